"""Voids and replacements. tests/machine holds their answers against exhaustive search."""

import io
import shutil

import pytest

from cabstore import Auction, InputError, RefusedError

from ..conftest import array_bytes, ids


def statuses(auction):
    return [bid.status for bid in auction.bids()]


def test_a_typo_is_voided_and_a_dead_bid_comes_back(run):
    run("new", "--items", "a,b")
    receipt = run("bid", "a", "2500000", "--bidder", "acme", "--json").json["receipt"]
    assert run("bid", "a", "260000", "--json").json["status"] == "dead"
    assert run("void", 1).code == 2
    voided = run("void", 1, "--reason", "typo", "--json").json
    assert {
        "voided": [1],
        "total": "260000.00",
        "as_of": 2,
        "proven": True,
    }.items() <= voided.items()
    assert [bid["status"] for bid in run("bids", "--json").json] == ["void", "winning"]
    assert run("winners", "--at", 2, "--json").json["total"] == "2500000.00"
    assert run("verify", "--receipt", receipt, "--json").json["receipt_bid"] == 1
    (event,) = run("events", "--json").json
    assert (event["kind"], event["after_bid"], event["detail"]["reason"]) == ("void", 2, "typo")
    again = run("void", 1, "--reason", "typo")
    assert "void already" in again.err and len(run("events", "--json").json) == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"ids": [1], "reason": " "}, "needs a reason"),
        ({"reason": "x"}, "Say what to void"),
        ({"ids": [1], "bidder": "acme", "reason": "x"}, "Say what to void"),
        ({"ids": [1, 2], "reason": "x"}, "no bid '2'"),
        ({"ids": "1", "reason": "x"}, "no bid '1'"),
        ({"bidder": "ACME", "reason": "x"}, "Did you mean 'acme'"),
        ({"bidder": "acmee", "reason": "x"}, "Did you mean 'acme'"),
        ({"item": "z", "reason": "x"}, "Unknown item"),
        ({"item": "all", "reason": "x"}, "one at a time"),
        ({"ids": [1], "reason": "x" * 1001}, "1000 characters"),
    ],
)
def test_a_bad_void_changes_nothing(auction, arguments, cause):
    auction.bid("a", 1, "acme")
    with pytest.raises(InputError, match=cause):
        auction.void(**arguments)
    assert not auction.events()


def test_a_voided_bidder_or_item_takes_no_bid_by_any_path(auction):
    auction.void(bidder="acme", reason="no deposit")
    auction.void(item="B", reason="withdrawn")
    with pytest.raises(RefusedError, match="voided the bidder 'acme'"):
        auction.bid("a", 1, "acme")
    rows = "bidder,items,amount\nacme,a,1\nx,a+b,1\n" + "x,c,1\n" * 30
    result = auction.import_bids(io.BytesIO(rows.encode()), skip_invalid=True)
    assert [problem.line for problem in result.problems] == [2, 3]
    quote = auction.quote("a,b")
    assert quote.price_to_win is None and "voided the item 'b'" in quote.refusal


def test_a_void_after_the_close_is_in_the_report_and_reopens_nothing(auction, tmp_path):
    auction.bid("a", 5, "acme")
    auction.end_bidding()
    assert auction.void([1], reason="<b>no</b> licence").total == 0
    assert auction.status().closed
    auction.report(page := tmp_path / "award.html")
    assert "Voided bid 1 (acme, 5.00 for a): &lt;b&gt;no&lt;/b&gt; licence" in page.read_text()
    assert f"{auction.events()[-1].at:%Y-%m-%d %H:%M:%S}" in page.read_text()


@pytest.mark.parametrize("extension", ["csv", "xlsx", "jsonl", "cats"])
def test_an_export_holds_only_bids_that_stand(auction, tmp_path, extension):
    auction.bid("a", 9, "x", alternatives=[("b", 2), ("c", 3)])
    auction.bid("d", 4, "y")
    auction.bid("d", 5, "y", replaces=4)
    auction.void([1], reason="typo")
    file = tmp_path / f"bids.{extension}"
    assert auction.export(file).exported == 3
    with Auction.create_from(tmp_path / "copy", file, items=list("abcde")) as copy:
        assert [bid.amount for bid in copy.bids()] == [2, 3, 5] and copy.status().total == 8


def test_raising_an_either_or_bid_wins_once(auction):
    auction.bid("a", 5, "acme", alternatives=[("b", 5)])
    raised = auction.bid("a", 7, "acme", alternatives=[("b", 5)], replaces=2)
    assert (raised.status, raised.total) == ("winning", 7)
    assert [(bid.status, bid.replaced_by) for bid in auction.bids()[:2]] == [("dead", 3)] * 2
    assert auction.winners(at=2).total == 5 and auction.winners(at=3).total == 7


