"""How long the searches behind one answer may take, and whether one of them was cut short."""

from collections.abc import Iterator
from contextlib import contextmanager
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
        """For time that was not spent on this limit's searches."""
        self._deadline += seconds

    def __enter__(self) -> Self:
        self._token = _current.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _current.reset(self._token)


_current: ContextVar[TimeLimit | None] = ContextVar("time_limit", default=None)


def current() -> TimeLimit:
    return _current.get() or TimeLimit(inf)


@contextmanager
def anew() -> Iterator[TimeLimit]:
    """As long again, for a further question. It uses up none of the present limit."""
    outer, started = current(), monotonic()
    with TimeLimit(outer.seconds) as limit:
        yield limit
    outer.add(monotonic() - started)
