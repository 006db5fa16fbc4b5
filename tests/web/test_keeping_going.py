"""The server goes on answering while something else is stuck, failing or large."""

import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import httpx
import pytest

from cabstore import Auction
from cabstore.engine import choosing
from cabstore.engine.array_sources import PrivateArrays
from cabstore.operations.serving.watching import Watcher

from ..faults.harness import PATIENCE
from .harness import served_here, signed_in

SOON = 10  # Seconds. A request that waits for the other program would take 30.


def until(condition):
    give_up_at = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < give_up_at
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("route", "body"),
    [
        ("floor-bids", {"items": "b", "amount": 1, "bidder": "7"}),
        ("void", {"ids": [1], "reason": "a slip"}),
        ("pause", None),
    ],
)
def test_a_change_that_waits_for_another_program_holds_up_no_reader(
    auction, path, caplog, route, body
):
    auction.bid("a", 5, "me")
    with (
        served_here(auction) as url,
        signed_in(auction, url, "me", auctioneer=True) as me,
        ThreadPoolExecutor(1) as pool,
        closing(sqlite3.connect(path / "log.sqlite", isolation_level=None)) as other,
    ):
        other.execute("BEGIN IMMEDIATE")
        change = pool.submit(me.post, route, json=body, timeout=PATIENCE)
        until(lambda: "Waiting" in caplog.text)
        assert httpx.get(f"{url}/static/desk.js", timeout=SOON).status_code == 200
        for question in ("winners", "status", "bids", "quote?items=a", "state?wait=true"):
            assert me.get(question, timeout=SOON).status_code == 200
        assert not change.done()
        other.execute("ROLLBACK")
        assert change.result().is_success


def test_a_locked_list_of_bidders_holds_up_no_page(auction, path, caplog):
    with (
        served_here(auction) as url,
        signed_in(auction, url, "me"),
        closing(sqlite3.connect(path / "bidders.sqlite", isolation_level=None)) as other,
    ):
        other.execute("BEGIN EXCLUSIVE")
        until(lambda: "Waiting" in caplog.text)
        assert httpx.get(f"{url}/static/desk.js", timeout=SOON).status_code == 200


def test_the_state_recovers_from_an_unexpected_error(auction, monkeypatch, caplog):
    with served_here(auction) as url, signed_in(auction, url, "me") as me:
        with monkeypatch.context() as patch:
            patch.setattr(Watcher, "refresh", lambda _: 1 / 0)
            auction.bid("a", 5)
            until(lambda: "ZeroDivisionError" in caplog.text)
        until(lambda: me.get("state").json()["total"] == "5.00")
    assert caplog.text.count("could not be updated") == 1


def test_asking_about_a_replacement_makes_no_arrays(path, monkeypatch):
    monkeypatch.setattr(choosing, "CELLS_PER_BID_SEARCHED", 10**6)  # As in a long log.
    with Auction.create(path, "a,b,c", 0) as auction:
        auction.bid("a", 10, "me", alternatives=[("b", 8)])
        auction.bid("a", 3, "rival")
        auction.checkpoint()
        with served_here(auction) as url, signed_in(auction, url, "me") as me:
            monkeypatch.delattr(PrivateArrays, "wait_for")
            assert me.get("quote?items=c&replaces=1").json()["price_to_win"] == "9"
            assert me.get("preview?items=c&amount=9&replaces=1").json()["fate"] == "winning"
