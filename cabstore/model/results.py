"""The answers. Attributes carry the names of the JSON fields."""

from dataclasses import dataclass, is_dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any, Literal

from .times import stamp

BidStatus = Literal["winning", "live", "dead"]
Outlook = Literal["win", "live", "none"]


@dataclass(frozen=True)
class Bid:
    id: int
    bidder: str | None
    items: list[str]
    amount: Decimal
    group: int | None  # The first id among its alternatives, if it has any.
    placed_at: datetime
    stated_at: str | None  # The time that a bid file gave.
    status: BidStatus


@dataclass(frozen=True)
class Receipt(Bid):
    """A bid, with the total after it and its link in the log's hash chain."""

    total: Decimal
    receipt: str
    alternatives: list["Receipt"]  # The others placed by the same call.


@dataclass(frozen=True)
class Winners:
    total: Decimal
    savings: Decimal | None  # In a tender.
    bids: list[Bid]
    unsold: list[str]
    as_of: int


@dataclass(frozen=True)
class Quote:
    """A bid must beat a level. A price is the least generous amount that does."""

    items: list[str]
    deadness_level: Decimal
    winning_level: Decimal
    price_to_live: Decimal | None  # None if no amount would do.
    price_to_win: Decimal | None
    as_of: int


@dataclass(frozen=True)
class Status:
    items: list[str]
    decimals: int
    bids: int
    total: Decimal
    savings: Decimal | None
    checkpoint: int
    array_bytes: int
    descriptions: dict[str, str]
    reverse: bool
    reserves: dict[str, Decimal]
    increment: Decimal | None
    extend_seconds: int | None
    closes_at: datetime | None
    closed: bool
    seconds_left: int | None


@dataclass(frozen=True)
class Refusal:
    bidder: str | None
    items: list[str]
    amount: Decimal
    refused_at: datetime
    reason: str
    as_of: int


@dataclass(frozen=True)
class Total:
    """The total after a bid that changed the winners."""

    id: int
    placed_at: datetime
    total: Decimal


@dataclass(frozen=True)
class Report:
    path: str
    as_of: int
    hash: str


@dataclass(frozen=True)
class Problem:
    """A bad row of a bid file."""

    line: int
    cause: str


@dataclass(frozen=True)
class Row:
    """A good row of a bid file, as it was read."""

    line: int
    bidder: str | None
    items: list[str]
    amount: Decimal


@dataclass(frozen=True)
class Imported:
    """What an import did, or with `dry_run` would do."""

    imported: int
    groups: int
    skipped: int
    problems: list[Problem]
    understood: dict[str, str]
    first_rows: list[Row]
    total_before: Decimal | None  # None only if a dry run had too little memory.
    total: Decimal | None  # None then too, or if the fold after the commit failed.
    winning: list[int]
    displaced: list[int]
    as_of: int
    dry_run: bool


@dataclass(frozen=True)
class Exported:
    path: str
    format: str
    exported: int


@dataclass(frozen=True)
class Verified:
    bids: int
    hash: str
    cells: int
    receipt_bid: int | None


@dataclass(frozen=True)
class Backup:
    path: str
    as_of: int
    hash: str


@dataclass(frozen=True)
class Suggestion:
    items: list[str]
    value: Decimal
    outlook: Outlook  # What can be had without bidding past the value.
    price_to_win: Decimal | None
    price_to_live: Decimal | None
    profit: Decimal | None  # At the price to win.
    displaces: list[int]


@dataclass(frozen=True)
class Suggestions:
    suggestions: list[Suggestion]
    as_of: int


@dataclass(frozen=True)
class Share:
    id: int
    amount: Decimal


@dataclass(frozen=True)
class Coalition:
    shortfall: Decimal
    shares: list[Share]
    as_of: int


@dataclass(frozen=True)
class Payment:
    bidder: str | None
    bids: list[int]
    items: list[str]
    bid_amount: Decimal
    amount: Decimal


@dataclass(frozen=True)
class Payments:
    rule: str
    payments: list[Payment]
    total: Decimal
    as_of: int


@dataclass(frozen=True)
class Bidder:
    bidder: str
    auctioneer: bool
    added_at: datetime
    revoked: bool


@dataclass(frozen=True)
class Invitation:
    bidder: str
    auctioneer: bool
    token: str
    link: str


def json_value(value: object) -> Any:
    """The `default` for `json.dumps` that turns any answer into its JSON."""
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return stamp(value)
    if is_dataclass(value):
        return vars(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")
