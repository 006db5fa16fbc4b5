"""Power loss: any sector written since its file's last sync may hold any of its versions since.

A file that is not yet synced into its directory may vanish. SQLite's commits are taken on trust.
"""

import random
import shutil

import pytest

from cabstore.engine.arrays import kernels
from cabstore.engine.deadline import NO_TIME
from cabstore.operations.bidding import placing
from cabstore.record.events import Voided
from cabstore.storage import disk
from cabstore.storage.arrays.files import FILES, MARKER_NAME
from cabstore.storage.arrays.folds import BackgroundFolds

from .. import oracle
from .harness import (
    BrokenPromise,
    around_background_folds,
    check,
    create,
    drop_dirty_mark,
    finish_background_folds,
    random_step,
    submission,
    supply_of,
)

ITEMS, SECTOR, LOSSES_PER_SEED = 10, 512, 20
WATCHED = (*FILES, MARKER_NAME, "head")


class Simulation:
    def __init__(self, store, rng):
        self.store, self.rng, self.acknowledged, self.moments = store, rng, [], []
        self.versions = {name: [self.read(name)] for name in WATCHED}
        self.linked = {name for name in WATCHED if (store / name).exists()}

    def read(self, name):
        path = self.store / name
        return path.read_bytes() if path.exists() else None

    def observe(self):
        for name, versions in self.versions.items():
            if (content := self.read(name)) != versions[-1]:
                versions.append(content)
        log = {name: self.read(name) for name in ("log.sqlite", "log.sqlite-wal")}
        versions = {name: list(kept) for name, kept in self.versions.items()}
        self.moments.append((versions, set(self.linked), log, list(self.acknowledged)))

    def synced(self, path):
        if path == self.store:
            self.linked = {name for name in WATCHED if (path / name).exists()}
        elif path.name in WATCHED:
            self.versions[path.name] = [self.read(path.name)]

    def watch(self, patch, unsynced):
        def observed(function):
            def call(*arguments):
                function(*arguments)
                self.observe()

            return call

        for module, name in [(disk, "overwrite"), (disk, "allocate")]:
            patch.setattr(module, name, observed(getattr(module, name)))
        for name in ("fold_tiles", "build_tiles", "add_one", "group_tiles"):
            patch.setattr(kernels, name, observed(getattr(kernels, name)))
        patch.setattr(disk, "sync", observed(lambda p: p.name in unsynced or self.synced(p)))

    def survivor(self, versions):
        """What a file may hold after the loss: a mixture, sector by sector."""
        shape, bias = self.rng.choice(versions), self.rng.choice([0.05, 0.5, 0.95])
        if shape is None:
            return None
        padded = [version.ljust(len(shape), b"\0") for version in versions if version is not None]
        return b"".join(
            (padded[-1] if self.rng.random() < bias else self.rng.choice(padded))[at : at + SECTOR]
            for at in range(0, len(shape), SECTOR)
        )

    def lose_power(self, image):
        """Write out the store as it might be after a loss. Returns the bids it must hold."""
        versions, linked, files, acknowledged = self.rng.choice(self.moments)
        kept = [name for name in WATCHED if name in linked or self.rng.random() < 0.5]
        shutil.rmtree(image, ignore_errors=True)
        image.mkdir()
        for name, content in (files | {n: self.survivor(versions[n]) for n in kept}).items():
            if content is not None:
                (image / name).write_bytes(content)
        return acknowledged


class Folds:
    """Background folds in step with the bidding, so that a seed always gives the same moments."""

    def __init__(self, auction, simulation, voids, patch):
        self.auction, self.simulation, self.voids = auction, simulation, voids
        self.asked, self.entries_during, self._request = set(), 0, BackgroundFolds.request
        patch.setattr(BackgroundFolds, "request", lambda folds: self.asked.add(folds))
        around_background_folds(patch, self.log_an_entry, self.log_an_entry)

    def run(self):
        while self.asked:
            self._request(self.asked.pop())
            finish_background_folds()

    def log_an_entry(self):
        """It is not judged, since that might wait for this very fold."""
        rng, store = self.simulation.rng, self.auction._store
        if (choice := rng.random()) < 0.5:
            return
        if self.voids and store.end.bid and choice < 0.6:
            with store.current():
                store.commit(store.now(), [Voided([bid := store.end.bid], "a slip")])
            self.simulation.acknowledged.append((-bid, 0, 0))
        else:
            span, score = oracle.random_span(rng, ITEMS), rng.randint(1, 20)
            placed = placing.commit(
                store,
                submission(self.auction, oracle.names(span, supply_of(self.auction)), score),
                NO_TIME,
            )
            self.simulation.acknowledged.append((placed.rows[0].id, span, score))
        self.entries_during += 1
        self.simulation.observe()


def campaign(seed, root, monkeypatch, unsynced=(), has_supply=False):
    """Returns how many entries were logged during background folds."""
    rng, store = random.Random(seed), root / "store"
    shutil.rmtree(store, ignore_errors=True)
    with create(store, ITEMS, has_supply) as auction, monkeypatch.context() as patch:
        simulation = Simulation(store, rng)
        simulation.watch(patch, unsynced)
        folds = Folds(auction, simulation, seed % 2, patch)
        for _ in range(25):
            if rng.random() < 0.04:  # So that power also fails during recovery.
                (store / "last_win_bid.u32").unlink(missing_ok=True)
            random_step(
                rng,
                auction,
                ITEMS,
                lambda *bid: simulation.acknowledged.append(bid),
                seed % 3 == 2,
                seed % 2,
            )
            simulation.observe()
            folds.run()
    for _ in range(LOSSES_PER_SEED):
        check(root / "image", ITEMS, simulation.lose_power(root / "image"))
    return folds.entries_during


@pytest.fixture(autouse=True)
def like_a_large_store(small_budgets, monkeypatch):
    """In arrays this small the usual sample would touch every sector, and hide mistakes."""
    monkeypatch.setattr("cabstore.storage.arrays.files.SAMPLED_CELLS", 1)
    monkeypatch.setattr("cabstore.engine.arrays.sweeps.CORES", 1)


def test_power_losses_lose_no_bid_and_give_no_wrong_answer(tmp_path, monkeypatch, thorough):
    seeds, entries_during_folds = range((10_000 if thorough else 120) // LOSSES_PER_SEED), 0
    for seed in seeds:
        print("seed", seed)
        entries_during_folds += campaign(seed, tmp_path, monkeypatch)
    assert entries_during_folds > len(seeds)


def test_power_losses_with_a_supply(tmp_path, monkeypatch, thorough):
    seeds = range((2000 if thorough else 40) // LOSSES_PER_SEED)
    assert sum(campaign(seed, tmp_path, monkeypatch, has_supply=True) for seed in seeds)
    drop_dirty_mark(monkeypatch)
    with pytest.raises(BrokenPromise, match="wrong arrays were believed"):
        for seed in range(100):
            campaign(seed, tmp_path, monkeypatch, has_supply=True)


@pytest.mark.parametrize("removed", ["the dirty mark", *FILES, MARKER_NAME])
def test_the_simulation_catches_a_missing_mark_or_sync(removed, tmp_path, monkeypatch):
    if removed == "the dirty mark":
        drop_dirty_mark(monkeypatch)
    with pytest.raises(BrokenPromise, match="wrong arrays were believed"):
        for seed in range(100):
            campaign(seed, tmp_path, monkeypatch, unsynced=[removed])
