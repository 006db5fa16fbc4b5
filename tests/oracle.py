"""Slow, obvious twins: the paper's loop, and an exhaustive search written from the definitions."""

from functools import cache
from itertools import groupby, product
from operator import ge

import numpy as np

from cabstore.engine.arrays.cells import Arrays
from cabstore.model.offers import Offer


def arrivals(offers):
    return [list(group) for _, group in groupby(offers, lambda offer: offer.group or offer.id)]


def papers_loop(item_count, offers):
    """Section 3.3, bid by bid. Alternatives all build on the values from before their group."""
    arrays = Arrays.zeros(1 << item_count)
    values, lasts = arrays
    for arrival in arrivals(offers):
        before = values.copy()
        for offer in arrival:
            supersets = np.flatnonzero(np.arange(len(values)) & offer.span == offer.span)
            candidates = offer.score + before[supersets ^ offer.span]
            better = candidates > values[supersets]
            values[supersets[better]], lasts[supersets[better]] = candidates[better], offer.id
    return arrays


def combinations(offers, span):
    """Every set of offers inside `span` that share no item and no group."""
    found = [()]
    for offer in offers:
        if offer.span & ~span == 0:
            found += [(*chosen, offer) for chosen in found if fits(offer, chosen)]
    return found


def fits(offer, chosen):
    return not any(o.span & offer.span or (o.group and o.group == offer.group) for o in chosen)


def worth(chosen):
    return sum(offer.score for offer in chosen)


def beats(one, other):
    """Section 2.1: more value, or else completed first, shared bids aside."""
    if worth(one) != worth(other):
        return worth(one) > worth(other)
    return completed(set(one) - set(other)) < completed(set(other) - set(one))


def completed(chosen):
    return max((offer.id for offer in chosen), default=0)


def best(offers, span):
    winner = ()
    for chosen in combinations(offers, span):
        if beats(chosen, winner):
            winner = chosen
    return winner


def winner_ids(offers, span):
    return [offer.id for offer in best(offers, span)]


def live_ids(offers, everything):
    """The bids that win after some later bid: a huge one on the items outside a subauction."""
    live, huge = set(), 1 + worth(offers)
    for taken in range(everything):
        later = [Offer(completed(offers) + 1, taken, huge)] if taken else []
        live.update(winner_ids([*offers, *later], everything))
    return live & {offer.id for offer in offers}


def random_span(rng, item_count):
    size = min(item_count, rng.choice([1, 1, 2, 2, 3, item_count // 2 + 1]))
    return sum(1 << item for item in rng.sample(range(item_count), size))


def random_offers(rng, item_count, count, spread=3):
    """Scores come from a narrow range, so ties are everywhere."""
    spans = [random_span(rng, item_count) for _ in range(count)]
    return [
        Offer(number, span, span.bit_count() * (1 + number // 8) + rng.randrange(spread))
        for number, span in enumerate(spans, 1)
    ]


def with_groups(rng, offers):
    """The same offers, with runs of them made alternatives."""
    grouped = []
    while len(grouped) < len(offers):
        run = offers[len(grouped) :][: rng.choice([1, 1, 2, 2, 3, 4])]
        grouped += [offer._replace(group=run[0].id * (len(run) > 1)) for offer in run]
    return grouped


def names(span, supply=None):
    if supply:
        return [f"{item}:{units}" for item, units in enumerate(vectors(supply)[span]) if units]
    return [str(item) for item in range(span.bit_length()) if span >> item & 1]


# With a supply, which is the number of units of each item.


@cache
def vectors(supply):
    """The quantities of each cell, in the arrays' order."""
    return [vector[::-1] for vector in product(*(range(units + 1) for units in supply[::-1]))]


def holds(supply, cell, span):
    return all(map(ge, vectors(supply)[cell], vectors(supply)[span]))


def loop_with_a_supply(supply, offers):
    """The arrays, and for each cell its winners' ids as the bits of an integer."""
    table = np.array(vectors(supply))
    arrays, winners = Arrays.zeros(len(table)), np.zeros(len(table), object)
    values, lasts = arrays
    for arrival in arrivals(offers):
        before, winners_before = values.copy(), winners.copy()
        for offer in arrival:
            cells = np.flatnonzero((table >= table[offer.span]).all(axis=1))
            cells = cells[offer.score + before[cells - offer.span] > values[cells]]
            values[cells], lasts[cells] = offer.score + before[cells - offer.span], offer.id
            winners[cells] = winners_before[cells - offer.span] + (1 << offer.id)
    return arrays, winners


def ids_in(bits):
    return [bid for bid in range(bits.bit_length()) if bits >> bid & 1]


def supply_of_bits(bits):
    """One whose spans are all those of so many single items, so that it can take the same bids."""
    return 7, 1, 3, 2 ** (bits - 6) - 1