@pytest.mark.parametrize(
    ("bid", "cause"),
    [
        ({"bidder": "rival", "alternatives": [("b", 9)]}, "another bidder's"),
        ({"bidder": "acme"}, "Bid 2 is for b: repeat it at 5.00 or more"),
        ({"bidder": "acme", "alternatives": [("b", 4)]}, "repeat it at 5.00"),
    ],
)
def test_a_replacement_cannot_withdraw_anything(auction, bid, cause):
    auction.bid("a", 5, "acme", alternatives=[("b", 5)])
    with pytest.raises(RefusedError, match=cause):
        auction.bid("a", 9, **bid, replaces=1)
    assert statuses(auction) == ["winning", "live"]


def test_voiding_a_replacement_brings_back_what_it_replaced(auction):
    auction.bid("a", 5, "acme")
    auction.bid("a", 6, "acme", replaces=1)
    auction.bid("a", 7000, "acme", replaces=2)
    auction.void([2], reason="x")
    assert statuses(auction) == ["dead", "void", "winning"]
    auction.void([3], reason="typo")
    assert statuses(auction) == ["winning", "void", "void"]


def test_a_void_says_what_a_replacement_leaves_standing(auction, caplog):
    auction.bid("a", 5, "acme", alternatives=[("b", 5)])
    auction.bid("a", 5, "acme", alternatives=[("b", 600)], replaces=1)
    auction.void(4, reason="typo")
    assert "Bids 1, 2 stay replaced. To bring them back, void 3 too" in caplog.text
    auction.void([1], reason="x")
    assert "its replacement still stands: bids 3" in caplog.text


def test_a_repeated_alternative_need_not_meet_the_increment(path):
    with Auction.create(path, "a,b", increment=10) as auction:
        auction.bid("a", 50, "acme", alternatives=[("b", 50)])
        auction.bid("a,b", 100, "rival")
        assert auction.bid("a", 110, "acme", alternatives=[("b", 50)], replaces=1).total == 110
        assert auction.verify().bids == 5


@pytest.mark.parametrize("name", ["value_level.i64", "last_win_bid.u32"])
def test_an_array_from_before_a_void_is_not_believed(path, tmp_path, name):
    with Auction.create(path, 12) as auction:
        auction.bid("1-11", 5)  # One cell, which the usual sample misses.
        auction.bid("0-10", 9)
        auction.checkpoint()
        shutil.copy(path / name, tmp_path)
        auction.void([1], reason="x")
        auction.checkpoint()
    right = array_bytes(path)
    shutil.copy(tmp_path / name, path)
    with Auction.open(path) as auction:
        assert ids(auction.winners("1-11").bids) == []
    assert array_bytes(path) == right


@pytest.mark.parametrize(
    "name", ["ACME Ltd", "AcmeLtd", "Acme  Ltd", "Acme\u200b Ltd", "\uff21cme Ltd"]
)
@pytest.mark.parametrize("way", ["bid", "import", "invite"])
def test_a_lookalike_name_gets_a_warning(auction, caplog, name, way):
    for bidder in ("Acme Ltd", "Acme Ltd", "Acne Ltd"):
        auction.bid("a", 1, bidder)
    assert not caplog.text
    if way == "bid":
        auction.bid("a", 2, name)
    elif way == "import":
        auction.import_bids(io.BytesIO(f"bidder,items,amount\n{name},a,2".encode()))
    else:
        auction.add_bidder(name)
    assert "differs from 'Acme Ltd'" in caplog.text


def test_a_key_belongs_to_the_bid_that_it_replaced(auction):
    auction.bid("a", 1, "acme", alternatives=[("b", 1)])
    auction.bid("a", 2, "acme")
    raised = {"items": "a", "amount": 5, "bidder": "acme", "key": "k", "alternatives": [("b", 1)]}
    assert [auction.bid(**raised, replaces=same).id for same in (1, 1, 2)] == [4, 4, 4]
    for other in (3, 4, 99, None):
        with pytest.raises(InputError):
            auction.bid(**raised, replaces=other)


def test_a_dead_bid_is_told_that_a_replacement_can_bring_it_back(auction, run):
    auction.bid("a", 10, "acme")
    assert "unless another bid is voided or replaced" in run("bid", "a", 5).out
    auction.bid("a", 10, "acme", alternatives=[("b", 20)], replaces=1)
    assert auction.bids()[1].status == "winning"
