"""Checking a store from end to end."""

import re
from contextlib import nullcontext

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, StoreError
from cabstore.feedback import note, progress
from cabstore.model.results.running import Verified
from cabstore.model.text import printable, quoted
from cabstore.operations.asking.queries import present
from cabstore.storage.arrays.comparing import ArrayCheck
from cabstore.storage.arrays.files import array_fault
from cabstore.storage.arrays.folds import ArrayKeeper
from cabstore.storage.log.chain import Position
from cabstore.storage.log.entries import Log
from cabstore.storage.store import Store

from .rechecking import check_rules


def verify(store: Store, receipt: str | None, deadline: Deadline) -> Verified:
    """Raise a StoreError that names the first thing wrong."""
    receipt = receipt and receipt.strip().lower()
    if receipt is not None and not re.fullmatch(r"[0-9a-f]{64}", receipt):
        raise InputError(f"A receipt is 64 hexadecimal digits, not {quoted(receipt)}.")
    with store.second_connection() as connection:
        _check_database(Log(connection))
    present(store)  # A deadline that has passed is logged first, as it would be for the report.
    with store.locked():
        opened, end = store.latest().bid, store.whole_end
    proven = check_rules(store, end, deadline)  # Reading the bids checks the whole chain.
    _check_events(store, end)
    if store.ledger.award:
        from cabstore.operations.scenarios.adopting import check_awards  # Loads the solver.

        proven &= check_awards(store, end, deadline)
    receipt_bid = None if receipt is None else _find(store.log, receipt)
    final_hash = store.log.final_hash(end)
    if store.arrays:
        cells = _check_arrays(store, store.arrays)
        return Verified(opened, final_hash, cells, receipt_bid, proven)
    proven &= _solve_again(store, deadline.renewed())
    return Verified(opened, final_hash, 0, receipt_bid, proven)


def _check_arrays(store: Store, arrays: ArrayKeeper) -> int:
    """The number of cells checked. Bids go on meanwhile, and so do folds unless they interfere."""
    files = arrays.files
    for stops_folds in (False, True):
        if store.writable:
            store.mend_arrays()
        with files.locked() if stops_folds else nullcontext():
            signature = files.signature()
            store.latest()
            marker, history = signature.marker(), store.history
            if marker is None or array_fault(files, history, sample=False):
                continue
            check = ArrayCheck(files, history, signature)
            check.compare(store.settings.items, marker.position)
            if check.conclude():
                return check.cells
            if stops_folds:
                raise StoreError("The arrays were disturbed while being verified. Try again.")
    note("No sound arrays exist or can be written, so only the log is checked.")
    return 0


def _solve_again(store: Store, deadline: Deadline) -> bool:
    """The award that this Auction gives, against a search that starts from the log alone.

    False if either is unproven, so that they cannot be compared.
    """
    with store.current(deadline) as view:
        end = store.end
    fresh = store.engines_for_winners(store.standing_offers(view.ledger, end))
    found = view.answered_by(fresh).engine.winners(view.everything)
    if not (found.total.proven and (given := view.engine.winners(view.everything)).total.proven):
        return False
    if given != found:
        raise StoreError("Solving again from the log gives other winners. Open the store again.")
    return True


def _check_events(store: Store, end: Position) -> None:
    """Each is understood, and the format version keeps out the readers who would not."""
    events = store.log.events_between(store.log.start, end)
    needed = [logged.event.format_version for logged in events]
    if max([store.first_ledger.settings.format_version, *needed]) > store.log.format_version():
        raise store.log.damaged("its format version is too low for what it holds")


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
