"""The search's kernels against slow twins, and the engine against the paper's loop."""

import random
from fractions import Fraction
from itertools import combinations
from math import inf

import numpy as np
import pytest
from numba.core import serialize

from cabstore.engine.answers import Goal, Question
from cabstore.engine.branching import (
    bounds,
    relaxation,
    scanning,
    simplex,
    tabulating,
    tree,
    workspace,
)
from cabstore.engine.branching.book import BranchingBook
from cabstore.engine.branching.relaxation import COLUMNS, CUTS, NONE, ROWS
from cabstore.engine.branching.scanning import Rows
from cabstore.engine.choosing import Engines
from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.engine.solver import backends
from cabstore.engine.solver.program import Program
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
        narrow = oracle.with_groups(rng, oracle.random_offers(rng, rng.randint(5, 12), 14))
        self.offers = [offer._replace(span=spread(offer.span)) for offer in narrow]
        columns = [(o.id, o.score, o.group or NONE, rng.choice([5, 12, 99])) for o in self.offers]
        self.book = Rows(as_words([o.span for o in self.offers]), *np.array(columns).T.copy())

    def searched(self, space, rows, **goal):
        return space.search(self.book, np.array(rows), Goal(Deadline(inf), **goal), 10**6)

    def used_workspace(self):
        """After some searches, so that it has cuts and a basis."""
        space = workspace.Workspace(256)
        for rows in sorted(self.rng.sample(range(14), 9)), range(14):
            self.searched(space, rows)
        return space


@pytest.fixture(params=range(25))
def case(request):
    return Case(request.param)


@pytest.mark.parametrize("only_substitutes", [False, True])
def test_rows_within(case, only_substitutes):
    mask, count = spread(case.rng.randrange(4096)), 12
    outbid_by = case.book.outbid_by
    offers = case.offers[:count]
    barred = {o.group for o in offers if o.group and not o.span & mask and only_substitutes}
    expected = [
        row
        for row, offer in enumerate(offers)
        if not offer.span & ~mask and outbid_by[row] >= count and offer.group not in barred
    ]
    found = scanning.rows_within(case.book, count, mask.to_bytes(32, "little"), only_substitutes)
    assert found.tolist() == expected


def test_greedy_total(case):
    mask, chosen = spread(case.rng.randrange(4096) | case.rng.randrange(4096)), []
    for offer in sorted(case.offers[:12], key=lambda o: -o.score / o.span.bit_count()):
        if not (offer.group or offer.span & ~mask) and oracle.fits(offer, chosen):
            chosen.append(offer)
    found = scanning.greedy_total(case.book, 12, mask.to_bytes(32, "little"))
    assert found == oracle.worth(chosen)


def matrix_of(lp):
    matrix = np.zeros((lp.counts[ROWS], lp.counts[COLUMNS]), np.int64)
    for column in [*range(lp.counts[ROWS]), *range(len(lp.basis), lp.counts[COLUMNS])]:
        matrix[lp.entries[lp.starts[column] : lp.ends[column]], column] = 1
    return matrix


def reopened(case):
    """A used relaxation, with every bid free again. From Python, its parts run as Python."""
    space = case.used_workspace()
    tree.plant(space._lp, space._tree, case.book, np.arange(14), 0, False)
    return space._lp


def test_every_row_is_a_clique_and_the_inverse_is_that_of_the_basis(case):
    lp = reopened(case)
    matrix, count, first_bid = matrix_of(lp), lp.counts[ROWS], len(lp.basis)
    for row in matrix:
        held = [case.offers[bid - 1] for bid in lp.ids[first_bid:][row[first_bid:].nonzero()]]
        assert not any(oracle.fits(one, [other]) for one, other in combinations(held, 2))
    for _ in ("as updated", "as worked out afresh"):
        inverse = np.linalg.inv(matrix[:, lp.basis[:count]])
        np.testing.assert_allclose(lp.inverse[:count, :count], inverse, atol=1e-9)
        np.testing.assert_allclose(lp.norms[:count], (inverse**2).sum(axis=1), atol=1e-6)
        simplex.invert(lp)


def test_the_pattern_finds_every_entry_of_the_inverse_and_wipes_it(case):
    lp = reopened(case)
    count = lp.counts[ROWS]
    for row in range(count):
        found = np.ones(count)
        relaxation.add_column(lp.inverse, lp.pattern, row, 2.0, found)
        assert found.tolist() == (1 + 2 * lp.inverse[:count, row]).tolist()
        marked = np.unpackbits(lp.pattern[row].view(np.uint8), count=count, bitorder="little")
        assert marked.tolist() == (lp.inverse[:count, row] != 0).tolist()
    relaxation.clear(lp)
    assert not lp.inverse.any() and not lp.pattern.any()


def test_some_of_those_rows_are_cuts():
    assert sum(bool(reopened(Case(seed)).counts[CUTS]) for seed in range(25)) > 10


def test_the_simplex_method_agrees_with_glop(case):
    lp = reopened(case)
    matrix, first_bid = matrix_of(lp), len(lp.basis)
    free = np.r_[: lp.counts[ROWS], first_bid : lp.counts[COLUMNS]]
    scores = lp.scores[first_bid : lp.counts[COLUMNS]]
    rows = [(dict.fromkeys(row[first_bid:].nonzero()[0].tolist(), 1), 1) for row in matrix]
    expected = backends.relax(Program.of(scores.tolist(), rows), Deadline(inf))[0] @ scores
    assert simplex.optimise(lp, free, -inf, 10**6) == pytest.approx(expected, abs=1e-2)
    np.testing.assert_allclose(matrix @ lp.values[: lp.counts[COLUMNS]], 1, atol=1e-6)


