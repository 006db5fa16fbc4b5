"""What the fault campaigns share: a random workload, and the check that follows each fault."""

import itertools
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import threading
import traceback
from contextlib import closing, contextmanager

from cabstore import Auction, StoreError
from cabstore.engine.branching.book import BranchingBook
from cabstore.operations.bidding.placing import Submission
from cabstore.storage.arrays import folds
from cabstore.storage.arrays.files import ArrayFiles
from cabstore.storage.log.markers import Marker

from .. import oracle
from ..conftest import array_bytes, as_csv, ids, logged_offers, place

PATIENCE = 60  # Seconds after which a test that would hang fails instead.


def succeeds(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def command_line(*arguments):
    return [sys.executable, "-m", "cabstore_cli", *map(str, arguments)]


def cabstore(*arguments, **options):
    """Run a command as a process of its own."""
    return subprocess.run(command_line(*arguments), capture_output=True, text=True, **options)


def create(store, item_count, has_supply=False, **options):
    if has_supply:
        options["supply"] = {str(i): n for i, n in enumerate(oracle.supply_of_bits(item_count))}
    return Auction.create(store, None if has_supply else item_count, decimals=0, **options)


def supply_of(auction):
    items = auction._store.settings.items
    return items.supply if items.has_supply else None


def random_step(rng, auction, item_count, acknowledge, groups=False, voids=False):
    """One operation. `acknowledge(id, span, score)` hears of each bid once it is confirmed.

    It hears of a void as (-id, 0, 0). A store's first void also upgrades its format.
    """
    choice, count, supply = rng.random(), auction.status().bids, supply_of(auction)
    floor = count // 4
    if voids and count and rng.random() < 0.15:
        bid = rng.choice([rng.randint(1, count), count])
        auction.void([bid], reason="a slip")
        acknowledge(-bid, 0, 0)
    elif choice < 0.1:
        auction.rebuild()
    elif choice < 0.3:
        auction.checkpoint()
    else:
        offers = [
            offer._replace(score=offer.score + floor * offer.span.bit_count())
            for offer in oracle.random_offers(rng, item_count, 5 if choice < 0.45 else 1)
        ]
        if groups and choice > 0.8:
            offers = [offers[0], offers[0]._replace(id=2, span=oracle.random_span(rng, item_count))]
        if len(offers) < 5:
            last = place(auction, offers, supply=supply)[-1].id
        else:
            last = auction.import_bids(as_csv(offers, supply), again=True).as_of
        for offer in offers:
            acknowledge(last - len(offers) + offer.id, offer.span, offer.score)


def true_winners(item_count, offers, span):
    """The last winner, then the winners of what it leaves among the bids before its group."""
    last = int(oracle.papers_loop(item_count, offers).lasts[span])
    if not last:
        return []
    (offer,) = (offer for offer in offers if offer.id == last)
    earlier = [other for other in offers if other.id < (offer.group or last)]
    return [*true_winners(item_count, earlier, span ^ offer.span), last]


class BrokenPromise(Exception):
    """A store lost a bid or gave a wrong answer. A fault of the harness is never this."""


def logged_voids(store):
    """The voided ids and the format version, read without cabstore."""
    with closing(sqlite3.connect(store / "log.sqlite")) as db:
        sql = "SELECT value FROM events, json_each(detail, '$.bids') WHERE kind = 'void'"
        return {bid for (bid,) in db.execute(sql)}, db.execute("PRAGMA user_version").fetchone()[0]


def check(store, item_count, acknowledged):
    """No acknowledged bid is lost, and every answer and cell is the paper's for the log."""
    with Auction.open(store) as auction:
        try:
            winners = auction.winners()
            auction.verify()  # Before a fold can paper over a wrong cell.
        except StoreError as error:
            if re.search(r"^Cell \d+ of|^The arrays are damaged", str(error)):
                raise BrokenPromise(f"wrong arrays were believed: {error}") from error
            raise
        has_arrays = auction.checkpoint().engine == "arrays"
        supply = supply_of(auction)
    logged, (voided, version) = logged_offers(store), logged_voids(store)
    offers = [offer for offer in logged if offer.id not in voided]
    if supply:
        expected, winners_by_cell = oracle.loop_with_a_supply(supply, offers)
        right = oracle.ids_in(winners_by_cell[-1])
    else:
        expected = oracle.papers_loop(item_count, offers)
        right = true_winners(item_count, offers, expected.everything)
    if has_arrays and version != (2 if voided or supply else 1):
        raise BrokenPromise(f"format {version} holds {len(voided)} voids")
    if ids(logged) != list(range(1, len(logged) + 1)):
        raise BrokenPromise("the ids have a gap")
    if lost := set(acknowledged) - {offer[:3] for offer in logged} - {(-n, 0, 0) for n in voided}:
        raise BrokenPromise(f"acknowledged bids or voids were lost: {lost}")
    if ids(winners.bids) != right:
        raise BrokenPromise("wrong arrays were believed: the winners are wrong")
    if has_arrays and array_bytes(store) != [array.tobytes() for array in expected]:
        raise BrokenPromise("wrong arrays were believed: cells are wrong")


def fork(work):
    """Run `work` in a child, which starts at once with the kernels already loaded."""
    if child := os.fork():
        return child
    try:
        work()
    except KeyboardInterrupt:
        os._exit(130)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    finally:
        os._exit(0)


def exit_code(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def drop_dirty_mark(monkeypatch):
    mark, has_marker = ArrayFiles.mark, ArrayFiles.has_marker
    monkeypatch.setattr(ArrayFiles, "mark", lambda self, m: m.clean and mark(self, m))
    monkeypatch.setattr(
        ArrayFiles, "has_marker", lambda self, m: not Marker.decode(m).clean or has_marker(self, m)
    )


def in_background():
    return threading.current_thread().name == folds.THREAD_NAME


def finish_background_folds():
    for thread in threading.enumerate():
        if thread.name == folds.THREAD_NAME:
            thread.join()


def around_background_folds(monkeypatch, began, ended=lambda: None):
    """Call these in each background fold: after its dirty mark, and before its last sync."""
    writing = ArrayFiles.writing

    @contextmanager
    def observed(*arguments):
        with writing(*arguments) as opened:
            if in_background():
                began()
            yield opened
            if in_background():
                ended()

    monkeypatch.setattr(ArrayFiles, "writing", observed)


class Hold:
    """Stops each thread that calls it, until the `with` block ends."""

    def __init__(self):
        self._reached, self._over = threading.Event(), threading.Event()

    def __call__(self):
        self._reached.set()
        assert self._over.wait(PATIENCE), "something waited for the thread that is held"

    def wait_until_reached(self):
        assert self._reached.wait(PATIENCE)

    def __enter__(self):
        return self

    def let_go(self, *_):
        self._over.set()

    __exit__ = let_go


def hold_first_search(monkeypatch, hold):
    search, calls = BranchingBook.search, itertools.count()

    def held(*arguments):
        if not next(calls):
            hold()
        return search(*arguments)

    monkeypatch.setattr(BranchingBook, "search", held)


def submission(auction, items, amount, bidder=None, key=None, replaces=None):
    return Submission.of(auction._store.settings, [(items, amount)], bidder, key, replaces)
