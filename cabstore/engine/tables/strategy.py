"""Decides how to solve a problem: the prices, the order, the budget, and when to give up."""

from collections.abc import Iterable

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.engine.solver.backends import relax
from cabstore.feedback import progress
from cabstore.model.columns import Floats, Ints

from .set_packing import Pass, Problem, candidate_orders

MAX_CELLS = 1 << 21  # In one pass, which then takes at most about 300 MB.
CELLS_BEFORE_RETUNING = 1 << 17  # About what new prices and a new order cost.
CELLS_WORTH_AN_ORDER = 1 << 13
DENSE_BID_SIZE = 6  # With bids of this many elements, the tables are quicker than the solver.
QUICK_BEAM, WIDE_BEAM = 128, 2048


class Searcher:
    """Keeps the prices and the order that served last. As mere hints, threads may share them."""

    def __init__(self, item_count: int, falls_back_on_solver: bool) -> None:
        self._item_count, self.falls_back_on_solver = item_count, falls_back_on_solver
        self._prices, self._turns = np.zeros(item_count), np.arange(item_count)
        self._cells_since_tuning = 0

    def _hints(self, element_count: int) -> tuple[Floats, Ints]:
        prices, turns = self._prices, self._turns
        if len(prices) != element_count:
            prices = np.concatenate((prices, np.zeros(element_count)))[:element_count]
        if len(turns) != element_count:
            turns = np.concatenate((turns, np.arange(len(turns), element_count)))[:element_count]
        return prices, turns

    def solve(
        self, problem: Problem, element_count: int, guesses: Iterable[Ints], deadline: Deadline
    ) -> bool:
        """Leave the best choice in the problem. False if the cap or the deadline came first."""
        prices, turns = self._hints(element_count)
        problem.use_prices(prices)
        if problem.full_budget < 0:
            return True
        for guess in guesses:
            problem.consider(guess)
        if self._solve_quickly(problem, turns):
            return True
        with progress("Searching"):
            return self._solve_with_new_hints(problem, turns, deadline)

    def _solve_quickly(self, problem: Problem, turns: Ints) -> bool:
        """With the hints as they are: a narrow pass for a good choice, and then one to prove it."""
        first = problem.run(turns, problem.full_budget, MAX_CELLS, QUICK_BEAM)
        if first.is_settled:
            return True
        if self._cells_since_tuning > 8 * CELLS_BEFORE_RETUNING:
            return False
        allowed = CELLS_BEFORE_RETUNING if self._prices.any() else CELLS_WORTH_AN_ORDER
        second = problem.run(turns, problem.full_budget, min(MAX_CELLS, allowed))
        self._cells_since_tuning += second.cells
        return second.is_settled

    def _solve_with_new_hints(self, problem: Problem, turns: Ints, deadline: Deadline) -> bool:
        """Raise the budget from nearly nothing, so that no pass is much larger than it must be."""
        if not deadline.seconds_left():
            return False
        self._find_prices(problem, deadline)
        budget = rise = len(problem.prices)  # What rounding the prices up can cost.
        cells_before, is_ordered = 1, False
        while problem.full_budget >= 0 and deadline.seconds_left():
            outcome = problem.run(turns, budget, MAX_CELLS if is_ordered else CELLS_WORTH_AN_ORDER)
            if not (outcome.is_whole or is_ordered):
                turns, outcome = self._best_order(problem, turns, budget)
                is_ordered = outcome.cells > CELLS_WORTH_AN_ORDER
                if is_ordered and not outcome.is_settled:
                    problem.run(turns, problem.full_budget, MAX_CELLS, WIDE_BEAM)
            if outcome.is_settled or not outcome.is_whole:
                return outcome.is_settled
            growth, cells_before = min(8, outcome.cells / cells_before), max(1, outcome.cells)
            has_far_to_go = is_ordered and 2 * rise < problem.full_budget - budget
            nears_the_cap = growth * outcome.cells > MAX_CELLS // 2
            if has_far_to_go and nears_the_cap and self._solver_is_quick(problem):
                return False
            if outcome.cells < CELLS_WORTH_AN_ORDER // 8:
                rise = max(rise, budget)
            elif growth < 2.5:
                rise *= 2
            elif growth > 5:
                rise = rise // 2 + 1
            budget += rise
        return problem.full_budget < 0

    def _solver_is_quick(self, problem: Problem) -> bool:
        """On small bids it is, and then passes that may run into the cap are not worth trying."""
        is_sparse = len(problem.elements) < DENSE_BID_SIZE * len(problem.scores)
        return self.falls_back_on_solver and is_sparse

    def _find_prices(self, problem: Problem, deadline: Deadline) -> None:
        problem.use_prices(prices := relax(problem.as_program(), deadline, is_packing=True)[1])
        is_priced = np.bincount(problem.elements, minlength=len(prices)) > 0
        self._prices = np.where(is_priced, prices, self._hints(len(prices))[0])
        self._cells_since_tuning = 0

    def _best_order(self, problem: Problem, turns: Ints, budget: int) -> tuple[Ints, Pass]:
        """Try each order at this budget, none for longer than the best so far took."""
        orders = [turns, *candidate_orders(problem, problem.within(budget), self._item_count)]
        best, allowed = Pass(False, False, 0), 2 * CELLS_WORTH_AN_ORDER
        while not best.is_whole and allowed <= MAX_CELLS // 4:
            for order in orders:
                outcome = problem.run(order, budget, best.cells if best.is_whole else allowed)
                if outcome.is_whole and (outcome.cells < best.cells or not best.is_whole):
                    turns, best = order, outcome
            allowed *= 4
        self._turns = turns
        return turns, best
