"""What the auctioneer did: voids, and the other events of the log."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from .base import Result


@dataclass(frozen=True)
class Void(Result):
    """The outcome of voiding bids.

    Attributes:
        voided: The ids of the bids that this voided.
        total: The sum of the winning amounts without them.
        as_of: How many bids the log holds, voided ones included.
        proven: False if a time limit ended a search, so that this rests on the best found.
    """

    voided: list[int]
    total: Decimal
    as_of: int
    proven: bool = True


@dataclass(frozen=True)
class LogEvent(Result):
    """Something in the log that is not a bid.

    Attributes:
        kind: "void", "replace", "amend", "pause", "resume", "extend", "close", "floor",
            "import" or "refusal".
        at: When it was logged, in UTC.
        after_bid: The bid that it follows, or 0.
        summary: What happened, in words.
        detail: The particulars, which depend on the kind.
    """

    kind: str
    at: datetime
    after_bid: int
    summary: str
    detail: dict[str, Any]
