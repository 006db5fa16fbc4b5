"""The tables' kernels against slow twins, and the engine against the paper's loop."""

import random
from itertools import combinations
from math import inf

import numpy as np
import pytest
from numba.core import serialize

from cabstore.engine.choosing import Engines
from cabstore.engine.deadline import Deadline
from cabstore.engine.tables import forward_backward, preparing, recurrence, set_packing, strategy
from cabstore.engine.tables.preparing import NONE_FOUND
from cabstore.engine.tables.set_packing import SetPacking
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Offers

from .. import oracle

WIDTH = 4
PLACES = [0, 31, 32, 62, 63, 64, 65, 127, 128, 191, 192, 255]


def spread(span):
    """The same bundle, with its items on both sides of each 64-bit boundary."""
    return sum(1 << place for item, place in enumerate(PLACES) if span >> item & 1)


def as_words(spans):
    return np.array(
        [[s >> 64 * word & 2**64 - 1 for word in range(WIDTH)] for s in spans], np.uint64
    )


def as_history(offers):
    return Offers.of(offers, span_type=object)


class Case:
    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        narrow = oracle.with_groups(rng, oracle.random_offers(rng, rng.randint(1, 12), 14))
        self.offers = [offer._replace(span=spread(offer.span)) for offer in narrow]
        self.words = as_words([offer.span for offer in self.offers])
        self.groups = np.array([offer.group - 1 for offer in self.offers])
        self.scores = np.array([offer.score for offer in self.offers])
        self.every_bid, self.count = np.arange(14), 256 + 14
        self.held = [
            [item for item in range(256) if o.span >> item & 1] + [255 + o.group] * bool(o.group)
            for o in self.offers
        ]
        self.problem = preparing.elements_of(self.words, self.groups, self.every_bid)
        hints = np.array([rng.choice([0, rng.uniform(0, 9), 1e30]) for _ in range(self.count)])
        self.fitted = preparing.fit_duals(*self.problem, self.scores, hints, 256)


@pytest.fixture(params=range(25))
def case(request):
    return Case(request.param)


def test_elements_are_the_items_and_then_the_group(case):
    starts, elements = case.problem
    assert [part.tolist() for part in np.split(elements, starts[1:-1])] == case.held


@pytest.mark.parametrize("only_substitutes", [False, True])
def test_rows_within(case, only_substitutes):
    mask, count = spread(case.rng.randrange(4096)), 12
    outbid_by = np.array([case.rng.choice([5, 12, 99, 99]) for _ in case.offers])
    offers = case.offers[:count]
    barred = {o.group for o in offers if o.group and not o.span & mask and only_substitutes}
    expected = [
        row
        for row, offer in enumerate(offers)
        if not offer.span & ~mask and outbid_by[row] >= count and offer.group not in barred
    ]
    arguments = case.words, case.groups, outbid_by, count, as_words([mask])[0]
    assert preparing.rows_within(*arguments, only_substitutes).tolist() == expected


def test_a_choice_has_a_total_only_if_its_bids_fit_together(case):
    for pair in combinations(range(14), 2):
        one, other = (case.offers[row] for row in pair)
        expected = one.score + other.score if oracle.fits(one, [other]) else NONE_FOUND
        assert (
            preparing.total_if_packed(*case.problem, case.scores, np.array(pair), case.count)
            == expected
        )


def test_greedy_total(case):
    mask, chosen = spread(case.rng.randrange(4096) | case.rng.randrange(4096)), []
    for offer in sorted(case.offers[:12], key=lambda o: -o.score / o.span.bit_count()):
        if not (offer.group or offer.span & ~mask) and oracle.fits(offer, chosen):
            chosen.append(offer)
    found = preparing.greedy_total(case.words, case.scores, case.groups, 12, as_words([mask])[0])
    assert found == oracle.worth(chosen)


def test_places_among(case):
    have, wanted = (sorted(case.rng.sample(range(20), 8)) for _ in range(2))
    expected = [place for place, row in enumerate(have) if row in wanted]
    assert preparing.places_among(np.array(have), np.array(wanted)).tolist() == expected


