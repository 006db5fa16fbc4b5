"""Full disks, failed syncs and read-only media."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest

from cabstore import Auction, StoreError
from cabstore.engine import state
from cabstore.engine.model import Offer
from cabstore.storage import disk

from ..conftest import ROOT, as_csv
from .harness import check


def succeeds(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def cabstore(*arguments, **options):
    command = [sys.executable, "-m", "cabstore_cli", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.fixture
def small_disk(tmp_path):
    (mount := tmp_path / "disk").mkdir()
    if not succeeds("mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", mount):
        pytest.skip("needs the right to mount a small tmpfs")
    yield mount
    subprocess.run(["umount", "-l", mount], check=True)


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
    with suppress(OSError):
        (small_disk / "filler").write_bytes(bytes(4 << 20))
    os.truncate(small_disk / "filler", (small_disk / "filler").stat().st_size - spare_kib * 1024)
    outcomes = [
        cabstore(*command, "--store", store) for command in (["bid", "1", "7"], ["checkpoint"])
    ]
    outcomes.append(cabstore("new", "--items", "16", "--store", small_disk / "other"))
    for outcome in outcomes:
        assert outcome.returncode == 0 or (outcome.returncode == 1 and "room" in outcome.stderr)
    assert outcomes[-1].returncode == 1 and not (small_disk / "other").exists()
    (small_disk / "filler").unlink()
    check(store, 16, [(1, 1, 5), (2, 2, 7)][: 2 - outcomes[0].returncode])


@pytest.mark.parametrize("operation", ["sync", "overwrite", "allocate"])
@pytest.mark.parametrize("imported", [False, True])
def test_a_committed_bid_is_placed_whichever_later_step_fails(
    operation, imported, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr(state, "MAX_TAIL_ROWS", 1)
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
                    assert auction.import_bids(as_csv([Offer(1, 1, 5)])).imported == 1
                else:
                    assert auction.bid("0", 5).status == "winning"
            assert auction.bid("1", 7).total == 12
        check(tmp_path / str(doomed), 8, [(1, 1, 5), (2, 2, 7)])
        if next(calls) <= doomed:
            break
    assert "The log is safe" in caplog.text and "Input/output error" in caplog.text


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


def test_kernels_run_with_no_writable_cache(auction, path, tmp_path):
    """Every place numba would cache in is blocked by a file, which stops root too."""
    site = tmp_path / "site"
    skip = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "cabstore", site / "cabstore", ignore=skip)
    (blocker := site / "cabstore" / "engine" / "__pycache__").touch()
    places = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    auction.bid("a", 5)
    outcome = cabstore("rebuild", "--store", path, cwd=site, env=os.environ | places)
    assert "total is 5.00" in outcome.stdout, outcome.stderr
