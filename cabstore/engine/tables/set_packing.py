"""One search for winners as a set-packing problem, and orders in which to take its elements.

An order gives each element's position. The tables stay small if each bid is a short interval.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cabstore.engine.compiling import compiled
from cabstore.engine.solver.program import Program, exact
from cabstore.model.columns import Flags, Floats, Ints

from . import recurrence
from .preparing import NONE_FOUND, ONE, bids_within, count_bits, fit_prices, total_if_packed

NO_BEAM = NO_BOUND = 2**62
MAX_ELEMENTS_FOR_GREEDY = 2048
MAX_BIDS_FOR_SPECTRUM = 20_000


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
        chosen, loss, is_whole, cells = recurrence.search(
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


def candidate_orders(problem: Problem, bids: Ints, item_count: int) -> Iterator[Ints]:
    """Each gives every element's turn. No one of them suits every kind of auction."""
    count = len(problem.prices)
    for places in _spectral_places(problem, bids[:MAX_BIDS_FOR_SPECTRUM], item_count):
        yield np.concatenate((places, np.arange(item_count, count)))
    yield np.arange(count)
    if count <= MAX_ELEMENTS_FOR_GREEDY:
        yield greedy_order(problem.starts, problem.elements, bids, count)


def narrowest_order(problem: Problem) -> Ints:
    """For a pass that drops no cell: the order in which the fewest bids straddle any turn."""

    def crowding(turns: Ints) -> float:
        held, count = turns[problem.elements], len(turns)
        opened = np.bincount(np.minimum.reduceat(held, problem.starts[:-1]), minlength=count)
        closed = np.bincount(np.maximum.reduceat(held, problem.starts[:-1]), minlength=count)
        return float(((opened - closed).cumsum() ** 4.0).sum())

    everyone = np.arange(len(problem.scores))
    return min(candidate_orders(problem, everyone, problem.item_count), key=crowding)


def _spectral_places(problem: Problem, bids: Ints, item_count: int) -> list[Ints]:
    """Sweeps across the graph of items that share bids, along its two smoothest directions.

    Each connected part is ordered by itself, since the spectrum of the whole only tells them apart.
    """
    weights = shared_bids(problem.starts, problem.elements, bids, item_count)
    parts, directions = np.zeros(item_count, np.int64), np.zeros((item_count, 2))
    for number, part in enumerate(_connected_parts(weights > 0), 1):
        parts[part] = number
        if len(part) > 2:
            graph = weights[np.ix_(part, part)]
            roots = np.sqrt(graph.sum(axis=1))
            _, vectors = np.linalg.eigh(-graph / np.outer(roots, roots))
            directions[part] = vectors[:, 1:3] / roots[:, None]
    mixtures = [(1, 0), (-1, 0), (1, 1), (1, -1), (0, 1)]
    return [np.lexsort((directions @ mixture, parts)).argsort() for mixture in mixtures]


def _connected_parts(is_linked: Flags) -> Iterator[Ints]:
    is_left = is_linked.sum(axis=1) > 0
    while is_left.any():
        part = newest = np.arange(len(is_left)) == is_left.argmax()
        while newest.any():
            newest = is_linked[newest].any(axis=0) & ~part
            part = part | newest
        is_left &= ~part
        yield np.flatnonzero(part)


@compiled
def shared_bids(starts: Ints, elements: Ints, bids: Ints, item_count: int) -> Floats:
    """How strongly each two items are tied together by these bids."""
    weights = np.zeros((item_count, item_count))
    for bid in bids:
        held = elements[starts[bid] : starts[bid + 1]]
        for one in held:
            for other in held:
                if one != other and max(one, other) < item_count:
                    weights[one, other] += 1 / len(held)
    return weights


@compiled
def greedy_order(starts: Ints, elements: Ints, bids: Ints, count: int) -> Ints:
    """Each element's turn: next comes the one that leaves the fewest elements open."""
    width = (count + 63) // 64
    neighbours, is_used = np.zeros((count, width), np.uint64), np.zeros(count, np.bool_)
    mask = np.zeros(width, np.uint64)
    for bid in bids:
        mask[:] = 0
        for element in elements[starts[bid] : starts[bid + 1]]:
            mask[element >> 6] |= ONE << np.uint64(element & 63)
        for element in elements[starts[bid] : starts[bid + 1]]:
            is_used[element] = True
            for word in range(width):
                neighbours[element, word] |= mask[word]
    waiting, turns = np.flatnonzero(is_used), np.zeros(count, np.int64)
    opened_at = np.full(count, count, np.int64)
    mask[:] = 0
    for turn in range(len(waiting)):
        best, least = turn, 1 << 62
        for place in range(turn, len(waiting)):
            element, added = waiting[place], 0
            for word in range(width):
                added += count_bits(neighbours[element, word] & ~mask[word])
            if opened_at[element] == count and mask[element >> 6] >> np.uint64(element & 63) & ONE:
                opened_at[element] = turn
            cost = added * (count + 1) + opened_at[element]
            if opened_at[element] == count:
                cost += 1 << 40
            if cost < least:
                best, least = place, cost
        waiting[turn], waiting[best] = waiting[best], waiting[turn]
        turns[waiting[turn]] = turn
        for word in range(width):
            mask[word] |= neighbours[waiting[turn], word]
    return turns
