"""Which column to split a box on. A poor choice costs only time."""

from typing import NamedTuple

import numpy as np

from cabstore.engine.solver.relaxation import Floats
from cabstore.model.columns import Flags

WHOLE = 1e-6  # A share this near to 0 or 1 is taken to be that.
FIRST_RATE, LEAST_RATE = 0.1, 0.01  # Of loss to stake.


class Split(NamedTuple):
    """How a box came from its parent."""

    column: int
    is_taken: bool
    change: float  # Of that column's share.
    ceiling: float  # The parent's.


class Splitter:
    """Learns how far settling each column lowers the ceiling, either way: its pseudocosts."""

    def __init__(self, column_count: int) -> None:
        self._losses, self._counts = np.zeros((2, column_count)), np.zeros((2, column_count))

    def note(self, split: Split, ceiling: float) -> None:
        if split.change > WHOLE:
            place = int(split.is_taken), split.column
            self._losses[place] += max(0.0, split.ceiling - ceiling) / split.change
            self._counts[place] += 1

    def choose(self, is_free: Flags, shares: Floats, stakes: Floats) -> int:
        """The one that should lower both sides the most."""
        is_fraction = is_free & (np.minimum(shares, 1 - shares) > WHOLE)
        if not is_fraction.any():  # The prices were too rough to prove a whole solution best.
            return int(np.where(is_free, (1 + stakes) * (WHOLE + shares), -1).argmax())
        worth = self._expected(0, shares, stakes) * self._expected(1, 1 - shares, stakes)
        return int(np.where(is_fraction, worth, -1).argmax())

    def _expected(self, side: int, changes: Floats, stakes: Floats) -> Floats:
        """A column that has never been split is thought to lose like the others, for its stake."""
        is_known = self._counts[side] > 0
        known = self._losses[side] / np.maximum(self._counts[side], 1)
        rate = known.sum() / (1 + stakes[is_known].sum()) if is_known.any() else FIRST_RATE
        losses = np.where(is_known, known, max(rate, LEAST_RATE) * stakes)
        return np.maximum(losses * changes, WHOLE)
