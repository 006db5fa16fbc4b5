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
from .preparing import NONE_FOUND, ONE, bids_within, count_bits, fit_duals, total_if_packed

NO_BEAM = NO_BOUND = 2**62
MAX_ELEMENTS_FOR_GREEDY = 2048  # The greedy order compares every element with every other.
MAX_BIDS_FOR_SPECTRUM = 20_000  # Bounds the work of counting the bids that two items share.


class Pass(NamedTuple):
    """What one pass over the tables found."""

    is_settled: bool  # The problem's `chosen` is the best, or there is none good enough.
    is_complete: bool  # Nothing within the cutoff was dropped.
    cells: int


class SetPacking:
    """Bids are numbered from 0 in id order. Only totals of `at_least` or more are of interest.

    `chosen` is the best choice so far, and `at_least` rises to its total. No total exceeds `bound`.
    """

    def __init__(
        self, starts: Ints, elements: Ints, scores: Ints, item_count: int, at_least: int = 0
    ) -> None:
        self.starts, self.elements, self.scores = starts, elements, scores
        self.item_count, self.at_least, self.bound = item_count, at_least, NO_BOUND
        self.chosen: Ints | None = None

    @classmethod
    def of_one_bid(cls) -> "SetPacking":
        """For loading the kernels ahead of their first use."""
        problem = cls(np.arange(2), np.zeros(1, np.int64), np.ones(1, np.int64), 64)
        problem.fit_duals_to(np.zeros(64))
        return problem

    def fit_duals_to(self, hints: Floats) -> None:
        """Fit feasible duals to these hints. Duals and costs are scores times `scale`."""
        fitted = fit_duals(self.starts, self.elements, self.scores, hints, self.item_count)
        self.duals, self.reduced_costs, self._by_cost, self._dual_sum, self.scale = fitted
        self.bound = min(self.bound, self._dual_sum // self.scale)

    @property
    def gap(self) -> int:
        """The duality gap: the highest cost at which a choice still reaches `at_least`."""
        return int(self._dual_sum - self.at_least * self.scale)

    def within(self, cutoff: int) -> Ints:
        """The bids whose reduced costs are no more than this, cheapest first."""
        return bids_within(self.reduced_costs, self._by_cost, cutoff)

    def consider(self, chosen: Ints) -> None:
        """Keep a choice if it shares no element and is at least as good as any so far."""
        total = total_if_packed(self.starts, self.elements, self.scores, chosen, len(self.duals))
        if total >= self.at_least:
            self.chosen, self.at_least = chosen, total

    def run(self, order: Ints, cutoff: int, max_cells: int, beam: int = NO_BEAM) -> Pass:
        cutoff = min(cutoff, self.gap)
        chosen, cost, is_complete, cells = recurrence.search(
            self.starts, self.elements, self.reduced_costs, self.duals,
            self.within(cutoff), order, cutoff, beam, max_cells,
        )  # fmt: skip
        is_settled = is_complete and (cost != NONE_FOUND or cutoff == self.gap)
        if cost != NONE_FOUND:
            self.chosen, self.at_least = chosen, (self._dual_sum - cost) // self.scale
        elif is_complete:
            self.bound = min(self.bound, (self._dual_sum - cutoff - 1) // self.scale)
        return Pass(is_settled, is_complete, cells)

    def as_program(self) -> Program:
        """The same problem for the solver, with a row for each element."""
        bids = np.arange(len(self.scores)).repeat(np.diff(self.starts))
        gains, room = exact(self.scores.tolist()), np.ones(len(self.duals), np.int64)
        return Program(gains, self.elements, bids, np.ones_like(bids), room)


def candidate_orders(problem: SetPacking, bids: Ints, item_count: int) -> Iterator[Ints]:
    """Several orders to try, since no one of them suits every kind of auction."""
    count = len(problem.duals)
    for places in _spectral_places(problem, bids[:MAX_BIDS_FOR_SPECTRUM], item_count):
        yield np.concatenate((places, np.arange(item_count, count)))
    yield np.arange(count)
    if count <= MAX_ELEMENTS_FOR_GREEDY:
        yield greedy_order(problem.starts, problem.elements, bids, count)


def narrowest_order(problem: SetPacking) -> Ints:
    """For a pass that drops no cell: the order in which the fewest bids straddle any position."""

    def crowding(order: Ints) -> float:
        held, count = order[problem.elements], len(order)
        opened = np.bincount(np.minimum.reduceat(held, problem.starts[:-1]), minlength=count)
        closed = np.bincount(np.maximum.reduceat(held, problem.starts[:-1]), minlength=count)
        return float(((opened - closed).cumsum() ** 4.0).sum())

    everyone = np.arange(len(problem.scores))
    return min(candidate_orders(problem, everyone, problem.item_count), key=crowding)


def _spectral_places(problem: SetPacking, bids: Ints, item_count: int) -> list[Ints]:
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
    """The order in which each next element is the one that leaves the fewest elements open."""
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
    waiting, order = np.flatnonzero(is_used), np.zeros(count, np.int64)
    opened_at = np.full(count, count, np.int64)
    mask[:] = 0
    for position in range(len(waiting)):
        best, least = position, 1 << 62
        for place in range(position, len(waiting)):
            element, added = waiting[place], 0
            for word in range(width):
                added += count_bits(neighbours[element, word] & ~mask[word])
            if opened_at[element] == count and mask[element >> 6] >> np.uint64(element & 63) & ONE:
                opened_at[element] = position
            cost = added * (count + 1) + opened_at[element]
            if opened_at[element] == count:
                cost += 1 << 40
            if cost < least:
                best, least = place, cost
        waiting[position], waiting[best] = waiting[best], waiting[position]
        order[waiting[position]] = position
        for word in range(width):
            mask[word] |= neighbours[waiting[position], word]
    return order
