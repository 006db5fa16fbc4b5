"""Full disks, failed syncs and read-only media."""

import errno
import itertools
import logging
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import pytest

from cabstore import Auction, StoreError
from cabstore.engine import choosing
from cabstore.engine.arrays import folding
from cabstore.model.offers import Offer
from cabstore.storage import disk
from cabstore.storage.arrays import folds
from cabstore.storage.arrays.files import ArrayFiles

from .. import oracle
from ..conftest import as_csv, ids, place
from .harness import PATIENCE, cabstore, check, finish_background_folds, succeeds


def fill(disk_path, spare_kib=0):
    with suppress(OSError):
        (disk_path / "filler").write_bytes(bytes(4 << 20))
    os.truncate(disk_path / "filler", (disk_path / "filler").stat().st_size - spare_kib * 1024)


def make_sparse(file):
    """As `cp --sparse=always` leaves it."""
    content = file.read_bytes()
    with file.open("wb") as copy:
        for start in range(0, len(content), 4096):
            if any(block := content[start : start + 4096]):
                os.pwrite(copy.fileno(), block, start)
        copy.truncate(len(content))


@pytest.fixture
def read_only(tmp_path):
    """Turns a store into a read-only view of itself."""
    undo = []

    def protect(store):
        (view := tmp_path / "view").mkdir()
        if succeeds("mount", "-o", "bind,ro", store, view):
            undo.append(["umount", "-l", view])
        elif os.geteuid():
            shutil.copytree(store, view, dirs_exist_ok=True)
            subprocess.run(["chmod", "-R", "a-w", view], check=True)
            undo.append(["chmod", "-R", "u+w", view])
        else:
            pytest.skip("root ignores permissions, and may not mount here")
        return view

    yield protect
    for command in undo:
        subprocess.run(command, check=True)


@pytest.mark.parametrize("spare_kib", [0, 100])
@pytest.mark.parametrize("arrays", ["whole", "deleted", "sparse"])
def test_a_full_disk_is_a_message_and_passes(small_disk, arrays, spare_kib):
    store = small_disk / "auction.cab"
    with Auction.create(store, 16, decimals=0) as auction:
        auction.bid("0", 5)
    for file in store.glob("*.?64"):
        size = file.stat().st_size
        if arrays != "whole":
            file.unlink()
        if arrays == "sparse":
            file.touch()
            os.truncate(file, size)
    fill(small_disk, spare_kib)
    outcomes = [
        cabstore(*command, "--store", store) for command in (["bid", "1", "7"], ["checkpoint"])
    ]
    outcomes.append(cabstore("new", "--items", "16", "--store", small_disk / "other"))
    for outcome in outcomes:
        assert outcome.returncode == 0 or (outcome.returncode == 1 and "room" in outcome.stderr)
    assert outcomes[-1].returncode == 1 and not (small_disk / "other").exists()
    (small_disk / "filler").unlink()
    check(store, 16, [(1, 1, 5), (2, 2, 7)][: 2 - outcomes[0].returncode])


@pytest.mark.parametrize("spare_kib", [0, 60])
@pytest.mark.parametrize("arrays", ["whole", "deleted", "sparse"])
def test_a_full_disk_still_answers_and_backs_up(small_disk, tmp_path, arrays, spare_kib):
    store = small_disk / "auction.cab"
    with Auction.create(store, 16, decimals=0) as auction:
        auction.bid("all", 5)
        auction.checkpoint()
        auction.bid("0", 7)
    if arrays == "deleted":
        (store / "value_level.i64").unlink()
    if arrays == "sparse":
        make_sparse(store / "value_level.i64")
    fill(small_disk, spare_kib)
    script = (  # In a process of its own, since the fault to catch is a SIGBUS.
        "import sys, cabstore\n"
        "with cabstore.Auction.open(sys.argv[1]) as a:\n"
        "    print(a.winners().total, a.quote('1-9').winning_level, a.verify().bids,"
        " a.backup(sys.argv[2]).as_of)"
    )
    command = [sys.executable, "-c", script, store, tmp_path / "copy"]
    outcome = subprocess.run(command, capture_output=True, text=True)
    assert (outcome.returncode, outcome.stdout) == (0, "7 0 2 2\n"), outcome.stderr


def test_an_auction_opened_on_a_full_disk_takes_bids_once_there_is_room(small_disk):
    Auction.create(store := small_disk / "auction.cab", 4, decimals=0).release()
    fill(small_disk)
    with Auction.open(store) as auction:
        with pytest.raises(StoreError, match="Make room"):
            auction.bid("0", 5)
        (small_disk / "filler").unlink()
        assert auction.bid("0", 5).id == 1
    check(store, 4, [(1, 1, 5)])


def test_new_on_a_nearly_full_disk_makes_a_store_or_nothing(small_disk, run):
    codes = set()
    for spare_kib in range(0, 120, 4):
        fill(small_disk, spare_kib)
        outcome = run("new", "--items", "3", "--store", small_disk / "new")
        assert (small_disk / "new").exists() == (outcome.code == 0), outcome.err
        codes.add(outcome.code)
        shutil.rmtree(small_disk / "new", ignore_errors=True)
    assert codes == {0, 1}


