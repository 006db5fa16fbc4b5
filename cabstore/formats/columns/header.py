"""Finding the row of a grid that is its header."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from cabstore.errors import InputError
from cabstore.formats.amounts import values_of
from cabstore.formats.cells.grid import ROWS_SEARCHED, Grid, filled_cells
from cabstore.formats.options import conditions, ignored_headings
from cabstore.formats.raw_file import RawFile
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.lots.items import name_key
from cabstore.model.lots.lot_words import numbered_lots
from cabstore.model.text import listed, quoted

from .bundle_cells import span_or_zero, untitled
from .headings import Heading, heading_of
from .words import UNITS, WORDS, any_of, is_blank, plain, priced_per

_NAMED_ROLES = ("bidder", "items", "amount", "time", "group", "package", "quantity", "supply")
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
    bottom: int  # Its last. Headings may take two rows, or none if options name the columns.
    headings: list[Heading]  # Without the empty ones at the end.
    shape: Shape
    is_a_last_resort: bool = False  # Its amounts are headed like "High Bid", as a summary's may be.

    @property
    def rank(self) -> tuple[int, int]:
        """Higher is likelier. A title such as "Total, spring round" looks like a short header."""
        read = [heading for heading in self.headings if heading.role in _READ]
        return self.shape, len(read if self.shape == Shape.LIST else self.headings)


def find_header(grid: Grid, raw: RawFile) -> Header | None:
    """The first row that names both the bundles and the amounts, or else the likeliest."""
    rows, best = grid.start[1], None
    for top, row in enumerate(rows):
        lower = rows[top + 1] if top + 1 < len(rows) else []
        if raw.is_catalog and _holds_units(lower, rows[top + 2 : top + 3]):
            lower = [cell if _is_unit(cell) else "" for cell in lower]
        elif not _shares_merge(row, lower):
            lower = []
        headings = _headings(_stacked(row, lower) if lower else row, raw)
        if not raw.is_catalog and (owned := _with_owners(headings, rows[:top])):
            return Header(grid, top, top + bool(lower), owned, Shape.PRICES_ACROSS)
        prices = [] if raw.is_catalog else _last_resorts(headings)
        headings = [h.taken_as("amount") if h in prices else h for h in headings]
        header = Header(grid, top, top + bool(lower), headings, _shape(headings, raw), bool(prices))
        if header.shape == Shape.LIST and not prices:
            return _unless_a_bid(header, raw)
        if header.shape and (not best or (header.rank > best.rank and not _sums_up(header, best))):
            best = header
    return best


def _unless_a_bid(header: Header, raw: RawFile) -> Header:
    """Where options name the columns by position, the first row may be a bid already."""
    columns = {heading.kind: heading for heading in header.headings}
    given = {role: name_key(str(raw.options.get(f"{role}_column"))) for role in ("items", "amount")}
    if not all(role in columns and given[role] in columns[role].positions for role in given):
        return header
    lots, amount, known = columns["items"].name, columns["amount"].name, raw.known_items
    is_lot = span_or_zero(lots, known) if known else numbered_lots(lots)
    if not is_lot and (heading_of(0, lots).role == "items" or not values_of(amount)):
        return header
    unnamed = _headings([""] * len(header.headings), raw)
    return replace(header, bottom=header.top - 1, headings=unnamed)


def _with_owners(headings: list[Heading], above: list[list[str]]) -> list[Heading]:
    """In a bid tabulation, some headings come again for each bidder, whose name is above them."""
    prices = [h for h in headings if h.has_twin and h.role in ("amount", "rate", "not amount")]
    roles = {heading.role for heading in headings}
    has_one_total = any(h.role == "amount" and not h.has_twin for h in headings)
    if not prices or "items" not in roles or "bidder" in roles or has_one_total:
        return []
    starts = [heading.column for heading in headings if heading.name == prices[0].name]
    width, first = starts[1] - starts[0], starts[0]
    while first and headings[first - 1].name == headings[first + width - 1].name != "":
        first -= 1
    owners: list[str] = []
    for row in reversed(above):  # Under a name may stand its address, so the highest row counts.
        spans = [filled_cells(row[first + n * width :][:width]) for n in range(len(starts))]
        names = [cells[0] for cells in spans if cells]
        if len(set(names)) == len(starts) and not any(name.endswith(":") for name in names):
            owners = names
        elif owners:
            break
    by_column = dict(enumerate((name for name in owners for _ in range(width)), first))
    return [replace(h, owner=by_column.get(h.column, "")) for h in headings] if owners else []


def _is_unit(cell: str) -> bool:
    return bool(plain(cell) in UNITS or currencies_meant(cell.strip("()[] ")) or priced_per(cell))


def _holds_units(row: list[str], following: list[list[str]]) -> bool:
    """Whether the row has no number, and a unit where the next row has one."""
    pairs = (pair for below in following for pair in zip(row, below, strict=False))
    has_units = any(_is_unit(cell) and values_of(below) for cell, below in pairs)
    return has_units and not any(map(values_of, row))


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
    while any(names) and not names[-1]:
        names.pop()
    counts = Counter(names)
    headings = [replace(heading_of(*at), has_twin=counts[at[1]] > 1) for at in enumerate(names)]
    if raw.is_catalog:
        headings = [_for_catalog(heading, raw) for heading in headings]
    headings = [as_options_say(heading, raw) for heading in headings]
    for role in _NAMED_ROLES:
        if given := raw.column_named_for(role):
            headings = _with_named(headings, role, given)
    return headings


def as_options_say(heading: Heading, raw: RawFile) -> Heading:
    """A column is ignored if `--ignore-column` names it, or if it serves only for `--where`."""
    is_filter = heading.role not in _READ and heading.is_among(conditions(raw.options))
    is_ignored = is_filter or heading.is_among(ignored_headings(raw.options))
    return heading.taken_as("ignored") if is_ignored else heading


def _last_resorts(headings: list[Heading]) -> list[Heading]:
    """In a list with no other amounts, a column such as "High Bid" or "$ per acre" holds them."""
    roles = {heading.role for heading in headings}
    is_list = "bidder" in roles or not any(heading.may_be_a_name for heading in headings)
    if "amount" in roles or "items" not in roles or not is_list:
        return []
    leading = rf"{any_of('amounts.leading')} {any_of('amounts.words')}"
    prices = [h for h in headings if h.kind == "background" and re.fullmatch(leading, h.key)]
    return prices or [heading for heading in headings if heading.kind == "rate"]


def _for_catalog(heading: Heading, raw: RawFile) -> Heading:
    if raw.options.get("per_unit") and heading.has("catalog.amount") and priced_per(heading.name):
        return replace(heading, kind="amount", exact=True)
    for role in ("items", "amount", "description"):
        if heading.key in WORDS[f"catalog.{role}"]:
            return replace(heading, kind=role, exact=True)
    if heading.kind in ("items", "currency", "notes"):
        return replace(heading, exact=heading.kind != "items")
    return replace(heading, kind="")


def _with_named(headings: list[Heading], role: str, given: str) -> list[Heading]:
    """Gives the role to the named column alone. Returns nothing if the row lacks that column."""
    named = [heading for heading in headings if heading.is_among({name_key(given)})]
    if not named and given != "none":
        return []
    kind = "package id" if role == "package" else role
    losers = (kind, *(["date"] if role == "time" and not named else []))
    return [
        replace(heading, kind=kind, exact=True)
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
    lots = (span_or_zero(untitled(h.name), known) for h in headings) if known else iter(unknown)
    if "amount" in roles:
        return Shape.ITEMS_ACROSS if any(lots) else Shape.NOTHING
    if "items" in roles and unknown and raw.options.get("bidders"):
        return Shape.PRICES_ACROSS
    if "bidder" in roles:
        return Shape.PRICES_ACROSS if "items" not in roles and any(lots) else Shape.NOTHING
    return Shape.PRICES_ACROSS if "items" in roles and len(unknown) > 1 else Shape.NOTHING


def missing_columns(grids: Sequence[Grid], raw: RawFile) -> InputError:
    """Says what the row that is most like a header lacks, and how to name it."""
    rows = [
        [heading_of(column, cell.strip()) for column, cell in enumerate(row) if cell.strip()]
        for grid in grids
        for row in grid.start[1]
    ]
    row = max((row for row in rows if any(h.role in _READ for h in row)), key=len, default=[])
    by_position = "A column may be named by its position, as in 'column 3'."
    seen = f"Its headings are {listed(row[:12])}. {by_position}" if row else by_position
    given = {role: raw.column_named_for(role) for role in _NAMED_ROLES}
    for name in given.values():
        if name not in ("", "none") and row and not any(h.is_among({name_key(name)}) for h in row):
            return raw.refusal(f"has no column {quoted(name)}. {seen}")
    needed = ["items"] if raw.is_catalog else ["items", "amount"]
    lacking = [r for r in needed if not given[r] and r not in {h.role for h in row}] or needed
    priced = [h.as_option("amount-column") for h in row if h.has("amounts.words")][:3]
    likely = {"amount": " or ".join(priced)}
    options = listed(likely.get(role) or f"`--{role}-column NAME`" for role in lacking)
    if lacking == ["amount"]:
        options += ", or if each bidder has a column, `--bidders NAME,NAME`"
    where = "" if row else f" in its first {ROWS_SEARCHED} rows"
    return raw.refusal(f"has no heading for the {listed(lacking)}{where}. Give {options}. {seen}")
