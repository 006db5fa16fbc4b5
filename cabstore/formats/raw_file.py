"""A file of any format as columns of text, before they are checked against an auction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from cabstore.errors import InputError
from cabstore.feedback import Sample, for_the_caller, note
from cabstore.model.columns import Ints
from cabstore.model.lots.items import Items
from cabstore.model.results.files import Problem
from cabstore.model.text import counted, quoted

from .options import ReadOptions
from .understood import understood_in_words

ROWS_PER_CHUNK = 1 << 12  # Rows are read in chunks, so that few cells are objects at once.
MAX_CELL_CHARS = 32_767  # The most that Excel allows in a cell.
MAX_PROBLEMS_LISTED = 50
MAX_UNPACKED_MB = 200  # Of a workbook.
LINES_PER_SHEET = 10**10  # Row r of the nth of several sheets is line r + n * LINES_PER_SHEET.
END_OF_CELL = "\0"  # Separates the cells of a packed column.
NUMERIC = "\x01"  # Starts a cell that the file holds as a number, and so in no local notation.
NOT_TEXT = "\ud800"  # Stands for a zero byte in a cell. Every later check refuses it.

Ring = NDArray[np.float64]  # A closed line, as rows of x and y. Its last point repeats its first.
Purpose = Literal["bids", "catalog", "map", "values", "names"]
_LEADS = {
    "bids": "Nothing was imported:",
    "catalog": "The catalogue",
    "map": "The map",
    "values": "The values file",
    "names": "The list of names",
}


class Problems:
    """The bad rows of a file: all are counted, and the first few are kept."""

    def __init__(self) -> None:
        self.count, self.max_listed = 0, MAX_PROBLEMS_LISTED
        self.noun = "line"  # What the format calls a row: a line, a row, a record or a feature.
        self.sheets: list[str] = []  # The titles of a workbook's sheets, if several are read.
        self.unread = 0  # How many rows could not even be split into their cells.
        self.first_unread: int | None = None
        self._first: set[tuple[int, str]] = set()  # Always includes the earliest problems.
        self._seen: set[int] = set()

    def add(self, line: int, cause: object) -> None:
        self._seen.add(hash((line, str(cause))))  # A matrix reports a row often.
        self.count = len(self._seen)
        self._first.add((line, str(cause)))
        if len(self._first) > 2 * self.max_listed:
            self._first = set(sorted(self._first)[: self.max_listed])

    def add_unread(self, line: int, cause: object) -> None:
        self.add(line, cause)
        self.unread += 1
        self.first_unread = self.first_unread or line

    def locate(self, line: int) -> tuple[str, int]:
        """The sheet's title, if there are several, and the line within the sheet."""
        sheet, row = divmod(line, LINES_PER_SHEET)
        return (quoted(self.sheets[sheet - 1]), row) if sheet else ("", line)

    def listed(self) -> list[Problem]:
        listed = []
        for line, cause in sorted(self._first)[: self.max_listed]:
            (sheet, row), cause = self.locate(line), for_the_caller(cause)
            listed.append(Problem(row, f"On the sheet {sheet}: {cause}" if sheet else cause))
        return listed

    def __str__(self) -> str:
        listed = self.listed()[:MAX_PROBLEMS_LISTED]
        lines = [f"  {self.noun} {problem.line}: {problem.cause}" for problem in listed]
        if self.count > len(listed):
            lines.append(f"  and {self.count - len(listed):,} more")
        return "\n".join(lines)


@dataclass(frozen=True)
class Chunk:
    """Some rows. Each column is packed into one string, which takes a tenth of a list's memory."""

    lines: Ints
    packed: dict[str, str]

    @classmethod
    def of(cls, lines: Sequence[int], columns: Mapping[str, Sequence[str]]) -> "Chunk":
        packed = {role: pack(cells) for role, cells in columns.items()}
        return cls(np.fromiter(lines, np.int64, len(lines)), packed)

    def cells(self, role: str) -> list[str]:
        if role not in self.packed:
            return [""] * len(self.lines)
        return self.packed[role].split(END_OF_CELL)


