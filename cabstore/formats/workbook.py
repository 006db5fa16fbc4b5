"""Excel workbooks. Importing this loads openpyxl, so import it late."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import chain, count, islice, repeat
from pathlib import Path
from typing import Any, BinaryIO

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.currencies import currencies_meant
from cabstore.model.items import name_key
from cabstore.model.text import quoted

from .headings import ROWS_SEARCHED, find_header, no_header
from .sheet import MAX_CELL_CHARS, ROWS_PER_CHUNK, Number, Sheet
from .table import Rows, read_table

MAX_UNPACKED_MB = 200
MAX_ROWS = 1 << 20
MAX_COLUMNS = 256
EXACT_DIGITS = 15  # What a spreadsheet keeps of a number.
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_FORMAT_MARKS = re.compile(r'\[\$([^-\]]*)[^\]]*\]|"([^"]*)"|\[[^\]]*\]|[_*].|(.)')


def read_workbook(file: BinaryIO, sheet: Sheet) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles and charts, which we skip.
            _read(file, sheet)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise.
        raise sheet.refusal(
            f"is not a readable xlsx workbook ({quoted(error)}). Save it again as xlsx or CSV."
        ) from error


def _read(file: BinaryIO, sheet: Sheet) -> None:
    if _too_large(zipfile.ZipFile(file)):
        raise sheet.refusal(f"unpacks to over the limit of {MAX_UNPACKED_MB} MB. Save it as CSV.")
    values = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
    formulas = None
    if _has_formulas(zipfile.ZipFile(file)):
        formulas = openpyxl.load_workbook(file, read_only=True, keep_links=False)
    wanted, choices, filled = sheet.options.get("sheet"), [], []
    titles = [
        tab.title
        for tab in values.worksheets
        if (name_key(tab.title) == name_key(wanted) if wanted else tab.sheet_state == "visible")
    ]
    if wanted and not titles:
        have = ", ".join(map(quoted, values.sheetnames))
        raise sheet.refusal(f"has no sheet {quoted(wanted)}. Its sheets are {have}.")
    for title in titles:
        rows = _rows(values[title], formulas and formulas[title], sheet)
        start = list(islice(rows, ROWS_SEARCHED))
        if any(map(any, start)):
            filled.append(title)
        if found := find_header(start, sheet):
            choices.append((title, *found, chain(start[found[0] + 1 :], rows)))
    if not choices:
        raise no_header(sheet)
    if len(choices) > 1:
        names = " and ".join(quoted(choice[0]) for choice in choices)
        raise sheet.refusal(f"has bids on the sheets {names}. Choose one with --sheet NAME.")
    title, index, header, rest = choices[0]
    if header.roles.get("items") == len(header.names) - 1:  # Its heading may be merged over two.
        header = replace(header, names=[*header.names, ""], keys=[*header.keys, ""])
    if unread := [quoted(other) for other in filled if other != title]:
        note(
            f"Only the sheet {quoted(title)} was read. No header was found on {', '.join(unread)}."
        )
    sheet.problems.unit, sheet.digest = "row", f"{sheet.digest} {title}"
    sheet.understood |= {"format": f"xlsx, sheet {quoted(title)}", "header": f"row {index + 1}"}
    read_table(_batches(rest, index + 2, len(header.names), header.amount), header, sheet, True)


def _too_large(archive: zipfile.ZipFile) -> bool:
    """zipfile reads no more of a member than it declares, so the declared sizes bind."""
    return sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_MB * 10**6


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    for name in archive.namelist():
        if "worksheets/" in name:
            with archive.open(name) as member:
                last = b""
                while block := member.read(1 << 20):
                    if b"f>" in last + block:  # The end of </f>, whatever its namespace.
                        return True
                    last = block[-1:]
    return False


class _Priced(Number):
    """A number that is shown with a currency, which only an amount keeps."""

    mark = ""


def _rows(values: Any, formulas: Any, sheet: Sheet) -> Iterator[list[str]]:
    """A formula that has never been calculated stands as its own text."""
    values.reset_dimensions()  # Some programs record them wrongly.
    if formulas:
        formulas.reset_dimensions()
    sources = formulas.iter_rows(values_only=True) if formulas else repeat(())
    for number, cells, source in zip(count(1), values.iter_rows(), sources):
        row = [_text(cell) for cell in cells[:MAX_COLUMNS]]
        for column, formula in enumerate(source[:MAX_COLUMNS]):
            if cells[column].value is None and cells[column].data_type != "str" and formula:
                row[column] = str(formula)
        if number > MAX_ROWS or max(map(len, row), default=0) > MAX_CELL_CHARS:
            raise sheet.refusal(
                f"passes the limit of {MAX_ROWS:,} rows, or of {MAX_CELL_CHARS:,} characters "
                f"in a cell, at row {number}."
            )
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value)
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if value is None or isinstance(value, bool | timedelta):
        return "" if value is None else str(value)
    text = repr(value).removesuffix(".0")
    if cell.number_format == "General":
        return Number(text)
    marks = ["".join(parts) for parts in _FORMAT_MARKS.findall(cell.number_format)]
    priced = _Priced(text)
    priced.mark = next((mark for mark in marks if mark == "%" or currencies_meant(mark)), "")
    return priced


def _batches(rows: Iterator[list[str]], line: int, width: int, amount: int) -> Iterator[Rows]:
    while batch := list(islice(rows, ROWS_PER_CHUNK)):
        for row in batch:
            row += [""] * (width - len(row))
            del row[width:]  # A note beside the table.
            if isinstance(cell := row[amount], _Priced):
                row[amount] = Number(f"{cell} {cell.mark}".strip())
        yield range(line, line + len(batch)), batch
        line += len(batch)


def write_workbook(path: Path, headings: list[str], rows: Iterable[list[object]]) -> None:
    book = openpyxl.Workbook(write_only=True)
    tab = book.create_sheet("Bids")
    tab.freeze_panes = "A2"
    widths = {"bidder": 24, "items": 40, "amount": 16, "placed_at": 28, "stated_at": 28}
    for column, heading in enumerate(headings, 1):
        tab.column_dimensions[get_column_letter(column)].width = widths.get(heading, 10)
    packed = io.BytesIO()  # A ZipFile that meets a full disk prints a traceback when collected.
    try:
        tab.append(headings)
        for row in islice(rows, MAX_ROWS):
            tab.append([_cell(tab, value) for value in row])
        tab.close()
    except BaseException:
        _abandon(tab)
        raise
    book.save(packed)
    with zipfile.ZipFile(packed) as archive:
        if _too_large(archive):  # Well before MAX_ROWS, so no row is ever dropped.
            raise InputError("There are too many bids for a workbook. Export to .csv or .jsonl.")
    path.write_bytes(packed.getbuffer())


def _abandon(tab: Any) -> None:
    """End openpyxl's generators now. Left to the collector, each would print a traceback."""
    for stream in (tab._rows, tab._writer):
        with suppress(Exception):
            stream.close()


def _cell(tab: Any, value: object) -> Any:
    if isinstance(value, Decimal):
        text = f"{value:f}"
        if len(value.as_tuple().digits) <= EXACT_DIGITS:
            cell = WriteOnlyCell(tab, text)
            cell.data_type = "n"  # The digits go into the file as they are, by way of no float.
            cell.number_format = "#,##0" + re.sub("[0-9]", "0", text.lstrip("0123456789"))
            return cell
        value = text
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(tab, _NEEDS_ESCAPE.sub(lambda char: f"_x{ord(char[0]):04X}_", value))
    cell.data_type = "s"  # Or a name that starts with = would be a formula.
    cell.number_format = "@"
    return cell
