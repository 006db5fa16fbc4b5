"""Rows under a header, from any format, into a sheet."""

import re
from collections.abc import Iterable, Sequence
from itertools import compress
from operator import itemgetter

from cabstore.errors import InputError
from cabstore.model.items import Items
from cabstore.model.text import printable, quoted

from .headings import Header
from .sheet import TYPED, Number, Sheet

Rows = tuple[Sequence[int], list[list[str]]]  # Their lines, and their cells.

_SPILT = re.compile(r"[0-9]+(\.[0-9]+)?")
_QUOTE_IT = "Put quotes around any cell that holds the separator."
_NO_GROUP = ("-", "no", "none", "n/a", "na", "nan", "null", "false")
_MARKS = dict.fromkeys(("1", "1.0", "1,0", "x", "yes", "y", "true", "✓", "✔", "\xd7"), True)
_MARKS |= dict.fromkeys(("", "0", "0.0", "0,0", "-", "no", "n", "false"), False)


def read_table(batches: Iterable[Rows], header: Header, sheet: Sheet, typed: bool) -> None:
    """`typed` says that cells may be `Number`s."""
    sheet.currency = header.currency
    used = {role: quoted(header.names[column]) for role, column in header.roles.items()}
    sheet.understood |= {f"{role} column": name for role, name in used.items()}
    matrix: dict[int, str] | None = None
    for lines, rows in batches:
        lines, rows = _regular(lines, rows, header, sheet, typed)
        _refuse_unread_parts(lines, rows, header, sheet)
        if "items" not in header.roles:
            matrix = _item_columns(rows, header, sheet, matrix)
            lines, rows = _with_bundles(lines, rows, matrix, sheet)
        if rows:
            sheet.add(lines, _by_role(rows, header, sheet, typed))
    if "items" not in header.roles:
        matrix = _item_columns([], header, sheet, matrix)
        sheet.declared_items = list(matrix.values())
        sheet.understood["item columns"] = printable(", ".join(matrix.values()))
    read = {*header.roles.values(), *(matrix or ())}
    if ignored := [name for column, name in enumerate(header.names) if name and column not in read]:
        sheet.understood["ignored columns"] = ", ".join(map(quoted, ignored))


def _regular(
    lines: Sequence[int], rows: list[list[str]], header: Header, sheet: Sheet, typed: bool
) -> Rows:
    """Without blank rows and repeated headers, and all as wide as the header."""
    width, amount = len(header.names), header.amount
    may_spill = not typed and sheet.writes_points and header.remark_follows_amount
    if set(map(len, rows)) == {width} and not may_spill:
        amounts = list(map(str.strip, map(itemgetter(amount), rows)))
        if "" not in amounts and header.names[amount] not in amounts:
            return lines, rows
    kept: tuple[list[int], list[list[str]]] = [], []
    for line, row in zip(lines, rows, strict=True):
        cells = [cell.strip(" \t\xa0\ufeff") for cell in row]
        if not any(cells) or (cells[:width] == header.names and not any(cells[width:])):
            continue
        # An unquoted 1,250 can hide in a column of remarks, or behind an empty last column.
        spilt = (
            len(row) > amount + 1
            and "." not in cells[amount]
            and _SPILT.fullmatch(cells[amount + 1])
        )
        if not typed and (any(cells[width:]) or (spilt and len(row) > header.width)):
            sheet.problems.add(line, f"The row has more cells than the header. {_QUOTE_IT}")
        elif spilt and may_spill:
            under = f"{quoted(cells[amount + 1])} under {quoted(header.names[amount + 1])}"
            sheet.problems.add(line, f"{under} may belong to the amount. {_QUOTE_IT}")
        else:
            kept[0].append(line)
            kept[1].append((row + [""] * width)[:width])
    return kept


def _refuse_unread_parts(
    lines: Sequence[int], rows: list[list[str]], header: Header, sheet: Sheet
) -> None:
    for column in [] if sheet.is_catalog else header.unread_parts():
        for line, row in zip(lines, rows, strict=True):
            if row[column].strip():
                raise sheet.refusal(
                    f"has {quoted(row[column])} in column {column + 1} of {sheet.place(line)}, "
                    "which looks like part of a bid. Put a bundle in one cell, and each "
                    "alternative in a row of its own with a group column."
                )


def _item_columns(
    rows: list[list[str]], header: Header, sheet: Sheet, settled: dict[int, str] | None
) -> dict[int, str]:
    """The columns that each stand for an item. A column of marks is never just ignored."""
    known, columns = sheet.known_items, {}
    for column in header.spare:
        name = header.names[column]
        cells = [cell for row in rows if (cell := row[column].strip().casefold())]
        of_marks = 2 * sum(cell in _MARKS for cell in cells) >= len(cells)
        if known.bit(name) if known else of_marks if settled is None else column in settled:
            columns[column] = name
        elif of_marks and any(map(_MARKS.get, cells)):
            hint = known.hint(name) if known else "Name the items with --items."
            raise sheet.refusal(f"has a column of marks, {quoted(name)}, that is no item. {hint}")
    if not columns:
        raise sheet.refusal("has no column of bundles. Name it with --items-column.")
    try:
        Items(list(columns.values()))
    except InputError as error:
        raise sheet.refusal(f"has one column per item, but: {error}") from None
    return columns


def _with_bundles(
    lines: Sequence[int], rows: list[list[str]], matrix: dict[int, str], sheet: Sheet
) -> Rows:
    """The rows, each with its bundle as one more cell."""
    kept: tuple[list[int], list[list[str]]] = [], []
    for line, row in zip(lines, rows, strict=True):
        marks = [_MARKS.get(row[column].strip().casefold()) for column in matrix]
        if None in marks:
            column = list(matrix)[marks.index(None)]
            cause = (
                f"Under {quoted(matrix[column])} is {quoted(row[column])}, not 1, x, 0 or blank."
            )
            sheet.problems.add(line, cause)
        else:
            kept[0].append(line)
            kept[1].append([*row, ",".join(compress(matrix.values(), marks))])
    return kept


def _by_role(
    rows: list[list[str]], header: Header, sheet: Sheet, typed: bool
) -> dict[str, Sequence[str]]:
    table = list(zip(*rows, strict=True))
    columns: dict[str, Sequence[str]] = {"items": table[-1]}
    columns |= {role: table[column] for role, column in header.roles.items()}
    if "group" in columns:
        is_yes_or_no = "group" not in header.keys[header.roles["group"]]  # As under "XOR".
        none = (*_NO_GROUP, "0") if is_yes_or_no else _NO_GROUP
        columns["group"] = [
            "" if cell.strip().lower() in none else cell for cell in columns["group"]
        ]
    if dates := columns.pop("date", None):
        times = columns.get("time", [""] * len(dates))
        columns["time"] = list(map(_date_and_time, dates, times))
    if typed:
        if amounts := columns.get("amount"):
            columns["amount"] = [TYPED + c if isinstance(c, Number) else c for c in amounts]
        columns["items"] = [_typed_bundle(cell, sheet.known_items) for cell in columns["items"]]
    return columns


def _date_and_time(date: str, time: str) -> str:
    holds_a_date = re.search(r"[0-9][-/.][0-9]+[-/.][0-9]", time)
    return time if holds_a_date else f"{date.strip()} {time.strip()}".strip()


def _typed_bundle(cell: str, items: Items | None) -> str:
    """The number 1.1 may have been typed as lot 1.10 or as the list 1,1. Make that unknown."""
    if isinstance(cell, Number) and "." in cell and (not items or items.bit(f"{cell}0")):
        return TYPED + cell
    return cell