@dataclass
class RawFile:
    """What has been read of one file. Its columns are named by role, such as `items` or `time`."""

    name: str
    options: ReadOptions
    known_items: Items | None  # The auction's, if it exists yet.
    purpose: Purpose = "bids"
    digest: str = ""
    max_unpacked_mb: int = MAX_UNPACKED_MB
    declared_items: list[str] | None = None
    currencies: list[str] = field(default_factory=list)  # Named in headings or labels.
    writes_points: bool = False  # The format's own numbers have a decimal point.
    holds_floats: bool = False  # Its numbers are binary, and so may be slightly off.
    bad_alternatives: list[tuple[int, str, str]] = field(default_factory=list)  # See `reject`.
    size_unit: str | None = None  # The auction's. For a catalogue, that of `--unit` or its own.
    supply_column: str | None = None  # Of a catalogue.
    rings: dict[int, list[Ring]] | None = None  # Of a catalogue in GeoJSON, by feature number.
    taxes: dict[str, str] = field(default_factory=dict)  # What says "with" or "without" tax.
    sender: str | None = None  # Whose it is as a whole, by its label or by `--bidder`.
    bidders_found: set[str] = field(default_factory=set)  # Of those that `--bidders` names.
    guessed_bidders: list[str] = field(default_factory=list)  # Read from headings or sheet names.
    doubts: list[str] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)  # The first rows of each table.
    chunks: list[Chunk] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    understood: dict[str, str] = field(default_factory=dict)

    def column_named_for(self, role: str) -> str:
        """What an option says of it, or nothing."""
        given = self.supply_column if role == "supply" else self.options.get(f"{role}_column")
        return str(given or "")

    def reject(self, line: int, cause: object, bidder: str, group: str) -> None:
        """Lists a bad row. Its group is kept, to warn if the rest of the group is taken."""
        self.problems.add(line, cause)
        if group or self.options.get("xor_by"):
            self.bad_alternatives.append((line, bidder, group))

    def say(self, topic: str, text: str) -> None:
        """Adds to `understood`. A topic may come up again, as for each of several sheets."""
        said = self.understood.get(topic)
        if not said:
            self.understood[topic] = text
        elif f"; {text}; " not in f"; {said}; ":
            self.understood[topic] = f"{said}; {text}"

    def column(self, role: str) -> Iterator[tuple[int, str]]:
        """Each cell of a column, if the file has it, with its line."""
        for chunk in self.chunks:
            if role in chunk.packed:
                yield from zip(chunk.lines.tolist(), chunk.cells(role), strict=True)

    def where(self, line: int) -> str:
        sheet, row = self.problems.locate(line)
        return f"{self.problems.noun} {row} of {sheet}" if sheet else f"{self.problems.noun} {row}"

    def where_all(self, lines: Sequence[int]) -> str:
        """Names the first few lines, as in "lines 4, 7, 8, 9, 11 and 12 more"."""
        if len(lines) == 1 or self.problems.sheets:
            first = ", ".join(map(self.where, lines[:5]))
        else:
            first = f"{self.problems.noun}s {', '.join(map(str, lines[:5]))}"
        return f"{first} and {len(lines) - 5:,} more" if len(lines) > 5 else first

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{_LEADS[self.purpose]} {self.name} {cause}")

    def doubt(self, cause: str) -> None:
        """Records something that is unexplained and could change the award. Reading goes on."""
        self.doubts.append(cause)

    def require_no_problems(self, rows: str = "rows") -> None:
        if self.problems.count:
            raise self.refusal(f"has bad {rows}.\n{self.problems}")

    @property
    def is_catalog(self) -> bool:
        return self.purpose == "catalog"

    def note_understood(self) -> None:
        note(understood_in_words(self.name, self.understood))

    def note_problems(self) -> None:
        if self.problems.count:
            note(f"Skipping {counted(self.problems.count, 'bad row')}:\n{self.problems}")


def pack(cells: Sequence[str]) -> str:
    packed = END_OF_CELL.join(cells)
    if packed.count(END_OF_CELL) < len(cells):
        return packed
    return END_OF_CELL.join(cell.replace(END_OF_CELL, NOT_TEXT) for cell in cells)
