"""Running the clock: pausing, resuming, and ending a round or the bidding."""

from datetime import datetime

from cabstore.errors import RefusedError
from cabstore.model.times import stamp
from cabstore.record.events import Closed, Paused, Resumed, RoundEnded
from cabstore.storage.store import Store


def require_not_closed(store: Store, now: datetime, consequence: str) -> None:
    store.record_deadline(now)
    if store.ledger.schedule.is_closed(now):
        raise RefusedError(f"The auction has closed and never reopens, so {consequence}.")


def require_within_a_round(store: Store, now: datetime, consequence: str) -> None:
    require_not_closed(store, now, consequence)
    if (schedule := store.ledger.schedule).is_between_rounds(now):
        raise RefusedError(
            f"Round {schedule.round} has ended, so {consequence}. Open the next round instead."
        )


def require_rounds(store: Store) -> None:
    if not store.settings.rules.rounds:
        raise RefusedError(
            "This auction was created without `--rounds`. Pause it or amend its rules instead."
        )


def _require_opened(store: Store, now: datetime) -> None:
    if store.ledger.schedule.seconds_to_open(now):
        raise RefusedError("Bidding has not opened yet. To put that off, amend `--opens`.")


def pause(store: Store) -> None:
    with store.current() as view:
        require_within_a_round(store, now := store.now(), "there is nothing to pause")
        _require_opened(store, now)
        if not view.ledger.paused_at:
            store.commit(now, [Paused()])


def resume(store: Store) -> None:
    with store.current() as view:
        require_within_a_round(store, now := store.now(), "there is nothing to resume")
        if view.ledger.paused_at:
            closes_at = view.ledger.schedule.closes_at(now)
            store.commit(now, [Resumed(stamp(closes_at) if closes_at else None)])


def ending_of_round(store: Store, now: datetime) -> list[RoundEnded | Closed]:
    """What must be logged for the present round to be over: nothing, if it is already."""
    if store.ledger.schedule.has_logged_end:
        return []
    if end := store.ledger.end_by_deadline(now):
        return [end]
    _require_opened(store, now)
    return [RoundEnded(stamp(now), by="auctioneer")]


def end_round(store: Store) -> None:
    with store.current():
        require_rounds(store)
        require_not_closed(store, now := store.now(), "there is no round to end")
        store.commit(now, ending_of_round(store, now))


def end_bidding(store: Store) -> None:
    with store.current():
        now = store.now()
        store.record_deadline(now)
        if not store.ledger.schedule.is_closed(now):
            store.commit(now, [Closed(stamp(now), by="auctioneer")])
