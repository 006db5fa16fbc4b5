"""Compiled steps before a search: picking its bids out of the book, and fitting duals to them.

A bid's elements are its items and then its group: a group is one more item, which all its
alternatives hold. Other files' kernels call some of these, and numba's cache notices a change only
in a kernel's own file, so clear the cache after changing this one.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Floats, Ints

Words = NDArray[np.uint64]

ONE = np.uint64(1)
MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, for multiplicative hashing.
NONE_FOUND = -1
MAX_DUAL_SUM = 2.0**62  # So that no cost overflows 64 bits.
MAX_SCALE = 1024.0  # Duals are in such fractions of a score, so that rounding them costs little.


@intrinsic  # type: ignore[untyped-decorator]
def count_bits(_typing: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, given: builder.ctpop(given[0])


@compiled
def sorted_places(values: Ints) -> Ints:
    return np.argsort(values, kind="mergesort")


@compiled
def rows_within(
    words: Words, groups: Ints, outbid_by: Ints, count: int, mask: Words, only_substitutes: bool
) -> Ints:
    """The rows below `count` that may win within the mask.

    With `only_substitutes`, a group counts only if none of its alternatives avoids the mask.
    """
    rows, found = np.empty(count, np.int64), 0
    avoids = np.zeros(count if only_substitutes else 0, np.bool_)
    for row in range(count):
        outside = inside = np.uint64(0)
        for word in range(len(mask)):
            outside |= words[row, word] & ~mask[word]
            inside |= words[row, word] & mask[word]
        if not outside and outbid_by[row] >= count:
            rows[found] = row
            found += 1
        elif only_substitutes and not inside and groups[row] >= 0:
            avoids[groups[row]] = True
    if not only_substitutes:
        return rows[:found]
    kept = 0
    for row in rows[:found]:
        if groups[row] < 0 or not avoids[groups[row]]:
            rows[kept] = row
            kept += 1
    return rows[:kept]


@compiled
def greedy_total(words: Words, scores: Ints, groups: Ints, count: int, mask: Words) -> int:
    """The total of lone bids within the mask, taken greedily by their score per item."""
    rows, rates, found = np.empty(count, np.int64), np.empty(count), 0
    for row in range(count):
        outside, size = np.uint64(0), 0
        for word in range(len(mask)):
            outside |= words[row, word] & ~mask[word]
            size += count_bits(words[row, word])
        if not outside and groups[row] < 0:
            rows[found], rates[found] = row, scores[row] / size
            found += 1
    total = 0
    while found:
        chosen, kept = rows[rates[:found].argmax()], 0
        total += scores[chosen]
        for place in range(found):
            shared = np.uint64(0)
            for word in range(len(mask)):
                shared |= words[rows[place], word] & words[chosen, word]
            if not shared:
                rows[kept], rates[kept] = rows[place], rates[place]
                kept += 1
        found = kept
    return total


@compiled
def elements_of(words: Words, groups: Ints, rows: Ints) -> tuple[Ints, Ints]:
    """Each row's items and then its group, as `elements[starts[n] : starts[n + 1]]`."""
    item_count, size = 64 * words.shape[1], len(rows)
    for row in rows:
        for word in words[row]:
            size += count_bits(word)
    starts, elements, end = np.zeros(len(rows) + 1, np.int64), np.empty(size, np.int64), 0
    for place, row in enumerate(rows):
        for number in range(words.shape[1]):
            word = words[row, number]
            while word:
                elements[end] = 64 * number + count_bits((word - ONE) & ~word)
                word &= word - ONE
                end += 1
        if groups[row] >= 0:
            elements[end] = item_count + groups[row]
            end += 1
        starts[place + 1] = end
    return starts, elements[:end]


@compiled
def total_if_packed(
    starts: Ints, elements: Ints, scores: Ints, chosen: Ints, element_count: int
) -> int:
    """The total of these bids, or NONE_FOUND if two of them share an element."""
    is_taken, total = np.zeros(element_count, np.bool_), 0
    for bid in chosen:
        total += scores[bid]
        for element in elements[starts[bid] : starts[bid + 1]]:
            if is_taken[element]:
                return NONE_FOUND
            is_taken[element] = True
    return total


@compiled
def places_among(rows: Ints, wanted: Ints) -> Ints:
    """The places in `rows` of the values that `wanted` has too. Both are sorted."""
    places, found, place = np.empty(len(wanted), np.int64), 0, 0
    for row in wanted:
        while place < len(rows) and rows[place] < row:
            place += 1
        if place < len(rows) and rows[place] == row:
            places[found] = place
            found += 1
    return places[:found]


@compiled
def _holders(starts: Ints, elements: Ints, count: int) -> tuple[Ints, Ints]:
    """For each element, the bids that hold it, laid out as `elements_of` does."""
    firsts = np.zeros(count + 2, np.int64)
    for element in elements:
        firsts[element + 2] += 1
    firsts, bids = np.cumsum(firsts), np.empty(len(elements), np.int64)
    for bid in range(len(starts) - 1):
        for at in range(starts[bid], starts[bid + 1]):
            bids[firsts[elements[at] + 1]] = bid
            firsts[elements[at] + 1] += 1
    return firsts[:-1], bids


@compiled
def fit_duals(
    starts: Ints, elements: Ints, scores: Ints, hints: Floats, item_count: int
) -> tuple[Ints, Ints, Ints, int, int]:
    """Feasible integer duals near the hints, which may be anything.

    They are raised until they cover each bid's score, and then lowered where there is slack.
    Returns them, each bid's reduced cost, the bids in that order, the duals' sum and their scale.
    """
    firsts, holders = _holders(starts, elements, len(hints))
    ceilings = np.zeros(len(hints), np.int64)  # No dual need exceed its element's best bid.
    for element in range(len(hints)):
        for at in range(firsts[element], firsts[element + 1]):
            ceilings[element] = max(ceilings[element], scores[holders[at]])
    most = 1.0
    for ceiling in ceilings:
        most += ceiling
    scale = max(1, int(min(MAX_SCALE, MAX_DUAL_SUM / (2 * most))))
    duals, reduced_costs = np.zeros(len(hints), np.int64), -scores * scale
    for element in range(len(hints)):
        if 2 * most <= MAX_DUAL_SUM:
            duals[element] = int(min(hints[element], ceilings[element]) * scale) + 1
        for at in range(firsts[element], firsts[element + 1]):
            reduced_costs[holders[at]] += duals[element]
    for bid in range(len(scores)):
        if reduced_costs[bid] < 0:
            last = starts[bid + 1] - (elements[starts[bid + 1] - 1] >= item_count)
            share = -(reduced_costs[bid] // (last - starts[bid]))
            for element in elements[starts[bid] : last]:
                duals[element] += share
                for at in range(firsts[element], firsts[element + 1]):
                    reduced_costs[holders[at]] += share
    for element in range(len(duals)):
        slack = duals[element]
        for at in range(firsts[element], firsts[element + 1]):
            slack = min(slack, reduced_costs[holders[at]])
        duals[element] -= slack
        for at in range(firsts[element], firsts[element + 1]):
            reduced_costs[holders[at]] -= slack
    return duals, reduced_costs, sorted_places(reduced_costs), duals.sum(), scale


@compiled
def bids_within(reduced_costs: Ints, by_cost: Ints, cutoff: int) -> Ints:
    count = 0
    while count < len(by_cost) and reduced_costs[by_cost[count]] <= cutoff:
        count += 1
    return by_cost[:count]
