"""Which column holds each part of a bid. Rivals are refused unless their content settles it."""

import re
from collections.abc import Callable, Iterable
from itertools import islice, pairwise

from cabstore.formats.amounts import values_of
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.text import listed

from .bundle_cells import lists_several, span_or_zero
from .headings import BIDDER_KINDS, Heading
from .table import Table
from .words import WORDS, is_blank

CELLS_SAMPLED = 200  # Enough to tell what kind of thing a column holds.

Filter = Callable[[list[Heading], Table], list[Heading]]  # Returns the rivals that remain.


def choose(role: str, table: Table, rivals: list[Heading] | None = None) -> Heading | None:
    """Takes the likeliest column for the role. If several fit, the file is refused."""
    rivals = _rivals(role, table) if rivals is None else rivals
    for narrow in (*_FILTERS.get(role, [_filled]), _one_of_equals):
        if len(rivals) > 1:
            rivals = narrow(rivals, table) or rivals
    if not rivals:
        return None
    if len(rivals) > 1 or rivals[0].role != role:
        option = "time" if role == "date" else role
        way_out = f"Choose with {listed((h.as_option(f'{option}-column') for h in rivals), 'or')}."
        if role == "currency":
            way_out = "Leave out all but one with `--ignore-column HEADING`."
        names = " and ".join(map(str, (rivals if len(rivals) > 1 else _rivals(role, table))[:5]))
        table.refusals.append(f"has several columns that could be the {role}: {names}. {way_out}")
        table.taken |= {heading.column: role for heading in rivals}
    table.take(role, rivals[0])
    return rivals[0]


def _rivals(role: str, table: Table) -> list[Heading]:
    """The columns whose headings fit the role, and if those are vague, any whose cells fit."""
    rivals = [heading for heading in table.left_out() if heading.role == role]
    unknown = [heading for heading in table.left_out() if not heading.kind]
    if role == "currency":
        # MAD is a currency and an airport, so a column of one code counts only beside the amounts.
        beside = {heading.column + step for heading in table.of("amount") for step in (-1, 1)}
        likely = [h for h in unknown if h.column in beside or len(set(sample(h, table))) > 1]
        likely += [h for h in unknown if h.has("headings.currency") and h not in likely]
        return rivals + [h.taken_as(role) for h in likely if _holds_currencies(h, table)]
    if table.raw.options.get(f"{role}_column") or not rivals:
        return rivals
    if role == "amount":
        if all(numbers_the_bids(heading, table) for heading in rivals):
            rivals += [h for h in unknown if h.name and holds_amounts(h, table)]
    elif role == "items" and not _not_package_ids(rivals, table):
        rivals += [heading for heading in unknown if _holds_lists(heading, table)]
    return rivals


def sample(heading: Heading, table: Table) -> list[str]:
    cells = (cell for cell in table.distinct(heading) if not is_blank(cell))
    return list(islice(cells, CELLS_SAMPLED))


def holds_amounts(heading: Heading, table: Table) -> bool:
    return any(map(values_of, sample(heading, table)))


def _holds_currencies(heading: Heading, table: Table) -> bool:
    """Whether all cells are currency codes or signs. FR and KR are not, being countries too."""
    cells = sample(heading, table)
    are_codes = all(re.fullmatch(r"[A-Z]{3}|.*\W", cell) for cell in cells)
    return bool(cells) and are_codes and all(map(currencies_meant, cells))


def _holds_lists(heading: Heading, table: Table) -> bool:
    known = table.raw.known_items
    cells = sample(heading, table)
    are_lots = (span_or_zero(cell, known) if known else re.search("[0-9]", cell) for cell in cells)
    return any(lists_several(cell, known) for cell in cells) and all(are_lots)


def _counts_up(cells: Iterable[str]) -> bool:
    """Whether these are serial numbers, in any order and with few gaps."""
    count, low, high = 0, 10**9, 0
    for cell in filter(None, cells):
        if not (cell.isascii() and cell.isdigit() and len(cell) < 10):
            return False
        count, low, high = count + 1, min(low, int(cell)), max(high, int(cell))
    return count > 0 and high - low < 2 * count and (low <= 1 or high - low >= count - 1 > 0)


def numbers_the_bids(heading: Heading, table: Table) -> bool:
    """Whether a column called "Bid" holds 1, 2, 3 or B1, B2, B3 rather than money."""
    if heading.key not in WORDS["amounts.bids"] or heading.currency:
        return False
    cells = sample(heading, table)
    are_codes = bool(cells) and all(re.search("[0-9]", c) and not values_of(c) for c in cells)
    leads_amount = not heading.column and any(h.key == "amount" for h in table.of("amount"))
    are_ids = are_codes or (leads_amount and all(map(str.isdigit, cells)))
    return are_ids or _counts_up(table.values(heading))


