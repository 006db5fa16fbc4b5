"""The examples printed in Adomavicius and Gupta (2005)."""

import pytest

from cabstore import Auction

from ..conftest import ids
from ..oracle import names


@pytest.mark.parametrize("settle", [Auction.status, Auction.checkpoint, Auction.rebuild])
def test_examples_1_and_2(auction, settle):
    for items, amount in [("ab", 15), ("bc", 10), ("ad", 10), ("cd", 5), ("e", 5)]:
        auction.bid(list(items), amount)
    settle(auction)
    assert auction.winners().total == 25
    assert ids(auction.winners().bids) == [2, 3, 5]


def test_introduction(path):
    with Auction.create(path, "A,B,C") as auction:
        assert auction.bid("A,B", 10).status == "winning"
        assert auction.bid("A", 5).status == "live"
        assert auction.bid("B,C", 6).total == 11
        assert [bid.status for bid in auction.bids()] == ["live", "winning", "winning"]


def test_a_winning_level_can_fall(path):
    with Auction.create(path, "a,b") as auction:
        auction.bid("a,b", 10)
        assert auction.quote("a").winning_level == 10
        auction.bid("b", 5)
        assert [auction.quote(items).winning_level for items in ("a", "b", "a,b")] == [5, 10, 10]


def test_lemma_2_every_bid_is_live(path):
    with Auction.create(path, 9) as auction:
        for span in range(1, 512):
            auction.bid(names(span), 2 * span.bit_count() - 1)
        assert len(auction.bids("live")) == 511
        assert (ids(auction.winners().bids), auction.winners().total) == ([511], 17)
