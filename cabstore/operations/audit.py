"""Checking a store from end to end."""

import re
from contextlib import closing, nullcontext

from cabstore.errors import InputError, StoreError
from cabstore.feedback import note, progress
from cabstore.model.results import Verified
from cabstore.model.text import printable, quoted
from cabstore.storage.arrays.comparing import ArrayCheck
from cabstore.storage.log.chain import Position
from cabstore.storage.log.entries import Log
from cabstore.storage.store import Store

from .rejudging import check_rules

TRIES_BESIDE_BIDS = 1


def verify(store: Store, receipt: str | None) -> Verified:
    """Raise a StoreError that names the first thing wrong."""
    if receipt is not None and not re.fullmatch(
        r"[0-9a-f]{64}", receipt := receipt.strip().lower()
    ):
        raise InputError(f"A receipt is 64 hexadecimal digits, not {quoted(receipt)}.")
    with store.reading() as end, closing(store.log.connection.twin()) as connection:
        _check_database(Log(connection))
    check_rules(store, end)  # Reading the bids checks the whole chain.
    with store.reading():
        _check_events(store, end)
        receipt_bid = None if receipt is None else _find(store.log, receipt)
    return Verified(end.bid, end.hash, _check_arrays(store), receipt_bid)


def _check_arrays(store: Store) -> int:
    """The number of cells checked. Bids go on meanwhile, unless their folds keep interfering."""
    for tries_left in reversed(range(TRIES_BESIDE_BIDS + 1)):
        with nullcontext() if tries_left else store.locked():
            with store.locked():
                if not (_has_sound_arrays(store) and (marker := store.arrays.files.marker())):
                    note("No sound arrays exist or can be written, so only the log is checked.")
                    return 0
                check = ArrayCheck(store.arrays, marker.position)
            check.compare(store.settings.items, store.offers(check.position))
            with store.locked():
                if check.conclude():
                    return check.cells
    raise StoreError("The arrays were disturbed while being verified. Try again.")


def _check_events(store: Store, end: Position) -> None:
    """Each is understood, and the format version keeps out the readers who would not."""
    needed = [logged.event.format_version for logged in store.log.all_events(end)]
    if max([store.first_ledger.settings.format_version, *needed]) > store.log.format_version():
        raise store.log.damaged("its format version is too low for what it holds")


def _has_sound_arrays(store: Store) -> bool:
    """Rebuilds them if need be, and if it can."""
    with store.reading():
        if not store.arrays.fault(sample=False):
            return True
        return store.writable and store.ask(lambda _: not store.arrays.on_scratch_arrays)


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