def _filled(rivals: list[Heading], table: Table) -> list[Heading]:
    return [heading for heading in rivals if any(table.distinct(heading))]


def _one_of_equals(rivals: list[Heading], table: Table) -> list[Heading]:
    rows = zip(*map(table.values, rivals), strict=True)
    are_equal = all(len(set(row)) == 1 for row in rows)
    return [min(rivals, key=lambda heading: not heading.exact)] if are_equal else rivals


def _money(rivals: list[Heading], table: Table) -> list[Heading]:
    """The rivals that hold money. An empty "Price" stays, or an estimate beside it would win."""
    return [
        heading
        for heading in rivals
        if not numbers_the_bids(heading, table)
        and (holds_amounts(heading, table) or _is_plainly_the_price(heading, table))
    ]


def _is_plainly_the_price(heading: Heading, table: Table) -> bool:
    is_vague = heading.key in WORDS["amounts.totals"] or heading.kind != "amount"
    is_vague |= heading.key in WORDS["amounts.bids"] and any(table.distinct(heading))
    return not is_vague


def _not_running_totals(rivals: list[Heading], table: Table) -> list[Heading]:
    def runs(total: Heading, amount: Heading) -> bool:
        sums = [min(values_of(cell).values(), default=0) for cell in table.values(total)]
        first = min(values_of(next(table.values(amount), "")).values(), default=0)
        return sums[:1] == [first] and all(a <= b for a, b in pairwise(sums))

    totals = [heading for heading in rivals if heading.key in WORDS["rows.totals"]]
    others = [heading for heading in rivals if heading not in totals]
    return others if others and all(runs(total, others[0]) for total in totals) else rivals


def _known_lots(rivals: list[Heading], table: Table) -> list[Heading]:
    known = table.raw.known_items
    return [h for h in rivals if known and any(span_or_zero(c, known) for c in sample(h, table))]


def _not_package_ids(rivals: list[Heading], table: Table) -> list[Heading]:
    return [h for h in rivals if h.kind != "package" or _holds_lists(h, table)]


def _not_row_numbers(rivals: list[Heading], table: Table) -> list[Heading]:
    """Beside "Lots", "Item No." numbers the rows and "Lot name" describes them."""
    if not any(heading.exact for heading in rivals):
        return [heading for heading in rivals if heading.has("fillers.numbers")]
    return [
        heading
        for heading in rivals
        if heading.exact
        or _holds_lists(heading, table)
        or (table.raw.known_items and not _is_row_number(heading, table))
    ]


def _is_row_number(heading: Heading, table: Table) -> bool:
    return all(cell == str(number) for number, cell in enumerate(table.values(heading), 1))


def _by_heading(rivals: list[Heading], table: Table) -> list[Heading]:
    """Prefers the heading "Bidder". "Name" and "Paddle" are a last resort."""
    outright = [heading for heading in rivals if heading.kind == "bidder"]
    firms = [heading for heading in rivals if heading.kind != "person"]
    return [min(outright, key=_preference)] if outright else firms or [min(rivals, key=_preference)]


def _not_the_host(rivals: list[Heading], table: Table) -> list[Heading]:
    """A buyer that is the same in every row is the one who holds the tender."""
    constant = [heading for heading in rivals if len(set(sample(heading, table))) == 1]
    hosts = ("buyer", "company") if len(constant) < len(rivals) else ("buyer",)
    return [heading for heading in rivals if heading not in constant or heading.kind not in hosts]


def _one_of_matching_names(rivals: list[Heading], table: Table) -> list[Heading]:
    """Columns that pair off one to one name the same bidders, unless they are opposite sides."""
    if {"buyer", "supplier"} <= {heading.kind for heading in rivals}:
        return rivals
    rows = set(zip(*map(table.values, rivals), strict=True))
    pair_off = all(len(set(names)) == len(rows) for names in zip(*rows, strict=True))
    return [min(rivals, key=_preference)] if pair_off else rivals


def _preference(heading: Heading) -> tuple[bool, int, int]:
    place = WORDS[f"headings.{heading.kind}"].get(heading.key, 0)
    return not heading.exact, BIDDER_KINDS.index(heading.kind), place


_FILTERS: dict[str, list[Filter]] = {
    "amount": [_money, _not_running_totals],
    "items": [_filled, _known_lots, _not_package_ids, _not_row_numbers],
    "bidder": [_filled, _by_heading, _not_the_host, _one_of_matching_names],
}
