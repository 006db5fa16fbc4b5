"""The solver, with and without limits, against exhaustive search."""

import random
from collections import Counter
from itertools import product
from math import inf

import numpy as np
import pytest

from cabstore.engine.answers import Goal
from cabstore.engine.choosing import Engines
from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.engine.solver import backends, large_numbers, solving
from cabstore.engine.solver.awards import best_award, undominated
from cabstore.engine.solver.program import Program
from cabstore.model.limits import NO_LIMITS, Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Offers

from .. import oracle

ITEMS = 7
EVERYTHING = 2**ITEMS - 1
BUNDLES, NO_LIMIT = Bundles(ITEMS), Deadline(inf)


def is_within(limits, chosen):
    bids = Counter(offer.owner for offer in chosen)
    items = Counter(offer.owner for offer in chosen for _ in range(offer.span.bit_count()))
    counts = len(bids), max(items.values(), default=0), max(bids.values(), default=0)
    return all(
        most is None or n <= most for n, most in zip(counts, vars(limits).values(), strict=True)
    )


def slow_best(offers, limits, span=EVERYTHING, placed=()):
    best = ()
    for chosen in oracle.combinations(offers, span):
        if is_within(limits, (*chosen, *placed)) and oracle.beats(chosen, best):
            best = chosen
    return best


def random_case(rng, worth=lambda score: score):
    offers = oracle.random_offers(rng, ITEMS, rng.randrange(1, 22), spread=rng.choice([1, 3, 30]))
    named = []
    for arrival in oracle.arrivals(
        oracle.with_groups(rng, offers) if rng.random() < 0.5 else offers
    ):
        bidder = rng.choice("wxyz")
        named += [offer._replace(bidder=bidder, score=worth(offer.score)) for offer in arrival]
    while not (limits := Limits(*(rng.choice([None, None, 1, 2, 3]) for _ in range(3)))):
        pass
    return named, limits


def check_one_answer(rng, offers, limits):
    span = rng.choice([EVERYTHING, rng.randrange(EVERYTHING)])
    placed = [Offer.asked(oracle.random_span(rng, ITEMS), rng.choice("vwx"))][: rng.randrange(2)]
    span &= ~sum(offer.span for offer in placed)
    if limits.allow(BUNDLES, placed):
        within = [offer for offer in undominated(BUNDLES, offers, limits) if not offer.span & ~span]
        expected = slow_best(offers, limits, span, placed)
        found = best_award(BUNDLES, within, Goal(NO_LIMIT), limits, placed)
        assert found == (expected, oracle.worth(expected), True, None)


