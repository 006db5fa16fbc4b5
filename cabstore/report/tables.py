"""The rows and columns of the report's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import ROUND_HALF_UP, Decimal
from typing import NamedTuple

from cabstore.model.results.bids import Bid
from cabstore.model.results.standings import Status, Winners

_OUTCOMES = {"winning": "wins", "live": "does not win", "dead": "does not win", "void": "void"}


class PageColumn(NamedTuple):
    heading: str
    attribute: str
    is_numeric: bool


class BidderRow(NamedTuple):
    bidder: str
    lots: list[str]
    bids: list[int]
    amount: Decimal
    size: Decimal | None
    per_unit: Decimal | None


class LotRow(NamedTuple):
    lot: str
    description: str | None
    size: Decimal | None
    reserve: Decimal | None
    bidder: str | None = None
    bid: int | None = None
    amount: Decimal | str | None = None  # On a bundle's first lot. The others name that lot.
    per_unit: Decimal | None = None


class OwnBidRow(NamedTuple):
    bid: int
    time: datetime
    lots: list[str]
    amount: Decimal
    per_unit: Decimal | None
    outcome: str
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
        rows.append(FewerWinnersRow(len(names), names, award.total, award.cost, len(award.unsold)))
    return rows


def columns_to_show(rows: Sequence[object], attributes: Mapping[str, str]) -> list[PageColumn]:
    """`attributes` maps each heading to an attribute of the rows. Empty columns are left out."""
    columns = []
    for heading, attribute in attributes.items():
        values = [getattr(row, attribute) for row in rows]
        if any(value is not None for value in values):
            is_numeric = any(isinstance(value, int | Decimal) for value in values)
            columns.append(PageColumn(heading, attribute, is_numeric))
    return columns


def by_bidder(status: Status, winners: Winners) -> list[BidderRow]:
    won = defaultdict(list)
    for bid in winners.bids:
        won[_bidder_of(bid)].append(bid)
    return [_bidder_row(status, bidder, bids) for bidder, bids in sorted(won.items())]


def _bidder_row(status: Status, bidder: str, bids: list[Bid]) -> BidderRow:
    held = {item for bid in bids for item in bid.items}
    lots = [item for item in status.items if item in held]
    amount, size, per_unit = sum((bid.amount for bid in bids), Decimal(0)), None, None
    if held <= status.sizes.keys():
        size = sum((status.sizes[lot] for lot in lots), Decimal(0))
        per_unit = (amount / size).quantize(amount, ROUND_HALF_UP)
    return BidderRow(bidder, lots, [bid.id for bid in bids], amount, size, per_unit)


def own_bids(bids: list[Bid], receipts: list[str]) -> list[OwnBidRow]:
    return [
        OwnBidRow(
            bid=bid.id,
            time=bid.placed_at,
            lots=bid.items,
            amount=bid.amount,
            per_unit=bid.amount_per_unit,
            outcome="replaced" if bid.replaced_by else _OUTCOMES[bid.status],
            receipt=receipt,
        )
        for bid, receipt in zip(bids, receipts, strict=True)
    ]


def awarded_lots(status: Status, bids: list[Bid]) -> list[LotRow]:
    holders = {item: bid for bid in bids for item in bid.items}
    return [_awarded(_lot(status, item), holders[item]) for item in status.items if item in holders]


def unsold_lots(status: Status, winners: Winners) -> list[LotRow]:
    return [_lot(status, item) for item in winners.unsold]


def _lot(status: Status, item: str) -> LotRow:
    name = f"{item} (withdrawn)" if item in status.voided_items else item
    description = status.descriptions.get(item) or None
    return LotRow(name, description, status.sizes.get(item), status.reserves.get(item))


def _awarded(row: LotRow, bid: Bid) -> LotRow:
    amount = bid.amount if row.lot == bid.items[0] else f"with {bid.items[0]}"
    return row._replace(
        bidder=_bidder_of(bid), bid=bid.id, amount=amount, per_unit=bid.amount_per_unit
    )


def _bidder_of(bid: Bid) -> str:
    return bid.bidder or f"(no name, bid {bid.id})"
