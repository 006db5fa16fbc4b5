"""When bidding ends. That follows from the log and the time alone, with no process running."""

from dataclasses import dataclass, replace
from datetime import datetime
from math import ceil

from .times import spoken_time


@dataclass(frozen=True)
class Schedule:
    closes_at: datetime | None = None  # In the zone that the auctioneer gave.
    closed: bool = False

    def at_time(self, now: datetime) -> "Schedule":
        """Closed, if the deadline has passed by then."""
        if not self.closed and self.closes_at and now >= self.closes_at:
            return replace(self, closed=True)
        return self

    def ending_at(self, time: str) -> "Schedule":
        closes_at = datetime.fromisoformat(time)
        if self.closes_at:
            closes_at = closes_at.astimezone(self.closes_at.tzinfo)
        return replace(self, closes_at=closes_at)

    def seconds_left(self, now: datetime) -> int | None:
        if self.closed:
            return 0
        return ceil((self.closes_at - now).total_seconds()) if self.closes_at else None

    def refusal(self, now: datetime) -> str | None:
        """Why no bid is taken at this time, if none is."""
        if self.closes_at and self.at_time(now).closed:
            return f"The auction closed at {spoken_time(self.closes_at)}, and takes no more bids."
        return None
