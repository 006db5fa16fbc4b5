"""What the linear relaxation proves. Its duals are floats, but any duals at all give a true bound.

No choice uses more of a row than its room. So with a dual of 0 or more for each row, a total is at
most the worth of all the room plus the chosen columns' reduced costs, each of which is a column's
gain less the duals of what it uses. That is worked out here in integers.
"""

import numpy as np

from cabstore.model.columns import Flags, Floats

from .program import Program, exact

SCALE = 1 << 16  # Duals are in such fractions of a gain, so that rounding them costs little.


class DualBound:
    def __init__(self, program: Program, duals: Floats) -> None:
        scaled = exact(map(int, np.rint(np.maximum(duals, 0) * SCALE)))
        self._reduced_costs = program.gains * SCALE
        np.subtract.at(self._reduced_costs, program.columns, scaled[program.rows] * program.values)
        self._scaled = int((scaled * program.room).sum() + np.maximum(self._reduced_costs, 0).sum())
        self.total = self._scaled // SCALE  # No choice gains more.

    def columns_for(self, at_least: int) -> tuple[Flags, Flags]:
        """Those that are still free in a choice with this total, and those that it must take."""
        spare = self._scaled - at_least * SCALE
        return np.abs(self._reduced_costs) <= spare, self._reduced_costs > spare
