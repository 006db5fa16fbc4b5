"""Work that changes nothing writes nothing and holds nobody up, and a wait says for whom."""

import fcntl
import io
import os
import signal
import sqlite3
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from cabstore import Auction, RefusedError
from cabstore.engine import choosing
from cabstore.engine.arrays import sweeps
from cabstore.engine.arrays.folding import ArrayUpdater
from cabstore.storage import disk, lock
from cabstore.storage.arrays import comparing

from .harness import exit_code, fork


def rows(text="a,9\nb,9"):
    return io.BytesIO(f"items,amount\n{text}".encode())


def files(store):
    return {file.name: file.read_bytes() for file in store.iterdir() if "-shm" not in file.name}


def test_a_dry_run_after_the_deadline_logs_no_close(path, clock):
    with Auction.create(path, "a,b", closes="1h", clock=clock) as auction:
        before = files(path)
        clock.move(hours=2)
        with pytest.raises(RefusedError, match="closed"):
            auction.import_bids(rows(), dry_run=True)
        assert files(path) == before


def test_a_dry_run_builds_no_arrays_on_disk(auction, tmp_path, monkeypatch):
    auction.bid("a,b", 10)
    auction.backup(backup := tmp_path / "copy")
    monkeypatch.setattr(disk, "memory_bytes", lambda: 2 * (12 << 5))
    monkeypatch.delattr(disk, "grow")
    before = files(backup)
    with Auction.open(backup) as copy:
        result = copy.import_bids(rows(), dry_run=True)
    assert (result.total_before, result.total, result.displaced) == (10, 18, [1])
    assert files(backup) == before


def test_a_dry_run_too_large_for_memory_is_searched(run, monkeypatch):
    monkeypatch.setattr(disk, "memory_bytes", lambda: 1 << 30)
    monkeypatch.delattr(disk, "grow")
    options = ["new", "--from", "-", "--items", "32", "--reserve", "all=5", "--dry-run"]
    outcome = run(*options, stdin=b"items,amount\n31,9")
    assert "Would import 1 bid" in outcome.out and "9.00" in outcome.out
    assert "below the reserve" in run(*options, stdin=b"items,amount\n31,4").err


@pytest.mark.parametrize(
    ("work", "module", "slow_step"),
    [
        (lambda auction: auction.import_bids(rows(), dry_run=True), sweeps, "rebuild"),
        (lambda auction: auction.winners(at=1), ArrayUpdater, "add"),
        (Auction.verify, sweeps, "rebuild"),
        (Auction.verify, comparing, "_first_difference"),
    ],
)
def test_long_questions_leave_the_store_free(auction, path, monkeypatch, work, module, slow_step):
    auction.bid("a", 1)
    auction.bid("b", 1)
    auction.checkpoint()
    monkeypatch.setattr(choosing, "CELLS_PER_BID_SEARCHED", 1000)
    real, found_free = getattr(module, slow_step), []

    def observed(*arguments):
        with disk.opened(path) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            found_free.append(True)
        return real(*arguments)

    monkeypatch.setattr(module, slow_step, observed)
    work(auction)
    assert found_free


def wait_for_note(caplog):
    give_up_at = time.monotonic() + 20
    while not caplog.text and time.monotonic() < give_up_at:
        time.sleep(0.01)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who holds a lock")
def test_a_stopped_holder_is_named(auction, path, monkeypatch, caplog):
    def hold():
        with disk.opened(path) as descriptor:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            os.kill(os.getpid(), signal.SIGSTOP)

    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.05)
    child = fork(hold)
    os.waitpid(child, os.WUNTRACED)
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(auction.bid, "a", 1)
        wait_for_note(caplog)
        os.kill(child, signal.SIGCONT)
    assert exit_code(child) == 0 and waiting.result().id == 1
    assert f"held by process {child}" in caplog.text and f"kill -CONT {child}" in caplog.text


def test_a_foreign_transaction_is_waited_for_aloud(path, monkeypatch, caplog):
    monkeypatch.setattr(lock, "PATIENCE_SECONDS", 0.05)
    with (
        Auction.create(path, 2) as auction,
        closing(sqlite3.connect(path / "log.sqlite", isolation_level=None)) as db,
    ):
        db.execute("BEGIN IMMEDIATE")
        (bidder := threading.Thread(target=auction.bid, args=("0", 1))).start()
        wait_for_note(caplog)
        db.execute("ROLLBACK")
        bidder.join()
        assert "log.sqlite is locked by" in caplog.text and auction.status().bids == 1
