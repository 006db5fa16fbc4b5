"""Orders in which to take the items. The tables stay small if each bid is a short interval."""

from collections.abc import Iterator

import numpy as np

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Flags, Floats, Ints

from .basics import ONE, count_bits
from .problem import Problem

MAX_ELEMENTS_FOR_GREEDY = 2048
MAX_BIDS_FOR_SPECTRUM = 20_000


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


def warm_up() -> None:
    narrowest_order(Problem.of_one_bid())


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
