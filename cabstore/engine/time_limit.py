"""How long the searches behind one answer may take, and whether one of them was cut short."""

from contextvars import ContextVar
from math import inf
from time import monotonic
from typing import Self


class TimeLimit:
    """In force inside its `with` block. Its time runs from when it is made."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self._deadline = seconds, monotonic() + seconds
        self.was_reached = False  # Then some answer is only the best found.

    def seconds_left(self) -> float:
        return max(0.0, self._deadline - monotonic())

    def add(self, seconds: float) -> None:
        """For time that was not spent searching."""
        self._deadline += seconds

    def __enter__(self) -> Self:
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)


_current: ContextVar[TimeLimit | None] = ContextVar("time_limit", default=None)


def current() -> TimeLimit:
    return _current.get() or TimeLimit(inf)


def anew() -> TimeLimit:
    """As long again, for a further question whose being cut short is no mark on the first."""
    return TimeLimit(current().seconds)
