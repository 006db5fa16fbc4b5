import random

import numpy as np
import pytest

from cabstore.engine.arrays import levels, sweeps
from cabstore.engine.arrays.cells import Arrays
from cabstore.engine.arrays.levels import ArrayEngine, Folded
from cabstore.model.offers import Offer, Offers

from .. import oracle


def assert_equal(arrays, expected):
    np.testing.assert_array_equal(arrays.values, expected.values)
    np.testing.assert_array_equal(arrays.lasts, expected.lasts)


@pytest.fixture(params=range(60))
def case(request, small_budgets, monkeypatch):
    rng = random.Random(request.param)
    monkeypatch.setattr(sweeps, "TILE_CELLS", rng.choice([8, 16, 64]))
    item_count = rng.randint(1, 10)
    return rng, item_count, oracle.random_offers(rng, item_count, rng.randint(2, 60))


def test_rebuild_equals_the_papers_loop_whatever_the_arrays_held(case):
    _, item_count, offers = case
    arrays = Arrays.zeros(1 << item_count)
    arrays.values[:], arrays.lasts[:] = 10**9, 7
    live = sweeps.rebuild(arrays, Offers.of(offers))
    expected = oracle.papers_loop(item_count, offers)
    assert_equal(arrays, expected)
    assert live.rows() == [offer for offer in offers if expected.lasts[offer.span] == offer.id]


def test_fold_equals_the_papers_loop(case):
    rng, item_count, offers = case
    cut = rng.choice([rng.randrange(len(offers)), len(offers) - 1])
    arrays = oracle.papers_loop(item_count, offers[:cut])
    sweeps.fold(arrays, Offers.of(offers[cut:]))
    assert_equal(arrays, oracle.papers_loop(item_count, offers))


def test_full_size_tiles_with_the_largest_scores_and_ids():
    offers = [
        Offer(2**32 - 30 + offer.id, offer.span, 10**17 - offer.score)
        for offer in oracle.random_offers(random.Random(1), 16, 29)
    ]
    arrays = Arrays.zeros(1 << 16)
    sweeps.rebuild(arrays, Offers.of(offers[:20]))
    sweeps.fold(arrays, Offers.of(offers[20:]))
    assert_equal(arrays, oracle.papers_loop(16, offers))


def test_rebuild_without_bids_gives_zeros():
    arrays = Arrays(np.ones(16, np.int64), np.ones(16, np.uint32))
    sweeps.rebuild(arrays, Offers.of([]))
    assert_equal(arrays, Arrays.zeros(1 << 4))


def test_one_bid_at_a_time_equals_the_papers_loop(case):
    _, item_count, offers = case
    arrays = Arrays.zeros(1 << item_count)
    for offer in offers:
        sweeps.add(arrays, offer)
    assert_equal(arrays, oracle.papers_loop(item_count, offers))


def test_groups_equal_the_loop_whether_added_or_rebuilt(case):
    rng, item_count, offers = case
    offers = oracle.with_groups(rng, offers)
    expected = oracle.papers_loop(item_count, offers)
    added, rebuilt = Arrays.zeros(1 << item_count), Arrays.zeros(1 << item_count)
    for arrival in oracle.arrivals(offers):
        sweeps.add_group(added, Offers.of(arrival))
    assert_equal(added, expected)
    standing = sweeps.rebuild(rebuilt, Offers.of(offers))
    assert_equal(rebuilt, expected)
    assert_equal(oracle.papers_loop(item_count, standing.rows()), expected)


def test_without_groups_the_least_gain_takes_in_the_tail():
    folded = Folded(Arrays.blank(1 << 3), Offers.of([]), 0, False, lambda: True)
    engine = ArrayEngine(folded).with_offers(Offers.of([Offer(1, 1, 5), Offer(2, 2, 4)]), 2)
    assert engine.least_gain(3, stop_at=-1) == 9


def test_least_gain_is_the_minimum_over_all_supersets(case):
    rng, item_count, offers = case
    values, _ = arrays = oracle.papers_loop(item_count, oracle.with_groups(rng, offers))
    for span in {offer.span for offer in offers}:
        supersets = [cell for cell in range(len(values)) if cell & span == span]
        gains = [values[cell] - values[cell ^ span] for cell in supersets]
        assert levels.least_gain(arrays, span, stop_at=-1) == min(gains)
        early = levels.least_gain(arrays, span, stop_at=max(gains) - 1)
        assert early in gains and (early < max(gains) or min(gains) == max(gains))
