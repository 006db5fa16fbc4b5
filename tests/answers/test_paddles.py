"""The register, misheard paddles, and what a correction does to the others."""

import io
import sqlite3
from contextlib import closing

import pytest

from cabstore import Auction, Change, InputError, RefusedError

from ..conftest import ids

LIST = "Paddle,First name,Last name,Company,Phone,E-mail\n7,Ann,,Creek Farms,555,a@x\n12,,Bo,,,\n"


def test_names_and_contacts_are_kept_out_of_the_log(auction, path, tmp_path):
    auction.add_bidders(io.StringIO(LIST))
    auction.revoke_bidder("7")
    auction.add_bidder("7")
    assert [(one.bidder, one.name, one.contact) for one in auction.bidders()] == [
        ("12", "Bo", None),
        ("7", "Ann, Creek Farms", "555, a@x"),
    ]
    auction.bid("a", 5, "7")
    copy = auction.backup(tmp_path / "copy").path
    assert not any(b"Creek" in file.read_bytes() for file in (tmp_path / copy).iterdir())
    with closing(sqlite3.connect(path / "bidders.sqlite")) as db:  # As earlier releases read it.
        assert [row[4:] for row in db.execute("SELECT * FROM bidders")] == [(0,), (0,)]


def test_only_the_registered_may_bid(path, tmp_path):
    with Auction.create(path, "a,b", registered_only=True) as auction:
        auction.add_bidders(["007", "12"])
        auction.add_bidder("wall", board=True)
        auction.bid("a", 5, "12")
        auction.revoke_bidder("12")
        causes = {"#7": "Did you mean '007'", "12": "not one", "wall": "not one", None: "Name one"}
        for name, cause in causes.items():
            with pytest.raises(RefusedError, match=cause):
                auction.bid("a", 6, name)
        for dry_run in (True, False):
            rows = io.StringIO("bidder,items,amount\n007,b,1\n8,b,2")
            assert auction.import_bids(rows, skip_invalid=True, dry_run=dry_run).imported == 1
        with pytest.raises(RefusedError, match="'8' is not one"):
            auction.reassign(1, "8", reason="misheard")
        with Auction.open(auction.backup(tmp_path / "copy").path) as copy:
            assert copy.verify().bids == 2  # It has no register.


@pytest.mark.parametrize(("name", "is_alike"), [("007", True), ("# 7", True), ("70", False)])
def test_paddles_that_look_alike(auction, caplog, name, is_alike):
    auction.bid("a", 5, "7")
    auction.bid("b", 5, name)
    assert ("counts as another bidder" in caplog.text) == is_alike


def test_a_reassigned_bid_keeps_its_place_in_a_tie_after_the_close(auction, run):
    auction.bid("a", 5, "17", key="k")
    auction.bid("a", 5, "70")
    final = auction.end_bidding() and auction.verify().hash
    done = run("reassign", 1, "--bidder", "71", "--reason", "misheard", "--json").json
    assert (done["reassigned"], done["changes"][0]["to_bidder"]) == ([1], "71")
    assert [(bid.id, bid.bidder) for bid in auction.winners().bids] == [(1, "71")]
    assert ids(auction.bids(bidder="71")) == [1] and auction.bids(bidder="17") == []
    assert auction.payments().payments[0].bidder == "71"
    assert auction.winners(at=2).bids[0].bidder == next(auction.replay()).bidder == "17"
    assert ids(auction.winners(without="71").bids) == [2]
    assert auction.verify().hash != final
    with pytest.raises(RefusedError, match="since been given to another") as refusal:
        auction.bid("a", 5, "17", key="k")
    assert "71" not in str(refusal.value)
    assert auction.void(bidder="71", reason="no deposit").voided == [1]


def test_a_bid_moves_with_its_alternatives_and_its_other_versions(auction):
    auction.bid("a", 5, "x", alternatives=[("b", 5)])
    auction.bid("c", 5, "x")
    auction.bid("a", 6, "x", alternatives=[("b", 6)], replaces=2)
    assert auction.reassign(5, "y", reason="misheard").reassigned == [1, 2, 4, 5]
    with pytest.raises(RefusedError, match="another bidder's"):
        auction.bid("a", 7, "x", alternatives=[("b", 7)], replaces=4)
    auction.bid("a", 7, "y", alternatives=[("b", 7)], replaces=4)
    assert auction.verify().bids == 7


def test_what_cannot_be_reassigned(auction):
    for name in "xy":
        auction.bid("a", 5, name)
    auction.void(bidder="y", reason="no deposit")
    before = auction.verify()
    for bid, name, error in [(3, "z", InputError), (1, " ", InputError), (2, "z", RefusedError)]:
        with pytest.raises(error):
            auction.reassign(bid, name, reason="misheard")
    with pytest.raises(RefusedError, match="has voided the bidder"):
        auction.reassign(1, "y", reason="misheard")
    with pytest.raises(InputError, match="needs a reason"):
        auction.reassign(1, "z", reason=" ")
    assert auction.reassign(1, "x", reason="misheard").reassigned == []
    assert auction.verify() == before


def test_a_void_says_who_else_gains_or_loses(auction, run):
    auction.bid("a,b", 10, "x")
    auction.bid("a", 6, "y")
    auction.bid("b,c", 6, "z")
    before, trial = auction.verify(), auction.void([2], dry_run=True)
    assert trial.changes == [
        Change("a", 2, "y", 1, "x"),
        Change("b", 3, "z", 1, "x"),
        Change("c", 3, "z", None, None),
    ]
    assert "z     (unsold)  c" in run("void", 2, "--dry-run").out and auction.verify() == before
    done = auction.void([2], reason="a slip")
    assert (done.total, done.changes, done.dry_run) == (trial.total, trial.changes, False)


@pytest.mark.parametrize("paddle", ["7", "17"])
def test_reassigned_rows_are_known_again_under_either_name(auction, paddle):
    rows = "bidder,items,amount,xor\n{0},a,100,g\n{0},b,90,g\n"
    auction.import_bids(io.StringIO(rows.format("7")))
    auction.reassign(1, "17", reason="misheard")
    auction.import_bids(io.StringIO(rows.format(paddle) + "9,c,5,\n"), only_new=True)
    assert [bid.bidder for bid in auction.bids()] == ["17", "17", "9"]


def test_a_damaged_register_stops_neither_a_correction_nor_the_report(auction, path, caplog):
    auction.bid("a", 5, "7")
    (path / "bidders.sqlite").write_bytes(b"not a database" * 100)
    assert auction.reassign(1, "17", reason="misheard").reassigned == [1]
    assert auction.report(path.parent / "award.html").as_of == 1
    assert "Delete it, and add the bidders again" in caplog.text
