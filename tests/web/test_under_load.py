import fcntl
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import httpx
import pytest

from cabstore import Auction

from .. import oracle
from ..conftest import logged_offers
from ..faults.harness import PATIENCE, Hold, around_background_folds
from ..oracle import names
from .load import Load, served


@pytest.mark.parametrize("seed", range(2))
def test_kill_9_loses_no_bid_that_was_answered_201(path, seed, thorough):
    rng, item_count = random.Random(seed), 24 if thorough else 18
    offers = oracle.random_offers(rng, item_count, 2000)
    bids, last = [(",".join(names(o.span)), str(o.score)) for o in offers], rng.randint(500, 1500)
    with Auction.create(path, item_count, 0) as auction:
        tokens = [auction.add_bidder(f"bidder {n}").token for n in range(50)]
    with served(path) as server:
        load = Load(
            server.port, tokens, bids, 200, lambda count: count == last and server.kill()
        ).run()
    with Auction.open(path) as auction:
        assert last <= len(load.placed) <= auction.verify().bids < len(bids)
        logged = {bid.id: (bid.bidder, bid.items, str(bid.amount)) for bid in auction.bids()}
        assert all(
            logged[b["id"]] == (b["bidder"], b["items"], b["amount"]) for *_, b in load.placed
        )
        for *_, quote in load.quoted[:: len(load.quoted) // 5 + 1]:
            then = auction.quote(quote["items"], at=quote["as_of"])
            assert str(then.winning_level) == quote["winning_level"]
    assert len(logged_offers(path)) == len(logged)


def test_a_fold_in_another_process_freezes_nothing(path, monkeypatch):
    """Nor does a bidder's list ever lack a bid that they have a receipt for."""
    with (
        Auction.create(path, list("abcdefghijklmnop")) as auction,
        served(path) as server,
        httpx.Client(base_url=server.url, timeout=PATIENCE, trust_env=False) as client,
        Hold() as hold,
    ):
        client.headers["Authorization"] = f"Bearer {auction.add_bidder('x').token}"
        around_background_folds(monkeypatch, hold)
        auction.bid("a,b", 10)
        auction.bid("b", 4)
        auction._store.fold_soon()
        hold.wait_until_reached()
        quote = client.get("/api/quote?items=a").json()
        assert (quote["winning_level"], quote["as_of"]) == ("6.00", 2)
        assert client.get("/api/winners").json()["total"] == "10.00"
        assert client.get("/api/bids").json() == []
        receipt = client.post("/api/bids", json={"items": "a", "amount": "7"}).json()
        assert (receipt["status"], receipt["total"]) == ("winning", "11.00")
        assert [bid["id"] for bid in client.get("/api/bids").json()] == [3]


@contextmanager
def locked(path):
    """Hold the store's lock, as another process does while it writes."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def test_a_bid_cut_off_by_a_shutdown_is_told_to_retry(auction, path):
    headers = {"Authorization": f"Bearer {auction.add_bidder('x').token}"}
    with served(path) as server, ThreadPoolExecutor(1) as pool, locked(path):
        bid = {"json": {"items": "a", "amount": "1"}, "headers": headers, "trust_env": False}
        answer = pool.submit(httpx.post, f"{server.url}/api/bids", timeout=30, **bid)
        wait([answer], timeout=1.5)
        server.send_signal(signal.SIGINT)
        assert answer.result().status_code == 503 and "same key" in answer.result().text
