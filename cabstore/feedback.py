"""Notes, progress and questions, for whoever is watching, and options as they write them."""

import re
import shlex
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from contextvars import ContextVar
from typing import NamedTuple

Advance = Callable[[int], None]
Label = str | Callable[[], str]  # A function is asked again and again while the work goes on.
Display = Callable[[Label, int | None], AbstractContextManager[Advance]]


@contextmanager
def _unseen(_label: Label, _total: int | None) -> Iterator[Advance]:
    yield lambda _steps: None


display: ContextVar[Display] = ContextVar("display", default=_unseen)


def is_watched() -> bool:
    return display.get() is not _unseen


def progress(label: Label, total: int | None = None) -> AbstractContextManager[Advance]:
    """Announce long work. The function this yields takes the number of steps just done."""
    return display.get()(label, total)


class Sample(NamedTuple):
    """The first rows of a file's table, for a person to check how it was read."""

    roles: list[str]  # What each column was taken for, such as "amount" or "left out".
    rows: list[list[str]]  # The headings, then the rows.


# Whether to go ahead despite these doubts. It is set only where somebody is there to answer.
ask: ContextVar[Callable[[list[Sample], list[str]], bool] | None] = ContextVar("ask", default=None)

is_command = ContextVar("is_command", default=False)  # As opposed to a program, or the server.

_SWITCHES = {
    "accept-gap",
    "again",
    "ignore-xor",
    "only-new",
    "per-unit",
    "registered-only",
    "rounds",
    "sealed",
    "skip-invalid",
    "statements",
    "strict",
    "supersede",
}
_OTHER_NAMES = {"from": "create_from", "reserve": "reserves", "store": "path"}
_OPTION = re.compile(r"(?<!')`--([a-z-]+)(?: ([^`]+))?`")  # Not what a user typed, in quotes.


def for_the_caller(message: str) -> str:
    """A message names an option as `--bidder-column none`. A program reads its keyword instead."""
    return _OPTION.sub(_as_flag if is_command.get() else _as_keyword, message)


def option_with(flag: str, value: str, placeholder: str = "NAME") -> str:
    """An option as a message names it, with a file's own text as its value, ready for a shell."""
    if not value.isprintable() or "`" in value:
        value = placeholder
    needs_double_quotes = "'" in value and not re.search(r'["$!\\]', value)
    argument = f'"{value}"' if needs_double_quotes else shlex.quote(value)
    return f"`--{flag} {argument}`"


def _as_flag(option: re.Match[str]) -> str:
    return option[0].strip("`")


def _as_keyword(option: re.Match[str]) -> str:
    flag, value = option.groups()
    name = _OTHER_NAMES.get(flag, flag.replace("-", "_"))
    if flag in _SWITCHES:
        return f"`{name}=True`"
    if value is None or re.fullmatch(
        "NAME(,NAME)?|HEADING(=VALUE)?|FILE|TEXT|ID|ITEM(=AMOUNT)?", value
    ):
        return f"`{name}`"
    with suppress(ValueError):  # It may be quoted for a shell.
        (value,) = shlex.split(value)
    return f"`{name}={value!r}`"


class Heard(NamedTuple):
    notes: list[str]
    doubts: list[str]
    samples: list[Sample]


_heard: ContextVar[Heard | None] = ContextVar("heard", default=None)


@contextmanager
def overheard() -> Iterator[Heard]:
    """Keep the block's notes and doubts for a page to show. Each doubt is let pass meanwhile."""
    heard = Heard([], [], [])

    def let_pass(samples: list[Sample], doubts: list[str]) -> bool:
        heard.samples.extend(samples)
        heard.doubts.extend(doubts)
        return True

    hearing, asking = _heard.set(heard), ask.set(let_pass)
    try:
        yield heard
    finally:
        _heard.reset(hearing)
        ask.reset(asking)


def note(message: str) -> None:
    """Warn on the `cabstore` logger, which prints to stderr unless it is configured."""
    import logging  # Most commands have nothing to note.

    if (heard := _heard.get()) is not None:
        heard.notes.append(for_the_caller(message))
        return
    logging.getLogger("cabstore").warning("%s", for_the_caller(message))


class Complaint:
    """Notes a fault once for as long as it lasts, however many threads run into it."""

    def __init__(self) -> None:
        self._last, self._mutex = "", threading.Lock()

    def note(self, message: str) -> None:
        with self._mutex:
            is_new, self._last = message != self._last, message
        if is_new:
            note(message)

    def clear(self) -> None:
        self._last = ""
