"""The date in a written time. Which number is the day is left to the caller."""

import re
from contextlib import suppress
from datetime import date

ORDERS = ("dmy", "mdy", "ymd")
Days = dict[str, date]  # The date under each order that can be meant.

_MAX_CHARS = 200
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTH = (
    "(?P<month>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    "|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)"
)
_DAY = "(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_YEAR = "(?P<year>(?:19|[2-9][0-9])[0-9]{2})"
_GAP = "[-/., ]{0,3}"
_START, _END = "(?<![0-9a-z:.+])", "(?![0-9])"

_ISO = re.compile(r"(?:[0-9]{8}|[0-9]{4}-W[0-9]{2}(?:-[0-9])?|[0-9]{4}W[0-9]{2,3})(?![0-9])")
_NUMERIC = re.compile(rf"{_START}([0-9]{{1,4}})([-/.]) ?([0-9]{{1,2}})\2 ?([0-9]{{1,4}}){_END}")
_IN_WORDS = [
    re.compile(_START + form + _END, re.IGNORECASE)
    for form in (
        f"{_DAY}(?: of)?{_GAP}{_MONTH}{_GAP}{_YEAR}",
        # Two digits are a year only if a time of day follows: 28 March 17 may mean five o'clock.
        f"{_DAY} {_MONTH} (?P<year>[0-9]{{2}})(?=[-, T]+(?:[0-9]{{4}}|[0-9]{{1,2}} ?[:hap]))",
        f"{_MONTH}{_GAP}{_DAY}{_END}{_GAP}{_YEAR}",
        f"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}",
        f"{_YEAR} {_DAY} {_MONTH}",
        f"{_DAY}-{_MONTH}-(?P<year>[0-9]{{2}})",
        # As `date` prints it: Jan 5 09:30:00 UTC 2026.
        f"{_MONTH} {_DAY},? (?P<between>[0-9]{{1,2}}:.*) {_YEAR}",
        f"{_DAY} {_MONTH},? (?P<between>[0-9]{{1,2}}:.*) {_YEAR}",
    )
]
_WEEKDAY = re.compile(
    r"\b(?:(?:mon|fri|sun)(?:day)?|tue(?:s|sday)?|wed(?:nesday)?|thu(?:rs?|rsday)?|sat(?:urday)?)\b\.?",
    re.IGNORECASE,
)


def split_date(text: str) -> tuple[Days | None, str]:
    """The readings of the date, or None if the text holds no date, and the rest of the text."""
    if len(text) > _MAX_CHARS:
        return None, text
    days, rest = _find_date(text)
    if days and (weekday := _WEEKDAY.search(rest)):
        named = _WEEKDAYS.index(weekday[0][:3].lower())
        days = {order: day for order, day in days.items() if day.weekday() == named}
        rest = _without(weekday)
    return days, rest


def _find_date(text: str) -> tuple[Days | None, str]:
    if found := _ISO.match(text):
        try:
            return dict.fromkeys(ORDERS, date.fromisoformat(found[0])), _without(found)
        except ValueError:
            return {}, text
    # A numeric date comes second, since the time in "28 March 2031 10.11.12" looks like one.
    if re.search("[a-zA-Z]{3}", text):
        for form in _IN_WORDS:
            if found := form.search(text):
                return _worded_days(found), _without(found, found.groupdict().get("between", ""))
    if (found := _NUMERIC.search(text)) and ((days := _numeric_days(found)) or found[2] != "."):
        return days, _without(found)
    return None, text


def _without(found: re.Match[str], keeping: str = "") -> str:
    before, after = found.string[: found.start()], found.string[found.end() :]
    return f"{before}{keeping} {after}" if before else keeping + after


def _worded_days(found: re.Match[str]) -> Days:
    year, month = int(found["year"]), _MONTHS.index(found["month"][:3].lower()) + 1
    if len(found["year"]) == 2:
        year += 2000 if year < 69 else 1900
    try:
        return dict.fromkeys(ORDERS, date(year, month, int(found["day"])))
    except ValueError:
        return {}


def _numeric_days(found: re.Match[str]) -> Days:
    fields = found[1], found[3], found[4]
    if len(fields[0]) == 4:  # Nobody writes year, day, month.
        orders = dict.fromkeys(ORDERS, "ymd")
    elif found[2] == "-" and len(fields[2]) <= 2:
        orders = {order: order for order in ORDERS}
    else:
        orders = {"dmy": "dmy", "mdy": "mdy"}
    days = {}
    for name, order in orders.items():
        year, month, day = (int(fields[order.index(letter)]) for letter in "ymd")
        if not 100 <= year < 1000:
            with suppress(ValueError):
                days[name] = date(year + 2000 if year < 100 else year, month, day)
    return days
