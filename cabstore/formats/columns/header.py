"""Finding the row of a grid that is its header."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from cabstore.errors import InputError
from cabstore.formats.amounts import values_of
from cabstore.formats.cells.grid import ROWS_SEARCHED, Grid, filled_cells
from cabstore.formats.options import ignored_headings
from cabstore.formats.raw_file import RawFile
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

from .bundle_cells import span_or_zero
from .headings import Heading, heading_of
from .words import WORDS, is_blank

_NAMED_ROLES = ("bidder", "items", "amount", "time", "group")
_READ = (*_NAMED_ROLES, "date", "currency", "description")


class Shape(IntEnum):
    """What a row could be the header of. A higher value is more surely a header."""

    NOTHING = 0
    PRICES_ACROSS = 1  # A price matrix: a column of lots or of bidders, but none of amounts.
    ITEMS_ACROSS = 2  # Amounts, but no column of bundles.
    LIST = 3


@dataclass(frozen=True)
class Header:
    grid: Grid
    top: int  # Its first row in the grid's start.
    bottom: int  # Its last: headings may be merged over two rows.
    headings: list[Heading]  # Without the empty ones at the end.
    shape: Shape

    @property
    def rank(self) -> tuple[int, int]:
        """Higher is likelier. A title such as "Total, spring round" looks like a short header."""
        read = [heading for heading in self.headings if heading.role in _READ]
        return self.shape, len(read if self.shape == Shape.LIST else self.headings)


def find_header(grid: Grid, raw: RawFile) -> Header | None:
    """The first row that names both the bundles and the amounts, or else the likeliest."""
    rows, best = grid.start[1], None
    for top, row in enumerate(rows):
        lower = rows[top + 1] if top + 1 < len(rows) and _shares_merge(row, rows[top + 1]) else None
        headings = _headings(_stacked(row, lower) if lower else row, raw)
        header = Header(grid, top, top + bool(lower), headings, _shape(headings, raw))
        if header.shape == Shape.LIST:
            return header
        if header.shape and (not best or (header.rank > best.rank and not _sums_up(header, best))):
            best = header
    return best


def _sums_up(row: Header, above: Header) -> bool:
    """Whether the row is totals under a price matrix: in "Total, 150, 155", 150 is not an item."""
    label, *sums = (cell for cell in row.headings if cell.name)
    fits_under = label.role == "amount" and len(row.headings) <= len(above.headings)
    return (label.has("rows.totals") or fits_under) and all(
        values_of(cell.name) or is_blank(cell.name) or cell.key in WORDS["cells.no_bid"]
        for cell in sums
    )


def _shares_merge(upper: list[str], lower: list[str]) -> bool:
    merges = {getattr(cell, "merge", "") for cell in upper if cell} - {""}
    return any(getattr(cell, "merge", "") in merges for cell in lower)


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Joins two rows of headings, as where "Price" is merged over "Net" and "Gross"."""
    merged = {getattr(cell, "merge", ""): cell for cell in upper if cell}
    names = []
    for column in range(max(len(upper), len(lower))):
        high, low = ("" if column >= len(row) else row[column] for row in (upper, lower))
        if merge := getattr(high, "merge", ""):
            high = merged.get(merge, "")
        names.append(high if high == low else f"{high} {low}")
    return names


def _headings(row: Sequence[str], raw: RawFile) -> list[Heading]:
    names = [cell.strip() for cell in row]
    while names and not names[-1]:
        names.pop()
    headings = [heading_of(column, name) for column, name in enumerate(names)]
    if raw.is_catalog:
        headings = list(map(_for_catalog, headings))
    ignored = ignored_headings(raw.options)
    headings = [replace(h, kind="ignored") if is_named(h, ignored) else h for h in headings]
    for role in _NAMED_ROLES:
        if given := str(raw.options.get(f"{role}_column") or ""):
            headings = _with_named(headings, role, given)
    return headings


def is_named(heading: Heading, keys: set[str]) -> bool:
    return bool(keys) and name_key(heading.name or str(heading)) in keys


def _for_catalog(heading: Heading) -> Heading:
    for role in ("items", "amount", "description"):
        if heading.key in WORDS[f"catalog.{role}"]:
            return replace(heading, kind=role, exact=True)
    if heading.kind in ("items", "currency", "notes"):
        return replace(heading, exact=heading.kind != "items")
    return replace(heading, kind="")


def _with_named(headings: list[Heading], role: str, given: str) -> list[Heading]:
    """Gives the role to the named column alone. Returns nothing if the row lacks that column."""
    named = [heading for heading in headings if is_named(heading, {name_key(given)})]
    if not named and given != "none":
        return []
    losers = (role, f"like {role}", *(["date"] if role == "time" and not named else []))
    return [
        replace(heading, kind=role, exact=True)
        if heading in named
        else replace(heading, kind=f"not {heading.kind}")
        if heading.role in losers
        else heading
        for heading in headings
    ]


def _shape(headings: list[Heading], raw: RawFile) -> Shape:
    roles, known = {heading.role for heading in headings}, raw.known_items
    if raw.is_catalog:
        has_items = "items" in roles or any(heading.key == "name" for heading in headings)
        return Shape.LIST if has_items else Shape.NOTHING
    if {"items", "amount"} <= roles:
        return Shape.LIST
    unknown = [h for h in headings if h.name and (not h.exact or h.kind in ("background", "part"))]
    lots = (span_or_zero(h.name, known) for h in headings) if known else iter(unknown)
    if "amount" in roles:
        return Shape.ITEMS_ACROSS if any(lots) else Shape.NOTHING
    if "bidder" in roles:
        return Shape.PRICES_ACROSS if "items" not in roles and any(lots) else Shape.NOTHING
    return Shape.PRICES_ACROSS if "items" in roles and len(unknown) > 1 else Shape.NOTHING


def no_header(grids: Sequence[Grid], raw: RawFile) -> InputError:
    asked = [
        f" It must have the column {quoted(value)}."
        for option, value in raw.options.items()
        if option.endswith("_column") and option != "ignore_column" and value not in (None, "none")
    ]
    likely = [
        filled_cells(row)
        for grid in grids
        for row in grid.start[1]
        if any(heading_of(0, cell.strip()).role in _READ for cell in row)
    ]
    if likely:
        seen = max(likely, key=len)[:12]
        asked.append(f" Its headings seem to be {', '.join(map(quoted, seen))}.")
    example = "item,description,reserve" if raw.is_catalog else "bidder,items,amount"
    return raw.refusal(
        f"has no header such as {example} in its first {ROWS_SEARCHED} rows."
        + "".join(asked)
        + " Name the columns with `--items-column` and `--amount-column`."
    )
