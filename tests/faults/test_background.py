"""Folds and long searches go on beside the bidding, and leave nothing behind."""

import fcntl
import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from cabstore import Auction, StoreError
from cabstore.engine import preloading
from cabstore.engine.arrays import folding
from cabstore.storage.arrays import folds
from cabstore.storage.arrays.files import ArrayFiles
from cabstore.storage.log.markers import Marker

from ..conftest import ids
from .harness import (
    PATIENCE,
    Hold,
    around_background_folds,
    cabstore,
    check,
    exit_code,
    finish_background_folds,
    fork,
    hold_first_search,
)

ITEMS = 16


def checkpoint_marker(path):
    return Marker.decode((path / "checkpoint").read_bytes())


@pytest.fixture
def sale(path, monkeypatch):
    """Each bid that is live makes a fold due."""
    monkeypatch.setattr(folding, "MAX_TAIL_ROWS", 1)
    monkeypatch.setattr(folds, "LULL_SECONDS", 0)
    with Auction.create(path, ITEMS, decimals=0) as auction:
        yield auction


@pytest.fixture
def held_fold(sale, monkeypatch):
    with Hold() as hold:
        around_background_folds(monkeypatch, hold)
        sale.bid("0,1", 10)
        hold.wait_until_reached()
        yield hold


def test_bids_and_quotes_go_on_while_a_fold_is_held_up(sale, path, held_fold, monkeypatch, caplog):
    assert sale.bid("1", 4).status == "live" and sale.quote("0").winning_level == 6
    monkeypatch.setattr(preloading, "ITEMS_WORTH_PRELOADING", ITEMS)
    with Auction.open(path) as other:
        assert other.bid("0", 7).total == 11
    outcomes = [
        cabstore(*command, "--json", "--store", path, timeout=PATIENCE)
        for command in (["bid", "2", "1"], ["quote", "0,1"])
    ]
    receipt, quote = (json.loads(outcome.stdout) for outcome in outcomes)
    assert (receipt["total"], quote["winning_level"]) == ("12", "11")
    assert not any(outcome.stderr for outcome in outcomes) and not caplog.text
    assert not checkpoint_marker(path).clean
    held_fold.let_go()
    check(path, ITEMS, [(1, 3, 10), (2, 2, 4), (3, 1, 7), (4, 4, 1)])


def test_a_void_during_a_fold_is_rebuilt_for_with_no_further_use(sale, path, held_fold):
    sale.bid("1", 4)
    assert sale.void([1], reason="a slip").total == 4
    held_fold.let_go()
    finish_background_folds()
    marker = checkpoint_marker(path)
    assert marker.clean and marker.position.hash == sale.verify().hash


def test_finding_the_arrays_busy_does_not_put_off_the_next_fold(sale, path):
    with (path / "checkpoint").open("rb") as checkpoint:
        fcntl.flock(checkpoint, fcntl.LOCK_EX)
        sale.bid("0", 1)
        finish_background_folds()
    sale.bid("1", 1)
    finish_background_folds()
    assert sale.status().checkpoint == 2


def test_a_fold_that_ends_while_it_is_looked_at_is_no_fault(path, held_fold, monkeypatch, caplog):
    def end_the_fold(_):
        held_fold.let_go()
        finish_background_folds()
        return False

    monkeypatch.setattr(ArrayFiles, "is_being_written", end_the_fold)
    with Auction.open(path) as other:
        assert other.winners().total == 10 and not caplog.text


@pytest.mark.parametrize("is_replaced", [False, True])
@pytest.mark.parametrize("amount", [7, 3], ids=["new cells", "only the marker"])
def test_a_file_that_goes_as_a_fold_begins_is_never_marked_good(
    path, monkeypatch, amount, is_replaced
):
    values, choose = path / "value_level.i64", folding.ArrayUpdater.offers_that_matter

    def lose_the_file(*arguments):
        size = values.stat().st_size
        values.unlink()
        if is_replaced:
            values.write_bytes(bytes(size))
        return choose(*arguments)

    with Auction.create(path, 4, decimals=0) as auction:
        auction.bid("0", 5)
        auction.checkpoint()
        auction.bid("1" if amount > 5 else "0", amount)
        with monkeypatch.context() as patch, pytest.raises(StoreError):
            patch.setattr(folding.ArrayUpdater, "offers_that_matter", lose_the_file)
            auction.checkpoint()
    with Auction.open(path) as again:
        assert again.winners().total == (12 if amount > 5 else 5)


def test_release_waits_for_the_fold_and_leaves_no_thread(sale, path, held_fold):
    sale.bid("2", 1)
    with ThreadPoolExecutor(1) as pool:
        releasing = pool.submit(sale.release)
        assert sale._store.arrays._background._stopping.wait(PATIENCE) and not releasing.done()
        held_fold.let_go()
        releasing.result()
    assert folds.THREAD_NAME not in [thread.name for thread in threading.enumerate()]
    with Auction.open(path) as again:
        assert again.status().checkpoint == 2


