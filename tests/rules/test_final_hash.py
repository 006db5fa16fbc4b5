"""After the close, the hash stands still and the log stops growing."""

import pytest

from cabstore import Auction, RefusedError


def refused(auction, *bid, **options):
    with pytest.raises(RefusedError):
        auction.bid(*bid, **options)


@pytest.mark.parametrize("closed_by", ["auctioneer", "deadline"])
def test_only_a_correction_moves_the_final_hash(tmp_path, clock, closed_by):
    def hashes(name):
        copy = auction.backup(tmp_path / name)
        return {auction.verify().hash, auction.report(tmp_path / "award.html").hash, copy.hash}

    with Auction.create(tmp_path / "sale", "a,b", closes="1h", clock=clock) as auction:
        auction.bid("a", 5, "acme")
        auction.end_bidding() if closed_by == "auctioneer" else clock.move(hours=2)
        final = auction.verify().hash
        refused(auction, "a", 6, "bolt")
        assert hashes("first") == {final} and final in (tmp_path / "award.html").read_text()
        assert auction.verify(final).receipt_bid == 1
        auction.void([1], reason="a defaulter")
        (corrected,) = hashes("second")
        refused(auction, "a", 7, "bolt")
        assert hashes("third") == {corrected} != {final}


def test_late_bids_cannot_grow_the_log_without_bound(auction, monkeypatch):
    monkeypatch.setattr("cabstore.operations.bidding.admission.MAX_REFUSED_BIDDERS", 3)
    auction.end_bidding()
    refused(auction, "a", 5, "acme", alternatives=[("b", n) for n in range(1, 1000)])
    assert len(auction.refusals()) == 1
    for name in ["acme"] * 30 + ["bolt", None, "cargo", "delta"]:
        refused(auction, "a", 5, name)
    assert [refusal.bidder for refusal in auction.refusals()] == ["acme"] * 20 + ["bolt", None]


def test_an_accepted_bid_lets_refusals_be_recorded_again(path):
    with Auction.create(path, "a", reserves={"a": 10}) as auction:
        for amount in (20, 30):
            for _ in range(25):
                refused(auction, "a", 1, "acme")
            auction.bid("a", amount, "bolt")
        assert len(auction.refusals()) == 40


def test_imports_that_place_nothing_are_capped_too_and_the_close_starts_a_new_count(path):
    rows = [{"bidder": "acme", "items": "a", "amount": amount} for amount in range(1, 31)]
    with Auction.create(path, "a", reserves={"a": 100}) as auction:
        for _ in range(3):
            assert auction.import_bids(rows, skip_invalid=True).skipped == 30
        auction.end_bidding()
        refused(auction, "a", 200, "acme")
        assert len(auction.refusals()) == 31
