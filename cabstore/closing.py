"""When an auction ends. That follows from the log and the clock alone."""

import json
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from .errors import StoreError
from .storage.log import NewEvent
from .storage.store import Store
from .times import spoken_time, stamp


class Ending(NamedTuple):
    at: datetime | None = None  # When it closed or will close, in the zone it was given in.
    closed: bool = False

    @property
    def refusal(self) -> str | None:
        if self.closed and self.at:
            return f"The auction closed at {spoken_time(self.at)}, and takes no more bids."
        return None


def ending(store: Store, now: str) -> Ending:
    """Call inside `store.current`. A deadline that is seen to have passed goes into the log,
    so that a clock set back cannot reopen the auction."""
    at = planned = store.settings.rules.closes
    event = store.log.last_event("close", "extend") if store.end.event else None
    if event:
        at = datetime.fromisoformat(json.loads(event.detail)["closes_at"])
        at = at.astimezone(planned.tzinfo) if planned else at
        if event.kind == "close":
            return Ending(at, True)
    if at is None or now < stamp(at):
        return Ending(at)
    with suppress(StoreError):  # It is closed all the same on a read-only or full disk.
        store.append(now, [], [_event("close", stamp(at), by="deadline")])
    return Ending(at, True)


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
