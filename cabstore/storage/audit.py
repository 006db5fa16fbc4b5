"""Checking a store from end to end, and copying it."""

import re
from contextlib import closing
from pathlib import Path

import numpy as np

from ..engine.model import Arrays, Ids, Ints
from ..engine.state import State
from ..errors import InputError, StoreError
from ..feedback import note, progress
from ..results import Backup, Verified
from ..text import printable, quoted
from . import creation, disk
from .arrays import FILES
from .connection import Connection, create_empty
from .log import LOG_NAME, Log
from .markers import Head
from .store import Store
from .trust import array_fault

CELLS_PER_COMPARISON = 1 << 22
TRIES_BESIDE_BIDS = 2


def verify(store: Store, receipt: str | None) -> Verified:
    """Raise a StoreError that names the first thing wrong."""
    if receipt is not None and not re.fullmatch(
        r"[0-9a-f]{64}", receipt := receipt.strip().lower()
    ):
        raise InputError(f"A receipt is 64 hexadecimal digits, not {quoted(receipt)}.")
    with store.reading() as end, closing(store.log.connection.twin()) as connection:
        _check_database(Log(connection))
    offers = store.offers(end)
    with store.reading():
        receipt_bid = None if receipt is None else _find(store.log, receipt)
    with store.locked():
        marker = store.files.marker()
        if array_fault(store.files, store.log, sample=False):
            if store.writable:
                with store.current():
                    marker = store.files.marker()
            if store.aside or not store.writable:
                note("The store has no sound arrays and cannot write any. Only its log is checked.")
                return Verified(end.bid, end.hash, 0, receipt_bid)
    # The long recomputation runs outside the lock, while bids go on arriving.
    as_of = min(end.bid, marker.position.bid if marker else 0)
    expected = store.scratch_state(offers.through(as_of), as_of)
    if not any(_check_arrays(store, expected) for _ in range(TRIES_BESIDE_BIDS)):
        with store.locked():
            _check_arrays(store, expected)
    return Verified(end.bid, end.hash, len(expected.arrays.values), receipt_bid)


def _check_arrays(store: Store, expected: State) -> bool:
    """False if a fold got in the way, which it can unless the caller holds the lock."""
    with store.locked():
        marker, signature = store.files.marker(), store.files.signature()
        if (
            marker is None
            or array_fault(store.files, store.log, sample=False)
            or marker.position.bid < expected.as_of
        ):
            raise StoreError("The arrays were disturbed while being verified. Try again.")
        newer = store.history.between(store.log.position_of(expected.as_of), marker.position)
        found = store.files.map()
    expected.extend(newer)
    expected.fold()
    difference = _first_difference(store, found, expected.arrays)
    with store.locked():
        if store.files.signature() != signature:
            return False
        if difference:
            raise StoreError(f"{difference}. The log is sound. Run `cabstore rebuild`.")
        if array_fault(store.files, store.log):
            raise StoreError("The checkpoint file does not fit the arrays. Run `cabstore rebuild`.")
    return True


def _check_database(log: Log) -> None:
    with progress("Checking the database"):
        ((verdict,),) = log.connection.rows("PRAGMA integrity_check(1)")
    if verdict != "ok":
        raise log.damaged(f"SQLite reports {printable(' '.join(verdict.split()))}")
    for table in ("bids", "events"):
        for (stray,) in log.connection.rows(f"SELECT id FROM {table} WHERE id < 1 LIMIT 1"):
            raise log.damaged(f"{table} has a row with id {stray}, outside the chain")


def _find(log: Log, receipt: str) -> int:
    rows = log.connection.rows(
        "SELECT id FROM bids WHERE hash = ? UNION ALL SELECT after_bid FROM events WHERE hash = ? "
        "UNION ALL SELECT 0 FROM auction WHERE hash = ?",
        *[receipt] * 3,
    )
    if not rows:
        raise StoreError(
            f"The receipt {receipt} is not in this log. It is mistyped or from another auction, "
            "or the log has been rewritten or cut short since."
        )
    return int(rows[0][0])


def _first_difference(store: Store, found: Arrays, expected: Arrays) -> str | None:
    with progress("Comparing the arrays", 2 * len(found.values)) as advance:
        pairs: list[tuple[Ints | Ids, Ints | Ids]]
        pairs = [(found.values, expected.values), (found.lasts, expected.lasts)]
        for name, (held, right) in zip(FILES, pairs, strict=True):
            for start in range(0, len(held), CELLS_PER_COMPARISON):
                part = slice(start, start + CELLS_PER_COMPARISON)
                for cell in np.flatnonzero(held[part] != right[part])[:1] + start:
                    items = ", ".join(store.settings.items.names_in(int(cell))) or "none"
                    return (
                        f"Cell {cell} of {name} (items: {items}) holds {held[cell]}, but the log "
                        f"gives {right[cell]}"
                    )
                advance(len(held[part]))
    return None


def backup(store: Store, destination: Path) -> Backup:
    """Copy one snapshot of the log, without holding up bids, and check the copy's chain."""
    if destination.resolve().is_relative_to(store.directory.resolve()):
        raise InputError(f"{destination} is inside the store. Put the backup somewhere else.")
    with creation.staged(destination) as staging, closing(Connection(staging / LOG_NAME)) as copy:
        create_empty(copy.path)
        with store.reading(), closing(store.log.connection.twin()) as source:
            source.rows("VACUUM INTO ?", str(copy.path))
        disk.sync(copy.path)
        copy.path, log = store.log.path, Log(copy)  # Damage found in the copy is the original's.
        log.check_chain(end := log.end())
        with closing(Head(staging, log.start.hash)) as head:
            head.write(end)
    return Backup(str(destination), end.bid, end.hash)
