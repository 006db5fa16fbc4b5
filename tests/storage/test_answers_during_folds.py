"""Each answer given between two tiles of a fold or a rebuild is that of an exhaustive search."""

import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest

from cabstore import Auction
from cabstore.engine import choosing
from cabstore.engine.arrays import kernels, sweeps
from cabstore.model.offers import Offer
from cabstore.storage.arrays.files import ArrayFiles
from cabstore.storage.arrays.folds import BackgroundFolds

from .. import oracle
from ..conftest import ids, place
from ..faults.harness import PATIENCE, check, finish_background_folds, in_background
from ..oracle import names

ITEMS = 6
EVERYTHING = 2**ITEMS - 1


class Truth:
    def __init__(self, offers):
        self.best = [oracle.best(offers, span) for span in range(EVERYTHING + 1)]
        self.values = list(map(oracle.worth, self.best))
        self.statuses = {offer.id: "live" for best in self.best for offer in best}
        self.statuses |= dict.fromkeys(ids(self.best[-1]), "winning")

    def levels(self, span):
        """The least that the span adds within any subauction, and what it adds to the whole."""
        values = self.values
        gains = [values[one] - values[one ^ span] for one in range(2**ITEMS) if one & span == span]
        return min(gains), gains[-1]


truth_of = cache(Truth)


class Sale:
    def __init__(self, rng, auctions):
        self.rng, self.auctions, self.offers, self.voided = rng, auctions, [], set()
        self.view = None  # One that first answered before the fold, with its truth.

    @property
    def truth(self):
        return truth_of(tuple(offer for offer in self.offers if offer.id not in self.voided))

    def bid(self, auction, alternatives=1):
        first = len(self.offers) + 1
        for bid in range(first, first + alternatives):
            span = oracle.random_span(self.rng, ITEMS)
            score = span.bit_count() * (1 + bid // 5) + self.rng.randrange(3)
            self.offers.append(Offer(bid, span, score, first if alternatives > 1 else 0))
        receipts, truth = place(auction, self.offers[first - 1 :]), self.truth
        assert (receipts[0].id, receipts[0].total) == (first, truth.values[-1])
        if alternatives == 1:
            assert receipts[0].status == truth.statuses.get(first, "dead")

    def void_a_winner(self):
        self.voided.add(bid := self.rng.choice(self.truth.best[-1]).id)
        assert self.auctions[0].void([bid], reason="a slip").total == self.truth.values[-1]

    def keep_a_view(self):
        self.view = self.rng.choice(self.auctions)._store.view(), self.truth
        assert self.view[0].engine.value_level(EVERYTHING).score == self.truth.values[-1]

    def may_be_called_live(self, dead):
        """The two cases of docs/either-or.md: only a sibling is in its way, or only a tie."""
        if not any(offer.group for offer in self.offers):
            return False
        return dead.score >= self.truth.levels(dead.span)[0]

    def ask_everything(self):
        for auction in self.auctions:
            if self.rng.random() < 0.06:
                self.bid(auction)
            truth, span = self.truth, self.rng.randint(1, EVERYTHING)
            for within in (span, EVERYTHING):
                assert ids(auction.winners(names(within)).bids) == ids(truth.best[within])
            quote = auction.quote(names(span))
            assert (quote.deadness_level, quote.winning_level) == truth.levels(span)
            assert quote.as_of == len(self.offers)
            statuses = truth.statuses | dict.fromkeys(self.voided, "void")
            for offer, bid in zip(self.offers, auction.bids(), strict=True):
                if (found := (bid.status, statuses.get(offer.id, "dead"))) == ("live", "dead"):
                    assert self.may_be_called_live(offer)
                else:
                    assert found[0] == found[1]
        view, then = self.view
        assert view.engine.winners(span).ids == ids(then.best[span])


class Asker:
    """Asks from a thread of its own, so that the fold can go on if an answer must wait for it."""

    def __init__(self, pool, ask, monkeypatch):
        self._pool, self._ask, self._asking = pool, ask, None
        self._has_stopped, self.counts = threading.Event(), Counter()
        locked = ArrayFiles.locked

        def observed(files, wait=True):
            if wait:
                self.counts["waits"] += 1
                self._has_stopped.set()
            return locked(files, wait)

        monkeypatch.setattr(ArrayFiles, "locked", observed)

    def between_tiles(self, kernel):
        def run(tiles, *arguments):
            for tile in range(len(tiles)):
                kernel(tiles[tile : tile + 1], *arguments)
                if in_background() and (self._asking is None or self._asking.done()):
                    self.finish()
                    self._has_stopped = stopped = threading.Event()
                    self._asking = self._pool.submit(self._ask)
                    self._asking.add_done_callback(lambda _, stopped=stopped: stopped.set())
                    assert stopped.wait(PATIENCE)
                    self.counts[kernel.__name__] += 1

        return run

    def finish(self):
        if self._asking:
            self._asking.result(PATIENCE)


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("searching", [True, False], ids=["searching", "waiting"])
@pytest.mark.parametrize("groups", [False, True], ids=["lone", "groups"])
@pytest.mark.parametrize("seed", range(3))
def test_between_any_two_tiles(seed, groups, searching, path, small_budgets, monkeypatch, caplog):
    rng, request = random.Random(seed), BackgroundFolds.request
    monkeypatch.setattr(sweeps, "CORES", 1)
    monkeypatch.setattr(choosing, "CELLS_PER_BID_SEARCHED", 0 if searching else 1000)
    monkeypatch.setattr(BackgroundFolds, "request", lambda _: None)  # The test starts each fold.
    with (
        Auction.create(path, ITEMS, 0) as folder,
        Auction.open(path) as other,
        ThreadPoolExecutor(1) as pool,
    ):
        sale = Sale(rng, [folder, other])
        asker = Asker(pool, sale.ask_everything, monkeypatch)
        for name in ("fold_tiles", "build_tiles", "group_tiles"):
            monkeypatch.setattr(kernels, name, asker.between_tiles(getattr(kernels, name)))
        for turn in range(5):
            for _ in range(3):
                sale.bid(rng.choice(sale.auctions))
            sale.keep_a_view()
            if groups and turn:
                sale.bid(folder, alternatives=2)
            if turn in (2, 4):
                sale.void_a_winner()
            folder._store.latest()
            folder._store.fold_soon()
            if turn in (2, 4) and not searching:  # The void's own answer waited for a rebuild.
                (path / "value_level.i64").unlink()
            request(folder._store.arrays._background)
            finish_background_folds()
            asker.finish()
            sale.ask_everything()
        counts = asker.counts.copy()
    assert counts["build_tiles"] and counts["fold_tiles"] + counts["group_tiles"], counts
    if searching and not groups:
        assert not counts["waits"] and counts["build_tiles"] >= 14
    assert "half-written" not in caplog.text
    check(path, ITEMS, [offer[:3] for offer in sale.offers])
