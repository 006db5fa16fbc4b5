"""The book of large auctions, held against the plain search and against an independent solve."""

import contextvars
import random
import re
from contextlib import nullcontext
from decimal import Decimal
from math import inf

import pytest

from cabstore import Auction, InputError, feedback
from cabstore.engine.answers import Question
from cabstore.engine.branching import parts, splitting
from cabstore.engine.branching.book import BranchingBook
from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.engine.search_engine import BookKeeper
from cabstore.engine.solver import solving
from cabstore.engine.solver.shrinking import Shrinking
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Offers

from .. import oracle
from ..benchmark import peers
from ..freight import Tender, simulated


def random_offers(rng, item_count, count, with_groups):
    """Neighbouring items at small scores, so that parts join and ties are everywhere."""
    offers = []
    while len(offers) < count:
        size = rng.choice([1, 1, 1, 2, 3]) if with_groups else 1
        group = len(offers) + 1 if size > 1 else 0
        for _ in range(size):
            first = rng.randrange(item_count)
            held = {
                (first + rng.randrange(4)) % item_count for _ in range(rng.choice([1, 1, 2, 3]))
            }
            score = sum(rng.randint(1, 3 + 3 * len(offers) // item_count) for _ in held)
            offers.append(Offer(len(offers) + 1, sum(1 << item for item in held), score, group))
    return Offers.of(offers, object)


@pytest.mark.parametrize(("item_count", "only_solver"), [(12, False), (150, False), (10, True)])
@pytest.mark.parametrize("seed", range(4))
def test_every_answer_is_that_of_the_plain_search(
    seed, item_count, only_solver, monkeypatch, request
):
    monkeypatch.setattr(parts, "SMALL", 64 if item_count > 64 else 3)
    monkeypatch.setattr(splitting, "MAX_ROWS_SINCE_SPLIT", 90)
    rng, items = random.Random(seed), Bundles(item_count)
    offers = random_offers(rng, item_count, 4 * item_count, with_groups=seed % 2)
    ours, plain = (
        BookKeeper(book, offers)
        for book in (splitting.SplittingBook(items), BranchingBook(items, True))
    )
    ends = [stop for _, stop in offers.runs()]
    moments = [*sorted(rng.sample(ends, min(len(ends), 60))), *rng.sample(ends, 5)]
    asked = [(as_of, rng.choice(offers.spans), rng.getrandbits(item_count)) for as_of in moments]

    def answers(keeper):
        for as_of, bundle, some in asked:
            engine = keeper.at(as_of, Deadline(inf))
            yield engine.winning_level(bundle), engine.judge([Offer(10**6, bundle, as_of % 13)])[2:]
            for span in (items.everything, items.everything - bundle, some, bundle):
                yield engine.winners(span)
            yield engine.deadness_level(bundle), engine.is_live(offers.offer(as_of // 2 + 1))

    expected = list(answers(plain))
    if only_solver:
        request.getfixturevalue("forced_fallback")
    assert list(answers(ours)) == expected


@pytest.mark.parametrize("seed", range(4))
def test_bids_judged_one_by_one_and_then_replayed(seed):
    """Each total builds on the last verdict, and a part is joined again from an earlier moment."""
    rng, items = random.Random(seed), Bundles(150)
    offers = random_offers(rng, 150, 500, with_groups=seed % 2)
    runs = [(start, stop) for start, stop in offers.runs() if start > 380]

    def answers(book):
        keeper = BookKeeper(book, offers)
        for start, stop in runs:
            engine = keeper.at(start, Deadline(inf))
            yield (verdict := engine.judge(offers.between(start, stop).rows()))[2:]
            keeper.take(start, verdict)
            for as_of in (stop, max(stop - 3, 0))[: stop % 3]:
                yield keeper.at(as_of, Deadline(inf)).winners(items.everything)

    assert list(answers(splitting.SplittingBook(items))) == list(
        answers(BranchingBook(items, True))
    )


def chain_of_pairs(item_count):
    singles = [(1 << item, 10) for item in range(item_count)]
    bids = singles + [(3 << item, 21 + item % 3) for item in range(item_count - 1)]
    return [Offer(n, *bid) for n, bid in enumerate(bids, 1)]


@pytest.mark.parametrize("score", [32, 40])
def test_a_bid_that_was_judged_needs_no_second_search(score, monkeypatch):
    items, offers = Bundles(100), chain_of_pairs(100)
    new = Offer(200, 0b10101 << 7, score)
    keeper = BookKeeper(splitting.SplittingBook(items), Offers.of([*offers, new], object))
    verdict = keeper.at(199, Deadline(inf)).judge([new])
    assert verdict.live and bool(verdict.winner) == (score == 40)
    monkeypatch.setattr(parts.Part, "best", None)
    assert keeper.at(200, NO_TIME).value_level(items.everything) == verdict.total


def test_bulky_answers_are_kept_only_until_later_bids_come():
    items, offers = Bundles(100), Offers.of(chain_of_pairs(100), object)
    keeper = BookKeeper(splitting.SplittingBook(items), offers)
    early = keeper.at(150, Deadline(inf))
    questions = [Question(0b111), *(Question(items.everything ^ 1 << n) for n in range(100))]
    for question in questions:
        early.best(question)
    assert all(map(early.recalled, questions))
    keeper.at(199, Deadline(inf)).value_level(items.everything)
    assert list(filter(early.recalled, questions)) == questions[:1]


def test_an_answer_that_is_cut_short_has_a_true_bound():
    rng, items = random.Random(1), Bundles(300)
    bundles = [sum(1 << item for item in rng.sample(range(300), 3)) for _ in range(900)]
    bids = [(1 << item, 10) for item in range(300)] + [
        (span, rng.randint(31, 40)) for span in bundles
    ]
    offers = Offers.of([Offer(n, *bid) for n, bid in enumerate(bids, 1)], object)
    keeper = BookKeeper(splitting.SplittingBook(items), offers)
    ids, first = keeper.at(len(offers), NO_TIME).winners(items.everything)
    assert not first.proven and first.score == sum(offers.offer(bid).score for bid in ids) >= 3000
    later = keeper.at(len(offers), Deadline(0.5)).value_level(items.everything)
    assert first.score <= later.score <= min(first.most, later.most)


def check_against_a_solve(auction, tender, savings=None):
    def best(without=()):
        base, gains, rows = tender.pruned(without)
        return base + peers.by_cp_sat(peers.CP_SAT_SETTINGS[0], gains, rows, inf)[1]

    winners, savings = auction.winners(), savings or best()
    assert winners.proven and winners.savings == savings
    for _, lanes, _ in random.Random(2).sample(tender.bids, 2) + tender.bids[-1:]:
        level = sum(map(tender.reserves.get, lanes)) - (savings - best(lanes))
        assert auction.quote(lanes).winning_level == level


@pytest.mark.parametrize(("lanes", "savings"), [(250, 4199585), (850, 14820329), (2000, 35703760)])
def test_the_reference_tenders(path, shared, lanes, savings):
    catalog, bids = (shared / "tenders" / f"{name}-{lanes}.csv" for name in ("lanes", "freight"))
    with Auction.create_from(path, bids, catalog=catalog, reverse=True, decimals=0) as auction:
        check_against_a_solve(auction, Tender.read(catalog, bids), savings)


def test_a_simulated_tender(path, tmp_path):
    tender, files = (
        simulated(400, reach=100, tours=40),
        (tmp_path / "lanes.csv", tmp_path / "bids.csv"),
    )
    tender.write(*files)
    with Auction.create_from(path, files[1], catalog=files[0], reverse=True, decimals=0) as auction:
        check_against_a_solve(auction, tender)


@pytest.mark.parametrize(
    "rules", [{"reserves": {"all": "1500000000"}}, {"feedback": "none"}], ids=str
)
def test_five_thousand_lots_of_a_billion_each_are_exact_to_the_cent(path, rules):
    with Auction.create(path, 5000, reverse=True, **rules) as auction:
        auction.import_bids([{"items": lot, "amount": "1000000000.01"} for lot in range(4999)])
        assert auction.bid("1,2", "2000000000.02").status == "dead"
        assert auction.bid("1,2", "2000000000.01").status == "winning"
        assert auction.winners().total == 4999 * Decimal("1000000000.01") - Decimal("0.01")
        assert auction.quote("2,3").price_to_win == Decimal("2000000000.00")
        assert auction.bid("all", "2999999999.99").total == Decimal("2999999999.99")
        assert auction.verify().proven


def test_past_the_limits_nothing_is_created(path):
    for items in (5001, "1-3000,4001-7000", map(str, range(5001))):
        with pytest.raises(InputError, match="1 to 5,000"):
            Auction.create(path, items)
    with pytest.raises(InputError, match="reserves may add up to"):
        Auction.create(path, 5000, reverse=True, reserves={"all": 2 * 10**9})
    assert not path.exists()


@pytest.mark.parametrize("seed", range(20))
def test_shrunk_gains_rank_choices_and_goals_as_the_scores_do(seed):
    rng, items = random.Random(seed), Bundles(6)
    spans = [oracle.random_span(rng, 6) for _ in range(9)]
    offers = [
        Offer(n, s, 10**6 * s.bit_count() - rng.randint(1, 50)) for n, s in enumerate(spans, 1)
    ]
    shrinking = Shrinking.of(items, offers)
    assert shrinking.small_rate < 400 < shrinking.rate
    for chosen in oracle.combinations(offers, items.everything):
        total, gain = oracle.worth(chosen), sum(shrinking.shrunk(one.score) for one in chosen)
        assert shrinking.restored(gain) == total
        for goal in (total - 1, total, total + 1, rng.randrange(6 * 10**6)):
            assert (total >= goal) == (gain >= shrinking.shrunk(goal, upwards=True))
            assert (total <= goal) == (gain <= shrinking.shrunk(goal))


@pytest.mark.parametrize(
    "options",
    [{"items": 6}, {"items": 34}, {"items": 6, "max_winners": 2}, {"items": 300}],
    ids=str,
)
def test_a_question_about_the_middle_of_a_group_spoils_no_later_answer(path, options):
    with Auction.create(path, decimals=0, **options) as auction:
        auction.bid("2", 5, "x", alternatives=[("0,4,5", 18)])
        assert auction.winners(at=1).total == 5
        assert auction.winners().total == auction.payments().total == 18

        auction.bid("1", 9, "y", alternatives=[("3", 20)])  # So 9 for item 1 may never win.
        auction.bid("0", 1, "z")
        assert auction.quote("1", at=3).deadness_level <= 9
        assert auction.quote("1", at=4).deadness_level == auction.quote("1").deadness_level == 0
        assert auction.bid("1", 2, "x").status != "dead"


def test_what_stored_arrays_depend_on_never_changes(path):
    with Auction.create(path, "a", supply={"a": 1000}, reverse=True, feedback="none") as auction:
        assert auction._store.settings.scoring.lot_worth == 2 * 10**15


def test_under_a_limit_the_progress_bar_is_told_of_a_gap_that_closes(path, tmp_path, monkeypatch):
    tender, files = (
        simulated(260, reach=80, tours=20),
        (tmp_path / "lanes.csv", tmp_path / "bids.csv"),
    )
    tender.write(*files)
    gaps, hear = [], solving._Gap.found

    def heard(gap, total):
        hear(gap, total)
        gaps.extend(map(float, re.findall("gap of (.*)%", gap.in_words())))

    def watched():
        feedback.display.set(lambda *_: nullcontext(lambda _: None))
        return auction.winners(max_winners=5)

    monkeypatch.setattr(solving._Gap, "found", heard)
    with Auction.create_from(path, files[1], catalog=files[0], reverse=True, decimals=0) as auction:
        assert contextvars.copy_context().run(watched).proven
    assert gaps and gaps == sorted(gaps, reverse=True) and gaps[0] < 100