def test_duals_cover_every_bid_whatever_the_hints(case):
    found, reduced_costs, by_cost, total, scale = case.fitted
    expected = [
        found[held].sum() - o.score * scale for held, o in zip(case.held, case.offers, strict=True)
    ]
    assert (
        reduced_costs.tolist() == expected and min(*expected, *found) >= 0 and total == found.sum()
    )
    cutoff = case.rng.choice(expected)
    within = sorted((cost, bid) for bid, cost in enumerate(expected) if cost <= cutoff)
    assert preparing.bids_within(reduced_costs, by_cost, cutoff).tolist() == [
        bid for _, bid in within
    ]


def test_the_search_finds_the_winners_in_any_order_and_within_any_cutoff(case):
    found, reduced_costs, by_cost, total, scale = case.fitted
    best = oracle.best(case.offers, 2**256 - 1)
    least_cost = total - scale * oracle.worth(best)
    positions = range(case.rng.choice([1, 5, 999]))  # With few of them, elements tie.
    order = np.array(case.rng.choices(positions, k=case.count))

    def search(cutoff, beam=2**62):
        return recurrence.search(
            *case.problem, reduced_costs, found, by_cost, order, cutoff, beam, 2**20
        )

    for cutoff in (least_cost, total):
        chosen, cost, is_complete, _ = search(cutoff)
        assert (sorted(chosen + 1), cost, is_complete) == ([o.id for o in best], least_cost, True)
    assert search(least_cost - 1)[1:3] == (NONE_FOUND, True)
    chosen, cost, is_complete, _ = search(total, beam=2)
    assert total - cost == scale * preparing.total_if_packed(
        *case.problem, case.scores, chosen, case.count
    )
    assert cost == least_cost or not is_complete


def test_shared_bids(case):
    expected = np.zeros((256, 256))
    for held in case.held:
        for one, other in combinations([item for item in held if item < 256], 2):
            expected[[one, other], [other, one]] += 1 / len(held)
    np.testing.assert_allclose(
        set_packing.shared_bids(*case.problem, case.every_bid, 256), expected
    )


def test_the_greedy_order_always_opens_the_fewest_elements(case):
    order = set_packing.greedy_order(*case.problem, case.every_bid, case.count)
    waiting, opened = {element for held in case.held for element in held}, set()

    def opens(element):
        return {other for held in case.held if element in held for other in held} - opened

    for element in sorted(waiting, key=order.__getitem__):
        choices = waiting & opened or waiting
        assert element in choices and len(opens(element)) == min(len(opens(e)) for e in choices)
        opened |= opens(element)
        waiting.remove(element)


def best_totals_with_each(offers):
    choices = oracle.combinations(offers, 2**256 - 1)
    return [max(oracle.worth(chosen) for chosen in choices if offer in chosen) for offer in offers]


def as_problem(offers):
    words = as_words([offer.span for offer in offers])
    groups, scores = np.array([(offer.group - 1, offer.score) for offer in offers]).T.copy()
    problem = SetPacking(*preparing.elements_of(words, groups, np.arange(len(offers))), scores, 256)
    problem.fit_duals_to(np.zeros(256 + len(offers)))
    return problem


def test_the_best_total_with_each_bid_in_any_order(case, monkeypatch):
    offers = [offer._replace(score=offer.score * (offer.id % 5 > 0)) for offer in case.offers]
    problem, expected = as_problem(offers), best_totals_with_each(offers)
    assert forward_backward.totals_with_each(problem).tolist() == expected
    for different_positions in (1, 5, 999):
        order = np.array(case.rng.choices(range(different_positions), k=case.count))
        monkeypatch.setattr(forward_backward, "narrowest_order", lambda _, order=order: order)
        assert forward_backward.totals_with_each(problem).tolist() == expected


@pytest.mark.parametrize("seed", range(6))
def test_the_best_total_with_each_bid_when_keys_take_several_words(seed, monkeypatch):
    rng = random.Random(seed)
    blocks = np.array(rng.sample(range(256), 252)).reshape(12, 21).tolist()
    offers = [
        offer._replace(span=sum(1 << i for n in oracle.names(offer.span) for i in blocks[int(n)]))
        for offer in oracle.with_groups(rng, oracle.random_offers(rng, 12, 16))
    ]
    problem, order = as_problem(offers), np.array(rng.sample(range(272), 272))
    assert next(forward_backward._stages(problem, order)).masks.shape[1] > 1
    assert forward_backward.totals_with_each(problem).tolist() == best_totals_with_each(offers)
    monkeypatch.setattr(forward_backward, "narrowest_order", lambda _: order)
    assert forward_backward.totals_with_each(problem).tolist() == best_totals_with_each(offers)


