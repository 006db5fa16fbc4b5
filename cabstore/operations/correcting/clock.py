"""Running the clock: pausing, resuming and ending the bidding."""

from contextlib import suppress
from datetime import datetime

from cabstore.errors import RefusedError, StoreError
from cabstore.model.times import stamp
from cabstore.record.events import Closed, Paused, Resumed
from cabstore.storage.store import Store


def record_deadline(store: Store, now: datetime, even_in_a_backup: bool = False) -> None:
    """Log that the deadline has passed, so that a clock set back cannot reopen the auction.

    Call inside `store.current`. A backup that nobody has written to stays as its auditor got it.
    """
    schedule, closes = store.ledger.schedule, store.settings.rules.closes
    has_just_passed = not schedule.has_logged_close and schedule.is_closed(now)
    if closes and has_just_passed and (even_in_a_backup or store.log.connection.is_current()):
        with suppress(StoreError):  # It is closed all the same on a full disk.
            store.commit(now, [Closed(stamp(closes), by="deadline")])


def require_not_closed(store: Store, now: datetime, consequence: str) -> None:
    record_deadline(store, now)
    if store.ledger.schedule.is_closed(now):
        raise RefusedError(f"The auction has closed and never reopens, so {consequence}.")


def pause(store: Store) -> None:
    with store.current() as view:
        require_not_closed(store, now := store.now(), "there is nothing to pause")
        if view.ledger.schedule.seconds_to_open(now):
            raise RefusedError("Bidding has not opened yet. To put that off, amend `--opens`.")
        if not view.ledger.paused_at:
            store.commit(now, [Paused()])


def resume(store: Store) -> None:
    with store.current() as view:
        require_not_closed(store, now := store.now(), "there is nothing to resume")
        if view.ledger.paused_at:
            closes_at = view.ledger.schedule.closes_at(now)
            store.commit(now, [Resumed(stamp(closes_at) if closes_at else None)])


def end_bidding(store: Store) -> None:
    with store.current():
        now = store.now()
        record_deadline(store, now)
        if not store.ledger.schedule.is_closed(now):
            store.commit(now, [Closed(stamp(now), by="auctioneer")])
