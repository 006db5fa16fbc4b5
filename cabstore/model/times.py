"""Times and durations: as typed, as shown, and as the log keeps them."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone

from cabstore.errors import InputError
from cabstore.feedback import note

from .text import quoted

Clock = Callable[[], datetime]

MAX_DURATION = timedelta(days=3650)
_SECONDS = {"w": 604_800, "d": 86_400, "h": 3600, "m": 60, "s": 1}
_PART = (
    r"([0-9]{1,9}) ?(w(?:eeks?)?|d(?:ays?)?|h(?:ours?|rs?)?|m(?:inutes?|ins?)?|s(?:econds?|ecs?)?)"
)


def system_clock() -> datetime:
    return datetime.now(UTC)


def stamp(time: datetime) -> str:
    """UTC and ISO 8601, of fixed width so that text order is time order."""
    return time.astimezone(UTC).isoformat(timespec="microseconds").removesuffix("+00:00") + "Z"


def parse_time(
    time: str | datetime,
    example: str = "2026-01-05T09:30:00Z",
    *,
    warn_as: str | None = None,
    zone: str | None = None,
) -> datetime:
    """A date and time. One without a zone is in `zone`.

    Failing that it is UTC, with a note if `warn_as` gives it a name.
    """
    from cabstore.model.written_times.moments import read_moment  # Compiles many patterns.
    from cabstore.model.written_times.zones import in_zone

    try:
        read = time if isinstance(time, datetime) else read_moment(str(time))
        if not isinstance(read, datetime):
            raise InputError(f"{quoted(time)} has no date. Write it like {example}.")
        if zone and read.utcoffset() is None:
            read = in_zone(read, zone)
        naive = read.utcoffset() is None
        parsed = read.replace(tzinfo=UTC) if naive else read
        parsed.astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(time)} is not a time. Write it like {example}.") from None
    if naive and warn_as:
        way_out = "a tzinfo" if isinstance(time, datetime) else "a zone, such as Europe/Berlin"
        note(
            f"The {warn_as} has no zone, so it is taken as {spoken_time(parsed)}. "
            f"For another, give it {way_out}."
        )
    return parsed


def zone_named(name: str) -> str:
    """The name under which a zone is stored: a place, or an offset such as UTC+01:00."""
    from cabstore.model.written_times.zones import usual_name  # Compiles many patterns.

    return usual_name(name.strip())


def in_zone_of_sale(time: datetime, zone: str | None) -> datetime:
    """With the offset that the zone has then, so that adding a duration adds real time."""
    if zone is None:
        return time
    from cabstore.model.written_times.zones import read_zone  # Compiles many patterns.

    return time.astimezone(timezone(time.astimezone(read_zone(zone)).utcoffset() or timedelta()))


def is_duration(text: str) -> bool:
    return bool(re.fullmatch(f"(?:{_PART} ?)+", text.strip().lower()))


def parse_duration(duration: str | timedelta) -> timedelta:
    if isinstance(duration, timedelta):
        seconds = duration.total_seconds()
    elif is_duration(text := str(duration)):
        seconds = sum(int(n) * _SECONDS[unit[0]] for n, unit in re.findall(_PART, text.lower()))
    else:
        raise InputError(f"{quoted(duration)} is not a duration. Write it like 90s, 5m or 1d12h.")
    if seconds % 1 or not 0 < seconds <= MAX_DURATION.total_seconds():
        raise InputError(f"A duration is whole seconds, from 1s to {MAX_DURATION.days}d.")
    return timedelta(seconds=seconds)


def spoken_time(time: datetime) -> str:
    """With its offset, which reads back, rather than a name such as CST, which may not."""
    return f"{time:%Y-%m-%d %H:%M:%S} {timezone(time.utcoffset() or timedelta())}"


def spoken_with_local_time(time: datetime) -> str:
    """Also in this machine's zone, if that differs."""
    local = time.astimezone()
    if local.utcoffset() == time.utcoffset():
        return spoken_time(time)
    return f"{spoken_time(local)} local time, which is {spoken_time(time)}"


def spoken_duration(seconds: int) -> str:
    parts = []
    for unit in "dhms":
        count, seconds = divmod(seconds, _SECONDS[unit])
        if count:
            parts.append(f"{count}{unit}")
    return " ".join(parts) or "0s"
