"""A linear program that is solved again and again with other bounds. Its answers are only hints."""

from math import inf
from typing import Any, NamedTuple

import highspy
import numpy as np

from cabstore.model.columns import Flags, Ints

from .highs import LARGEST_COST
from .highs import Floats as Floats


class Rows(NamedTuple):
    """Row *n* has `values[starts[n] : starts[n + 1]]`, in those of the `columns`."""

    starts: Ints
    columns: Ints
    values: Ints


class Relaxation:
    """The most of gains·x, with rows·x <= room and x from 0 to 1."""

    def __init__(self, gains: Floats, rows: Rows, room: Ints) -> None:
        self._unit = max(1.0, float(np.abs(gains).max()) / LARGEST_COST)
        self._lower, self._upper = np.zeros(len(gains), np.bool_), np.ones(len(gains), np.bool_)
        self._solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._solver.setOptionValue("output_flag", False)
        self._solver.setOptionValue("presolve", "off")
        count, columns = len(gains), np.arange(len(gains), dtype=np.int32)
        self._solver.addVars(count, np.zeros(count), np.ones(count))
        self._solver.changeColsCost(count, columns, -gains / self._unit)
        self._solver.addRows(
            len(room),
            np.full(len(room), -inf),
            room.astype(float),
            len(rows.values),
            rows.starts[:-1].astype(np.int32),
            rows.columns.astype(np.int32),
            rows.values.astype(float),
        )

    def solve(self, lower: Flags, upper: Flags, seconds: float) -> tuple[Floats, Floats]:
        """A share for each column and a price for each row. It starts from the last solution."""
        solver = self._solver
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper)).astype(np.int32)
        bounds = lower[changed].astype(float), upper[changed].astype(float)
        solver.changeColsBounds(len(changed), changed, *bounds)
        self._lower, self._upper = lower.copy(), upper.copy()
        solver.setOptionValue("time_limit", solver.getRunTime() + seconds)  # Its clock adds up.
        solver.run()
        solution = solver.getSolution()
        shares, prices = np.array(solution.col_value), -np.array(solution.row_dual) * self._unit
        if not (solution.dual_valid and np.isfinite(shares.sum() + prices.sum())):
            return lower.astype(float), np.zeros(solver.getNumRow())
        return shares.clip(lower, upper), prices
