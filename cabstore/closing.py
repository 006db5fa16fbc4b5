"""When an auction ends. That follows from the log and the clock alone."""

import json
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from .errors import StoreError
from .storage.chain import Position
from .storage.log import NewEvent
from .storage.store import Store
from .times import spoken_time, stamp


class Ending(NamedTuple):
    at: datetime | None = None  # When it closed or will close, in the zone it was given in.
    closed: bool = False

    def as_of(self, now: str) -> "Ending":
        return Ending(self.at, True) if self.at and now >= stamp(self.at) else self

    @property
    def refusal(self) -> str | None:
        if self.closed and self.at:
            return f"The auction closed at {spoken_time(self.at)}, and takes no more bids."
        return None


def logged_ending(store: Store, end: Position) -> Ending:
    """What the log says, whatever the time is now. Call under the lock, with the log's end."""
    at = planned = store.settings.rules.closes
    event = store.log.last_event("close", "extend") if end.event else None
    if event:
        at = datetime.fromisoformat(json.loads(event.detail)["closes_at"])
        at = at.astimezone(planned.tzinfo) if planned else at
    return Ending(at, event is not None and event.kind == "close")


def ending(store: Store, now: str) -> Ending:
    """Call inside `store.current`. A deadline that is seen to have passed goes into the log,
    so that a clock set back cannot reopen the auction."""
    logged = logged_ending(store, store.end)
    current = logged.as_of(now)
    # A backup that nobody has written to is not current, and stays as its auditor got it.
    if current.at and current != logged and store.log.connection.is_current():
        with suppress(StoreError):  # It is closed all the same on a read-only or full disk.
            store.append(now, [], [_event("close", stamp(current.at), by="deadline")])
    return current


def close(store: Store, now: str) -> None:
    if not ending(store, now).closed:
        store.append(now, [], [_event("close", now, by="auctioneer")])


def extension(store: Store, end: Ending, now: str) -> list[NewEvent]:
    """What a live bid must log with itself to leave rivals the agreed time to answer."""
    extend = store.settings.rules.extend
    if extend and end.at and (later := datetime.fromisoformat(now) + extend) > end.at:
        return [_event("extend", stamp(later))]
    return []


def _event(kind: str, closes_at: str, **more: str) -> NewEvent:
    return kind, json.dumps({"closes_at": closes_at, **more})
