"""One search for winners: some bids, prices for their elements, and the best found so far."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cabstore.model.columns import Ints

from . import tables
from .basics import NONE_FOUND
from .prices import bids_within, fit_prices
from .rows import total_if_packed

if TYPE_CHECKING:
    from cabstore.engine.solver.highs import Floats, Packing

NO_BEAM = NO_BOUND = 2**62


class Pass(NamedTuple):
    """What one pass over the tables found."""

    is_settled: bool  # The problem's `chosen` is the best, or there is none good enough.
    is_whole: bool  # Nothing within the budget was dropped.
    cells: int


class Problem:
    """Bids are numbered from 0 in id order. Only totals of `at_least` or more are of interest."""

    def __init__(
        self, starts: Ints, elements: Ints, scores: Ints, item_count: int, at_least: int = 0
    ) -> None:
        self.starts, self.elements, self.scores = starts, elements, scores
        self.item_count, self.at_least, self.bound = item_count, at_least, NO_BOUND
        self.chosen: Ints | None = None

    def use_prices(self, prices: "Floats") -> None:
        """Make these sound, whatever they are. Losses are in fractions of a score."""
        priced = fit_prices(self.starts, self.elements, self.scores, prices, self.item_count)
        self.prices, self.losses, self._by_loss, self._price_sum, self.scale = priced
        self.bound = min(self.bound, self._price_sum // self.scale)

    @property
    def full_budget(self) -> int:
        """The most that a choice of interest can lose."""
        return int(self._price_sum - self.at_least * self.scale)

    def within(self, budget: int) -> Ints:
        """The bids that lose no more than this, least loss first."""
        return bids_within(self.losses, self._by_loss, budget)

    def total_of(self, chosen: Ints) -> int:
        """NONE_FOUND if two of the bids share an element."""
        return total_if_packed(self.starts, self.elements, self.scores, chosen, len(self.prices))

    def consider(self, chosen: Ints) -> bool:
        """Keep a choice if it shares no element and is at least as good as any so far."""
        total = self.total_of(chosen)
        if total < self.at_least:
            return False
        self.chosen, self.at_least = chosen, total
        return True

    def run(self, turns: Ints, budget: int, max_cells: int, beam: int = NO_BEAM) -> Pass:
        budget = min(budget, self.full_budget)
        chosen, loss, is_whole, cells = tables.search(
            self.starts, self.elements, self.losses, self.prices,
            self.within(budget), turns, budget, beam, max_cells,
        )  # fmt: skip
        is_settled = is_whole and (loss != NONE_FOUND or budget == self.full_budget)
        if loss != NONE_FOUND:
            self.chosen, self.at_least = chosen, (self._price_sum - loss) // self.scale
        elif is_whole:
            self.bound = min(self.bound, (self._price_sum - budget - 1) // self.scale)
        return Pass(is_settled, is_whole, cells)

    def packing_of(self, bids: Ints | None = None) -> "Packing":
        """The problem as HiGHS takes it: all of it, or some of the bids, which are in order."""
        from cabstore.engine.solver.highs import Packing  # Loads HiGHS.

        if bids is None:
            return Packing(self.starts, self.elements, self.scores, len(self.prices))
        sizes, is_kept = np.diff(self.starts), np.zeros(len(self.scores), np.bool_)
        is_kept[bids] = True
        starts, elements = (
            np.concatenate(([0], sizes[bids].cumsum())),
            self.elements[is_kept.repeat(sizes)],
        )
        return Packing(starts, elements, self.scores[bids], len(self.prices))
