import compileall
import contextvars
import io
import json
import logging
import os
import signal
import sqlite3
import sys
from contextlib import closing, redirect_stderr, redirect_stdout
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import cabstore_cli.running
import numpy as np
import pytest

from cabstore import Auction
from cabstore.engine import choosing, group_deadness
from cabstore.engine.arrays import folding, levels, sweeps
from cabstore.engine.solver import solving
from cabstore.engine.supply import levels as supply_levels
from cabstore.engine.supply import sweeps as supply_sweeps
from cabstore.model.offers import Offer
from cabstore.storage.arrays import folds

from .oracle import names

ROOT = Path(__file__).parent.parent


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        # Where Python is told to write no bytecode, each process would compile the package again.
        for package in ("cabstore", "cli"):
            compileall.compile_dir(ROOT / package, quiet=1)
    # A shell's background job ignores Ctrl-C, as would every process that a test starts.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_addoption(parser):
    parser.addoption("--thorough", action="store_true", help="run the fault campaigns in full")


@pytest.fixture
def thorough(request):
    return request.config.getoption("--thorough")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "auction.cab"


@pytest.fixture
def auction(path):
    with Auction.create(path, list("abcde")) as created:
        yield created


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run a command in this process, with `tmp_path` as its directory."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("CABSTORE_STORE", raising=False)

    def command(*arguments, stdin=b""):
        out, err = io.StringIO(), io.StringIO()
        monkeypatch.setattr(sys, "argv", ["cabstore", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        monkeypatch.setattr(logging.getLogger("cabstore"), "handlers", [logging.StreamHandler(err)])
        with redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as stop:
            contextvars.copy_context().run(cabstore_cli.running.run)
        return Outcome(stop.value.code, out.getvalue(), err.getvalue())

    return command


@pytest.fixture
def small_budgets(monkeypatch):
    """Make a handful of bids on a handful of items cross tiles, threads, folds and engines."""
    monkeypatch.setattr(folding, "MAX_TAIL_ROWS", 6)
    monkeypatch.setattr(sweeps, "TILE_CELLS", 8)
    monkeypatch.setattr(sweeps, "TILES_PER_THREAD", 1)
    monkeypatch.setattr(sweeps, "CELLS_PER_THREAD", 16)
    monkeypatch.setattr(sweeps, "CORES", 3)
    monkeypatch.setattr(folding, "MIN_BIDS_TO_REBUILD_GROUPS", 4)
    monkeypatch.setattr(levels, "MAX_CELLS_WITHOUT_KERNEL", 8)
    monkeypatch.setattr(group_deadness, "CELLS_SWEPT_AT_ONCE", 4)
    monkeypatch.setattr(group_deadness, "CELLS_PER_SEARCH_STEP", 8)
    monkeypatch.setattr(choosing, "CELLS_PER_BID_SEARCHED", 2)
    monkeypatch.setattr(supply_sweeps, "TILE_CELLS", 4)
    monkeypatch.setattr(supply_levels, "MAX_CELLS_SWEPT", 0)
    monkeypatch.setattr(supply_levels, "MIN_BIDS_BEHIND", 3)
    monkeypatch.setattr(solving, "MIN_COLUMNS_TO_NARROW", 5)
    monkeypatch.setattr(folds, "LULL_SECONDS", 0)


@pytest.fixture
def forced_fallback(monkeypatch):
    """The search gives up at once, so the solver finds the answers. Gives a list of them."""
    from cabstore.engine.branching import tree
    from cabstore.engine.solver import awards

    def counted(*arguments, solve=awards.solve):
        outcomes.append(solve(*arguments))
        return outcomes[-1]

    outcomes = []
    monkeypatch.setattr(awards, "solve", counted)
    monkeypatch.setattr(tree, "grow", lambda *_: tree.STUCK)
    return outcomes


@pytest.fixture
def useless_relaxation(monkeypatch):
    """With no duals to rule bids out, CP-SAT must decide everything. Gives a list of its calls."""
    from cabstore.engine.solver import backends

    def zeros(program, _deadline):
        return np.zeros(len(program.gains)), np.zeros(len(program.room))

    def counted(*arguments, solve=backends.cp_sat):
        calls.append(arguments)
        return solve(*arguments)

    calls = []
    monkeypatch.setattr(backends, "relax", zeros)
    monkeypatch.setattr(backends, "cp_sat", counted)
    return calls


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the reference bid files in ../shared")
    return folder


def array_bytes(store):
    return [(store / name).read_bytes() for name in ("value_level.i64", "last_win_bid.u32")]


def ids(bids):
    return [bid.id for bid in bids]


def as_csv(offers, supply=None):
    """Each file has its own title, so that none counts as a repeat."""
    bundles = {offer: ",".join(names(offer.span, supply)) for offer in offers}
    rows = "".join(f',"{bundles[o]}",{o.score},{o.group or ""}\n' for o in offers)
    return io.BytesIO(f"Sale {os.urandom(8).hex()}\nbidder,items,amount,group\n{rows}".encode())


def place(auction, offers, bidder=None, supply=None):
    """One bid, or one group of alternatives."""
    first, *others = [(names(offer.span, supply), offer.score) for offer in offers]
    receipt = auction.bid(*first, bidder, alternatives=others)
    return [receipt, *receipt.alternatives]


def logged_offers(store):
    """The log, read without cabstore."""
    with closing(sqlite3.connect(store / "log.sqlite")) as db:
        rows = db.execute("SELECT id, span, amount, coalesce(group_id, 0) FROM bids ORDER BY id")
        return [Offer(bid, int(span), amount, group) for bid, span, amount, group in rows]


def tamper(store, script):
    with closing(sqlite3.connect(store / "log.sqlite")) as db:
        for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type='trigger'").fetchall():
            db.execute(f"DROP TRIGGER {name}")
        db.executescript(script)


class FakeClock:
    def __init__(self):
        self.time = datetime(2030, 1, 5, 9, tzinfo=UTC)

    def __call__(self):
        return self.time

    def move(self, **amount):
        self.time += timedelta(**amount)


@pytest.fixture
def clock():
    return FakeClock()
