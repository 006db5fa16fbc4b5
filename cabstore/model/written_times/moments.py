"""A time as people write it, typed or in a file: a date, a time of day and a zone.

Every character must be accounted for, since lenient readers misread. `fromisoformat` takes 17.45
for 17:00:00.45 and 2031-03-28+01:00 for one o'clock, and dateutil reverses the sign of GMT+1.
"""

import re
from datetime import datetime, time

from cabstore.errors import InputError
from cabstore.model.text import quoted

from .days import split_date
from .zones import in_zone

_PLAIN_ISO = re.compile(
    r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-](?:0\d|1[0-3]):[0-5]\d)?)?",
    re.ASCII,
)
_HOUR = "(?P<hour>[0-9]{1,2})"
_FRACTION = "(?:[.,](?P<fraction>[0-9]+))?"
_HALF = r"(?P<half>[ap])(?:\.? ?m)?"
_ENDING = rf"(?: ?(?:{_HALF}|h|hrs?|uhr)(?![a-z])\.?)?,? ?(?P<zone>[-+(a-z].*)?"
_CLOCKS = [
    re.compile(form + _ENDING, re.IGNORECASE)
    for form in (
        rf"{_HOUR}:(?P<minute>[0-9]{{1,2}})"
        r"(?::(?P<second>[0-9]{1,2})(?:(?:[.,]|:(?=[0-9]{3}))(?P<fraction>[0-9]+))?)?",
        # Not 0.45, which is how a spreadsheet holds 10:48.
        rf"(?!0\.){_HOUR}\.(?P<minute>[0-9]{{2}})(?:\.(?P<second>[0-9]{{2}}){_FRACTION})?",
        rf"{_HOUR}-(?P<minute>[0-9]{{2}})-(?P<second>[0-9]{{2}})",
        rf"{_HOUR} ?h ?(?P<minute>[0-9]{{2}})"
        r"(?: ?m(?:in)?(?![a-z])(?: ?(?P<second>[0-9]{2})s)?)?",
        rf"{_HOUR}(?= ?(?:[ap]\.? ?m|[ap]|h|uhr)\b)",
    )
]
# Digits alone are a time of day only beside a date.
_DIGITS = re.compile(
    rf"(?P<hour>[0-9]{{2}})(?:(?P<minute>[0-9]{{2}})(?:(?P<second>[0-9]{{2}}){_FRACTION})?)?"
    + _ENDING,
    re.IGNORECASE,
)
# In 9:00 - 12:00, the second time must not pass for an offset.
_END_OF_SPAN = re.compile(r"- ?([0-9]{1,2}):[0-9]{2}")
# What joins a time of day to its date. A dash does not, where it could be the sign of an offset.
_JOINTS = re.compile(
    r"^[., ]*(?:[T_:/@] ?(?=[0-9])|(?:- )?(?:at|um) |- "
    r"|-(?=[0-9])(?!(?:0[0-9]|1[0-2])(?::?[03]0)?$))?"
    r"|(?: on| -)?[, ]*$",
    re.IGNORECASE,
)


def read_moment(text: str, order: str | None = None) -> datetime | time:
    """A `time` if the text has no date, and naive if it has no zone.

    Without an `order`, such as "dmy", the date must make sense only one way. Raises InputError if
    the cause can be named, and ValueError if the text is simply not a time.
    """
    if _PLAIN_ISO.fullmatch(text):
        return datetime.fromisoformat(text)
    days, rest = split_date(" ".join(text.replace("\u2212", "-").split()))
    if days is None:
        of_day, zone = _split_clock(rest, _CLOCKS)
        if of_day is None or zone:
            raise ValueError(text)
        return of_day
    meant = sorted({day for name, day in days.items() if order in (None, name)})
    of_day, zone = _split_clock(_JOINTS.sub("", rest), [*_CLOCKS, _DIGITS])
    if not meant or (of_day is None and zone.startswith(("+", "-"))):
        raise ValueError(text)
    if len(meant) > 1:
        choices = " or ".join(map(str, meant))
        raise InputError(f"The date in {quoted(text)} is ambiguous. Write it as {choices}.")
    moment = datetime.combine(meant[0], of_day or time())
    if (end := _END_OF_SPAN.fullmatch(zone)) and int(end[1]) > moment.hour:
        raise InputError(f"{quoted(text)} looks like a span of time. Give one moment.")
    return in_zone(moment, zone) if zone else moment


def _split_clock(text: str, forms: list[re.Pattern[str]]) -> tuple[time | None, str]:
    """The time of day that the text starts with, if any, and what is left for the zone."""
    found = next(filter(None, (form.fullmatch(text) for form in forms)), None)
    if not found:
        return None, text
    parts = found.groupdict("")
    hour, minute, second = (int(parts.get(name) or 0) for name in ("hour", "minute", "second"))
    if half := parts["half"].lower():
        if hour > 12 and half == "a":
            raise ValueError(text)
        if hour <= 12:
            hour = hour % 12 + (12 if half == "p" else 0)
    microsecond = int(parts.get("fraction", "")[:6].ljust(6, "0"))
    return time(hour, minute, second, microsecond), parts["zone"]