def test_the_bound_holds_whatever_the_duals(case):
    lp, scale = reopened(case), 64
    best, count = oracle.worth(oracle.best(case.offers, 2**256 - 1)), lp.counts[ROWS]
    lp.duals[:count] = [case.rng.randrange(-99, 99) / scale for _ in range(count)]
    duals = [Fraction(int(dual * scale + 0.5), scale) for dual in lp.duals[:count]]
    costs = lp.scores[: lp.counts[COLUMNS]] - np.array(duals, object) @ matrix_of(lp)
    found = bounds.exact_bound(lp, np.zeros_like(lp.scores), scale)
    assert best * scale <= found == (sum(duals) + sum(max(0, cost) for cost in costs)) * scale
    lp.duals[:count] = case.rng.choices([inf, -inf, np.nan, 1e300, 0], k=count)
    assert bounds.exact_bound(lp, np.zeros_like(lp.scores), scale) >= best * scale


@pytest.mark.parametrize("cuts", [0, 2, 128])
def test_one_workspace_answers_question_after_question(case, cuts, monkeypatch):
    monkeypatch.setattr(workspace, "SPARE_CUTS", cuts - 256)
    monkeypatch.setattr(workspace, "SPARE_BIDS", 1)
    monkeypatch.setattr(workspace, "FIRST_WORK", 2)
    monkeypatch.setattr(workspace, "WORK_AT_ONCE", 2)
    space = workspace.Workspace(256)
    for size in 2, 9, 14, 5, 12:
        rows = sorted(case.rng.sample(range(14), size))
        best = oracle.best([case.offers[row] for row in rows], 2**256 - 1)
        total, guesses = oracle.worth(best), [sorted(case.rng.sample(case.offers, 3))]
        found = case.searched(space, rows, guesses=guesses)
        assert (sorted(found.ids), found.total) == ([offer.id for offer in best], total)
        assert found.is_finished and found.bound >= total
        assert case.searched(space, rows, earliest=False, at_least=total).total == total
        assert case.searched(space, rows, at_least=total + 1).total <= total


@pytest.mark.parametrize("seed", range(12))
def test_near_ties_of_any_size_and_searches_cut_short(seed):
    rng, unit = random.Random(seed), 10 ** (4 + seed)
    offers = oracle.with_groups(rng, oracle.random_offers(rng, 10, 16))
    offers = [o._replace(score=o.span.bit_count() * unit + rng.randrange(3)) for o in offers]
    best, book = oracle.best(offers, 1023), BranchingBook(Bundles(10), falls_back_on_solver=True)
    book.add(offers)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workspace, "FIRST_WORK", 3)
        hasty = book.search(Question(1023), len(book.offers), Goal(NO_TIME))
    assert oracle.worth(hasty.offers) == hasty.total <= oracle.worth(best) <= hasty.level.most
    found = book.search(Question(1023), len(book.offers), Goal(Deadline(inf)))
    assert found.is_earliest and list(found.offers) == sorted(best)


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


@pytest.mark.parametrize("way", ["search", "solver", "solver after a start"])
@pytest.mark.parametrize("seed", range(8))
def test_winners_bid_by_bid_with_ties_everywhere(seed, way, monkeypatch, request):
    if way == "solver":
        request.getfixturevalue("forced_fallback")
    elif way == "solver after a start":
        monkeypatch.setattr("cabstore.engine.branching.book.WORK_BEFORE_THE_SOLVER", 5)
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


@pytest.mark.parametrize("seed", range(8))
def test_a_long_book_of_few_items_is_tabulated_at_any_point(seed, monkeypatch):
    monkeypatch.setattr(tabulating, "MIN_BIDS", 1)
    monkeypatch.delattr(workspace.Workspace, "search")
    rng = random.Random(seed)
    offers = oracle.random_offers(rng, 9, 45, spread=2)
    offers = oracle.with_groups(rng, offers) if seed % 2 else offers
    search = Engines(Bundles(9), Offers.of(offers), None)
    for arrival in rng.sample(oracle.arrivals(offers), 12):
        engine = search.at(as_of := arrival[-1].id, NO_TIME)
        for span in (511, rng.randrange(512)):
            award = engine.winners(span)
            assert award.ids == papers_winners(offers[:as_of], 9, span) and award.total.proven


def test_a_brief_search_does_not_stand_in_the_way_of_a_proof(monkeypatch):
    monkeypatch.setattr(workspace, "FIRST_WORK", 1)
    offers = oracle.random_offers(random.Random(1), 9, 45)
    engine = Engines(Bundles(40), as_history(offers), None).at(45, Deadline(inf))
    assert engine.first_found(Question(511)).bound is not None
    assert engine.value_level(511) == (oracle.papers_loop(9, offers).values[511], None)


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

    arguments = Case(0).book, 14, b"\xff" * 32, False
    scanning.rows_within(*arguments)
    monkeypatch.setattr(serialize._numba_unpickle, "__code__", interrupted.__code__)
    with pytest.raises(KeyboardInterrupt):
        scanning.rows_within(*arguments)
