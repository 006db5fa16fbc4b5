"""Compiled: making prices that hold exactly, in integers, out of hints that may be anything."""

import numpy as np

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Floats, Ints

from .basics import sorted_places

MAX_PRICE_SUM = 2.0**62
MAX_SCALE = 1024.0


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
def fit_prices(
    starts: Ints, elements: Ints, scores: Ints, hints: Floats, item_count: int
) -> tuple[Ints, Ints, Ints, int, int]:
    """Integer prices near the hints: raised until they cover each bid, then lowered if they can.

    Returns them, each bid's loss, the bids by loss, the sum of the prices, and their scale.
    """
    firsts, holders = _holders(starts, elements, len(hints))
    ceilings = np.zeros(len(hints), np.int64)  # No element need cost more than its best bid.
    for element in range(len(hints)):
        for at in range(firsts[element], firsts[element + 1]):
            ceilings[element] = max(ceilings[element], scores[holders[at]])
    most = 1.0
    for ceiling in ceilings:
        most += ceiling
    scale = max(1, int(min(MAX_SCALE, MAX_PRICE_SUM / (2 * most))))
    prices, losses = np.zeros(len(hints), np.int64), -scores * scale
    for element in range(len(hints)):
        if 2 * most <= MAX_PRICE_SUM:
            prices[element] = int(min(hints[element], ceilings[element]) * scale) + 1
        for at in range(firsts[element], firsts[element + 1]):
            losses[holders[at]] += prices[element]
    for bid in range(len(scores)):
        if losses[bid] < 0:
            last = starts[bid + 1] - (elements[starts[bid + 1] - 1] >= item_count)
            share = -(losses[bid] // (last - starts[bid]))
            for element in elements[starts[bid] : last]:
                prices[element] += share
                for at in range(firsts[element], firsts[element + 1]):
                    losses[holders[at]] += share
    for element in range(len(prices)):
        slack = prices[element]
        for at in range(firsts[element], firsts[element + 1]):
            slack = min(slack, losses[holders[at]])
        prices[element] -= slack
        for at in range(firsts[element], firsts[element + 1]):
            losses[holders[at]] -= slack
    return prices, losses, sorted_places(losses), prices.sum(), scale


@compiled
def bids_within(losses: Ints, by_loss: Ints, budget: int) -> Ints:
    count = 0
    while count < len(by_loss) and losses[by_loss[count]] <= budget:
        count += 1
    return by_loss[:count]
