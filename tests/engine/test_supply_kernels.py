"""The sweeps for a supply, compiled and sliced, and the tracing, against the plain loop."""

import random

import numpy as np
import pytest

from cabstore.engine.arrays import sweeps as threads
from cabstore.engine.arrays.cells import Arrays
from cabstore.engine.supply import slices, sweeps, tracing
from cabstore.model.lots.supplies import Supplies
from cabstore.model.offers import Offer, Offers

from .. import oracle

SUPPLIES = [
    (4,),
    (40,),
    (1, 30),
    (2, 2, 2, 2),
    (5, 1, 3, 2),
    (9, 9),
    (1, 1, 2, 1, 1, 3),
    (3, 14, 2),
]


def random_offers(rng, supply, count, rate=1):
    """Small bundles at nearly equal rates, so that many win together and ties are everywhere."""
    cells, offers = oracle.vectors(supply), []
    small = [span for span in range(1, len(cells)) if sum(cells[span]) <= 3]
    for bid in range(1, count + 1):
        span = rng.choice(small) if rng.random() < 0.7 else rng.randrange(1, len(cells))
        offers.append(Offer(bid, span, rate * (2 * sum(cells[span]) + rng.randrange(3))))
    return oracle.with_groups(rng, offers) if rng.random() < 0.5 else offers


@pytest.mark.parametrize("supply", SUPPLIES)
@pytest.mark.parametrize(
    ("sweeper", "tile", "cores"),
    [(slices, 0, 1), (sweeps, 1024, 1), (sweeps, 4, 3), (sweeps, 9, 2)],
)
def test_sweeps_agree_with_the_loop(supply, sweeper, tile, cores, monkeypatch):
    monkeypatch.setattr(sweeps, "TILE_CELLS", tile)
    monkeypatch.setattr(threads, "CORES", cores)
    monkeypatch.setattr(threads, "CELLS_PER_THREAD", 4)
    rng, items = random.Random(str(supply)), Supplies(list(supply))
    for rate in (1, 10**16):
        offers = random_offers(rng, supply, 25, rate)
        (values, lasts), copy = Arrays.zeros(items.cells), np.zeros(items.cells, np.int64)
        for group in oracle.arrivals(offers):
            sweeper.offer(items, values, lasts, values, group)
            copy, old = np.full_like(copy, -1), copy
            sweeper.offer(items, copy, None, old, group)
        expected, _ = oracle.loop_with_a_supply(supply, offers)
        assert values.tolist() == copy.tolist() == expected.values.tolist()
        assert lasts.tolist() == expected.lasts.tolist()
        for span in {offer.span for offer in offers[:8]}:
            cells = [cell for cell in range(items.cells) if oracle.holds(supply, cell, span)]
            least = min(values[cell] - values[cell - span] for cell in cells)
            assert sweeper.least_gain(items, values, span, -1) == least
            assert least <= sweeper.least_gain(items, values, span, least + 1) <= least + 1


@pytest.mark.parametrize("supply", SUPPLIES)
@pytest.mark.parametrize("bids_noted", [3, 100])
def test_tracing_finds_each_cells_winners_and_the_live_bids(supply, bids_noted, monkeypatch):
    rng, items = random.Random(str((supply, bids_noted))), Supplies(list(supply))
    monkeypatch.setattr(tracing, "MAX_BITS_NOTED", bids_noted * items.cells)
    for _ in range(3):
        offers = random_offers(rng, supply, 30)
        (values, _), winners = oracle.loop_with_a_supply(supply, offers)
        for cell in rng.sample(range(items.cells), 5):
            found = tracing.winners(items, values, Offers.of(offers), cell)
            assert found == oracle.ids_in(winners[cell])
        live = tracing.live_among(items, Offers.of(offers)).ids.tolist()
        assert live == oracle.ids_in(np.bitwise_or.reduce(winners))