def test_release_leaves_no_thread_and_no_process(path, small_budgets):
    def work():
        with Auction.create(path, 8) as auction:
            for number in range(40):
                auction.bid([number % 8], 1 + number)
            auction.void([40], reason="a slip")
        assert threading.active_count() == 1
        with pytest.raises(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)

    assert exit_code(fork(work)) == 0


def test_ctrl_c_does_not_start_the_last_fold(path, monkeypatch):
    monkeypatch.setattr(folding, "MAX_TAIL_ROWS", 1)
    monkeypatch.setattr(folds, "LULL_SECONDS", PATIENCE)
    monkeypatch.setattr(folds, "MAX_DELAY_SECONDS", PATIENCE)
    with pytest.raises(KeyboardInterrupt), Auction.create(path, 4, decimals=0) as auction:
        auction.bid("0", 5)
        raise KeyboardInterrupt
    with Auction.open(path) as again:
        assert (again.status().checkpoint, again.status().total) == (0, 5)


def test_threads_that_ask_at_once_start_one_fold(monkeypatch):
    started, start, together = [], threading.Thread.start, threading.Barrier(2)

    def slow_start(thread):
        if thread.name == folds.THREAD_NAME:
            started.append(thread)
            with suppress(threading.BrokenBarrierError):
                together.wait(0.1)
        start(thread)

    monkeypatch.setattr(threading.Thread, "start", slow_start)
    with Hold() as hold, ThreadPoolExecutor(2) as pool:
        thread = folds.BackgroundFolds(hold)
        list(pool.map(lambda _: thread.request(), range(2)))
    thread.stop(cancel=False)
    assert len(started) == 1


def test_a_fork_during_a_fold_waits_for_it_and_both_go_on(path):
    script = (  # In a process of its own, since the fault to catch is a deadlock.
        "import os, sys, threading, time, cabstore\n"
        "from cabstore.storage.arrays.folds import ArrayWriter\n"
        "fold, begun = ArrayWriter.fold, threading.Event()\n"
        "ArrayWriter.fold = lambda *a, **k: begun.set() or time.sleep(0.3) or fold(*a, **k)\n"
        "with cabstore.Auction.create(sys.argv[1], 4, 0) as auction:\n"
        "    auction.bid('0', 1)\n"
        "    auction._store.fold_soon()\n"
        "    begun.wait()\n"
        "    if not os.fork():\n"
        "        auction.bid('1', 2)\n"
        "        auction.checkpoint()\n"
        "        os._exit(0)\n"
        "    assert os.wait()[1] == 0 and auction.bid('2', 3).total == 6\n"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True, timeout=PATIENCE)
    check(path, 4, [(1, 1, 1), (2, 2, 2), (3, 4, 3)])


@pytest.mark.parametrize(
    "command", [["bid", "2", "1"], ["void", "1", "--reason", "a slip"], ["import", "bids.csv"]]
)
def test_a_command_prints_its_answer_before_it_folds(sale, run, tmp_path, monkeypatch, command):
    sale.bid("0", 5)
    sale.release()
    (tmp_path / "bids.csv").write_text("items,amount\n1,2\n3,4\n")
    printed, writing = [], ArrayFiles.writing

    def observed(*arguments):
        printed.append(sys.stdout.getvalue())
        return writing(*arguments)

    monkeypatch.setattr(folds, "LULL_SECONDS", PATIENCE)
    monkeypatch.setattr(ArrayFiles, "writing", observed)
    outcome = run(*command)
    assert outcome.code == 0 and outcome.out and printed == [outcome.out]


@pytest.mark.parametrize("rules", [{}, {"increment": 1}], ids=["plain", "increment"])
@pytest.mark.parametrize("slow", ["bid", "quote", "winners"])
def test_a_long_search_holds_up_no_other_bidder(path, monkeypatch, slow, rules):
    with (
        Auction.create(path, 100, decimals=0, **rules) as auction,
        Auction.open(path) as other,
        ThreadPoolExecutor(1) as pool,
        Hold() as hold,
    ):
        other.bid("63,64", 10)
        other.bid("64,99", 12)
        hold_first_search(monkeypatch, hold)
        arguments = {"bid": ("60-70", 11), "quote": ("60-70",), "winners": ()}[slow]
        searching = pool.submit(getattr(auction, slow), *arguments)
        hold.wait_until_reached()
        assert [auction.bid("0", 1).total, other.bid("1", 2).total] == [13, 15]
        assert auction.quote("99").winning_level == (1 if slow == "bid" and not rules else 2)
        assert not searching.done()
        hold.let_go()
        answer = searching.result()
    if slow == "bid":
        assert (answer.status, answer.total) == ("live", 15 if rules else 12)
    elif slow == "quote":
        assert (answer.as_of, answer.winning_level) == (2, 12)
    else:
        assert (answer.as_of, ids(answer.bids)) == (2, [2])
