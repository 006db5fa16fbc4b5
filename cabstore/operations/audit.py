"""Checking a store from end to end."""

import re
from contextlib import closing

from cabstore.errors import InputError, StoreError
from cabstore.feedback import note, progress
from cabstore.model.results import Verified
from cabstore.model.text import printable, quoted
from cabstore.storage.arrays.comparing import compare_with_log
from cabstore.storage.arrays.trust import array_fault
from cabstore.storage.log.entries import Log
from cabstore.storage.store import Store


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
    cells = 0
    if _has_sound_arrays(store):
        files, items = store.arrays.files, store.settings.items
        cells = compare_with_log(files, store.history, items, offers, store.locked)
    else:
        note("The store has no sound arrays and cannot write any. Only its log is checked.")
    return Verified(end.bid, end.hash, cells, receipt_bid)


def _has_sound_arrays(store: Store) -> bool:
    """Rebuilds them if need be, and if it can."""
    with store.locked():
        if not array_fault(store.arrays.files, store.log, sample=False):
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
