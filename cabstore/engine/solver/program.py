"""An integer program in zeros and ones: the most of gains·x, with rows·x <= room."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.model.columns import Flags, Floats, Ints

Exact = NDArray[Any]  # Of Python's own integers or fractions, which never overflow.
LinearRow = tuple[Mapping[int, int], int]  # A coefficient by column, and the row's room.
SCALE = 1 << 16  # Duals are in such fractions of a gain, so that rounding them costs little.


def exact(numbers: Iterable[int]) -> Exact:
    return np.array(list(numbers), object)


class Program(NamedTuple):
    """Row `rows[n]` has the coefficient `values[n]` in the column `columns[n]`."""

    gains: Exact
    rows: Ints
    columns: Ints
    values: Ints
    room: Ints

    @classmethod
    def of(cls, gains: Iterable[int], rows: Sequence[LinearRow]) -> "Program":
        nothing = np.zeros(0, np.int64)
        return cls(exact(gains), nothing, nothing, nothing, nothing).with_rows(rows)

    def with_rows(self, rows: Sequence[LinearRow], new_columns: int = 0) -> "Program":
        """The new columns gain nothing."""
        sizes = np.array([len(terms) for terms, _ in rows], np.int64)
        more = (
            exact([0] * new_columns),
            np.repeat(np.arange(len(rows)) + len(self.room), sizes),
            np.fromiter(chain.from_iterable(terms for terms, _ in rows), np.int64),
            np.fromiter(chain.from_iterable(terms.values() for terms, _ in rows), np.int64),
            np.array([room for _, room in rows], np.int64),
        )
        return Program(*map(np.concatenate, zip(self, more, strict=True)))

    def total(self, chosen: Flags) -> int:
        return int(self.gains[chosen].sum())

    def _row_sums(self, is_counted: Flags) -> Ints:
        sums = np.zeros_like(self.room)
        np.add.at(sums, self.rows[is_counted], self.values[is_counted])
        return sums

    def allows(self, chosen: Flags) -> bool:
        return bool((self._row_sums(chosen[self.columns]) <= self.room).all())

    def has_an_impossible_row(self) -> bool:
        return bool((self._row_sums(self.values < 0) > self.room).any())

    def among(self, is_free: Flags, is_taken: Flags) -> "Program":
        """The program in the free columns alone, once those are taken and all the rest are not.

        Rows that no choice can overfill are left out.
        """
        room = self.room - self._row_sums(is_taken[self.columns])
        is_kept = is_free[self.columns]
        can_bind = self._row_sums(is_kept & (self.values > 0)) > room
        is_kept &= can_bind[self.rows]
        return Program(
            self.gains[is_free],
            (can_bind.cumsum() - 1)[self.rows[is_kept]],
            (is_free.cumsum() - 1)[self.columns[is_kept]],
            self.values[is_kept],
            room[can_bind],
        )

    def each_row(self) -> Iterable[tuple[list[int], list[int], int]]:
        """Each row's columns, its coefficients and its room."""
        order = self.rows.argsort(kind="stable")
        starts = self.rows[order].searchsorted(np.arange(len(self.room) + 1)).tolist()
        columns, values = self.columns[order].tolist(), self.values[order].tolist()
        for start, end, room in zip(starts, starts[1:], self.room.tolist(), strict=False):
            yield columns[start:end], values[start:end], room


class SolverResult(NamedTuple):
    """The result of a search for the best choice whose total is at least some figure."""

    chosen: Flags | None  # None if no such choice was found.
    bound: int | None = None  # If the deadline came first: the most that a total can be.


class Listener(NamedTuple):
    """Hears of each better total and each tighter bound while a solver runs. They are for show."""

    found: Callable[[float], None]
    bounded: Callable[[float], None]

    def of_a_part(self, unit: int = 1, offset: int = 0) -> "Listener":
        return Listener(
            lambda total: self.found(total * unit + offset),
            lambda bound: self.bounded(bound * unit + offset),
        )


class DualBound:
    """What the linear relaxation proves. Its duals are floats, but any duals give a true bound.

    No choice uses more of a row than its room. So with a dual of 0 or more for each row, a total is
    at most the worth of all the room plus the chosen columns' reduced costs, each of which is a
    column's gain less the duals of what it uses. That is worked out here in integers.
    """

    def __init__(self, program: Program, duals: Floats) -> None:
        scaled = exact(map(int, np.rint(np.maximum(duals, 0) * SCALE)))
        self._reduced_costs = program.gains * SCALE
        np.subtract.at(self._reduced_costs, program.columns, scaled[program.rows] * program.values)
        self._scaled = int((scaled * program.room).sum() + np.maximum(self._reduced_costs, 0).sum())
        self.total = self._scaled // SCALE  # No choice gains more.

    def total_that_frees(self, columns: int) -> int:
        """About the highest total for which so many columns are still free."""
        return int(self._scaled - np.sort(np.abs(self._reduced_costs))[columns]) // SCALE

    def columns_for(self, at_least: int) -> tuple[Flags, Flags]:
        """The columns that are still free in a choice with this total, and those it must take."""
        spare = self._scaled - at_least * SCALE
        return np.abs(self._reduced_costs) <= spare, self._reduced_costs > spare
