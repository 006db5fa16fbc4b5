"""Bids: placed, acknowledged and refused."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Literal

from .awards import Bill
from .base import IF_SET, Result

BidStatus = Literal["winning", "live", "dead", "void", "sealed", "losing", "placed"]


@dataclass(frozen=True)
class Bid(Result):
    """A bid in the log.

    Attributes:
        id: Its place in the log: 1, 2, 3 and so on.
        bidder: Who placed it or was since given it, or None if it has no name.
        items: The bundle, in the auction's order of items.
        amount: What is offered for the bundle, or in a tender asked.
        group: For an either-or bid, the first id among its alternatives. Otherwise None.
        placed_at: When it was logged, in UTC.
        stated_at: The time that its bid file gave, or None.
        status: "winning", "live" (not winning, but later bids can make it win), "dead" (it cannot
            win, unless another bid is voided or replaced) or "void". It is "sealed" until its
            sealed round ends. A bidder who sees no prices is told "winning", "losing" or "placed".
        replaced_by: The bid that its bidder put in its place, or None. A replaced bid is dead.
        size: The sum of its items' sizes, or None unless each has one.
        amount_per_unit: The amount over the size, to the nearest smallest unit, or None.
        quantities: How many of each item it is for. None unless the auction has a supply.
        rank: Its bidder's place on that lot, if they are told it: see `--feedback status`.
    """

    id: int
    bidder: str | None
    items: list[str]
    amount: Decimal
    group: int | None
    placed_at: datetime
    stated_at: str | None
    status: BidStatus
    replaced_by: int | None = field(default=None, kw_only=True)
    size: Decimal | None = field(default=None, kw_only=True, metadata=IF_SET)
    amount_per_unit: Decimal | None = field(default=None, kw_only=True, metadata=IF_SET)
    quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)
    rank: int | None = field(default=None, kw_only=True, metadata=IF_SET)


@dataclass(frozen=True)
class Receipt(Bid):
    """A bid as it arrived, with the total after it and its link in the log's hash chain.

    Attributes:
        id: Its place in the log: 1, 2, 3 and so on.
        bidder: Who placed it, or None if no name was given.
        items: The bundle, in the auction's order of items.
        amount: What is offered for the bundle, or in a tender asked.
        group: For an either-or bid, the first id among its alternatives. Otherwise None.
        placed_at: When it was logged, in UTC.
        stated_at: The time that its bid file gave, or None.
        status: As in `Bid`, on arrival. For a repeated key, its status now.
        replaced_by: None, unless a repeated key finds that the bid has been replaced.
        size: As in `Bid`.
        amount_per_unit: As in `Bid`.
        quantities: As in `Bid`.
        rank: None.
        total: The sum of the winning amounts at that same moment. None where that is secret.
        receipt: A hash that vouches for this bid and all before it. `Auction.verify` checks it.
        alternatives: The other bids placed by the same call to `Auction.bid`.
        proven: False if a time limit ended a search. The bid is placed all the same, but `status`
            and `total` are only the best found.
        bound: If not proven, as for `Winners`. Otherwise None.
        deadness_exact: False if the bid was held only against a bound on its deadness level, so
            that it may be called live and yet have no chance. "dead" is always sure.
        bill: What the bid comes to if it wins. None unless there is a premium or a deposit.
    """

    total: Decimal | None
    receipt: str
    alternatives: list["Receipt"]
    proven: bool = True
    bound: Decimal | None = None
    deadness_exact: bool = True
    bill: Bill | None = field(default=None, metadata=IF_SET)


@dataclass(frozen=True)
class Refusal(Result):
    """A bid that the rules refused. It has no id.

    Attributes:
        bidder: Who tried to place it, or None if no name was given.
        items: The bundle.
        amount: What was offered, or in a tender asked.
        refused_at: When it was refused, in UTC.
        reason: Why, in words.
        as_of: How many bids the log held then.
        quantities: As in `Bid`.
    """

    bidder: str | None
    items: list[str]
    amount: Decimal
    refused_at: datetime
    reason: str
    as_of: int
    quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)
