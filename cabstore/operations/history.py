"""The auction as it stood earlier. Nothing here changes the store."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from datetime import datetime
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.events import Voided
from cabstore.model.ledger import Ledger
from cabstore.model.results import BidStatus, Receipt, Total
from cabstore.model.text import counted
from cabstore.model.times import parse_time, stamp
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Answer, Store
from cabstore.storage.view import View

from . import prices
from .bid_results import as_receipts
from .statuses import statuses_now, statuses_on_arrival
from .timeline import Timeline

Moment = int | str | datetime


def ask_at(store: Store, at: Moment | None, question: Callable[[View], Answer]) -> Answer:
    """Answer a question about the auction as it stood after a bid, at a time, or else now."""
    if at is None:
        return store.ask(question)
    with store.current() as now:
        then = _position_at(store, at)
        ledger = store.ledger_at(then)
        if engine := store.arrays.engine_at_earlier_point(then):
            return question(View(ledger, engine, now.history, then.bid))
    offers = ledger.corrections.standing(store.offers(then))
    return question(View(ledger, store.side_engine(offers), offers, then.bid))


def _position_at(store: Store, at: Moment) -> Position:
    """Right after a bid, before any later correction; or after all that was logged by a time."""
    if isinstance(at, str) and re.fullmatch(r"\s*-?[0-9]{1,18}\s*", at):
        at = int(at)
    if not isinstance(at, int):
        time = stamp(parse_time(at, warn_as="time" if isinstance(at, datetime) else None))
        bids = range(1, store.end.bid + 1)
        bid = bisect_right(bids, time, key=lambda bid: store.log.bid(bid).placed_at)
        return store.log.position(bid, store.log.events_logged_by(time))
    if not 0 <= at <= store.end.bid:
        raise InputError(f"There is no bid {at}: the log has {counted(store.end.bid, 'bid')}.")
    return store.log.position_of(at)


class _Step(NamedTuple):
    """A bid, a group or a void, as it was answered. The total is worked out only if asked for."""

    ledger: Ledger
    as_of: int
    at: datetime
    rows: list[BidRow]
    statuses: list[BidStatus]
    total: Callable[[], Decimal]
    is_correction: bool


def _steps(store: Store, end: Position) -> Iterator[_Step]:
    timeline = Timeline(store, end)
    all_rows = map(BidRow._make, chain.from_iterable(store.chunks(end)))
    for period in timeline.periods():
        ledger, logged = period.ledger, period.opened_by
        if logged and isinstance(logged.event, Voided):

            def total_after_void(ledger: Ledger = ledger, as_of: int = period.start) -> Decimal:
                return prices.total(timeline.view(ledger, as_of))

            yield _Step(ledger, period.start, logged.at, [], [], total_after_void, True)
        for start, stop in timeline.arrivals(period):
            rows = list(islice(all_rows, stop - start))
            at = datetime.fromisoformat(rows[0].placed_at)
            if period.replacement and start == period.start:
                view = timeline.view(ledger, stop)
                statuses = statuses_now(view, timeline.offers[start:stop])
                yield _Step(ledger, stop, at, rows, statuses, partial(prices.total, view), True)
            else:
                view = timeline.view(ledger, start)
                verdict = view.engine.judge([timeline.offers.row(n) for n in range(start, stop)])
                total = partial(prices.total, view, verdict)
                yield _Step(ledger, stop, at, rows, statuses_on_arrival(verdict), total, False)
                timeline.take(verdict)


def replay(store: Store) -> Iterator[Receipt]:
    """Each bid's fate on arrival, and the total after it."""
    for step in _steps(store, store.latest()):
        if step.rows:
            yield from as_receipts(step.ledger, step.rows, step.statuses, step.total())


def totals(store: Store, end: Position) -> list[Total]:
    """The total after each bid that won on arrival, and each correction that changed it."""
    points: list[Total] = []
    with progress("Replaying the bids"):
        for step in _steps(store, end):
            if "winning" in step.statuses or (
                step.is_correction and points and step.total() != points[-1].total
            ):
                points.append(Total(step.as_of, step.at, step.total()))
    return points