def test_under_any_cap_the_totals_with_each_bid_are_right_or_absent(case, monkeypatch):
    problem, answers = as_problem(case.offers), []
    for cells in (1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 9999):
        monkeypatch.setattr(forward_backward, "MAX_CELLS", cells)
        totals = forward_backward.totals_with_each(problem)
        answers.append(None if totals is None else tuple(totals.tolist()))
    assert set(answers) == {None, tuple(best_totals_with_each(case.offers))}


def papers_winners(offers, item_count, span):
    """By the loop alone: each bid is worth its score first, and then less the later it is."""
    scaled = [o._replace(score=(o.score << len(offers) + 1) - (1 << o.id)) for o in offers]
    values = [0] * 2**item_count
    for arrival in oracle.arrivals(scaled):
        values = [
            max([value, *(o.score + values[cell ^ o.span] for o in arrival if not o.span & ~cell)])
            for cell, value in enumerate(values)
        ]
    return [offer.id for offer in offers if -values[span] >> offer.id & 1]


@pytest.mark.parametrize("way", ["tables", "retuned", "solver", "solver after a guess"])
@pytest.mark.parametrize("seed", range(8))
def test_winners_bid_by_bid_with_ties_everywhere(seed, way, monkeypatch, request):
    if way == "solver":
        request.getfixturevalue("forced_fallback")
    elif way == "solver after a guess":
        monkeypatch.setattr(strategy, "QUICK_BEAM", 2)
        monkeypatch.setattr(strategy, "CELLS_WORTH_AN_ORDER", 1)
        monkeypatch.setattr(strategy.Strategy, "_solve_with_new_hints", lambda *_: False)
    elif way == "retuned":
        for name in ("QUICK_BEAM", "WIDE_BEAM", "CELLS_BEFORE_RETUNING", "CELLS_WORTH_AN_ORDER"):
            monkeypatch.setattr(strategy, name, 4)
    rng = random.Random(seed)
    offers = oracle.random_offers(rng, 9, 45, spread=2)
    offers = oracle.with_groups(rng, offers) if seed % 2 else offers
    search = Engines(
        Bundles(256), as_history([o._replace(span=spread(o.span)) for o in offers]), None
    )
    for arrival in oracle.arrivals(offers)[:: 6 if "solver" in way else 2]:
        engine = search.at(as_of := arrival[-1].id, Deadline(inf))
        for span in (511, rng.randrange(512)):
            award = engine.winners(spread(span))
            assert award.ids == papers_winners(offers[:as_of], 9, span) and award.total.proven


def test_the_largest_scores_on_every_item_add_up_exactly():
    top = 10**13 * 512
    offers = [Offer(item + 1, 1 << item, top - item) for item in range(256)]
    offers += [Offer(257 + n, 3 << 2 * n, 2 * top - 4 * n - 1 + n % 2) for n in range(128)]
    engine = Engines(Bundles(256), as_history(offers), None).at(len(offers), Deadline(inf))
    assert engine.value_level(2**256 - 1).score == 256 * top - sum(range(256)) + 64
    assert [bid for bid in engine.winners(2**256 - 1).ids if bid > 256] == list(range(258, 385, 2))


def test_ctrl_c_during_a_kernel_is_a_keyboard_interrupt(monkeypatch):
    """Python hears it in the first of its own code to run, which numba calls to make an array."""

    def interrupted(*_):
        raise KeyboardInterrupt

    arguments = np.zeros((1, 1), np.uint64) + 1, np.full(1, -1), np.arange(1)
    preparing.elements_of(*arguments)
    monkeypatch.setattr(serialize._numba_unpickle, "__code__", interrupted.__code__)
    with pytest.raises(KeyboardInterrupt):
        preparing.elements_of(*arguments)