@pytest.mark.parametrize("full", ["the destination", "the temporary directory"])
def test_a_workbook_that_finds_no_room_is_one_line(small_disk, path, tmp_path, full):
    with Auction.create(path, 2) as auction:
        auction.import_bids(as_csv([Offer(1, 1, 5)] * 2000), again=True)
    fill(small_disk, 8)
    target, temporary = small_disk, tmp_path
    if full == "the temporary directory":
        target, temporary = temporary, target
    environment = os.environ | {"TMPDIR": str(temporary)}
    outcome = cabstore("export", target / "bids.xlsx", "--store", path, env=environment)
    assert outcome.returncode == 1 and len(outcome.stderr.splitlines()) == 1, outcome.stderr
    assert "Make room" in outcome.stderr and not (target / "bids.xlsx").exists()


@pytest.mark.parametrize("operation", ["sync", "overwrite", "allocate"])
@pytest.mark.parametrize("imported", [False, True])
def test_a_committed_bid_is_placed_whichever_later_step_fails(
    operation, imported, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(folding, "MAX_TAIL_ROWS", 1)
    monkeypatch.setattr(folds, "LULL_SECONDS", 0)
    real = getattr(disk, operation)
    for doomed in itertools.count():
        calls = itertools.count()

        def flaky(*arguments, calls=calls, doomed=doomed):
            if next(calls) == doomed:
                raise OSError(errno.EIO, os.strerror(errno.EIO))
            real(*arguments)

        with Auction.create(tmp_path / str(doomed), 8, decimals=0) as auction:
            with monkeypatch.context() as patch:
                patch.setattr(disk, operation, flaky)
                if imported:
                    assert auction.import_bids(as_csv([Offer(1, 1, 5)]), again=True).imported == 1
                else:
                    assert auction.bid("0", 5).status == "winning"
                finish_background_folds()
            assert auction.bid("1", 7).total == 12
        check(tmp_path / str(doomed), 8, [(1, 1, 5), (2, 2, 7)])
        if next(calls) <= doomed:
            break
    assert "The log is safe" in caplog.text and "Input/output error" in caplog.text


@pytest.mark.parametrize("searching", [True, False])
@pytest.mark.parametrize("refused", ["writing", "reading"])
def test_a_store_whose_arrays_cannot_be_used_still_answers(
    refused, searching, path, small_budgets, monkeypatch, caplog
):
    def deny(*_, **__):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))

    offers = oracle.random_offers(random.Random(0), 6, 20)
    Auction.create(path, 6, decimals=0).release()
    with monkeypatch.context() as patch:
        patch.setattr(choosing, "CELLS_PER_BID_SEARCHED", 0 if searching else 1000)
        patch.setattr(*((disk, "overwrite") if refused == "writing" else (ArrayFiles, "map")), deny)
        with Auction.open(path) as auction:
            for offer in offers:
                best = oracle.best(offers[: offer.id], 63)
                assert place(auction, [offer])[0].total == oracle.worth(best)
                assert ids(auction.winners().bids) == ids(best)
    assert caplog.text.count("The log is safe") == 1
    check(path, 6, [offer[:3] for offer in offers])


def test_a_failed_sync_is_not_retried_and_believed(auction, monkeypatch, caplog):
    def fail_on_arrays(path):
        if path.suffix == ".i64":
            raise OSError(errno.EIO, os.strerror(errno.EIO))

    auction.bid("a", 5)
    with monkeypatch.context() as patch, pytest.raises(StoreError, match="Input/output error"):
        patch.setattr(disk, "sync", fail_on_arrays)
        auction.checkpoint()
    assert auction.winners().total == 5 and "half-written" in caplog.text


@pytest.mark.parametrize("condition", ["closed", "in use", "without arrays"])
def test_a_read_only_store_answers(auction, path, read_only, condition, tmp_path):
    auction.bid("a,b", 10)
    auction.checkpoint()
    auction.bid("c", 1)
    expected = auction.winners()
    if condition != "in use":
        auction.release()
    if condition == "without arrays":
        (path / "value_level.i64").unlink()
    with Auction.open(read_only(path)) as reader:
        assert reader.winners() == expected
        assert reader.quote("a", at=1).winning_level == 10
        assert reader.verify().bids == len(list(reader.replay())) == 2
        assert reader.backup(tmp_path / "copy").as_of == 2
        for change in (lambda: reader.bid("a", 1), reader.rebuild):
            with pytest.raises(StoreError, match="read-only"):
                change()


def test_a_backup_opens_read_only_without_cabstore_and_can_take_over(auction, tmp_path, read_only):
    auction.bid("a", 5)
    backup = Path(auction.backup(tmp_path / "copy").path)
    with Auction.open(backup) as copy:
        assert copy.verify().bids == 1
    uri = f"{(read_only(backup) / 'log.sqlite').as_uri()}?mode=ro"
    with closing(sqlite3.connect(uri, uri=True)) as db:
        assert db.execute("SELECT amount FROM bids").fetchall() == [(500,)]
    with Auction.open(backup) as one, Auction.open(backup) as other:
        assert other.winners().total == 5
        assert [one.bid("b", 1).total, other.bid("c", 1).total, one.status().total] == [6, 7, 7]
        assert (backup / "log.sqlite-wal").exists()


def test_a_fault_that_two_threads_meet_at_once_is_noted_once(auction, monkeypatch):
    def slow_note(_format, message):
        noted.append(message)
        if len(noted) == 1:
            with ThreadPoolExecutor(1) as other:
                other.submit(fold).result(PATIENCE)

    def deny(*_):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))

    auction.bid("a", 5)
    noted, store = [], auction._store
    fold = partial(store.arrays._fold_now, store.history, store.end, frozenset())
    monkeypatch.setattr(disk, "overwrite", deny)
    monkeypatch.setattr(logging.getLogger("cabstore"), "warning", slow_note)
    fold()
    assert len(noted) == 1
