"""The rows and columns of the report's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Context, Decimal
from fractions import Fraction
from math import ceil
from typing import Any, NamedTuple

from cabstore.model.lots.name_lists import in_ranges, with_counts
from cabstore.model.results.base import bundle_of
from cabstore.model.results.bids import Bid
from cabstore.model.results.standings import Status, Winners
from cabstore.model.text import MAX_NAME_CHARS
from cabstore.rules.bills import bill

from . import AwardFacts

_EXACT = Context(prec=100)
_OUTCOMES = {"winning": "wins", "void": "void", "placed": "placed"}


class PageColumn(NamedTuple):
    heading: str
    attribute: str
    is_numeric: bool


class BidderRow(NamedTuple):
    bidder: str
    name: str | None
    contact: str | None
    lots: list[str]
    bids: list[int]
    size: Decimal | None
    per_unit: Decimal | None
    amount: Decimal  # This and the rest are as in `Bill`.
    premium: Decimal
    due: Decimal
    deposit: Decimal
    balance: Decimal

    @property
    def ranges(self) -> list[str]:
        return in_ranges(self.lots)

    @property
    def lot_count(self) -> int:
        return len(self.lots)

    @property
    def bid_count(self) -> int:
        return len(self.bids)


class LotRow(NamedTuple):
    lot: str
    description: str | None
    size: Decimal | None
    reserve: Decimal | None
    quantity: int | None  # With a supply. The size and the reserve are those of so many units.
    bidder: str | None = None
    bid: int | None = None
    price: Decimal | None = None  # On a bundle's first lot.
    priced_with: str | None = None  # On its other lots: that first one.
    per_unit: Decimal | None = None

    @property
    def amount(self) -> Decimal | str | None:
        return f"with {self.priced_with}" if self.priced_with else self.price


class OwnBidRow(NamedTuple):
    bid: int
    time: datetime
    lots: list[str]
    amount: Decimal
    per_unit: Decimal | None
    outcome: str
    rank: int | None
    receipt: str


class FewerWinnersRow(NamedTuple):
    winners: int
    bidders: list[str]
    total: Decimal
    cost: Decimal | None
    unsold: int


def fewer_winners(awards: Sequence[Winners]) -> list[FewerWinnersRow]:
    rows = []
    for award in awards:
        names = sorted(set(map(_bidder_of, award.bids)))
        rows.append(
            FewerWinnersRow(len(names), names, award.total, award.cost, _unsold_units(award))
        )
    return rows


class ComparedRow(NamedTuple):
    name: str
    total: Decimal
    savings: Decimal | None
    cost: Decimal | None  # The surplus that it gives up against the plain award.
    winners: int
    largest: str | None  # The winner with the greatest amount.
    share: Decimal | None  # That winner's, in percent of the total.
    unsold: int
    unsold_lots: list[str]
    gap: Decimal | None


def compared(award: Winners) -> ComparedRow:
    amounts: dict[str, Fraction] = defaultdict(Fraction)
    for bid in award.bids:
        amounts[bid.bidder or f"(no name, bid {bid.group or bid.id})"] += Fraction(bid.amount)
    largest, share = max(amounts, key=amounts.__getitem__, default=None), None
    if largest is not None:  # Rounded up, so that a share just over a cap never seems to meet it.
        share = Decimal(f"{ceil(1000 * amounts[largest] / Fraction(award.total))}E-1")
    return ComparedRow(
        name=": ".join(filter(None, ["Adopted" * award.adopted, award.name])),
        total=award.total,
        savings=award.savings,
        cost=award.cost,
        winners=len(amounts),
        largest=largest,
        share=share,
        unsold=_unsold_units(award),
        unsold_lots=with_counts(award.unsold, award.unsold_quantities),
        gap=gap_of(award),
    )


def gap_of(award: Winners) -> Decimal | None:
    return None if award.bound is None else _EXACT.subtract(award.bound, award.total).copy_abs()


def _unsold_units(award: Winners) -> int:
    return sum(award.unsold_quantities.values()) if award.unsold_quantities else len(award.unsold)


def columns_to_show(rows: Sequence[object], attributes: Mapping[str, str]) -> list[PageColumn]:
    """`attributes` maps each heading to an attribute of the rows. Empty columns are left out."""
    columns = []
    for heading, attribute in attributes.items():
        values = [getattr(row, attribute) for row in rows]
        if any(value is not None for value in values):
            is_numeric = any(isinstance(value, int | Decimal) for value in values)
            columns.append(PageColumn(heading, attribute, is_numeric))
    return columns


def columns_of_charges(status: Status) -> dict[str, str]:
    """Those of a `BidderRow` that say more than its price does."""
    premium = {"Premium": "premium", "Due": "due"} if status.premium else {}
    return premium | ({"Deposit": "deposit", "Balance": "balance"} if status.deposit else {})


def by_bidder(award: AwardFacts) -> list[BidderRow]:
    """Paddles come in the order of their numbers."""
    won = defaultdict(list)
    for bid in award.winners.bids:
        won[_bidder_of(bid)].append(bid)
    in_order = sorted(won, key=lambda name: name.zfill(MAX_NAME_CHARS * name.isdecimal()))
    return [bidder_row(award, bidder, won[bidder]) for bidder in in_order]


def bidder_row(award: AwardFacts, bidder: str, bids: list[Bid]) -> BidderRow:
    settings, holder = award.settings, award.holders.get(bidder)
    items, money, sizes = settings.items, settings.money, settings.sizes
    span = items.together(items.span(bundle_of(bid)) for bid in bids)
    price = sum(money.units(bid.amount) for bid in bids)
    return BidderRow(
        bidder=bidder,
        name=holder.name if holder else None,
        contact=holder.contact if holder else None,
        lots=items.written(span),
        bids=[bid.id for bid in bids],
        size=sizes.size(span) if sizes else None,
        per_unit=settings.average(span, price),
        **vars(bill(settings.rules, money, price)),
    )


def totals(award: AwardFacts, rows: list[BidderRow]) -> BidderRow:
    """Each buyer's premium and deposit is rounded on its own, so the seller's are their sums."""
    money = award.settings.money
    sums: dict[str, Any] = {
        name: money.amount(sum(money.units_in(getattr(row, name)) for row in rows))
        for name in ("premium", "due", "deposit", "balance")
    }
    return bidder_row(award, "", award.winners.bids)._replace(**sums)


def own_bids(bids: list[Bid], receipts: list[str]) -> list[OwnBidRow]:
    return [
        OwnBidRow(
            bid=bid.id,
            time=bid.placed_at,
            lots=bundle_of(bid),
            amount=bid.amount,
            per_unit=bid.amount_per_unit,
            outcome="replaced" if bid.replaced_by else _OUTCOMES.get(bid.status, "does not win"),
            rank=bid.rank,
            receipt=receipt,
        )
        for bid, receipt in zip(bids, receipts, strict=True)
    ]


def awarded_lots(status: Status, bids: list[Bid]) -> list[LotRow]:
    """With a supply, a lot has a row for each bid that wins some of it."""
    holders = defaultdict(list)
    for bid in bids:
        for item in bid.items:
            holders[item].append(bid)
    return [
        _awarded(_lot(status, item, bid.quantities), bid)
        for item in status.items
        for bid in holders[item]
    ]


def unsold_lots(status: Status, winners: Winners) -> list[LotRow]:
    return [_lot(status, item, winners.unsold_quantities) for item in winners.unsold]


def _lot(status: Status, item: str, quantities: Mapping[str, int] | None) -> LotRow:
    name = f"{item} (withdrawn)" if item in status.voided_items else item
    units = quantities[item] if quantities else None
    each = status.sizes.get(item), status.reserves.get(item)
    size, reserve = (figure and _EXACT.multiply(figure, units or 1) for figure in each)
    return LotRow(name, status.descriptions.get(item) or None, size, reserve, units)


def _awarded(row: LotRow, bid: Bid) -> LotRow:
    first = bid.items[0]
    row = row._replace(bidder=_bidder_of(bid), bid=bid.id, per_unit=bid.amount_per_unit)
    if row.lot == first:
        return row._replace(price=bid.amount)
    return row._replace(priced_with=f"{first} (bid {bid.id})" if bid.quantities else first)


def _bidder_of(bid: Bid) -> str:
    return bid.bidder or f"(no name, bid {bid.id})"
