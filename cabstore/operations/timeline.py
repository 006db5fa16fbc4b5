"""Walking the log from its start, with the ledger and an engine as they were at each point."""

from collections.abc import Iterator
from typing import NamedTuple

from cabstore.engine.deadline import Deadline
from cabstore.model.events import Event, Logged, Replaced
from cabstore.model.ledger import Ledger
from cabstore.storage.log.chain import Position
from cabstore.storage.store import Store
from cabstore.storage.view import View


class Period(NamedTuple):
    """The bids between one event and the next. Row *n* of the log is the bid with id *n* + 1."""

    opened_by: Logged[Event] | None
    before: Ledger  # Without that event.
    ledger: Ledger
    start: int
    stop: int

    @property
    def replacement(self) -> Replaced | None:
        """If the period's first bids replace earlier ones."""
        event = self.opened_by.event if self.opened_by else None
        return event if isinstance(event, Replaced) else None


class Timeline:
    def __init__(self, store: Store, end: Position) -> None:
        self._store, self.offers = store, store.offers(end)
        self._events = store.log.events_with_effect(store.log.start, end)
        self._revision, self._engines = 0, store.side_engines(self.offers)

    def periods(self) -> Iterator[Period]:
        ledger = self._store.first_ledger
        stops = [*(logged.after_bid for logged in self._events), len(self.offers)]
        yield Period(None, ledger, ledger, 0, stops[0])
        for logged, stop in zip(self._events, stops[1:], strict=True):
            before, ledger = ledger, ledger.after(logged)
            yield Period(logged, before, ledger, logged.after_bid, stop)

    def arrivals(self, period: Period) -> list[tuple[int, int]]:
        """The rows at which each bid or group of a period starts and stops."""
        runs = self.offers[period.start : period.stop].runs()
        return [(period.start + start, period.start + stop) for start, stop in runs]

    def view(self, ledger: Ledger, as_of: int, deadline: Deadline) -> View:
        """The auction after `as_of` bids. Quickest if each call asks for a later point."""
        if ledger.corrections.revision != self._revision:
            self._revision = ledger.corrections.revision
            self._engines = self._store.side_engines(ledger.corrections.standing(self.offers))
        return View(ledger, self._engines, as_of, deadline)
