"""Time limits as users give them, and what is said when one ends a search."""

from contextlib import suppress
from datetime import timedelta
from math import inf
from typing import Protocol, TypeVar

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, RefusedError
from cabstore.feedback import note
from cabstore.model.text import quoted
from cabstore.model.times import parse_duration, spoken_duration
from cabstore.record.ledger import Ledger

Timeout = str | timedelta | float

SECONDS_FOR_A_QUESTION = 60
SECONDS_FOR_A_CHANGE = 10  # Someone is waiting to hear that a bid or a correction is in.
SECONDS_AT_ONCE = 0.3  # For a page, which shows a price that is sure to win and then asks again.

_WAY_OUT = "Allow more with `--time-limit 10m`, or `--time-limit none`."


def seconds_in(limit: Timeout | None) -> float | None:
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


class _HasProven(Protocol):
    @property
    def proven(self) -> bool: ...


MayBeUnproven = TypeVar("MayBeUnproven", bound=_HasProven)


def note_why_unproven(ledger: Ledger, deadline: Deadline) -> None:
    """More time changes nothing about an award that was adopted unproven."""
    if ledger.award and ledger.award.gap is not None and deadline.seconds_left():
        gap = ledger.settings.money.text(ledger.award.gap)
        note(f"The award was adopted unproven: another may be better by up to {gap}.")
    else:
        note_unproven(deadline)


def note_unproven(deadline: Deadline) -> None:
    note(f"{_ended(deadline)}, so what rests on it is not proven. {_WAY_OUT}")


def unproven_refusal(deadline: Deadline, consequence: str) -> RefusedError:
    return RefusedError(f"{_ended(deadline)}, and {consequence}. {_WAY_OUT}")


def _ended(deadline: Deadline) -> str:
    if deadline.was_stopped:
        return "Stopping the server ended the search"
    seconds = deadline.seconds
    spoken = f"{seconds:g}s" if seconds % 1 else spoken_duration(int(seconds))
    return f"The time limit of {spoken} ended the search"
