"""The award: what the winners pay, and its report."""

from dataclasses import dataclass, field
from decimal import Decimal

from .base import IF_SET, Result


@dataclass(frozen=True)
class Bill(Result):
    """What a price comes to with the buyer's premium and the deposit. Each is rounded half up.

    Attributes:
        amount: The price.
        premium: The buyer's premium on it.
        due: The two together.
        deposit: The share of that which is paid at once.
        balance: The rest.
    """

    amount: Decimal
    premium: Decimal
    due: Decimal
    deposit: Decimal
    balance: Decimal


@dataclass(frozen=True)
class Payment(Result):
    """What one winner pays, or in a tender is paid.

    Attributes:
        bidder: The winner, or None for a bid without a name, which counts as its own bidder.
        bids: The ids of their winning bids.
        items: All the items that they win.
        bid_amount: The sum of those bids.
        amount: Their price under the payment rule.
        amount_per_unit: That over the size of the items, or None unless each has one.
        coalition: The bidders whose joint offer set that amount, one without a name as "bid 7".
            It is empty if only the reserve did, and None under the rule "bid".
        coalition_bids: The ids of the bids in that offer, or None likewise.
        premium: As in `Bill`.
        due: As in `Bill`.
        deposit: As in `Bill`.
        balance: As in `Bill`.
        quantities: As in `Bid`.
    """

    bidder: str | None
    bids: list[int]
    items: list[str]
    bid_amount: Decimal
    amount: Decimal
    amount_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    coalition: list[str] | None = field(default=None, metadata=IF_SET)
    coalition_bids: list[int] | None = field(default=None, metadata=IF_SET)
    premium: Decimal = Decimal(0)
    due: Decimal = Decimal(0)
    deposit: Decimal = Decimal(0)
    balance: Decimal = Decimal(0)
    quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)


@dataclass(frozen=True)
class Payments(Result):
    """What all the winners pay, or in a tender are paid.

    Attributes:
        rule: "bid", "vcg" or "core".
        payments: One for each winner.
        total: The sum of the prices, without any premium.
        as_of: How many bids the answer takes in, which is the id of the last.
        gap: If the award was adopted unproven, by how much another may be better. Otherwise None.
    """

    rule: str
    payments: list[Payment]
    total: Decimal
    as_of: int
    gap: Decimal | None = field(default=None, metadata=IF_SET)


@dataclass(frozen=True)
class Report(Result):
    """An award report that was written.

    Attributes:
        path: The page or the workbook.
        as_of: How many bids it takes in.
        hash: The log's final hash at that point, which the page shows too.
    """

    path: str
    as_of: int
    hash: str
