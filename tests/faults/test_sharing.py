"""Processes, threads, forks and clocks."""

import json
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from cabstore import Auction
from cabstore.engine.preloading import load_kernels
from cabstore.storage.arrays import folds

from .. import oracle
from ..conftest import ids, logged_offers
from ..oracle import names
from .harness import around_background_folds, check, exit_code, fork, random_step, true_winners

ITEMS = 9


@pytest.fixture
def sale(path, small_budgets):
    with Auction.create(path, ITEMS, decimals=0) as auction:
        load_kernels()  # Once, for every child.
        yield auction


@pytest.fixture
def overlaps(path, tmp_path, monkeypatch):
    """Counts, over all processes, the background folds during which a commit was made."""
    (tally := tmp_path / "overlaps").touch()

    def await_a_commit():
        before = (path / "head").read_bytes()
        for _ in range(50):
            time.sleep(0.002)
            if (path / "head").read_bytes() != before:
                with tally.open("a") as file:
                    file.write("!")
                return

    monkeypatch.setattr(folds, "RETRY_SECONDS", 0)
    around_background_folds(monkeypatch, await_a_commit)
    return lambda: tally.stat().st_size


def write(auction, seed):
    rng, acknowledged = random.Random(seed), []
    for _ in range(25):
        random_step(rng, auction, ITEMS, lambda *bid: acknowledged.append(bid))
        if rng.random() < 0.3:
            auction._store.fold_soon()
    return acknowledged


def read(auction, seed):
    rng, answers = random.Random(seed), []
    for span in (rng.randrange(1, 2**ITEMS) for _ in range(100)):
        winners, quote = auction.winners(names(span)), auction.quote(names(span))
        levels = [int(quote.deadness_level), int(quote.winning_level)]
        answers.append((span, winners.as_of, ids(winners.bids), quote.as_of, levels))
    return answers


def check_all(path, written, answers):
    acknowledged, offers = [tuple(bid) for bids in written for bid in bids], logged_offers(path)
    assert len(acknowledged) == len(offers)
    check(path, ITEMS, acknowledged)
    for span, won_at, winners, quoted_at, levels in (one for some in answers for one in some):
        assert winners == true_winners(ITEMS, offers[:won_at], span)
        values = oracle.papers_loop(ITEMS, offers[:quoted_at]).values
        assert levels == [values[span], values[-1] - values[len(values) - 1 - span]]


@pytest.mark.parametrize("inherited", [False, True], ids=["opened anew", "across a fork"])
def test_eight_writer_processes_with_readers(sale, path, tmp_path, inherited, overlaps):
    def work(job, seed):
        with sale if inherited else Auction.open(path) as auction:
            (tmp_path / str(seed)).write_text(json.dumps(job(auction, seed)))

    jobs = [write] * 8 + [read] * 3
    children = [fork(lambda j=job, s=seed: work(j, s)) for seed, job in enumerate(jobs)]
    sale.release()  # The last connection to close deletes the WAL; this must not look like it.
    assert [exit_code(child) for child in children] == [0] * len(jobs)
    results = [json.loads((tmp_path / str(seed)).read_text()) for seed in range(len(jobs))]
    check_all(path, results[:8], results[8:])
    assert overlaps()


def test_threads_share_one_auction(sale, path, overlaps):
    with ThreadPoolExecutor(6) as pool:
        writers = [pool.submit(write, sale, seed) for seed in range(4)]
        readers = [pool.submit(read, sale, seed) for seed in range(2)]
    check_all(path, [job.result() for job in writers], [job.result() for job in readers])
    assert overlaps()


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_fork_while_another_thread_holds_the_store(sale):
    holding, forked = threading.Event(), threading.Event()

    def hold():
        with sale._store.current():
            holding.set()
            forked.wait()

    threading.Thread(target=hold).start()
    holding.wait()
    child = fork(lambda: sale.bid("0", 5))
    forked.set()
    assert exit_code(child) == 0 and sale.winners().total == 5


def test_backup_and_verify_under_load(sale, path, tmp_path):
    children = [fork(lambda s=seed: write(sale, s)) for seed in range(4)]
    backups = [(sale.backup(tmp_path / str(n)), sale.verify()) for n in range(8)]
    assert [exit_code(child) for child in children] == [0] * 4
    assert backups[0][0].as_of < sale.status().bids
    for backup, _ in backups:
        with Auction.open(backup.path) as copy:
            assert copy.verify().hash == backup.hash
            assert copy.winners() == sale.winners(at=backup.as_of)


def test_a_clock_set_back_cannot_reorder_the_log(path, clock):
    with Auction.create(path, 2, clock=clock) as auction:
        clock.move(hours=2)
        first = auction.bid("0", 5)
    clock.move(hours=-5)
    with Auction.open(path, clock=clock) as auction:
        assert auction.bid("0", 5).placed_at == first.placed_at
        assert ids(auction.winners(at=first.placed_at).bids) == [1]
