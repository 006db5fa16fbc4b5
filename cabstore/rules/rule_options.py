"""From the options of `new` and `amend` to the rules."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any, TypedDict

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.amounts.money import Amount, Money
from cabstore.model.amounts.typed_amounts import AmountReader
from cabstore.model.limits import Limits
from cabstore.model.text import clean_name
from cabstore.model.times import is_duration, parse_duration, parse_time, spoken_time

from .rulebook import BundleSize, Rules

When = str | datetime | timedelta


class RuleOptions(TypedDict, total=False):
    """None leaves a rule as it is, and "none" lifts it. See `Auction.create` for each."""

    title: str | None
    increment: Amount | None
    step: Amount | None
    bundle_size: str | int | None
    opens: When | None
    closes: When | None
    latest_close: When | None
    extend: str | timedelta | None


def with_options(
    rules: Rules, options: RuleOptions, money: Money, reader: AmountReader, now: datetime
) -> Rules:
    """The rules with these changes, if they make sense together."""
    readers: dict[str, Callable[[Any], object]] = {
        "title": lambda title: clean_name(title, "title"),
        "increment": lambda amount: money.units(reader.plain(amount, "increment"), "increment"),
        "step": lambda amount: money.units(reader.plain(amount, "step"), "step"),
        "bundle_size": _bundle_size,
        "opens": lambda when: _time(when, "opening time", rules.opens, now, may_be_past=True),
        "closes": lambda when: _time(when, "closing time", rules.closes, now),
        "latest_close": lambda when: _time(when, "latest close", rules.latest_close, now),
        "extend": parse_duration,
    }
    changes: dict[str, Any] = {
        name: None if _is_word(value, "none") else readers[name](value)
        for name, value in options.items()
        if name in readers and value is not None
    }
    if "closes" in changes and changes["closes"] is None:
        changes = {"extend": None, "latest_close": None} | changes  # They have nothing to move.
    rules = replace(rules, **changes)
    _check_times(rules)
    return rules


def _is_word(value: object, word: str) -> bool:
    return isinstance(value, str) and value.strip().lower() == word


def _bundle_size(size: str | int) -> BundleSize | None:
    parsed = None if _is_word(size, "any") else BundleSize.parse(str(size))
    return None if parsed == BundleSize(1, None) else parsed


def _time(
    when: When, what: str, present: datetime | None, now: datetime, may_be_past: bool = False
) -> datetime:
    """A time, a duration from now, or with a sign a duration from the time that is set."""
    text = when.strip() if isinstance(when, str) else ""
    if isinstance(when, timedelta) or is_duration(text):
        time = now + parse_duration(when if isinstance(when, timedelta) else text)
    elif text[:1] in ("+", "-") and is_duration(text[1:]):
        shift = parse_duration(text[1:])
        time = (present or now) + (shift if text[0] == "+" else -shift)
    elif may_be_past and _is_word(when, "now"):
        time = now
    else:
        example = "2031-03-28 17:45 Europe/Berlin, or as a duration like 90m"
        time = parse_time(when, example, warn_as=what)
    if time <= now and not may_be_past:
        raise InputError(f"The {what} {spoken_time(time)} has passed already.")
    if time.year > 9000:
        raise InputError(f"The {what} {spoken_time(time)} is too far off.")
    return time


def _check_times(rules: Rules) -> None:
    if rules.closes is None:
        if rules.extend:
            raise InputError("`--extend` moves the closing time, so it needs `--closes`.")
        if rules.latest_close:
            raise InputError("`--latest-close` limits the closing time, so it needs `--closes`.")
        return
    closes = spoken_time(rules.closes)
    if rules.opens and rules.opens >= rules.closes:
        raise InputError(
            f"Bidding would open at {spoken_time(rules.opens)}, which is not before it closes at "
            f"{closes}. A duration counts from now."
        )
    if rules.latest_close and rules.latest_close < rules.closes:
        raise InputError(
            f"Bidding would close at {closes}, after the latest close of "
            f"{spoken_time(rules.latest_close)}. Give a later `--latest-close`."
        )


def note_weak_increment(rules: Rules, limits: Limits) -> None:
    if limits and rules.increment and not rules.step:
        note(
            "Under limits, the increment counts only from a bidder's own bids. To keep bidders "
            "from passing a rival by the smallest amount, give `--step` too."
        )


def check_bundle_size(rules: Rules, item_count: int, limits: Limits) -> None:
    size, most = rules.bundle_size, limits.max_items_per_winner
    if size and size.least > item_count:
        raise InputError(f"No bid could name {size.in_words()}: the auction has {item_count}.")
    if size and most and size.least > most:
        raise InputError(f"No bid could name {size.in_words()}: a bidder wins at most {most}.")
