"""What every format is read into: rows of text, in which a cell may carry its formatting."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time
from decimal import Decimal
from itertools import chain, islice
from numbers import Real
from typing import Any

from cabstore.formats.raw_file import NUMERIC, ROWS_PER_CHUNK

ROWS_SEARCHED = 100  # The header must be among so many first rows.

Rows = tuple[Sequence[int], list[list[str]]]  # Their lines, and their cells.


class Cell(str):
    """A cell's text, with what else a spreadsheet knows about the cell."""

    numeric = ""  # For a number: NUMERIC, and the currency or percent sign that it is shown with.
    merge = ""  # For part of a merged cell: its top left, as "row:column".


class Number(Cell):
    """A cell that the file holds as a number."""

    numeric = NUMERIC


@dataclass
class Grid:
    format: str
    start: Rows  # The first rows, each with the line that it ends on.
    rows_after: Callable[[int], Iterator[Rows]]  # All the rows after this index into `start`.
    noun: str = "row"  # What the format calls a line.
    title: str = ""  # Of a workbook's sheet.
    is_delimited: bool = False  # If so, a row may be split wrongly, and no cell is a `Cell`.
    writes_points: bool = False  # The format's own numbers have a decimal point.
    outer_keys: dict[str, Any] = field(default_factory=dict)  # What JSON has beside its bids.


def grid_of(format: str, rows: Iterator[list[str]], first_line: int = 1, **traits: Any) -> Grid:
    """A grid of rows that take one line each. It can be read only once."""
    start = list(islice(rows, ROWS_SEARCHED))

    def rows_after(index: int) -> Iterator[Rows]:
        rest, line = chain(start[index + 1 :], rows), first_line + index + 1
        while some := list(islice(rest, ROWS_PER_CHUNK)):
            yield range(line, line + len(some)), some
            line += len(some)

    return Grid(format, (range(first_line, first_line + len(start)), start), rows_after, **traits)


def cell_of(value: object, sign: str = "") -> str:
    """A workbook's or a program's value as text. `sign` is the currency or % shown with it."""
    if isinstance(value, str):
        return value
    if isinstance(value, datetime) and value.time() == time() and not value.tzinfo:
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal | Real):
        return "" if value is None else str(value)
    number = Number(str(value).removesuffix(".0"))
    if sign:
        number.numeric = NUMERIC + sign
    return number


def filled_cells(row: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]
