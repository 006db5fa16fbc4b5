"""Errors, notes, questions and the progress bar, which all go to stderr."""

import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from cabstore.feedback import Advance, Label, Sample
from cabstore.model.text import printable

from .printing import table
from .terminal import terminal_width, wrap

PROGRESS_DELAY_SECONDS = 0.5  # Work that ends sooner shows no bar.


def print_error(message: str) -> None:
    lines = map(printable, f"Error: {message}".split("\n"))
    print("\n".join(lines), file=sys.stderr)


def can_ask() -> bool:
    """Whether a person is there to see a question and to answer it."""
    return sys.stdin is not None and sys.stdin.isatty() and sys.stderr.isatty()


def confirm(explanation: Iterable[str], question: str) -> bool:
    """Say what is about to happen, and ask. Anything but a yes is a no."""
    for line in explanation:
        print(line, file=sys.stderr)
    print(f"{question} [y/N] ", end="", file=sys.stderr, flush=True)
    answer = ""
    try:
        answer = sys.stdin.readline()
    finally:
        if not answer.endswith("\n"):  # Ctrl-C and Ctrl-D leave the cursor after the question.
            print(file=sys.stderr)
    return answer.strip().lower() in ("y", "yes")


def ask_about_doubts(samples: list[Sample], doubts: list[str]) -> bool:
    """Shows each table's first rows under the role that each column was given.

    One that is too wide is turned, to have a line for each column.
    """
    lines = []
    with redirect_stdout(sys.stderr):  # A table fits itself to the width of stdout.
        for sample in samples:
            roles = [role.upper() for role in sample.roles]
            columns = list(zip(roles, *sample.rows, strict=True))
            width = sum(max(map(len, column)) + 2 for column in columns)
            if width <= (terminal_width(sys.stderr) or width):
                lines += ["", *table(roles, sample.rows)]
            else:
                turned = [(role, heading, " | ".join(cells)) for role, heading, *cells in columns]
                lines += ["", *table(["Taken as", "Column", "First rows"], turned)]
    return confirm([*lines, "", *doubts, ""], "Go ahead with this reading?")


@contextmanager
def wrapped_stderr() -> Iterator[None]:
    """At a terminal, wrap our errors, Typer's usage errors and the library's notes alike."""
    if not sys.stderr.isatty():
        yield
        return
    with redirect_stderr(cast(TextIO, _WrappingStream(sys.stderr))):
        yield


class _WrappingStream:
    """Wraps the lines of each write, so a message must be written in one piece."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        width = terminal_width(self._stream)
        lines = (part for line in text.split("\n") for part in wrap(line, width))
        self._stream.write("\n".join(lines))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def progress_bar(label: Label, total: int | None) -> Iterator[Advance]:
    """A bar on stderr that appears only if the work turns out to be long."""
    done, finished = 0, threading.Event()

    def advance(steps: int) -> None:
        nonlocal done
        done += steps

    def text() -> str:
        return label() if callable(label) else label

    def draw() -> None:
        if finished.wait(PROGRESS_DELAY_SECONDS):
            return
        from rich.console import Console  # Slow to import, so not until the bar is due.
        from rich.progress import Progress

        console = Console(file=sys.__stderr__)  # A bar must not be wrapped as a message is.
        with Progress(console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(text(), total=total)
            while not finished.wait(0.1):
                bar.update(task, completed=done, description=text())

    painter = threading.Thread(target=draw, daemon=True)
    painter.start()
    try:
        yield advance
    finally:
        finished.set()
        painter.join()
