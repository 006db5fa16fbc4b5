"""A bid file of any format as columns of text, before they are checked against an auction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.columns import Ints
from cabstore.model.items import Items
from cabstore.model.results import Problem
from cabstore.model.text import counted

from .options import ReadOptions

ROWS_PER_CHUNK = 1 << 12
MAX_CELL_CHARS = 32_767
MAX_PROBLEMS_LISTED = 50
END_OF_CELL = "\0"
TYPED = "\x01"  # Starts an amount that the file holds as a number, so in no local notation.
NOT_TEXT = "\ud800"  # Stands for a zero byte in a cell. Every later check refuses it.

Purpose = Literal["bids", "catalog", "values"]
_LEADS = {"bids": "Nothing was imported:", "catalog": "The catalogue", "values": "The values file"}


class Number(str):
    """A cell that the file holds as a number."""


class Problems:
    """The bad rows of a file: all are counted, and the first few are kept."""

    def __init__(self) -> None:
        self.count = 0
        self.unit = "line"
        self._first: list[Problem] = []

    def add(self, line: int, cause: object) -> None:
        self.count += 1
        self._first.append(Problem(line, str(cause)))
        if len(self._first) > 2 * MAX_PROBLEMS_LISTED:
            self._first = self.listed()

    def listed(self) -> list[Problem]:
        return sorted(self._first, key=lambda problem: problem.line)[:MAX_PROBLEMS_LISTED]

    def __str__(self) -> str:
        listed = self.listed()
        lines = [f"  {self.unit} {problem.line}: {problem.cause}" for problem in listed]
        if self.count > len(listed):
            lines.append(f"  and {self.count - len(listed):,} more")
        return "\n".join(lines)


@dataclass(frozen=True)
class Chunk:
    """Some rows. A column is packed into one string, a tenth of the memory of a list of them."""

    lines: Ints
    packed: dict[str, str]

    def cells(self, role: str) -> list[str]:
        if role not in self.packed:
            return [""] * len(self.lines)
        return self.packed[role].split(END_OF_CELL)


@dataclass
class Sheet:
    """Columns go by role: `items`, `amount`, `bidder`, `group`, `time` and so on."""

    name: str
    options: ReadOptions
    known_items: Items | None  # The auction's, if it exists yet.
    purpose: Purpose = "bids"
    digest: str = ""
    declared_items: list[str] | None = None
    headings_seen: list[str] = field(default_factory=list)  # Of the likeliest failed header.
    currency: str = ""  # Named in the heading of the amounts.
    writes_points: bool = False  # The format's own numbers have a decimal point.
    chunks: list[Chunk] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)
    understood: dict[str, str] = field(default_factory=dict)

    def add(self, lines: Sequence[int], columns: Mapping[str, Sequence[str]]) -> None:
        if len(lines):
            packed = {role: _pack(cells) for role, cells in columns.items()}
            self.chunks.append(Chunk(np.fromiter(lines, np.int64, len(lines)), packed))

    def column(self, role: str) -> Iterator[tuple[int, str]]:
        """Each cell of a column, if the file has it, with its line."""
        for chunk in self.chunks:
            if role in chunk.packed:
                yield from zip(chunk.lines.tolist(), chunk.cells(role), strict=True)

    def place(self, line: int) -> str:
        return f"{self.problems.unit} {line}"

    def refusal(self, cause: str) -> InputError:
        return InputError(f"{_LEADS[self.purpose]} {self.name} {cause}")

    @property
    def is_catalog(self) -> bool:
        return self.purpose == "catalog"

    def note_problems(self) -> None:
        if self.problems.count:
            note(f"Skipping {counted(self.problems.count, 'bad row')}:\n{self.problems}")

    def require_no_problems(self) -> None:
        if self.problems.count and not self.options.get("skip_invalid"):
            raise self.refusal(
                f"has {counted(self.problems.count, 'bad row')}. Correct the file, or pass "
                f"--skip-invalid to take the rest.\n{self.problems}"
            )


def _pack(cells: Sequence[str]) -> str:
    packed = END_OF_CELL.join(cells)
    if packed.count(END_OF_CELL) < len(cells):
        return packed
    return END_OF_CELL.join(cell.replace(END_OF_CELL, NOT_TEXT) for cell in cells)
