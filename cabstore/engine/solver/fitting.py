"""A small integer program in small whole numbers: as many columns as fit."""

from math import inf
from typing import Any

import highspy
import numpy as np

from cabstore.model.columns import Flags, Ints


def most_that_fit(rows: Ints, room: Ints) -> Flags:
    """With rows·x <= room. Of equally many, it takes the first column if it can, and so on."""
    count = rows.shape[1]
    columns, solver = np.arange(count, dtype=np.int32), highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("output_flag", False)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, columns, -np.ones(count))
    solver.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger))
    for row, most in zip(rows, room.tolist(), strict=True):
        solver.addRow(-inf, most, count, columns, row.astype(float))
    chosen = _solved(solver)
    for column in range(count):
        solver.changeColBounds(column, 1, 1)
        if not chosen[column] and (other := _solved(solver)).sum() == chosen.sum():
            chosen = other
        solver.changeColBounds(column, int(chosen[column]), int(chosen[column]))
    return chosen


def _solved(solver: Any) -> Flags:
    """No column, if nothing fits."""
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return np.zeros(solver.getNumCol(), np.bool_)
    return np.array([share > 0.5 for share in solver.getSolution().col_value])
