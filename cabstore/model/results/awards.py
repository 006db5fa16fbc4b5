"""The award: what the winners pay, and its report."""

from dataclasses import dataclass, field
from decimal import Decimal

from .base import IF_SET, Result


@dataclass(frozen=True)
class Payment(Result):
    """What one winner pays, or in a tender is paid.

    Attributes:
        bidder: The winner, or None for a bid without a name, which counts as its own bidder.
        bids: The ids of their winning bids.
        items: All the items that they win.
        bid_amount: The sum of those bids.
        amount: What is due under the payment rule.
        amount_per_unit: That over the size of the items, or None unless each has one.
        coalition: The bidders whose joint offer set that amount, one without a name as "bid 7".
            It is empty if only the reserve did, and None under the rule "bid".
        coalition_bids: The ids of the bids in that offer, or None likewise.
    """

    bidder: str | None
    bids: list[int]
    items: list[str]
    bid_amount: Decimal
    amount: Decimal
    amount_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    coalition: list[str] | None = field(default=None, metadata=IF_SET)
    coalition_bids: list[int] | None = field(default=None, metadata=IF_SET)


@dataclass(frozen=True)
class Payments(Result):
    """What all the winners pay, or in a tender are paid.

    Attributes:
        rule: "bid", "vcg" or "core".
        payments: One for each winner.
        total: The sum of what is due.
        as_of: How many bids the answer takes in, which is the id of the last.
    """

    rule: str
    payments: list[Payment]
    total: Decimal
    as_of: int


@dataclass(frozen=True)
class Report(Result):
    """An award report that was written.

    Attributes:
        path: The HTML file.
        as_of: How many bids it takes in.
        hash: The log's final hash at that point, which the page shows too.
    """

    path: str
    as_of: int
    hash: str
