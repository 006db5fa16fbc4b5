"""When bids are taken. That follows from the log and the time alone, with no process running."""

from datetime import datetime
from math import ceil
from typing import NamedTuple

from cabstore.model.times import spoken_time

from .values import Rules


class Schedule(NamedTuple):
    """With rounds, the end of the time is the end of the round. Without, it is the close."""

    rules: Rules
    paused_at: datetime | None  # The time left stands still from then on.
    has_logged_close: bool
    round: int
    has_logged_end_of_round: bool

    def closes_at(self, now: datetime) -> datetime | None:
        """During a pause, when bidding would end if it resumed now."""
        if self.rules.closes and self.paused_at:
            return self.rules.closes + (now - self.paused_at)
        return self.rules.closes

    @property
    def has_logged_end(self) -> bool:
        return self.has_logged_close or self.has_logged_end_of_round

    def has_ended(self, now: datetime) -> bool:
        """Whether the round is over, or the whole auction."""
        closes_at = self.closes_at(now)
        return self.has_logged_end or (closes_at is not None and now >= closes_at)

    def is_closed(self, now: datetime) -> bool:
        return self.has_logged_close if self.rules.rounds else self.has_ended(now)

    def is_between_rounds(self, now: datetime) -> bool:
        return self.has_ended(now) and not self.is_closed(now)

    def seconds_left(self, now: datetime) -> int | None:
        if self.has_ended(now):
            return 0
        closes_at = self.closes_at(now)
        return ceil((closes_at - now).total_seconds()) if closes_at else None

    def seconds_to_open(self, now: datetime) -> int | None:
        """None unless the opening is still to come."""
        if self.rules.opens and now < self.rules.opens and not self.has_logged_end:
            return ceil((self.rules.opens - now).total_seconds())
        return None

    def refusal(self, now: datetime) -> str | None:
        """Why no bid is taken at this time, if none is."""
        rules = self.rules
        if rules.closes and self.has_ended(now):
            end = spoken_time(rules.closes)
            if self.is_closed(now):
                return f"The auction closed at {end}, and takes no more bids."
            return f"Round {self.round} ended at {end}. Bid again if the auctioneer opens another."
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
