"""Decides how to solve a problem: the prices, the order, the budget, and when to give up."""

from collections.abc import Iterable
from math import inf, isfinite

import numpy as np

from cabstore.engine import time_limit
from cabstore.errors import TooHard
from cabstore.feedback import progress
from cabstore.model.columns import Ints

from .basics import NONE_FOUND, Floats
from .orders import candidate_orders, greedy_order
from .problem import Pass, Problem

MAX_CELLS = (
    1 << 21
)  # In one pass, which then takes at most about 300 MB. Past it, HiGHS takes over.
CELLS_BEFORE_RETUNING = 1 << 17  # About what new prices and a new order cost.
CELLS_WORTH_AN_ORDER = 1 << 13
CLOSE_SHARE = 0.95
QUICK_BEAM, WIDE_BEAM = 128, 2048


class Searcher:
    """Keeps the prices and the order that served last. As mere hints, threads may share them."""

    def __init__(self, item_count: int, may_use_solver: bool) -> None:
        self._item_count, self._may_use_solver = item_count, may_use_solver
        self._prices, self._turns = np.zeros(item_count), np.arange(item_count)
        self._cells_since_tuning = 0

    def _seconds_left(self) -> float:
        """Without the solver, the cap on cells is the only limit."""
        return time_limit.current().seconds_left() if self._may_use_solver else inf

    def _hints(self, element_count: int) -> tuple[Floats, Ints]:
        prices, turns = self._prices, self._turns
        if len(prices) != element_count:
            prices = np.concatenate((prices, np.zeros(element_count)))[:element_count]
        if len(turns) != element_count:
            turns = np.concatenate((turns, np.arange(len(turns), element_count)))[:element_count]
        return prices, turns

    def solve(self, problem: Problem, element_count: int, guesses: Iterable[Ints]) -> bool:
        """Leave the best choice in the problem. False if the time limit came first."""
        prices, turns = self._hints(element_count)
        problem.use_prices(prices)
        if problem.full_budget < 0:
            return True
        for guess in guesses:
            problem.consider(guess)
        if self._solve_quickly(problem, turns):
            return True
        with progress("Searching"):
            if self._solve_with_new_hints(problem, turns):
                return True
            if not self._may_use_solver:
                raise TooHard
            return self._solve_with_highs(problem)

    def _solve_quickly(self, problem: Problem, turns: Ints) -> bool:
        """With the hints as they are: a narrow pass for a good choice, and then one to prove it."""
        first = problem.run(turns, problem.full_budget, MAX_CELLS, QUICK_BEAM)
        if first.is_settled:
            return True
        if self._cells_since_tuning > 8 * CELLS_BEFORE_RETUNING:
            return False
        second = problem.run(
            turns,
            problem.full_budget,
            min(MAX_CELLS, CELLS_BEFORE_RETUNING if self._prices.any() else CELLS_WORTH_AN_ORDER),
        )
        self._cells_since_tuning += second.cells
        return second.is_settled

    def _solve_with_new_hints(self, problem: Problem, turns: Ints) -> bool:
        """Raise the budget from nearly nothing, so that no pass is much larger than it must be."""
        if not self._seconds_left():
            return False
        self._find_prices(problem, self._seconds_left())
        budget = rise = len(problem.prices)  # What rounding the prices up can cost.
        cells_before, is_ordered = 1, False
        while problem.full_budget >= 0 and self._seconds_left():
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
            if (
                has_far_to_go
                and growth * outcome.cells > MAX_CELLS // 2
                and self._solver_is_quick(problem)
            ):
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
        return self._may_use_solver and not problem.packing_of().is_dense

    def _find_prices(self, problem: Problem, seconds: float) -> None:
        from cabstore.engine.solver.highs import element_prices  # Loads HiGHS.

        problem.use_prices(prices := element_prices(problem.packing_of(), seconds))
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

    def _solve_with_highs(self, problem: Problem) -> bool:
        """Ask for the best total, and then for another way to it, until none could win the tie."""
        from cabstore.engine.solver.highs import best_packing  # Loads HiGHS.

        rival, is_near, near_is_settled = None, np.zeros(len(problem.scores), np.bool_), False
        while seconds := self._seconds_left():
            bids = np.sort(problem.within(problem.full_budget))
            one_of = np.flatnonzero(~is_near[bids]) if near_is_settled else None
            earlier_than = None if rival is None or near_is_settled else bids.searchsorted(rival)
            is_close = problem.at_least >= CLOSE_SHARE * problem.bound
            outcome = best_packing(
                problem.packing_of(bids), problem.at_least, is_close, seconds, earlier_than, one_of
            )
            if outcome.chosen is not None:
                if problem.total_of(bids[outcome.chosen]) == NONE_FOUND:
                    return False  # Its bids overlap, so nothing that it says can be believed.
                problem.consider(bids[outcome.chosen])
            if rival is None and isfinite(outcome.bound):
                problem.bound = min(problem.bound, max(problem.at_least, round(outcome.bound)))
            if not outcome.is_finished:
                return False
            if problem.chosen is rival or problem.chosen is None:
                return True
            is_near |= np.isin(problem.scores, problem.scores[problem.chosen])
            near_is_settled = self._settle_ties_among(problem, np.flatnonzero(is_near))
            rival = problem.chosen
        return False

    def _settle_ties_among(self, problem: Problem, bids: Ints) -> bool:
        """Let the tables choose among the winners so far, and the bids of equal score."""
        near = Problem(*problem.packing_of(bids)[:3], problem.item_count, problem.at_least)
        near.use_prices(problem.prices / problem.scale)
        turns = greedy_order(near.starts, near.elements, np.arange(len(bids)), len(near.prices))
        is_settled = near.run(turns, near.full_budget, MAX_CELLS // 8).is_settled
        return is_settled and near.chosen is not None and problem.consider(bids[near.chosen])
