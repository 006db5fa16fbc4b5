"""Notes and progress, for whoever is watching."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]


@contextmanager
def _unseen(_label: str, _total: int | None) -> Iterator[Advance]:
    yield lambda _steps: None


display: ContextVar[Display] = ContextVar("display", default=_unseen)


def progress(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Announce long work. The function this yields takes the number of steps just done."""
    return display.get()(label, total)


def note(message: str) -> None:
    """Warn on the `cabstore` logger, which prints to stderr unless it is configured."""
    import logging  # Most commands have nothing to note.

    logging.getLogger("cabstore").warning("%s", message)
