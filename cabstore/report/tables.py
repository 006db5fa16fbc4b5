"""The rows and columns of the report's tables."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from cabstore.model.results import Bid, LogEvent, Status, Winners


class Column(NamedTuple):
    heading: str
    attribute: str
    is_numeric: bool


class BidderRow(NamedTuple):
    bidder: str
    lots: list[str]
    bids: list[int]
    amount: Decimal


class LotRow(NamedTuple):
    lot: str
    description: str | None
    reserve: Decimal | None
    bidder: str | None = None
    bid: int | None = None
    amount: Decimal | str | None = None  # A bundle's amount is on its first lot, which others name.


class ChangeRow(NamedTuple):
    time: str
    after_bid: int
    summary: str


def changes(events: list[LogEvent]) -> list[ChangeRow]:
    return [ChangeRow(f"{e.at:%Y-%m-%d %H:%M:%S}", e.after_bid, e.summary) for e in events]


def columns_to_show(rows: Sequence[object], attributes: Mapping[str, str]) -> list[Column]:
    """Of these headings and the rows' attributes under them, those that some row fills."""
    columns = []
    for heading, attribute in attributes.items():
        values = [getattr(row, attribute) for row in rows]
        if any(value is not None for value in values):
            is_numeric = any(isinstance(value, int | Decimal) for value in values)
            columns.append(Column(heading, attribute, is_numeric))
    return columns


def by_bidder(winners: Winners) -> list[BidderRow]:
    won = defaultdict(list)
    for bid in winners.bids:
        won[_bidder_of(bid)].append(bid)
    return [
        BidderRow(
            bidder=bidder,
            lots=[item for bid in bids for item in bid.items],
            bids=[bid.id for bid in bids],
            amount=sum((bid.amount for bid in bids), Decimal(0)),
        )
        for bidder, bids in sorted(won.items())
    ]


def awarded_lots(status: Status, winners: Winners) -> list[LotRow]:
    holders = {item: bid for bid in winners.bids for item in bid.items}
    return [_awarded(_lot(status, item), holders[item]) for item in status.items if item in holders]


def unsold_lots(status: Status, winners: Winners) -> list[LotRow]:
    return [_lot(status, item) for item in winners.unsold]


def _lot(status: Status, item: str) -> LotRow:
    name = f"{item} (withdrawn)" if item in status.voided_items else item
    return LotRow(name, status.descriptions.get(item) or None, status.reserves.get(item))


def _awarded(row: LotRow, bid: Bid) -> LotRow:
    amount = bid.amount if row.lot == bid.items[0] else f"with {bid.items[0]}"
    return row._replace(bidder=_bidder_of(bid), bid=bid.id, amount=amount)


def _bidder_of(bid: Bid) -> str:
    return bid.bidder or f"(no name, bid {bid.id})"
