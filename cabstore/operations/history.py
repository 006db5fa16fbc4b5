"""The auction as it stood earlier. Nothing here changes the store."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice
from typing import NamedTuple

from cabstore.engine.interface import Verdict
from cabstore.engine.time_limit import TimeLimit
from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.corrections import Corrections
from cabstore.model.events import Voided
from cabstore.model.results import BidStatus, Receipt, Total
from cabstore.model.text import counted
from cabstore.model.times import parse_time, stamp
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import prices
from .bid_results import as_receipts
from .solving import note_unproven
from .statuses import statuses_now, statuses_on_arrival
from .timeline import Timeline

Moment = int | str | datetime


def view_at(store: Store, at: Moment | None) -> View:
    """The auction as it stood after a bid, at a time, or else now."""
    if at is None:
        return store.view()
    with store.current() as now:
        then, engines = _position_at(store, at), store.engines
    ledger = store.ledger_at(then)
    if ledger.corrections.revision != now.ledger.corrections.revision or not engines.are_ready_at(
        then.bid
    ):
        engines = store.side_engines(ledger.corrections.standing(store.offers(then)))
    return View(ledger, engines.at(then.bid), engines.history, then.bid)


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
    """A bid, a group or a void. Its total is worked out only if asked for."""

    view: View  # From before a plain bid or group, and otherwise from after.
    verdict: Verdict | None
    as_of: int
    at: datetime
    rows: list[BidRow]
    statuses: list[BidStatus]

    def total(self) -> Decimal:
        return prices.total(self.view, self.verdict)

    def point(self) -> Total:
        view, verdict = self.view, self.verdict
        level = verdict.total if verdict else view.engine.value_level(view.everything)
        return Total(self.as_of, self.at, self.total(), prices.savings(view.settings, level))


def _steps(store: Store, end: Position, every_status: bool) -> Iterator[_Step]:
    """Without `every_status`, a bid may be called live without a long look at whether it is."""
    timeline = Timeline(store, end)
    all_rows = map(BidRow._make, chain.from_iterable(store.chunks(end)))
    for period in timeline.periods():
        ledger, logged = period.ledger, period.opened_by
        if logged and isinstance(logged.event, Voided):
            yield _Step(timeline.view(ledger, period.start), None, period.start, logged.at, [], [])
        for start, stop in timeline.arrivals(period):
            rows, offers = list(islice(all_rows, stop - start)), timeline.offers[start:stop]
            at = datetime.fromisoformat(rows[0].placed_at)
            if period.replacement and start == period.start:
                view = timeline.view(ledger, stop)
                yield _Step(view, None, stop, at, rows, statuses_now(view, offers))
            else:
                view = timeline.view(ledger, start)
                judge = view.engine.judge if every_status else view.engine.judge_roughly
                verdict = judge(offers.rows())
                yield _Step(view, verdict, stop, at, rows, statuses_on_arrival(verdict))
                timeline.take(view, verdict)


def replay(store: Store, seconds_each: float) -> Iterator[Receipt]:
    """Each bid's fate on arrival, and the total after it."""
    steps, has_noted = _steps(store, store.latest(), every_status=True), False
    while True:
        with TimeLimit(seconds_each) as limit:
            if (step := next(steps, None)) is None:
                return
            receipts = _receipts(step) if step.rows else []
        if limit.was_reached and not has_noted:
            has_noted = True
            note_unproven(seconds_each)
        yield from receipts


def _receipts(step: _Step) -> list[Receipt]:
    total = step.total()
    bound = prices.total_bound(step.view, total, step.verdict)
    return as_receipts(step.view.ledger, step.rows, step.statuses, total, bound)


def totals(store: Store, end: Position) -> list[Total]:
    """The total after each bid that won on arrival, and each correction that changed it."""
    points: list[Total] = []
    with progress("Replaying the bids"):
        for step in _steps(store, end, every_status=False):
            if "winning" in step.statuses:
                points.append(step.point())
            elif step.verdict is None and points:
                point, last = step.point(), points[-1]
                if (point.total, point.savings) != (last.total, last.savings):
                    points.append(point)
    return points


def for_a_chart(points: list[Total], corrections: Corrections) -> list[Total]:
    """Without the points of void bids, or a typo that was undone would dwarf all the rest."""
    kept = [point for point in points if point.id not in corrections.voided]
    shown = (kept[-1].total, kept[-1].savings) if kept else None
    if points and (kept or points[-1].total) and (points[-1].total, points[-1].savings) != shown:
        kept.append(points[-1])  # The chart must end where the auction stands.
    return kept
