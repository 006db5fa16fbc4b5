"""Writing an answer to stdout: as JSON, or as lines of values, labelled fields and tables."""

import json
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice, zip_longest
from typing import TypeVar

from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.results.base import json_value
from cabstore.model.text import printable

from .terminal import BOLD, DIM, GREEN, YELLOW, styled, terminal_width, text_width, wrap

Answer = TypeVar("Answer")
Cells = Sequence[object]

GAP = "  "
MAX_PADDED_WIDTH = 48  # In a pipe, one long cell should not stretch every row.
ROWS_MEASURED = 1000  # Of a stream, only this many are held at a time to find the columns' widths.
_STATUS_STYLES = {"winning": GREEN, "live": YELLOW, "dead": DIM}


def show(answer: Answer, as_json: bool, lines_of: Callable[[Answer], Iterable[str]]) -> None:
    """Print an answer as JSON, or as the lines that `lines_of` gives, wrapped at a terminal."""
    if as_json:
        _print_json(answer)
    else:
        width = terminal_width(sys.stdout)
        for line in lines_of(answer):
            sys.stdout.writelines(f"{part}\n" for part in wrap(line, width))
    sys.stdout.flush()  # A fold may follow, and the answer should not wait for it.


def _print_json(answer: object) -> None:
    if not isinstance(answer, Iterator):
        print(json.dumps(answer, default=json_value))
        return
    sys.stdout.write("[")
    for number, element in enumerate(answer):
        sys.stdout.write((",\n" if number else "") + json.dumps(element, default=json_value))
    print("]")


def shown(value: object) -> str:
    """An amount, an id, a name, a time or a list of them, as text that is safe to print."""
    if isinstance(value, Decimal):
        return f"{value:,f}" if sys.stdout.isatty() else f"{value:f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, list):
        are_names = bool(value) and isinstance(value[0], str)
        return (names_in_brief(value) if are_names else ", ".join(map(str, value))) or "-"
    return "-" if value is None else printable(str(value))


def shown_count(count: int) -> str:
    """With thousands separated at a terminal. `shown` takes any integer for an id, and does not."""
    return f"{count:,}" if sys.stdout.isatty() else str(count)


def fields(*pairs: tuple[str, object]) -> Iterator[str]:
    """Each value beside its label. At a terminal, a long value wraps under itself."""
    label_width = max(len(label) for label, _ in pairs)
    width = terminal_width(sys.stdout)
    for label, value in pairs:
        line = styled(label, BOLD) + " " * (label_width - len(label)) + GAP + shown(value)
        yield from wrap(line, width, indent=label_width + len(GAP))


def table(
    headings: Sequence[str], rows: Iterable[Cells], optional: Collection[str] = ()
) -> Iterator[str]:
    """Aligned columns, with numbers to the right. At a terminal, long text wraps in its column.

    `rows` may be a stream, which is printed as it comes. A column whose heading is in `optional`
    is left out if it is empty.
    """
    rest = iter(rows)
    first = list(rest if isinstance(rows, list) else islice(rest, ROWS_MEASURED))
    width = terminal_width(sys.stdout)
    if width is None:
        yield from _unwrapped(_measure(headings, first, optional), chain(first, rest))
        return
    yield from _fitted(_measure(headings, first, optional), first, width)
    while more := list(islice(rest, ROWS_MEASURED)):  # Later rows may need other widths.
        yield ""
        yield from _fitted(_measure(headings, more, optional), more, width)


@dataclass
class _Column:
    index: int
    heading: str
    width: int
    is_numeric: bool

    def padded(self, text: str, style: str | None = None) -> str:
        padding = " " * (self.width - text_width(text))
        return padding + styled(text, style) if self.is_numeric else styled(text, style) + padding

    def style_of(self, text: str) -> str | None:
        return _STATUS_STYLES.get(text) if self.heading == "Status" else None


def _measure(
    headings: Sequence[str], rows: list[Cells], optional: Collection[str]
) -> list[_Column]:
    columns = []
    for index, (heading, *values) in enumerate(zip(headings, *rows, strict=True)):
        if heading in optional and all(value is None for value in values):
            continue
        width = max(text_width(shown(value)) for value in (heading, *values))
        is_numeric = any(isinstance(value, int | Decimal) for value in values)
        columns.append(_Column(index, heading, width, is_numeric))
    return columns


def _heading_line(columns: list[_Column]) -> str:
    return GAP.join(column.padded(column.heading, BOLD) for column in columns).rstrip()


def _unwrapped(columns: list[_Column], rows: Iterable[Cells]) -> Iterator[str]:
    for column in columns:
        column.width = min(column.width, MAX_PADDED_WIDTH)
    yield _heading_line(columns)
    for row in rows:
        yield GAP.join(column.padded(shown(row[column.index])) for column in columns).rstrip()


def _fitted(columns: list[_Column], rows: list[Cells], width: int) -> Iterator[str]:
    if not _narrow_to_fit(columns, rows, width) and rows:
        yield from _one_block_per_row(columns, rows)
        return
    yield _heading_line(columns)
    for row in rows:
        cells = [wrap(shown(row[column.index]), column.width) for column in columns]
        for texts in zip_longest(*cells, fillvalue=""):
            parts = zip(columns, texts, strict=True)
            yield GAP.join(column.padded(t, column.style_of(t)) for column, t in parts).rstrip()


def _narrow_to_fit(columns: list[_Column], rows: list[Cells], width: int) -> bool:
    """Narrow the widest columns. False if they cannot fit without breaking a word."""
    excess = sum(column.width for column in columns) + len(GAP) * (len(columns) - 1) - width
    if excess <= 0:
        return True
    least = {column.index: _least_width(column, rows) for column in columns}
    for _ in range(excess):
        wider = [column for column in reversed(columns) if column.width > least[column.index]]
        if not wider:
            return False
        max(wider, key=lambda column: column.width).width -= 1
    return True


def _least_width(column: _Column, rows: list[Cells]) -> int:
    values = [row[column.index] for row in rows]
    if any(isinstance(value, datetime) for value in values):
        return column.width  # A time stays on one line.
    words = (word for value in values for word in shown(value).split(" "))
    return max(map(text_width, chain([column.heading], words)))


def _one_block_per_row(columns: list[_Column], rows: list[Cells]) -> Iterator[str]:
    for number, row in enumerate(rows):
        if number:
            yield ""
        yield from fields(*((column.heading, row[column.index]) for column in columns))
