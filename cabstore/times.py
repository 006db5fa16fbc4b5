"""Times as the log keeps them: UTC, ISO 8601, of fixed width so that text order is time order."""

from collections.abc import Callable
from datetime import UTC, datetime

from .errors import InputError
from .text import quoted

Clock = Callable[[], datetime]


def system_clock() -> datetime:
    return datetime.now(UTC)


def stamp(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="microseconds").removesuffix("+00:00") + "Z"


def parse_time(time: str | datetime) -> datetime:
    """An ISO 8601 time. One without a zone is UTC."""
    try:
        parsed = time if isinstance(time, datetime) else datetime.fromisoformat(str(time).strip())
        parsed = parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)
        parsed.astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(
            f"{quoted(time)} is not a time. Write it like 2026-01-05T09:30:00Z."
        ) from None
    return parsed
