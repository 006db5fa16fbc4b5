"""Writing to a terminal or a pipe. Rich is loaded only for progress: it is slow to import."""

import json
import os
import sys
import threading
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from itertools import chain, islice
from typing import TypeVar

from cabstore.feedback import Advance
from cabstore.model.results import json_value
from cabstore.model.text import printable

Answer = TypeVar("Answer")
PROGRESS_DELAY_SECONDS = 0.5
MAX_PADDED_WIDTH = 48  # One long cell should not stretch every row.
ROWS_MEASURED = 1000
_COLOURS = {"winning": "32", "live": "33", "dead": "2"}


def show(answer: Answer, as_json: bool, view: Callable[[Answer], Iterable[str]]) -> None:
    if as_json and isinstance(answer, Iterator):
        sys.stdout.write("[")
        for number, element in enumerate(answer):
            sys.stdout.write((",\n" if number else "") + json.dumps(element, default=json_value))
        print("]")
    elif as_json:
        print(json.dumps(answer, default=json_value))
    else:
        sys.stdout.writelines(f"{line}\n" for line in view(answer))


def complain(message: str) -> None:
    print("Error:", "\n".join(map(printable, message.split("\n"))), file=sys.stderr)


def styled(text: str, code: str | None) -> str:
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return f"\x1b[{code}m{text}\x1b[0m" if code and not plain and sys.stdout.isatty() else text


def cell_text(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, list):
        return printable(", ".join(map(str, value))) or "-"
    return "-" if value is None else printable(str(value))


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (char for char in text if unicodedata.category(char) not in ("Mn", "Me", "Cf"))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in visible)


def table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], optional: str = ""
) -> Iterator[str]:
    """Aligned columns, with numbers to the right. A stream is measured by its first rows.

    The column headed `optional` is left out if it is empty.
    """
    rest = iter(rows)
    first = list(rest if isinstance(rows, list) else islice(rest, ROWS_MEASURED))
    columns = list(zip(headings, *first, strict=True))
    numeric = [any(isinstance(value, int | Decimal) for value in column) for column in columns]
    widths = [min(MAX_PADDED_WIDTH, max(_width(cell_text(v)) for v in c)) for c in columns]
    hidden = [c[0] for c in columns if c[0] == optional and all(v is None for v in c[1:])]
    for number, values in enumerate(chain([headings], first, rest)):
        row = map(cell_text, values)
        cells = []
        for text, heading, width, right in zip(row, headings, widths, numeric, strict=True):
            if heading in hidden:
                continue
            padding = " " * (width - _width(text))
            code = "1" if number == 0 else _COLOURS.get(text) if heading == "Status" else None
            cells.append(padding + styled(text, code) if right else styled(text, code) + padding)
        yield "  ".join(cells).rstrip()


def fields(*pairs: tuple[str, object]) -> Iterator[str]:
    width = max(len(label) for label, _ in pairs)
    for label, value in pairs:
        yield f"{styled(label.ljust(width), '1')}  {cell_text(value)}"


@contextmanager
def progress_bar(label: str, total: int | None) -> Iterator[Advance]:
    """A bar on stderr that appears only if the work turns out to be long."""
    done, finished = 0, threading.Event()

    def advance(steps: int) -> None:
        nonlocal done
        done += steps

    def draw() -> None:
        if finished.wait(PROGRESS_DELAY_SECONDS):
            return
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(label, total=total)
            while not finished.wait(0.1):
                bar.update(task, completed=done)

    painter = threading.Thread(target=draw, daemon=True)
    painter.start()
    try:
        yield advance
    finally:
        finished.set()
        painter.join()
