"""Time zones as people write them: an offset, an abbreviation or a place."""

import re
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache

from cabstore.errors import InputError
from cabstore.model.text import quoted

_UNIVERSAL = ("Z", "UT", "UTC", "GMT")
# Minutes east. Left out are those with several meanings, such as AST, BST, CDT, CST, IST and PST.
_ABBREVIATIONS = dict.fromkeys(_UNIVERSAL, 0) | {
    "WET": 0, "WEST": 60, "CET": 60, "CEST": 120, "MEZ": 60, "MESZ": 120, "EET": 120, "EEST": 180,
    "MSK": 180, "WAT": 60, "CAT": 120, "SAST": 120, "EAT": 180, "PKT": 300, "HKT": 480, "SGT": 480,
    "JST": 540, "KST": 540, "AWST": 480, "ACST": 570, "ACDT": 630, "AEST": 600, "AEDT": 660,
    "NZST": 720, "NZDT": 780, "EST": -300, "EDT": -240, "MST": -420, "MDT": -360, "PDT": -420,
    "AKST": -540, "AKDT": -480, "HST": -600,
}  # fmt: skip
_USUAL_PLACES = {
    "WET": "Europe/Lisbon", "CET": "Europe/Berlin", "MEZ": "Europe/Berlin", "EET": "Europe/Athens",
    "EST": "America/New_York", "MST": "America/Denver", "AKST": "America/Anchorage",
    "ACST": "Australia/Adelaide", "AEST": "Australia/Sydney", "NZST": "Pacific/Auckland",
}  # fmt: skip
_OFFSET = re.compile(
    r"(?P<before>[A-Z]{3,5})? ?(?P<sign>[+-]) ?"
    r"(?P<hours>[0-9]{2}|[0-9](?![0-9]))(?::?(?P<minutes>[0-5][0-9])(?::?(?P<seconds>[0-5][0-9]))?)?"
    r"(?: (?P<after>[A-Z]{3,5})| ?\([^()]+\)|\[[^\[\]]+\])?"
)
_MAX_OFFSET = timedelta(hours=14)  # So that the span 17:00-18:00 is not taken for a time and zone.
_WAY_OUT = "Give an offset such as UTC+01:00, or a place such as Europe/Berlin."


@lru_cache(maxsize=256)
def read_zone(text: str) -> tzinfo:
    """Raises ValueError if the text does not even look like a zone."""
    if text.startswith("(") and text.endswith(")"):
        text = text[1:-1]
    name = text.upper()
    if name in _ABBREVIATIONS:
        return timezone(timedelta(minutes=_ABBREVIATIONS[name]))
    if offset := _OFFSET.fullmatch(name):
        return _fixed(offset)
    if re.fullmatch("[A-Z]{2,4}T|[A-Z]T", text):
        raise InputError(f"The zone {quoted(text)} is ambiguous or unknown. {_WAY_OUT}")
    if not re.fullmatch("[A-Z]+(?:/[A-Z_-]+)+", name):  # Nor Etc/GMT+1, which is an hour behind.
        raise ValueError(text)
    if name not in _places():
        raise InputError(f"The zone {quoted(text)} is not known on this machine. {_WAY_OUT}")
    from zoneinfo import ZoneInfo  # Only a place needs it.

    return ZoneInfo(_places()[name])


def usual_name(text: str) -> str:
    """People write CET and EST all year, so those stand for a place whose clocks change."""
    try:
        return str(read_zone(_USUAL_PLACES.get(text.upper(), text)))
    except ValueError:
        raise InputError(f"{quoted(text)} is not a time zone. {_WAY_OUT}") from None


def _fixed(written: re.Match[str]) -> timezone:
    """GMT+1 is an hour ahead, as everyone but POSIX means it."""
    hours, minutes, seconds = (int(written[part] or 0) for part in ("hours", "minutes", "seconds"))
    size = timedelta(hours=hours, minutes=minutes, seconds=seconds)
    offset = -size if written["sign"] == "-" else size
    if size > _MAX_OFFSET or written["before"] not in (None, *_ABBREVIATIONS):
        raise ValueError(written[0])
    for name in {written["before"], written["after"]}.difference(_UNIVERSAL):
        if name in _ABBREVIATIONS and timedelta(minutes=_ABBREVIATIONS[name]) != offset:
            raise InputError(f"The zone {quoted(written[0])} contradicts itself. {_WAY_OUT}")
    return timezone(offset)


@cache
def _places() -> dict[str, str]:
    from zoneinfo import available_timezones  # Only a place needs it.

    return {name.upper(): name for name in available_timezones()}


def _require_in_season(time: datetime, name: str, zone: tzinfo) -> None:
    """People write CET and EST all year, and mean what the clocks show."""
    place = _USUAL_PLACES.get(name.strip("()").upper())
    if place and place.upper() in _places():
        shown = {read_zone(place).utcoffset(time.replace(fold=fold)) for fold in (0, 1)}
        if zone.utcoffset(time) not in shown:
            raise InputError(
                f"{place} is not on {name} on {time:%Y-%m-%d}. Write {place} for what its clocks "
                f"show then, or {zone} if you mean that."
            )


def in_zone(time: datetime, name: str) -> datetime:
    """What the zone's clocks show, with their offset then. They must show it exactly once."""
    zone = read_zone(name)
    _require_in_season(time, name, zone)
    first, second = zone.utcoffset(time), zone.utcoffset(time.replace(fold=1))
    assert first is not None and second is not None
    if first == second:
        return time.replace(tzinfo=timezone(first))
    fault = "skip" if first < second else "repeat"
    raise InputError(
        f"The clocks of {zone} {fault} {time:%Y-%m-%d %H:%M}. "
        f"Give the zone as {timezone(first)} or {timezone(second)}."
    )
