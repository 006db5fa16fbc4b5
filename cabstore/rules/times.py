"""The rules that set the clock. What follows from them at any moment is in schedule.py."""

from datetime import datetime, timedelta
from typing import Any

from cabstore.errors import InputError
from cabstore.model.amounts.money import Money
from cabstore.model.limits import Limits
from cabstore.model.lots.items import Items
from cabstore.model.results.standings import Status
from cabstore.model.times import (
    in_zone_of_sale,
    is_duration,
    parse_duration,
    parse_time,
    spoken_duration,
    spoken_time,
    spoken_with_local_time,
    zone_named,
)

from .declaring import Check, OptionContext, Rule, Switch, is_word
from .values import Rules, When

HEADING = "The clock"
LAST_YEAR = 9000  # So that no pause or extension can move a time past what a datetime holds.


class TimeRule(Rule):
    metavar, heading = "TIME", HEADING
    status_field: str | None = None  # The status gives these as they stand now, in its `Timing`.
    may_be_past = False

    def read(self, given: When, context: OptionContext) -> datetime:
        """A time, a duration from now, or with a sign a duration from the time that is set."""
        text, zone = given.strip() if isinstance(given, str) else "", context.before.time_zone
        now = in_zone_of_sale(context.now, zone)
        if isinstance(given, timedelta) or is_duration(text):
            time = now + parse_duration(given if isinstance(given, timedelta) else text)
        elif text[:1] in ("+", "-") and is_duration(text[1:]):
            shift = parse_duration(text[1:])
            time = (getattr(context.before, self.name) or now) + (
                shift if text[0] == "+" else -shift
            )
        elif self.may_be_past and is_word(given, "now"):
            time = now
        else:
            example = "2031-03-28 17:45 Europe/Berlin, or as a duration like 90m"
            time = parse_time(given, example, warn_as=self.noun, zone=zone)
        if time <= now and not self.may_be_past:
            raise InputError(f"The {self.noun} {spoken_time(time)} has passed already.")
        if time.year > LAST_YEAR:
            raise InputError(f"The {self.noun} {spoken_time(time)} is too far off.")
        return time

    def stored(self, value: datetime) -> str:
        return value.isoformat()

    def loaded(self, stored: str) -> datetime:
        return datetime.fromisoformat(stored)

    def published(self, value: datetime, money: Money) -> datetime:
        return value

    def in_events(self, published: datetime) -> str:
        return spoken_time(published)

    def in_status(self, published: datetime) -> str:
        return spoken_with_local_time(published)


class TimeZone(Rule):
    name, noun, metavar, heading, is_fixed = "time_zone", "time zone", "NAME", HEADING, True
    help = (
        "The sale's zone, such as America/Chicago: of the paperwork, and of a time given without."
    )

    def read(self, given: Any, context: OptionContext) -> str:
        return zone_named(str(given))


class Rounds(Switch):
    name = noun = "rounds"
    help = "The end of the time ends a round. The auctioneer then opens another, or closes."
    heading = HEADING

    def in_words(self, status: Status) -> str:
        return "Bidding is in rounds. After each, the auctioneer opens another or closes."


class Opens(TimeRule):
    name, noun, may_be_past = "opens", "opening time", True
    help = "When bidding opens, given as `--closes` is."

    def validate(self, rules: Rules, items: Items, limits: Limits) -> None:
        if rules.opens and rules.closes and rules.opens >= rules.closes:
            raise InputError(
                f"Bidding would open at {spoken_time(rules.opens)}, which is not before it closes "
                f"at {spoken_time(rules.closes)}. A duration counts from now."
            )


class Closes(TimeRule):
    name, noun = "closes", "closing time"
    help = "When bidding ends: '2031-03-28 17:45 UTC+1', or a duration such as 90m or 1d12h."


class Extend(Rule):
    name, noun, metavar, heading = "extend", "extension", "DURATION", HEADING
    help = "A late live bid leaves rivals this long to answer."
    stored_as = status_field = "extend_seconds"

    def read(self, given: Any, context: OptionContext) -> timedelta:
        return parse_duration(given)

    def validate(self, rules: Rules, items: Items, limits: Limits) -> None:
        if rules.closes is None and not rules.rounds:  # Each round may be given an end.
            raise InputError("`--extend` moves the closing time, so it needs `--closes`.")

    def stored(self, value: timedelta) -> int:
        return value // timedelta(seconds=1)

    def loaded(self, stored: int) -> timedelta:
        return timedelta(seconds=stored)

    def in_events(self, published: int) -> str:
        return spoken_duration(published)

    def in_status(self, published: int) -> str:
        return f"{spoken_duration(published)} after a live bid"

    def in_words(self, status: Status) -> str:
        time = spoken_duration(status.extend_seconds or 0)
        return f"A live bid in the last {time} moves the end to {time} after it."


class LatestClose(TimeRule):
    name, noun, status_field = "latest_close", "latest close", "latest_close_at"
    help = "`--extend` moves the end no further than this."

    def validate(self, rules: Rules, items: Items, limits: Limits) -> None:
        if rules.closes is None:
            raise InputError("`--latest-close` limits the closing time, so it needs `--closes`.")
        if rules.latest_close and rules.latest_close < rules.closes:
            raise InputError(
                f"Bidding would close at {spoken_time(rules.closes)}, after the latest close of "
                f"{spoken_time(rules.latest_close)}. Give a later `--latest-close`."
            )

    def in_words(self, status: Status) -> str | None:
        if status.extend_seconds and status.latest_close_at:
            return f"No bid moves the end past {spoken_time(status.latest_close_at)}."
        return None


DECLARED: list[Rule | Check] = [TimeZone(), Rounds(), Opens(), Closes(), Extend(), LatestClose()]
