"""kill -9 and Ctrl-C at random instants of new, bid, import, void, fold, rebuild and recovery."""

import os
import random
import shutil
import signal
import struct
import time
from collections import Counter

import pytest

from cabstore import Auction, StoreError
from cabstore.engine.arrays import sweeps
from cabstore.engine.deadline import Deadline
from cabstore.engine.preloading import load_kernels
from cabstore.engine.supply import sweeps as supply_sweeps
from cabstore.operations.bidding import placing
from cabstore.operations.serving.bid_service import BidService

from .. import oracle
from .harness import (
    BrokenPromise,
    around_background_folds,
    check,
    create,
    drop_dirty_mark,
    exit_code,
    fork,
    random_step,
    submission,
    supply_of,
)

ITEMS, KILLS_PER_STORE = 16, 5
RECORD = struct.Struct("3q")  # An acknowledgement, or with id 0 one of these and whether it is on.
FOLD, SHARED_COMMIT = 1, 2


def share_a_commit(rng, auction, tell):
    offers, service = (
        oracle.random_offers(rng, ITEMS, 4),
        BidService(auction._store, Deadline(10).renewed),
    )
    tell(0, SHARED_COMMIT, True)
    placed = service.commit(
        [submission(auction, oracle.names(o.span, supply_of(auction)), o.score) for o in offers]
    )
    tell(0, SHARED_COMMIT, False)
    for one, offer in zip(placed, offers, strict=True):
        tell(service.answer(one).id, offer.span, offer.score)


def work(store, seed, tell, options):
    rng, groups, voids = random.Random(seed), seed < 0.1, 0.05 < seed < 0.5

    def linger():
        tell(0, FOLD, True)
        time.sleep(0.005)

    around_background_folds(pytest.MonkeyPatch(), linger, lambda: tell(0, FOLD, False))
    signal.signal(signal.SIGINT, signal.default_int_handler)
    tell(0, 0, 0)
    if not (store / "log.sqlite").exists():
        create(store, ITEMS, **options).release()
    with Auction.open(store) as auction:
        for _ in range(200):
            if rng.random() < 0.15:
                share_a_commit(rng, auction, tell)
            else:
                random_step(rng, auction, ITEMS, tell, groups, voids)


def kill_once(store, rng, hits, options):
    """Returns the bids that the victim had acknowledged. `hits` counts what it was killed in."""
    (reader, writer), seed = os.pipe(), rng.random()
    child = fork(lambda: work(store, seed, lambda *r: os.write(writer, RECORD.pack(*r)), options))
    os.close(writer)
    aim, patience = rng.choice([0, FOLD, FOLD, SHARED_COMMIT, None]), rng.randint(10, 40)
    records, delay = [], rng.uniform(0, {0: 0.02, SHARED_COMMIT: 0.001}.get(aim, 0.008))
    with os.fdopen(reader, "rb") as pipe:
        while len(records) < patience and (record := pipe.read(RECORD.size)):
            records.append(RECORD.unpack(record))
            if records[-1] == (0, aim, bool(aim)) and (not aim or len(records) > patience // 4):
                break
        time.sleep(delay)
        os.kill(child, how := rng.choice([signal.SIGKILL] * 3 + [signal.SIGINT]))
        records += RECORD.iter_unpack(pipe.read())
    # Python can swallow a Ctrl-C in a finaliser, and then the work ends by itself.
    assert exit_code(child) in (-signal.SIGKILL, 130, 0)
    if how == signal.SIGKILL:
        hits.update({what: is_on for bid, what, is_on in records if not bid})
    return [record for record in records if record[0]]


def campaign(seed, root, hits, **options):
    rng, store, acknowledged = random.Random(seed), root / "store", []
    shutil.rmtree(store, ignore_errors=True)
    for _ in range(KILLS_PER_STORE):
        acknowledged += kill_once(store, rng, hits, options)
        if not (store / "log.sqlite").exists():
            assert not acknowledged
            continue
        # A copy is checked, so that the next victim has the recovery to do.
        shutil.rmtree(root / "copy", ignore_errors=True)
        check(shutil.copytree(store, root / "copy"), ITEMS, acknowledged)
        if rng.random() < 0.2:
            (store / "value_level.i64").unlink(missing_ok=True)
    return acknowledged


@pytest.fixture(autouse=True)
def kernels_loaded(auction, small_budgets, monkeypatch):
    monkeypatch.setattr(sweeps, "TILE_CELLS", 64)
    auction.bid("a", 1)
    auction.checkpoint()
    auction.rebuild()
    auction.bid("b", 1, alternatives=[("c", 1)])
    auction.release()
    load_kernels()


def test_kills_lose_no_bid_and_give_no_wrong_answer(tmp_path, thorough):
    acknowledged, hits = [], Counter()
    for seed in range((1000 if thorough else 40) // KILLS_PER_STORE):
        print("seed", seed)
        acknowledged += campaign(seed, tmp_path, hits)
    assert {bid > 0 for bid, _, _ in acknowledged} == {True, False}  # Both bids and voids.
    assert hits[FOLD] and hits[SHARED_COMMIT], hits


def test_the_campaign_catches_a_missing_dirty_mark(tmp_path, monkeypatch, thorough):
    if not thorough:
        pytest.skip("depends on where kills happen to land; runs with --thorough")
    drop_dirty_mark(monkeypatch)
    with pytest.raises(BrokenPromise, match="wrong arrays were believed"):
        for seed in range(200):
            campaign(seed, tmp_path, Counter())


def test_kills_with_a_supply_lose_no_bid_and_give_no_wrong_answer(tmp_path, thorough, monkeypatch):
    monkeypatch.setattr(supply_sweeps, "TILE_CELLS", 64)
    monkeypatch.setattr(sweeps, "CELLS_PER_THREAD", 1 << 14)
    supply_sweeps.warm_up()
    seeds, hits = range(100 if thorough else 3), Counter()
    assert sum(len(campaign(seed, tmp_path, hits, has_supply=True)) for seed in seeds)


def test_kills_on_a_sparse_store_lose_no_bid(tmp_path, thorough):
    seeds, hits = range(40 if thorough else 1), Counter()
    assert sum(len(campaign(seed, tmp_path, hits, engine="sparse")) for seed in seeds)
    assert not (tmp_path / "store" / "last_win_bid.u32").exists()


@pytest.mark.parametrize("engine", ["arrays", "sparse"])
@pytest.mark.parametrize(
    "step",
    [(placing, "receipts_on_arrival"), (placing, "warn_of_lookalikes")],
    ids=["judging", "warning"],
)
@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (KeyboardInterrupt(), 130, "after placing bid 1"),
        (StoreError("The disk failed."), 1, "Bid 1 is placed"),
        (OSError("The disk failed"), 1, "Bid 1 is placed"),
        (MemoryError(), 1, "Bid 1 is placed"),
    ],
)
def test_a_failure_after_the_commit_says_that_the_bid_stands(
    run, monkeypatch, engine, step, error, code, words
):
    def fail(*_):
        raise error

    run("new", "--items", "3", "--engine", engine, "--store", "s")
    with monkeypatch.context() as patch:
        patch.setattr(*step, fail)
        outcome = run("bid", "0", "5", "--bidder", "acme", "--store", "s")
    assert outcome.code == code and words in outcome.err
    assert run("winners", "--json", "--store", "s").json["total"] == "5.00"
