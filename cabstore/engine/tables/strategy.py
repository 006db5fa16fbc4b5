"""Decides how to solve a problem: the duals, the order, the cutoff, and when to give up."""

from collections.abc import Iterable

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.engine.solver.backends import relax
from cabstore.feedback import progress
from cabstore.model.columns import Floats, Ints

from .set_packing import Pass, SetPacking, candidate_orders

MAX_CELLS = 1 << 21  # In one pass, which then takes at most about 300 MB.
CELLS_BEFORE_RETUNING = 1 << 17  # Filling this many takes about as long as new duals and an order.
CELLS_WORTH_AN_ORDER = 1 << 13  # A smaller pass is not worth the search for a better order.
DENSE_BID_SIZE = 6  # With bids of this many elements, the tables are quicker than the solver.
QUICK_BEAM, WIDE_BEAM = 128, 2048  # Cells kept in a table when only a good choice is sought.


class Strategy:
    """Keeps the duals and the order of the last search, as hints for the next.

    Any hints give the right answer, and poor ones only cost time, so threads may share them.
    """

    def __init__(self, item_count: int, falls_back_on_solver: bool) -> None:
        self._item_count, self.falls_back_on_solver = item_count, falls_back_on_solver
        self._duals, self._order = np.zeros(item_count), np.arange(item_count)
        self._cells_since_tuning = 0

    def _hints(self, element_count: int) -> tuple[Floats, Ints]:
        duals, order = self._duals, self._order
        if len(duals) != element_count:
            duals = np.concatenate((duals, np.zeros(element_count)))[:element_count]
        if len(order) != element_count:
            order = np.concatenate((order, np.arange(len(order), element_count)))[:element_count]
        return duals, order

    def solve(
        self, problem: SetPacking, element_count: int, guesses: Iterable[Ints], deadline: Deadline
    ) -> bool:
        """Leave the best choice in the problem. False if the cap or the deadline came first."""
        duals, order = self._hints(element_count)
        problem.fit_duals_to(duals)
        if problem.gap < 0:
            return True
        for guess in guesses:
            problem.consider(guess)
        if self._solve_quickly(problem, order):
            return True
        with progress("Searching"):
            return self._solve_with_new_hints(problem, order, deadline)

    def _solve_quickly(self, problem: SetPacking, order: Ints) -> bool:
        """With the hints as they are: a narrow pass for a good choice, and then one to prove it."""
        first = problem.run(order, problem.gap, MAX_CELLS, QUICK_BEAM)
        if first.is_settled:
            return True
        if self._cells_since_tuning > 8 * CELLS_BEFORE_RETUNING:
            return False
        allowed = CELLS_BEFORE_RETUNING if self._duals.any() else CELLS_WORTH_AN_ORDER
        second = problem.run(order, problem.gap, min(MAX_CELLS, allowed))
        self._cells_since_tuning += second.cells
        return second.is_settled

    def _solve_with_new_hints(self, problem: SetPacking, order: Ints, deadline: Deadline) -> bool:
        """Raise the cutoff from nearly nothing, so that no pass is much larger than it must be."""
        if not deadline.seconds_left():
            return False
        self._find_duals(problem, deadline)
        cutoff = rise = len(problem.duals)  # What rounding the duals up can cost.
        cells_before, is_ordered = 1, False
        while problem.gap >= 0 and deadline.seconds_left():
            outcome = problem.run(order, cutoff, MAX_CELLS if is_ordered else CELLS_WORTH_AN_ORDER)
            if not (outcome.is_complete or is_ordered):
                order, outcome = self._best_order(problem, order, cutoff)
                is_ordered = outcome.cells > CELLS_WORTH_AN_ORDER
                if is_ordered and not outcome.is_settled:
                    problem.run(order, problem.gap, MAX_CELLS, WIDE_BEAM)
            if outcome.is_settled or not outcome.is_complete:
                return outcome.is_settled
            growth, cells_before = min(8, outcome.cells / cells_before), max(1, outcome.cells)
            has_far_to_go = is_ordered and 2 * rise < problem.gap - cutoff
            nears_the_cap = growth * outcome.cells > MAX_CELLS // 2
            if has_far_to_go and nears_the_cap and self._solver_is_quick(problem):
                return False
            if outcome.cells < CELLS_WORTH_AN_ORDER // 8:
                rise = max(rise, cutoff)
            elif growth < 2.5:
                rise *= 2
            elif growth > 5:
                rise = rise // 2 + 1
            cutoff += rise
        return problem.gap < 0

    def _solver_is_quick(self, problem: SetPacking) -> bool:
        """True for bids of few items, where a pass that may reach the cap is not worth trying."""
        is_sparse = len(problem.elements) < DENSE_BID_SIZE * len(problem.scores)
        return self.falls_back_on_solver and is_sparse

    def _find_duals(self, problem: SetPacking, deadline: Deadline) -> None:
        problem.fit_duals_to(duals := relax(problem.as_program(), deadline, is_packing=True)[1])
        is_used = np.bincount(problem.elements, minlength=len(duals)) > 0
        self._duals = np.where(is_used, duals, self._hints(len(duals))[0])
        self._cells_since_tuning = 0

    def _best_order(self, problem: SetPacking, order: Ints, cutoff: int) -> tuple[Ints, Pass]:
        """Try each order at this cutoff, none for longer than the best so far took."""
        candidates = [order, *candidate_orders(problem, problem.within(cutoff), self._item_count)]
        best, allowed = Pass(False, False, 0), 2 * CELLS_WORTH_AN_ORDER
        while not best.is_complete and allowed <= MAX_CELLS // 4:
            for candidate in candidates:
                max_cells = best.cells if best.is_complete else allowed
                outcome = problem.run(candidate, cutoff, max_cells)
                if outcome.is_complete and (outcome.cells < best.cells or not best.is_complete):
                    order, best = candidate, outcome
            allowed *= 4
        self._order = order
        return order, best
