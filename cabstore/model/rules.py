"""The rules of bidding: what a new bid must be, and until when."""

from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass(frozen=True)
class Rules:
    """Amounts are in the smallest unit. With the defaults, the auction is exactly the paper's."""

    increment: int = 0
    closes: datetime | None = None
    extend: timedelta | None = None
