"""When bids are taken. That follows from the log and the time alone, with no process running."""

from datetime import datetime
from math import ceil
from typing import NamedTuple

from cabstore.model.times import spoken_time

from .values import Rules


class Schedule(NamedTuple):
    rules: Rules
    paused_at: datetime | None  # The time left stands still from then on.
    has_logged_close: bool

    def closes_at(self, now: datetime) -> datetime | None:
        """During a pause, when bidding would end if it resumed now."""
        if self.rules.closes and self.paused_at:
            return self.rules.closes + (now - self.paused_at)
        return self.rules.closes

    def is_closed(self, now: datetime) -> bool:
        closes_at = self.closes_at(now)
        return self.has_logged_close or (closes_at is not None and now >= closes_at)

    def seconds_left(self, now: datetime) -> int | None:
        if self.is_closed(now):
            return 0
        closes_at = self.closes_at(now)
        return ceil((closes_at - now).total_seconds()) if closes_at else None

    def seconds_to_open(self, now: datetime) -> int | None:
        """None unless the opening is still to come."""
        if self.rules.opens and now < self.rules.opens and not self.has_logged_close:
            return ceil((self.rules.opens - now).total_seconds())
        return None

    def refusal(self, now: datetime) -> str | None:
        """Why no bid is taken at this time, if none is."""
        rules = self.rules
        if rules.closes and self.is_closed(now):
            return f"The auction closed at {spoken_time(rules.closes)}, and takes no more bids."
        if self.paused_at:
            return "Bidding is paused. Bid again when the auctioneer resumes it."
        if rules.opens and now < rules.opens:
            return f"Bidding has not opened yet. It opens at {spoken_time(rules.opens)}."
        return None

    def extended_end(self, now: datetime) -> datetime | None:
        """The later end that a live bid earns now, if it earns one."""
        rules = self.rules
        if not (rules.extend and rules.closes):
            return None
        end = now + rules.extend
        if rules.latest_close:
            end = min(end, rules.latest_close)
        return end if end > rules.closes else None
