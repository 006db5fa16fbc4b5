"""One search for winners: some bids, prices for their elements, and the best found so far."""

from typing import NamedTuple

import numpy as np

from cabstore.engine.solver.program import Program, exact
from cabstore.model.columns import Floats, Ints

from . import kernels
from .basics import NONE_FOUND
from .duals import bids_within, fit_prices
from .rows import total_if_packed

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

    @classmethod
    def of_one_bid(cls) -> "Problem":
        """For loading the kernels ahead of their first use."""
        problem = cls(np.arange(2), np.zeros(1, np.int64), np.ones(1, np.int64), 64)
        problem.use_prices(np.zeros(64))
        return problem

    def use_prices(self, prices: Floats) -> None:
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

    def consider(self, chosen: Ints) -> None:
        """Keep a choice if it shares no element and is at least as good as any so far."""
        total = total_if_packed(self.starts, self.elements, self.scores, chosen, len(self.prices))
        if total >= self.at_least:
            self.chosen, self.at_least = chosen, total

    def run(self, turns: Ints, budget: int, max_cells: int, beam: int = NO_BEAM) -> Pass:
        budget = min(budget, self.full_budget)
        chosen, loss, is_whole, cells = kernels.search(
            self.starts, self.elements, self.losses, self.prices,
            self.within(budget), turns, budget, beam, max_cells,
        )  # fmt: skip
        is_settled = is_whole and (loss != NONE_FOUND or budget == self.full_budget)
        if loss != NONE_FOUND:
            self.chosen, self.at_least = chosen, (self._price_sum - loss) // self.scale
        elif is_whole:
            self.bound = min(self.bound, (self._price_sum - budget - 1) // self.scale)
        return Pass(is_settled, is_whole, cells)

    def as_program(self) -> Program:
        """With a row for each element."""
        bids = np.arange(len(self.scores)).repeat(np.diff(self.starts))
        gains, room = exact(self.scores.tolist()), np.ones(len(self.prices), np.int64)
        return Program(gains, self.elements, bids, np.ones_like(bids), room)
