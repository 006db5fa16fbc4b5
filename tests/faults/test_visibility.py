"""An acknowledged commit is one that every other process can see, and that a clean stop saves."""

import os
import re
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import httpx
import pytest

from cabstore import Auction, StoreError
from cabstore.storage.sqlite import wal

from ..conftest import logged_offers
from ..web.load import served
from .harness import cabstore, command_line, exit_code, fork, succeeds


@pytest.mark.parametrize("copied", ["log.sqlite", "the whole store"])
def test_copying_the_log_in_the_same_process_loses_no_bid(path, tmp_path, copied):
    Auction.create(path, 3).release()

    def work():
        auction = Auction.open(path)
        auction.bid("0", 1)
        if copied == "log.sqlite":
            (path / copied).read_bytes()
        else:
            shutil.copytree(path, tmp_path / "copy")
        assert cabstore("bid", "1", "1", "--store", path).returncode == 0
        assert [auction.bid("2", amount).id for amount in (1, 2)] == [3, 4]
        os._exit(0)

    assert exit_code(fork(work)) == 0
    assert len(logged_offers(path)) == 4


def test_without_description_locks_a_lost_wal_acknowledges_nothing(path, monkeypatch):
    monkeypatch.setattr(wal, "HAS_RANGE_LOCKS", False)
    with Auction.create(path, 3) as auction:
        auction.bid("0", 1)
        (path / "log.sqlite").read_bytes()
        assert cabstore("bid", "1", "1", "--store", path).returncode == 0
        for call in (lambda: auction.quote("1"), lambda: auction.bid("2", 1)):
            with pytest.raises(StoreError, match="deleted or replaced while in use"):
                call()
    assert len(logged_offers(path)) == 2


def test_a_wal_deleted_by_hand_stops_the_bidding_and_its_bids_are_saved(auction, path):
    auction.bid("a", 1)
    for name in ("log.sqlite-wal", "log.sqlite-shm"):
        (path / name).unlink()
    with pytest.raises(StoreError, match="Open the store again"):
        auction.bid("b", 1)
    with Auction.open(path) as again:
        assert again.verify().bids == 1


@pytest.mark.parametrize("released", [True, False])
def test_a_deleted_index_loses_nobodys_bid(path, released):
    script = (
        "import cabstore, os, subprocess, sys\n"
        "auction = cabstore.Auction.create(sys.argv[1], 3)\n"
        "auction.bid('0', 1)\n"
        "os.remove(sys.argv[1] + '/log.sqlite-shm')\n"
        "subprocess.run(sys.argv[2:], check=True)\n"
    )
    other = command_line("bid", "1", "2", "--store", path)
    ending = "auction.release()" if released else ""
    subprocess.run([sys.executable, "-c", script + ending, path, *other], check=True)
    assert len(logged_offers(path)) == 2


def test_looking_at_a_backup_after_the_deadline_leaves_its_log_as_it_was(path, tmp_path, clock):
    with Auction.create(path, 2, closes="1h", clock=clock) as auction:
        auction.backup(backup := tmp_path / "audit")
    before = (backup / "log.sqlite").read_bytes()
    clock.move(hours=2)
    with Auction.open(backup, clock=clock) as copy:
        assert copy.status().closed and copy.report(tmp_path / "award.html")
    assert (backup / "log.sqlite").read_bytes() == before


def test_a_wal_deleted_during_a_bid_leaves_it_unacknowledged(path, clock):
    def deleting_clock():
        (path / "log.sqlite-wal").unlink()
        return clock()

    Auction.create(path, 3).release()
    with Auction.open(path, clock=deleting_clock) as auction, pytest.raises(StoreError):
        auction.bid("0", 1)


def test_releasing_an_auction_leaves_the_callers_own_connection_working(auction, path):
    with closing(sqlite3.connect(path / "log.sqlite")) as db:
        assert db.execute("SELECT count(*) FROM bids").fetchone() == (0,)
        auction.release()
        for count in (1, 2):
            cabstore("bid", "a", count, "--store", path)
            assert db.execute("SELECT count(*) FROM bids").fetchone() == (count,)


def test_opening_and_releasing_uses_up_no_descriptors(auction, path):
    def descriptors_after_a_use():
        Auction.open(path).release()
        return len(os.listdir("/dev/fd"))  # noqa: PTH208

    assert descriptors_after_a_use() >= max(descriptors_after_a_use() for _ in range(20))


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGHUP, signal.SIGINT])
def test_a_stopped_server_leaves_every_bid_in_the_log_file(path, tmp_path, stop):
    with Auction.create(path, 3) as auction:
        headers = {"Authorization": f"Bearer {auction.add_bidder('x').token}"}
    with served(path) as server:
        bid = {"items": "0", "amount": "1"}
        httpx.post(f"{server.url}/api/bids", json=bid, headers=headers, trust_env=False)
        server.send_signal(stop)
        assert server.wait(20) == 0
    assert not (path / "log.sqlite-wal").exists()
    shutil.copy(path / "log.sqlite", tmp_path)
    assert len(logged_offers(tmp_path)) == 1


@pytest.mark.parametrize("command", [["add", "new"], ["revoke", "old"]])
def test_a_change_of_tokens_is_synced_with_its_directory(auction, path, tmp_path, command):
    if not succeeds("strace", "true"):
        pytest.skip("needs strace")
    auction.add_bidder("old")
    tracing = ["strace", "-y", "-e", "trace=unlink,unlinkat,fsync,fdatasync", "-o", tmp_path / "t"]
    subprocess.run([*tracing, *command_line("bidders", *command, "--store", path)], check=True)
    after_commit = (tmp_path / "t").read_text().rpartition("bidders.sqlite-journal")[2]
    assert re.search(rf"sync\(\d+<{re.escape(str(path))}>\)", after_commit)
