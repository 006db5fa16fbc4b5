"""Time limits as users give them, and what is said when one ends a search."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta
from math import inf

from cabstore.engine.time_limit import TimeLimit, current
from cabstore.errors import InputError, RefusedError
from cabstore.feedback import note
from cabstore.model.text import quoted
from cabstore.model.times import parse_duration, spoken_duration

Limit = str | timedelta | float

SECONDS_FOR_A_QUESTION = 60
SECONDS_FOR_A_CHANGE = 10  # Someone is waiting to hear that a bid or a correction is in.

_WAY_OUT = "Allow more with --time-limit 10m, or --time-limit none."


def seconds_in(limit: Limit | None) -> float | None:
    """None stands for the default."""
    if limit is None:
        return None
    if isinstance(limit, timedelta):
        limit = limit.total_seconds()
    if isinstance(limit, str):
        if limit.strip().lower() == "none":
            return inf
        with suppress(InputError):
            return parse_duration(limit).total_seconds()
    elif isinstance(limit, int | float) and not isinstance(limit, bool) and limit > 0:
        return limit
    raise InputError(f"{quoted(limit)} is not a time limit. Write it like 30s, 5m or none.")


@contextmanager
def limited_to(seconds: float) -> Iterator[None]:
    """Notes it if the block's answer is unproven."""
    with TimeLimit(seconds) as limit:
        yield
    if limit.was_reached:
        note_unproven(seconds)


def note_unproven(seconds: float) -> None:
    note(f"{_ended(seconds)}, so what rests on it is not proven. {_WAY_OUT}")


def is_proven() -> bool:
    """Whether every search under the present limit has run to its end."""
    return not current().was_reached


def require_proven(consequence: str) -> None:
    if not is_proven():
        raise RefusedError(f"{_ended(current().seconds)}, and {consequence}. {_WAY_OUT}")


def _ended(seconds: float) -> str:
    spoken = f"{seconds:g}s" if seconds % 1 else spoken_duration(int(seconds))
    return f"The time limit of {spoken} ended the search"
