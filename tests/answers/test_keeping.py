"""A correction keeps what is still true, and nothing that is not."""

import random
from contextlib import suppress

import pytest

from cabstore import Auction, RefusedError
from cabstore.engine.branching.book import BranchingBook
from cabstore.model.offers import Offer, Offers
from cabstore.storage.arrays.folds import ArrayWriter

from ..benchmark import generating, peers
from ..conftest import ids
from ..oracle import names


def calls_of(monkeypatch, owner, name):
    def counted(*arguments, work=getattr(owner, name)):  # noqa: B008
        calls.append(arguments)
        return work(*arguments)

    calls = []
    monkeypatch.setattr(owner, name, counted)
    return calls


@pytest.mark.parametrize("has_groups", [False, True])
def test_a_long_sale_with_corrections_agrees_with_an_independent_solve(path, thorough, has_groups):
    rng, tracts = random.Random(has_groups), 150 if thorough else 60
    offers = generating.hard_sale(tracts, 4 * tracts, has_groups, 5000)
    with Auction.create(path, tracts, 0) as auction:
        for offer in offers:
            other = rng.choice(offers)
            others = [(names(other.span), other.score)] * (has_groups and rng.random() < 0.3)
            auction.bid(names(offer.span), offer.score, "x", alternatives=others)
            asked = rng.choice(offers[:8]).span  # Few, so that remembered answers are used.
            auction.quote(names(asked))
            if offer.id % 8:
                continue
            bid = rng.choice(rng.choice([auction.winners().bids, auction.bids()[-9:]]))
            if rng.random() < 0.6:
                auction.void([bid.id], reason="slip")
            else:
                with suppress(RefusedError):
                    auction.bid(bid.items, bid.amount + rng.choice([0, 5000]), "x", replaces=bid.id)
            standing = [
                Offer(b.id, sum(1 << int(item) for item in b.items), int(b.amount), b.group or 0)
                for b in auction.bids()
                if b.status != "void" and not b.replaced_by
            ]
            total = peers.best_total(Offers.of(standing, object))
            rest = peers.best_total(Offers.of([o for o in standing if not o.span & asked], object))
            assert auction.status().total == total
            assert auction.quote(names(asked)).winning_level == total - rest
            with Auction.open(path) as afresh:
                assert ids(auction.winners().bids) == ids(afresh.winners().bids)


def test_voiding_a_losing_bid_needs_no_search(path, monkeypatch):
    with Auction.create(path, 40) as auction:
        for items, amount in ("1,2", 10), ("2,3", 8), ("3,4", 10), ("4,5", 7):
            auction.bid(items, amount)
        before = auction.winners().total, auction.quote("1").winning_level
        searches = calls_of(monkeypatch, BranchingBook, "search")
        assert auction.void([4], reason="slip").total == before[0] == auction.winners().total
        assert not searches
        assert auction.void([1], reason="slip").total == 10 and searches


def test_the_arrays_outlive_a_raise_in_every_process(auction, path, monkeypatch, caplog):
    auction.bid("a,b", 10, "x")
    auction.bid("b", 12, "y")
    auction.checkpoint()
    rebuilds = calls_of(monkeypatch, ArrayWriter, "_rebuild")
    assert auction.bid("a,b", 13, "x", replaces=1).status == "winning"
    for _ in range(2):
        with Auction.open(path) as other:
            assert [bid.status for bid in other.bids()] == ["dead", "live", "winning"]
            assert other.winners(at=2).total == 12 and other.quote("a").winning_level == 1
            other.verify()
            other.checkpoint()
    assert not rebuilds and not caplog.text
    auction.void([3], reason="slip")
    assert [bid.status for bid in auction.bids()] == ["dead", "winning", "void"]
    assert auction.quote("a,b").deadness_level == 12


def test_a_raise_that_is_still_dead_leaves_the_arrays_believed(auction, path, caplog):
    auction.bid("a", 100, "x")
    auction.bid("a", 10, "y")
    auction.checkpoint()
    auction.bid("a", 20, "y", replaces=2)
    auction.checkpoint()
    with Auction.open(path) as other:
        assert other.winners().total == 100 and not caplog.text


@pytest.mark.parametrize("reserves", [{"all": 5}, {"a": 3, "b": 7, "c": 9}])
def test_a_total_waits_for_ties_only_where_they_could_change_it(path, monkeypatch, reserves):
    searches = calls_of(monkeypatch, BranchingBook, "search")
    with Auction.create(path, "a,b,c", reserves=reserves, engine="sparse") as auction:
        auction.import_bids(
            [{"items": i, "amount": 20 * len(i.split())} for i in ("a", "b c", "a b c")]
        )
    searches.clear()
    with Auction.open(path) as auction:
        assert auction.status().total == 60 and auction.quote("a").winning_level == 20
    assert searches and not any(goal.earliest for *_, goal in searches)
