"""The routes on a store of 100 items."""

import asyncio
import json
import signal
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from cabstore import Auction
from cabstore.web.hub import Hub

from ..answers.test_wide import hard_bids
from ..faults.harness import PATIENCE, Hold, hold_first_search
from .harness import served_here, signed_in
from .load import served


def post(client, items, amount, **more):
    return client.post("bids", json={"items": items, "amount": amount, **more})


def test_every_route(path):
    with Auction.create(path, 100, decimals=0, reserves={"0": 5}) as auction:
        auction.bid("63,64", 10, "rival")
        with (
            served_here(auction) as url,
            signed_in(auction, url, "me") as me,
            signed_in(auction, url, "chair", auctioneer=True) as chair,
        ):
            quote = me.get("quote?items=64,99").json()
            assert (quote["price_to_win"], quote["proven"]) == ("11", True)
            either = [{"items": "98", "amount": 1}]
            receipt = post(me, "64,99", 9, alternatives=either, key="k").json()
            assert [receipt["status"], receipt["alternatives"][0]["status"]] == ["live", "winning"]
            assert post(me, "64,99", 9, alternatives=either, key="k").json()["id"] == 2
            assert post(me, "64,99", 20, alternatives=either, replaces=2).json()["total"] == "20"
            assert [post(me, item, 1).status_code for item in ("0", "100")] == [409, 422]
            statuses = [bid["status"] for bid in me.get("bids").json()]
            assert statuses == ["dead", "dead", "winning", "live"]
            assert statuses == [bid.status for bid in auction.bids(bidder="me")]
            winners = me.get("winners").json()
            assert [bid["items"] for bid in winners["bids"]] == [["64", "99"]] and winners["proven"]
            status = me.get("status").json()
            assert (status["engine"], len(status["items"])) == ("sparse", 100)
            totals = [point["total"] for point in me.get("totals").json()]
            assert (totals[0], totals[-1]) == ("10", "20")
            with me.stream("GET", "events") as stream:
                data = next(line for line in stream.iter_lines() if line.startswith("data: "))
            assert json.loads(data[6:])["live"] == [4, 5]
            assert me.get("amount?text=1,250").json() == {"amount": "1250"}
            assert chair.get("refusals").json()[0]["items"] == ["0"]
            assert chair.post("close").json()["closed"]
        assert auction.verify().bids == 5


@pytest.mark.parametrize("rules", [{}, {"increment": 1}], ids=["plain", "increment"])
def test_a_long_search_holds_up_no_other_bidder(path, monkeypatch, rules):
    monkeypatch.setattr(Hub, "watch", lambda _: asyncio.sleep(0))  # It searches too.
    with (
        Auction.create(path, 100, decimals=0, **rules) as auction,
        served_here(auction) as url,
        signed_in(auction, url, "slow") as slow,
        signed_in(auction, url, "quick") as quick,
        ThreadPoolExecutor(1) as pool,
        Hold() as hold,
    ):
        post(quick, "63,64", 10)
        hold_first_search(monkeypatch, hold)
        searching = pool.submit(post, slow, "60-70", 11)
        hold.wait_until_reached()
        assert post(quick, "99", 2).json()["status"] == "winning"
        assert quick.get("quote?items=99").json()["winning_level"] == "2"
        assert quick.get("winners").json()["total"] == ("12" if rules else "13")
        assert not searching.done()
        hold.let_go()
        assert searching.result().json()["status"] == "winning"


def test_ctrl_c_ends_the_searches_of_the_servers_threads(path):
    with Auction.create(path, 200) as auction:
        token = auction.add_bidder("me").token
        with served(path, options=["--time-limit", "none"]) as server:
            auction.import_bids(hard_bids(), time_limit=0.01)
            headers = {"Authorization": f"Bearer {token}"}
            with pytest.raises(httpx.ReadTimeout):
                httpx.get(f"{server.url}/api/quote?items=0", headers=headers, timeout=3)
            server.send_signal(signal.SIGINT)
            assert server.wait(PATIENCE) == 0
