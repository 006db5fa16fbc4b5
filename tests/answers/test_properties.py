"""The store against an exhaustive search, with many ties."""

import itertools
import random

import pytest

from cabstore import Auction

from .. import oracle
from ..conftest import array_bytes, as_csv, ids
from ..oracle import names


def statuses(offers, everything):
    winners, live = oracle.winner_ids(offers, everything), oracle.live_ids(offers, everything)
    return ["winning" if o.id in winners else "live" if o.id in live else "dead" for o in offers]


@pytest.mark.parametrize("seed", range(40))
def test_every_answer_across_reopening_folding_and_rebuilding(seed, path, small_budgets):
    rng = random.Random(seed)
    item_count = rng.randint(1, 5)
    everything, offers = 2**item_count - 1, oracle.random_offers(rng, item_count, 16)
    auction = Auction.create(path, item_count, decimals=0)
    for offer in offers:
        placed = offers[: offer.id]
        receipt = auction.bid(names(offer.span), offer.score)
        upset = rng.randrange(10)
        if upset < 2:
            (auction.checkpoint, auction.rebuild)[upset]()
        elif upset < 5:
            auction.release()
            auction = Auction.open(path)
        expected, total = (
            statuses(placed, everything),
            oracle.worth(oracle.best(placed, everything)),
        )
        assert (receipt.id, receipt.status, receipt.total) == (offer.id, expected[-1], total)
        assert [bid.status for bid in auction.bids()] == expected
        for span in range(1, everything + 1):
            quote, inside = auction.quote(names(span)), oracle.best(placed, span)
            assert ids(auction.winners(names(span)).bids) == ids(inside)
            assert quote.deadness_level == oracle.worth(inside)
            assert quote.winning_level == total - oracle.worth(
                oracle.best(placed, everything ^ span)
            )
    auction.release()


@pytest.mark.parametrize("seed", range(8))
def test_lemma_1_and_theorem_5(seed, path, small_budgets):
    spans, earlier = range(16), [0] * 16
    with Auction.create(path, 4, decimals=0) as auction:
        for offer in oracle.random_offers(random.Random(seed), 4, 20):
            auction.bid(names(offer.span), offer.score)
            quotes = [auction.quote(names(span)) for span in spans[1:]]
            dead = [0, *(quote.deadness_level for quote in quotes)]
            win = [0, *(quote.winning_level for quote in quotes)]
            assert dead[15] == win[15]
            for x in spans:
                assert earlier[x] <= dead[x] <= win[x]
                assert (win[x], dead[x]) == (dead[15] - dead[15 ^ x], win[15] - win[15 ^ x])
            for x, y in itertools.product(spans, spans):
                assert x & ~y or (dead[x] <= dead[y] and win[x] <= win[y])
                assert x & y or dead[x] + dead[y] <= dead[x | y]
            for bid in auction.bids("live"):
                assert auction.quote(bid.items).deadness_level == bid.amount
                assert bid.status == "live" or auction.quote(bid.items).winning_level == bid.amount
            earlier = dead


@pytest.mark.parametrize("seed", range(5))
def test_bid_by_bid_imported_and_rebuilt_stores_have_equal_arrays(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("cabstore.engine.arrays.folding.MAX_TAIL_ROWS", 100)
    offers = oracle.random_offers(random.Random(seed), 13, 300)
    expected = [array.tobytes() for array in oracle.papers_loop(13, offers)]
    with Auction.create(tmp_path / "one", 13, decimals=0) as auction:
        for offer in offers:
            auction.bid(names(offer.span), offer.score)
        assert 0 < auction.status().checkpoint <= auction.checkpoint().checkpoint == 300
    assert array_bytes(tmp_path / "one") == expected
    with Auction.create(tmp_path / "all", 13, decimals=0) as auction:
        for part in (offers[:280], offers[280:297], offers[297:]):
            auction.import_bids(as_csv(part), again=True)
        auction.checkpoint()
        assert array_bytes(tmp_path / "all") == expected
        auction.rebuild()
        assert array_bytes(tmp_path / "all") == expected
