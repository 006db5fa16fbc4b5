"""Columns that a layout has no use for, but that could change what a bid means."""

from typing import Any

from cabstore.feedback import note
from cabstore.formats.amounts import values_of
from cabstore.formats.columns.headings import Heading, heading_of
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import SPELLINGS, WORDS, is_blank, mentions, plain
from cabstore.formats.options import ignored_headings
from cabstore.formats.raw_file import END_OF_CELL
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

_ALARMS = {
    spelling
    for name in ("cells.withdrawn", "cells.alarming")
    for spelling in (*SPELLINGS[name], *WORDS[name], "either-or", "either/or")
}
_CHECK = "Check that each row is a bid that stands as it is"
_ADVICE = {
    "caution quantity": "Check that the amounts are for whole lots",
    "caution basis": "Check that the amounts are for whole lots",
    "caution discount": "Check that the amounts are the final ones",
    "caution revision": "Check that no row is an earlier version of another",
    "caution currency": "Check that all the amounts are in one currency",
    "caution condition": "Use `--group-column` if it marks groups, or check that it has no effect",
}


def withdrawn_lines(table: Table) -> set[int]:
    """The lines whose status withdraws them. This holds even if the column is ignored."""
    lines: set[int] = set()
    for heading in table.left_out():
        kind = heading_of(0, heading.name).kind if heading.kind == "ignored" else heading.kind
        if kind not in ("status", "withdrawn"):
            continue
        for block in table.blocks:
            cells = block.cells(heading)
            if gone := {cell for cell in set(cells) if _takes_out(cell, kind)}:
                pairs = zip(block.lines.tolist(), cells, strict=True)
                lines.update(line for line, cell in pairs if cell in gone)
        if heading.kind != "ignored":
            table.take("status", heading)
            _doubt_unknown_status(heading, table)
    return lines


def _takes_out(cell: str, kind: str) -> bool:
    if kind == "withdrawn":
        return not is_blank(cell) and plain(cell) not in WORDS["cells.no"]
    return any(word in WORDS["cells.withdrawn"] for word in plain(cell).split()[:1])


def _doubt_unknown_status(heading: Heading, table: Table) -> None:
    for cell in table.distinct(heading) if heading.kind == "status" else ():
        stands = is_blank(cell) or plain(cell) in WORDS["cells.standing"]
        if not stands and not _takes_out(cell, "status"):
            table.doubts.append(
                f"has {table.quote(heading, cell)} under {heading}, which may or may not be a bid "
                f"that stands. Write valid or withdrawn there, or {heading.way_to_ignore}."
            )
            return


def doubt_left_out(table: Table) -> None:
    for heading in table.left_out():
        if heading.kind.startswith("caution"):
            cell = next((c for c in table.distinct(heading) if not _is_harmless(c, heading)), None)
            if cell and _is_settled_quantity(heading, table):
                continue
        elif heading.kind == "notes":
            _note_withdrawal(heading, table)
            continue
        else:
            cell = None if heading.kind.startswith(("ignored", "not ")) else _alarm(heading, table)
        if cell:
            table.doubts.append(
                f"has {table.quote(heading, cell)} under {heading}, which could change what the "
                f"bid means. {_ADVICE.get(heading.kind, _CHECK)}, then {heading.way_to_ignore}."
            )


def _note_withdrawal(notes: Heading, table: Table) -> None:
    """A remark never refuses a file, but one such as "withdrawn by phone" is pointed out."""
    for cell in table.distinct(notes):
        if not WORDS["cells.withdrawn"].keys().isdisjoint(plain(cell).split()):
            note(f"{table.quote(notes, cell)} stands under {notes}, which changes no bid.")
            return


def doubt_labels(table: Table) -> None:
    """Above a table, "Discount: 5%" or "Status: withdrawn" would apply to all of it."""
    for heading, value in table.labels if not table.header.grid.outer_keys else ():
        is_discount = heading.kind == "caution discount" and heading.exact
        is_withdrawal = heading.kind == "status" and _takes_out(value, "status")
        if is_withdrawal or (is_discount and not _is_harmless(value, heading)):
            table.doubts.append(
                f"has {heading} above its table, with {quoted(value)}, which could change what "
                f"the bids mean. {_CHECK}, then {heading.way_to_ignore}."
            )
        elif mentions(plain(f"{heading.name} {value}"), WORDS["cells.scaled"]):
            note(f"{heading} stands above the table. The amounts are taken as they are written.")


def _is_harmless(cell: str, heading: Heading) -> bool:
    harmless = WORDS[f"cautions.{heading.kind.removeprefix('caution ')}.harmless"]
    if values := values_of(cell.rstrip("% ")).values():
        return all(f"{value.normalize():f}" in harmless for value in values)
    return is_blank(cell) or plain(cell) in harmless


def _is_settled_quantity(heading: Heading, table: Table) -> bool:
    """Whether quantities are harmless: the amounts are totals, and each lot has one quantity."""
    amount, items = table.amount, [h for h in table.of("items") if h.column in table.taken]
    if heading.kind != "caution quantity" or not amount or not amount.has("amounts.totals"):
        return False
    if heading.has("amounts.words") or heading.key.endswith("preis"):  # The price of one unit.
        return True
    pairs = set(zip(table.values(items[0]), table.values(heading), strict=True)) if items else set()
    return bool(pairs) and len(pairs) == len(dict(pairs))


def _alarm(heading: Heading, table: Table) -> str | None:
    """A cell such as "Withdrawn" or "XOR" in this column, if there is one."""
    for block in table.blocks:
        packed = block.packed[heading.column]
        text = packed.lower()
        if text.islower() and not _ALARMS.isdisjoint(map(str.strip, text.split(END_OF_CELL))):
            return next((cell for cell in table.distinct(heading) if cell.lower() in _ALARMS), None)
    return None


def doubt_outer_keys(table: Table) -> list[str]:
    """Checks the keys beside a JSON document's bids, and returns those that are left out."""
    ignored, left_out = ignored_headings(table.raw.options), []
    for key, value in table.header.grid.outer_keys.items():
        heading = heading_of(0, key)
        if heading.role in ("bidder", "currency") and isinstance(value, str):
            continue  # It is read as a label.
        left_out.append(quoted(key))
        if name_key(key) not in ignored and _could_matter(heading, value):
            table.doubts.append(
                f"has the key {heading} beside its bids, which could change what they mean. Say "
                f"it in the bids themselves, as with a key 'group', or {heading.way_to_ignore}."
            )
    return left_out


def _could_matter(heading: Heading, value: Any) -> bool:
    if not value or heading.role in ("items", "bidder", "notes"):
        return False
    if heading.kind.startswith("caution"):
        return not _is_harmless(str(value), heading)
    if heading.kind in ("status", "withdrawn"):
        return _takes_out(str(value), heading.kind)
    if heading.kind == "group" or heading.key.startswith(("max", "budget", "limit")):
        return True
    return isinstance(value, list) and any(map(_is_like_bids, value))


def _is_like_bids(element: Any) -> bool:
    """Whether it could be a list of bid numbers, or a further bid."""
    if isinstance(element, dict):
        return any(heading_of(0, key).role == "amount" for key in element)
    return isinstance(element, list)
