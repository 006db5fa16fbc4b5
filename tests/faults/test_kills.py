"""kill -9 and Ctrl-C at random instants of new, bid, import, void, fold, rebuild and recovery."""

import os
import random
import shutil
import signal
import struct
import time

import pytest

from cabstore import Auction
from cabstore.engine.arrays import sweeps

from .harness import BrokenPromise, check, drop_dirty_mark, exit_code, fork, random_step

ITEMS, KILLS_PER_STORE = 16, 5
RECORD = struct.Struct("3q")


def work(store, seed, pipe):
    rng, groups, voids = random.Random(seed), seed < 0.1, 0.05 < seed < 0.5
    signal.signal(signal.SIGINT, signal.default_int_handler)
    os.write(pipe, b"!")
    if not (store / "log.sqlite").exists():
        Auction.create(store, ITEMS, decimals=0).release()
    with Auction.open(store) as auction:
        for _ in range(200):
            random_step(
                rng, auction, ITEMS, lambda *bid: os.write(pipe, RECORD.pack(*bid)), groups, voids
            )


def kill_once(store, rng):
    """Returns the bids that the victim had acknowledged."""
    (reader, writer), seed = os.pipe(), rng.random()
    child = fork(lambda: work(store, seed, writer))
    os.close(writer)
    with os.fdopen(reader, "rb") as pipe:
        pipe.read(1)
        time.sleep(rng.uniform(0, rng.choice([0.02, 0.08])))
        os.kill(child, rng.choice([signal.SIGKILL] * 3 + [signal.SIGINT]))
        acknowledged = list(RECORD.iter_unpack(pipe.read()))
    # Python can swallow a Ctrl-C in a finaliser, and then the work ends by itself.
    assert exit_code(child) in (-signal.SIGKILL, 130, 0)
    return acknowledged


def campaign(seed, root):
    rng, store, acknowledged = random.Random(seed), root / "store", []
    shutil.rmtree(store, ignore_errors=True)
    for _ in range(KILLS_PER_STORE):
        acknowledged += kill_once(store, rng)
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


def test_kills_lose_no_bid_and_give_no_wrong_answer(tmp_path, thorough):
    acknowledged = []
    for seed in range((1000 if thorough else 60) // KILLS_PER_STORE):
        print("seed", seed)
        acknowledged += campaign(seed, tmp_path)
    assert {bid > 0 for bid, _, _ in acknowledged} == {True, False}  # Both bids and voids.


def test_the_campaign_catches_a_missing_dirty_mark(tmp_path, monkeypatch, thorough):
    if not thorough:
        pytest.skip("depends on where kills happen to land; runs with --thorough")
    drop_dirty_mark(monkeypatch)
    with pytest.raises(BrokenPromise, match="wrong arrays were believed"):
        for seed in range(200):
            campaign(seed, tmp_path)


def test_ctrl_c_after_the_commit_says_that_the_bid_stands(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    run("new", "--items", "3", "--store", "s")
    with monkeypatch.context() as patch:
        patch.setattr("cabstore.storage.store.Store.checkpoint_if_due", interrupt)
        outcome = run("bid", "0", "5", "--store", "s")
    assert outcome.code == 130 and "after placing bid 1" in outcome.err
    assert run("winners", "--json", "--store", "s").json["total"] == "5.00"
