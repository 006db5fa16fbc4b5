"""Statuses, headings and keys whose words are known to change what a bid means.

Such words can only refuse a file. A column that has none is still checked in `left_over.py`.
"""

from typing import Any

from cabstore.feedback import option_with
from cabstore.formats.amounts import values_of
from cabstore.formats.columns.headings import Heading, heading_of
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, is_blank, plain
from cabstore.formats.options import ignored_headings
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

_ADVICE = {
    "caution quantity": "Check that the amounts are for whole lots",
    "caution basis": "Check that the amounts are for whole lots, and in one currency",
    "caution discount": "Check that the amounts are the final ones",
    "caution eligibility": "Take only some rows with `--where HEADING=VALUE`. If all stand",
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
            _refuse_unknown_status(heading, table)
    return lines


def _takes_out(cell: str, kind: str) -> bool:
    if kind == "withdrawn":
        return not is_blank(cell) and plain(cell) not in WORDS["cells.no"]
    return any(word in WORDS["cells.withdrawn"] for word in plain(cell).split()[:1])


def _refuse_unknown_status(heading: Heading, table: Table) -> None:
    for cell in table.distinct(heading) if heading.kind == "status" else ():
        stands = is_blank(cell) or plain(cell) in WORDS["cells.standing"]
        if not stands and not _takes_out(cell, "status"):
            where = option_with("where", f"{heading.reference}={cell}", "HEADING=VALUE")
            table.refusals.append(
                f"has {table.quote(heading, cell)} under {heading}, which may or may not be a bid "
                f"that stands. Name each status to take, as in {where}, or {heading.way_to_ignore}."
            )
            return


def decide(heading: Heading, has_totals: bool, differs_on_a_lot: bool, table: Table) -> bool:
    """Whether the heading's words decide. They refuse the file unless each cell is harmless.

    Quantities and units are no caution if the amounts are totals, and each lot has only one.
    """
    if not heading.kind.startswith("caution"):
        return False
    has_totals |= all(price.has("amounts.totals") for price in table.prices)
    has_totals |= bool(table.raw.options.get("per_unit"))
    known, advice = table.raw.known_items, _ADVICE[heading.kind]
    if heading.kind == "caution quantity" and known and known.has_supply:
        choice = heading.as_option("quantity-column")
        advice = f"If it is the quantity of the lot beside it, give {choice}. If not"
    elif heading.kind.endswith(("quantity", "basis")) and has_totals and not differs_on_a_lot:
        return False
    if cell := next((c for c in table.distinct(heading) if not _is_harmless(c, heading)), None):
        table.refusals.append(
            f"has {table.quote(heading, cell)} under {heading}, which could change what the "
            f"bid means. {advice}, then {heading.way_to_ignore}."
        )
    return bool(cell) or heading.kind != "caution eligibility"


def check_labels(table: Table) -> None:
    """Above a table, "Discount: 5%" or "Status: withdrawn" would apply to all of it."""
    for heading, value in table.labels if not table.header.grid.outer_keys else ():
        is_discount = heading.kind == "caution discount" and heading.exact
        is_withdrawal = heading.kind == "status" and _takes_out(value, "status")
        if is_withdrawal or (is_discount and not _is_harmless(value, heading)):
            table.refusals.append(
                f"has {heading} above its table, with {quoted(value)}, which could change what "
                f"the bids mean. If they stand as they are, {heading.way_to_ignore}."
            )


def _is_harmless(cell: str, heading: Heading) -> bool:
    if heading.kind == "caution eligibility":
        return plain(cell) not in WORDS["cells.no"]
    harmless = WORDS[f"cautions.{heading.kind.removeprefix('caution ')}.harmless"]
    if values := values_of(cell.rstrip("% ")).values():
        return all(f"{value.normalize():f}" in harmless for value in values)
    return is_blank(cell) or plain(cell) in harmless


def check_outer_keys(table: Table) -> list[str]:
    """Checks the keys beside a JSON document's bids, and returns those that are left out."""
    ignored, left_out = ignored_headings(table.raw.options), []
    for key, value in table.header.grid.outer_keys.items():
        heading = heading_of(0, key)
        if heading.role in ("bidder", "currency") and isinstance(value, str):
            continue  # It is read as a label.
        left_out.append(quoted(key))
        if name_key(key) not in ignored and _could_matter(heading, value):
            table.refusals.append(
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
