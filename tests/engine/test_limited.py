"""Branch and bound under limits, against exhaustive search."""

import random
from collections import Counter

import numpy as np
import pytest

from cabstore.engine.limited.book import LimitedBook
from cabstore.engine.limited.levels import LimitedEngine
from cabstore.engine.limited.program import Program
from cabstore.engine.limited.solving import solve
from cabstore.engine.solver.relaxation import Relaxation
from cabstore.engine.time_limit import TimeLimit
from cabstore.model.limits import Limits
from cabstore.model.offers import Offer, Offers

from .. import oracle

ITEMS = 7
EVERYTHING = 2**ITEMS - 1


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
    found = solve(Program(offers, limits), span, placed, earliest=True)
    expected = slow_best(offers, limits, span, placed)
    assert (found.offers, found.total, found.bound) == (expected, oracle.worth(expected), None)


@pytest.mark.parametrize("digits", [0, 9, 16, 30])
def test_the_best_bids_and_the_tie_rule_at_any_size_of_amount(digits, thorough):
    """With many digits, floats cannot tell the rivals apart."""
    rng = random.Random(digits)
    for _ in range(2000 if thorough else 80):
        case = random_case(rng, lambda score: score * 10**digits + (digits and rng.randrange(2)))
        check_one_answer(rng, *case)


def test_hints_that_are_nonsense_cost_only_time(monkeypatch):
    rng, numbers = random.Random(1), np.random.default_rng(1)

    def nonsense(relaxation, lower, upper, _seconds):
        prices = numbers.uniform(-2, 4, relaxation._solver.getNumRow())
        return numbers.random(len(lower)).clip(lower, upper), prices

    monkeypatch.setattr(Relaxation, "solve", nonsense)
    for _ in range(40):
        offers, limits = random_case(rng)
        check_one_answer(rng, offers[:12], limits)


def engine_at(book, as_of):
    return LimitedEngine(book, ITEMS, as_of)


def book_of(offers, limits):
    bidders = np.array([offer.bidder for offer in offers], object)
    return LimitedBook(Offers(*Offers.of(offers).columns, bidders), limits)


def test_earlier_answers_are_brought_up_to_date_rightly():
    rng = random.Random(2)
    for _ in range(25):
        offers, limits = random_case(rng)
        book, asked = book_of(offers, limits), Offer.asked(1 << rng.randrange(ITEMS), "x")
        ends = [arrival[-1].id for arrival in oracle.arrivals(offers) if rng.random() < 0.7]
        for as_of in [*ends, *ends[:2]]:
            engine, standing = engine_at(book, as_of), offers[:as_of]
            rest = slow_best(standing, limits, EVERYTHING ^ asked.span, [asked])
            assert engine.winners(EVERYTHING) == [one.id for one in slow_best(standing, limits)]
            assert engine.level_beside([asked]) == oracle.worth(rest)
            if rng.random() < 0.5:
                assert engine.winners_beside([asked]) == [one.id for one in rest]


def test_an_answer_without_time_is_possible_and_its_bound_is_true():
    rng = random.Random(3)
    for _ in range(30):
        offers, limits = random_case(rng)
        book, best = book_of(offers, limits), oracle.worth(slow_best(offers, limits))
        with TimeLimit(0) as limit:
            engine = engine_at(book, len(offers))
            chosen = tuple(offers[bid - 1] for bid in engine.winners(EVERYTHING))
        if best:
            assert limit.was_reached and chosen and is_within(limits, chosen)
            assert chosen in oracle.combinations(offers, EVERYTHING)
            assert oracle.worth(chosen) <= best <= engine.bound(EVERYTHING)
        assert engine_at(book, len(offers)).value_level(EVERYTHING) == best


def test_a_tender_in_which_every_price_is_the_same_goes_to_the_earliest_bids():
    offers = [
        Offer(1 + 30 * b + lot, 1 << lot, 5, 0, f"b{b}") for b in range(8) for lot in range(30)
    ]
    found = solve(Program(offers, Limits(max_items_per_winner=10)), 2**30 - 1, earliest=True)
    assert [offer.id for offer in found.offers] == [*range(21, 31), *range(41, 51), *range(61, 71)]
