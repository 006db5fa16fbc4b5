"""Bids that wait together are committed together, and fare as they would one by one."""

import asyncio
import random
import re
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from cabstore import Auction, InputError, RefusedError, StoreError
from cabstore.engine.deadline import Deadline
from cabstore.operations.serving.bid_service import BidService
from cabstore.storage import store as store_module
from cabstore.storage.sqlite.connection import Connection
from cabstore.web.bid_queue import BidQueue

from .. import oracle
from ..conftest import logged_offers
from ..faults.harness import PATIENCE, Hold, check, finish_background_folds, submission
from .harness import served_here, signed_in

ENGINES = ["arrays", "sparse"]


def together(auction, bids):
    """A receipt or an error for each bid, as the server would give them."""

    async def place_all():
        queue = BidQueue(desk := BidService(auction._store, Deadline(PATIENCE).renewed))
        with pytest.MonkeyPatch.context() as patch:  # Preparing would let them arrive in any order.
            patch.setattr(type(desk), "must_prepare", False)
            placing = [queue.place(submission(auction, *bid)) for bid in bids]
            return await asyncio.gather(*placing, return_exceptions=True)

    return asyncio.run(place_all())


def less_hashes(outcomes):
    return [re.sub("[0-9a-f]{64}", "", repr(outcome)) for outcome in outcomes]


def statements(auction):
    seen = []
    with auction._store.log.connection.database() as db:
        db.conn.set_trace_callback(seen.append)
    return seen


@pytest.mark.parametrize("engine", ENGINES)
def test_one_turn_is_one_commit(path, engine):
    with Auction.create(path, 3, 0, increment=5, engine=engine) as auction:
        seen = statements(auction)
        first, low, repeat, clash, raised, last = together(
            auction,
            [
                ("0", 10, "x", "key"),
                ("0", 12, "y"),
                ("0", 10, "x", "key"),
                ("1", 10, "x", "key"),
                ("0", 20, "x", None, 1),
                ("1", 7, "y"),
            ],
        )
        assert seen.count("BEGIN IMMEDIATE") == seen.count("COMMIT") == 1
        assert isinstance(low, RefusedError) and "at least 15" in str(low)
        assert isinstance(clash, InputError) and repeat == first
        assert [(r.id, r.total) for r in (first, raised, last)] == [(1, 10), (2, 20), (3, 27)]
        assert [refusal.amount for refusal in auction.refusals()] == [12]
    with Auction.open(path) as again:
        assert again.verify(last.receipt).bids == 3 and again.winners().total == 27


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("seed", range(4))
def test_they_fare_as_they_would_one_by_one(tmp_path, clock, small_budgets, engine, seed):
    rng, rules = random.Random(seed), {"increment": seed % 2 or None, "clock": clock}
    with (
        Auction.create(tmp_path / "shared", 6, 0, engine=engine, **rules) as shared,
        Auction.create(tmp_path / "single", 6, 0, engine=engine, **rules) as single,
    ):
        offers, accepted = iter(oracle.random_offers(rng, 6, 60)), []
        for _ in range(8):
            bids, expected = [], []
            for _ in range(rng.randint(2, 7)):
                offer = next(offers)
                bid = (oracle.names(offer.span), offer.score, "x", f"key {offer.id}", None)
                if accepted and rng.random() < 0.2:
                    earlier = rng.choice(accepted)
                    bid = (earlier.items, earlier.amount + 2, "x", None, earlier.id)
                elif bids and rng.random() < 0.1:
                    bid = rng.choice(bids)
                bids.append(bid)
                try:
                    accepted.append(outcome := single.bid(*bid[:4], replaces=bid[4]))
                except (InputError, RefusedError) as error:
                    outcome = error
                expected.append(outcome)
            assert less_hashes(together(shared, bids)) == less_hashes(expected)
        assert shared.verify().bids == single.verify().bids and shared.bids() == single.bids()


def fail_at(monkeypatch, step):
    """Spoil a turn of three bids."""
    rows, append, appended = Connection.rows, store_module.append, []

    def failing_rows(connection, sql, *parameters):
        if sql == "COMMIT" and step == "the commit":
            raise StoreError("The disk is full.")
        return rows(connection, sql, *parameters)

    def failing_append(log, *arguments):
        if len(appended) == 2 and step == "a write":
            raise StoreError("The disk is full.")
        appended.append(end := append(log, *arguments))
        if (step, len(appended)) in [("a rollback midway", 1), ("a rollback at the end", 3)]:
            rows(log.connection, "ROLLBACK")  # As a fork would cause.
        return end

    monkeypatch.setattr(Connection, "rows", failing_rows)
    monkeypatch.setattr(store_module, "append", failing_append)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "step", ["a write", "the commit", "a rollback midway", "a rollback at the end"]
)
def test_a_failed_commit_acknowledges_none(path, small_budgets, monkeypatch, engine, step):
    with Auction.create(path, 3, 0, increment=1, engine=engine) as auction:
        auction.bid("0", 5, "x")
        with monkeypatch.context() as patch:
            fail_at(patch, step)
            bids = [("1", 50, "y", "key"), ("0", 60, "x", None, 1), ("2", 70)]
            outcomes = together(auction, bids)
        assert all(isinstance(o, StoreError) and "damaged" not in str(o) for o in outcomes)
        assert len(logged_offers(path)) == 1 and auction.winners().total == 5
        receipts = together(auction, [("1", 2, "y", "key"), ("2", 3)])
        assert [(r.id, r.total) for r in receipts] == [(2, 7), (3, 10)]
    check(path, 3, [(1, 1, 5), (2, 2, 2), (3, 4, 3)])


def test_no_fold_takes_in_a_bid_that_is_not_yet_durable(auction):
    """Even at the instant when an error has made the store start afresh."""
    store = auction._store
    with pytest.raises(StoreError), store.one_commit():
        BidService(store, Deadline(PATIENCE).renewed).commit([submission(auction, "a", 5)])
        try:
            with store.current():
                raise StoreError("The disk is full.")
        finally:
            store.fold_soon()
            finish_background_folds()
    assert auction.verify().bids == 0


def test_the_server_is_right_after_a_failed_commit(auction, monkeypatch):
    arrived, place = threading.Semaphore(0), BidQueue.place

    def observed(queue, placed):
        arrived.release()
        return place(queue, placed)

    def post(item):
        return client.post("bids", json={"items": item, "amount": "5", "key": item})

    with (
        served_here(auction) as url,
        signed_in(auction, url, "x") as client,
        ThreadPoolExecutor(4) as pool,
    ):
        with monkeypatch.context() as patch, Hold() as hold:
            commit = BidService.commit
            patch.setattr(BidService, "commit", lambda *arguments: hold() or commit(*arguments))
            patch.setattr(BidQueue, "place", observed)
            fail_at(patch, "the commit")
            posts = [pool.submit(post, "a")]
            hold.wait_until_reached()
            posts += [pool.submit(post, item) for item in "bcd"]
            assert all(arrived.acquire(timeout=PATIENCE) for _ in posts)
            hold.let_go()
            assert [one.result().status_code for one in posts] == [201, 503, 503, 503]
        assert client.get("winners").json()["total"] == "5.00"
        assert [post(item).json()["id"] for item in "abcd"] == [1, 2, 3, 4]
        assert [bid["status"] for bid in client.get("bids").json()] == ["winning"] * 4
    assert auction.verify().bids == 4
