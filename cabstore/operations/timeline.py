"""Walking the log from its start, with the ledger and an engine as they were at each point."""

from collections.abc import Iterator
from typing import NamedTuple

from cabstore.engine.interface import Verdict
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
        with store.reading():
            self._events = store.log.events_with_effect(store.log.start, end)
        self._view: View | None = None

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

    def view(self, ledger: Ledger, as_of: int) -> View:
        """The auction after `as_of` bids. Each call asks for the same point or a later one."""
        view = self._view
        if view is None or view.ledger.corrections.revision != ledger.corrections.revision:
            view = self._view = None  # Frees the engine before the next is made.
            standing = ledger.corrections.standing(self.offers)
            engine = self._store.side_engine(standing.through(as_of), history=standing)
            view = View(ledger, engine, standing, as_of)
        if view.as_of < as_of:
            between = self.offers[view.as_of : as_of]
            for start, stop in between.runs():
                view.engine.take(view.engine.judge(between[start:stop].rows()))
        self._view = View(ledger, view.engine, view.history, as_of)
        return self._view

    def take(self, verdict: Verdict) -> None:
        """Move on by the bids that the last view has just judged, without judging them again."""
        if self._view:
            self._view.engine.take(verdict)
            self._view = self._view._replace(as_of=verdict.offers[-1].id)