@pytest.mark.parametrize("relaxation", ["real", "useless"])
@pytest.mark.parametrize("digits", [0, *range(9, 18), 30])
def test_near_ties_and_ties_at_any_size_of_amount(digits, relaxation, thorough, request):
    """Many choices have the same leading digits, and differ by one unit or by none."""
    rng = random.Random(digits)
    calls = request.getfixturevalue("useless_relaxation") if relaxation == "useless" else None
    for _ in range(count := 600 if thorough else 25):
        large = rng.randrange(10**digits // 4, 10**digits) // 40 + 1
        offers, limits = random_case(rng, lambda score, k=large: score * k + rng.randrange(2))
        check_one_answer(rng, offers, rng.choice([limits, NO_LIMITS]))
    assert calls is None or len(calls) > count // 2


def test_gains_that_are_split_many_times_and_ties_that_are_settled_in_many_steps(
    monkeypatch, useless_relaxation
):
    monkeypatch.setattr(large_numbers, "MAX_SUM", 2**9)
    monkeypatch.setattr(solving, "BIDS_AT_ONCE", 2)
    rng = random.Random(4)
    for _ in range(40):
        check_one_answer(rng, *random_case(rng, lambda score: score * 99_991 + rng.randrange(2)))


def test_a_row_of_any_size_allows_just_the_choices_that_reach_it(monkeypatch):
    monkeypatch.setattr(large_numbers, "MAX_SUM", 2**6)
    rng = random.Random(5)
    for _ in range(12):
        program = Program.of([rng.randrange(-(10**5), 10**6) for _ in range(4)], [])
        choices = [np.array(choice) for choice in product([False, True], repeat=4)]
        total = program.total(rng.choice(choices)) + rng.randrange(2)
        required = large_numbers.requiring(program, program.gains, total)
        is_new = np.arange(len(required.gains)) >= 4
        for chosen in choices:
            rest = required.among(is_new, np.append(chosen, ~is_new[4:]))
            is_allowed = large_numbers.maximise(rest, 0, NO_LIMIT).chosen is not None
            assert is_allowed == (program.total(chosen) >= total)


def test_charges_are_paid_once_by_each_winner():
    rng = random.Random(6)
    for _ in range(40):
        offers, limits = random_case(rng)
        charges = {bidder: rng.randrange(6) for bidder in "wxy"}
        most = max(
            oracle.worth(chosen) - sum(charges.get(b, 0) for b in {o.bidder for o in chosen})
            for chosen in oracle.combinations(offers, EVERYTHING)
            if is_within(limits, chosen)
        )
        assert (
            best_award(BUNDLES, offers, Goal(NO_LIMIT, earliest=False), limits, (), charges).total
            == most
        )


def test_hints_that_are_nonsense_cost_only_time(monkeypatch):
    rng, numbers = random.Random(1), np.random.default_rng(1)

    def nonsense(program, _deadline):
        return numbers.random(len(program.gains)), numbers.uniform(-2, 4, len(program.room))

    monkeypatch.setattr(backends, "relax", nonsense)
    for _ in range(40):
        check_one_answer(rng, *random_case(rng))


def engines_of(offers, limits):
    bidders = np.array([offer.bidder for offer in offers], object)
    return Engines(BUNDLES, Offers(*Offers.of(offers).columns, bidders), None, limits)


def test_earlier_answers_are_brought_up_to_date_rightly():
    rng = random.Random(2)
    for _ in range(25):
        offers, limits = random_case(rng)
        engines, asked = engines_of(offers, limits), Offer.asked(1 << rng.randrange(ITEMS), "x")
        ends = [arrival[-1].id for arrival in oracle.arrivals(offers) if rng.random() < 0.7]
        for as_of in [*ends, *ends[:2]]:
            engine, standing = engines.at(as_of, NO_LIMIT), offers[:as_of]
            rest = slow_best(standing, limits, EVERYTHING ^ asked.span, [asked])
            assert engine.winners(EVERYTHING).ids == [o.id for o in slow_best(standing, limits)]
            assert engine.level_beside([asked]) == (oracle.worth(rest), None)
            if rng.random() < 0.5:
                assert engine.winners_beside([asked]).ids == [one.id for one in rest]


class RunningOut(Deadline):
    """Its time is up once it has been looked at so many times."""

    def __init__(self, looks):
        super().__init__(1)
        self._looks = looks

    def seconds_left(self):
        self._looks -= 1
        return float(self._looks >= 0)


def test_wherever_the_time_runs_out_the_award_is_possible_and_its_bound_is_true():
    rng, unproven = random.Random(3), 0
    for _ in range(60):
        offers, limits = random_case(rng, lambda score: score * 10**16 + rng.randrange(2))
        engines, best = engines_of(offers, limits), slow_best(offers, limits)
        deadline = rng.choice([NO_TIME, RunningOut(rng.randrange(9))])
        award = engines.at(len(offers), deadline).winners(EVERYTHING)
        chosen = tuple(offers[bid - 1] for bid in award.ids)
        assert is_within(limits, chosen) and chosen in oracle.combinations(offers, EVERYTHING)
        assert oracle.worth(chosen) == award.total.score <= oracle.worth(best) <= award.total.most
        assert bool(chosen) == bool(best) and (chosen == best or not award.total.proven)
        unproven += not award.total.proven
        again = engines.at(len(offers), NO_LIMIT).winners(EVERYTHING)
        assert again == ([offer.id for offer in best], (oracle.worth(best), None))
    assert unproven > 20


def test_a_tender_in_which_every_price_is_the_same_goes_to_the_earliest_bids():
    offers = [
        Offer(1 + 30 * b + lot, 1 << lot, 5, 0, f"b{b}") for b in range(8) for lot in range(30)
    ]
    found = best_award(Bundles(30), offers, Goal(NO_LIMIT), Limits(max_items_per_winner=10))
    assert [offer.id for offer in found.offers] == [*range(21, 31), *range(41, 51), *range(61, 71)]
