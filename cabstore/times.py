"""Times and durations: as typed, as shown, and as the log keeps them."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from .errors import InputError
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


def parse_time(time: str | datetime, example: str = "2026-01-05T09:30:00Z") -> datetime:
    """An ISO 8601 time. One without a zone is UTC."""
    try:
        text = str(time).strip().removesuffix(" UTC")
        parsed = time if isinstance(time, datetime) else datetime.fromisoformat(text)
        parsed = parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)
        parsed.astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{quoted(time)} is not a time. Write it like {example}.") from None
    return parsed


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
    return f"{time:%Y-%m-%d %H:%M:%S %Z}"


def spoken_duration(seconds: int) -> str:
    parts = []
    for unit in "dhms":
        count, seconds = divmod(seconds, _SECONDS[unit])
        parts += [f"{count}{unit}"] * bool(count)
    return " ".join(parts) or "0s"
