"""Ending the bidding: by the auctioneer, or by a deadline that late bids may move."""

from contextlib import suppress
from datetime import datetime

from cabstore.errors import StoreError
from cabstore.model.events import Closed, Extended
from cabstore.model.ledger import Ledger
from cabstore.model.times import stamp
from cabstore.storage.store import Store


def record_deadline(store: Store, now: datetime) -> None:
    """Log that the deadline has passed, so that a clock set back cannot reopen the auction.

    Call inside `store.current`. A backup that nobody has written to stays as its auditor got it.
    """
    logged = store.ledger.schedule
    if logged.closes_at and logged.at_time(now) != logged and store.log.connection.is_current():
        with suppress(StoreError):  # It is closed all the same on a full disk.
            store.commit(now, [Closed(stamp(logged.closes_at), by="deadline")])


def end_bidding(store: Store) -> None:
    with store.current():
        now = store.now()
        record_deadline(store, now)
        if not store.ledger.schedule.at_time(now).closed:
            store.commit(now, [Closed(stamp(now), by="auctioneer")])


def extension(ledger: Ledger, now: datetime) -> Extended | None:
    """What a live bid must log with itself to leave rivals the agreed time to answer."""
    extend, closes_at = ledger.settings.rules.extend, ledger.schedule.closes_at
    if extend and closes_at and now + extend > closes_at:
        return Extended(stamp(now + extend))
    return None
