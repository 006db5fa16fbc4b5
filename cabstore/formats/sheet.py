"""A bid file of any format as columns of text, before they are checked against an auction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..engine.model import Ints
from ..errors import InputError
from ..results import Problem
from ..text import counted

ROWS_PER_CHUNK = 1 << 12
MAX_PROBLEMS_LISTED = 50
END_OF_CELL = "\0"


class Problems:
    """The bad rows of a file: all are counted, and the first few are kept."""

    def __init__(self) -> None:
        self.count = 0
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
        lines = [f"  line {problem.line}: {problem.cause}" for problem in listed]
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
    """Columns go by role: `bidder`, `items` and `amount`."""

    name: str
    items: list[str] | None = None  # If the file declares them.
    chunks: list[Chunk] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)

    def add(self, lines: Sequence[int], columns: Mapping[str, Sequence[str]]) -> None:
        if len(lines):
            packed = {role: END_OF_CELL.join(cells) for role, cells in columns.items()}
            self.chunks.append(Chunk(np.array(lines, np.int64), packed))

    def column(self, role: str) -> Iterator[str]:
        for chunk in self.chunks:
            yield from chunk.cells(role)

    def require_no_problems(self) -> None:
        if self.problems.count:
            rows = counted(self.problems.count, "bad row")
            raise InputError(f"Nothing was imported: {self.name} has {rows}.\n{self.problems}")
