"""The auction as it stood earlier. Nothing here changes the store."""

import re
from bisect import bisect_right
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from datetime import datetime
from functools import reduce
from itertools import islice
from typing import NamedTuple

from cabstore.engine.choosing import Engines
from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import Verdict
from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.offers import Offer, Offers
from cabstore.model.results.bids import Receipt
from cabstore.model.results.standings import Total
from cabstore.model.text import counted
from cabstore.model.times import parse_time, stamp
from cabstore.record.corrections import Corrections
from cabstore.record.events import (
    Awarded,
    Event,
    HandedIn,
    Logged,
    Reassigned,
    Replaced,
    ReservesEased,
    Voided,
)
from cabstore.record.ledger import Ledger
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import prices
from .bid_results import receipts_now, receipts_on_arrival
from .time_limits import note_unproven

MAX_BIDS_CHARTED = 2000  # In a large auction, where each takes some milliseconds to replay.


class Period(NamedTuple):
    """The bids between one event and the next. Row *n* of the log is the bid with id *n* + 1."""

    opened_by: Logged[Event] | None
    before: Ledger  # Without that event.
    ledger: Ledger
    start: int
    stop: int

    def replacement_at(self, row: int) -> Replaced | None:
        """If the bids from this row on replace earlier ones. Only a period's first bids can."""
        event = self.opened_by.event if self.opened_by and row == self.start else None
        return event if isinstance(event, Replaced) else None


class Timeline:
    """The log up to a point, to be gone through in order."""

    def __init__(self, store: Store, end: Position) -> None:
        self._store, self._end, self._scoring = store, end, store.first_ledger.settings.scoring
        self.offers = store.offers(store.first_ledger.settings, end)  # Scored as in the last view.
        events = store.log.events_with_effect(store.log.start, end)
        self._events = [*events, *store.events_in_sealed_round(end)]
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
        if ledger.settings.scoring != self._scoring:
            self._scoring = ledger.settings.scoring
            self.offers = self._store.offers(ledger.settings, self._end)
        if ledger.corrections.revision != self._revision:
            self._revision = ledger.corrections.revision
            self._engines = self._store.side_engines(ledger.corrections.standing(self.offers))
        return View(ledger, self._engines, as_of, deadline)


Moment = int | str | datetime


def view_at(store: Store, at: Moment | None, deadline: Deadline) -> View:
    """The auction as it stood after a bid, at a time, or else now."""
    if at is None:
        return store.view(deadline)
    with store.current() as now:
        then, later_events = _position_at(store, at)
    ledger = reduce(Ledger.after, later_events, store.ledger_at(then))

    def side_engines() -> Engines:
        return store.side_engines(store.standing_offers(ledger, then))

    same_bids_stand = ledger.corrections.revision == now.ledger.corrections.revision
    engines = (
        now.engines.for_the_past(then.bid, side_engines) if same_bids_stand else side_engines()
    )
    return View(ledger, engines, then.bid, deadline)


def _position_at(store: Store, at: Moment) -> tuple[Position, list[Logged[Event]]]:
    """Right after a bid, before any later correction; or after all that was logged by a time.

    For a time in a sealed round, that is where the round began, with the events since then.
    """
    if isinstance(at, str) and re.fullmatch(r"\s*-?[0-9]{1,18}\s*", at):
        at = int(at)
    if not isinstance(at, int):
        warn_as, zone = "time" if isinstance(at, datetime) else None, store.settings.rules.time_zone
        time = stamp(parse_time(at, warn_as=warn_as, zone=zone))
        bids = range(1, store.end.bid + 1)
        bid = bisect_right(bids, time, key=lambda bid: store.log.bid(bid).placed_at)
        then = store.log.position(bid, min(store.log.events_logged_by(time), store.end.event))
        return then, [one for one in store.events_in_sealed_round(then) if stamp(one.at) <= time]
    if not 0 <= at <= store.end.bid:
        raise InputError(f"There is no bid {at}: the log has {counted(store.end.bid, 'bid')}.")
    return store.log.position_of(at), []


class _Move(NamedTuple):
    """A bid, a group or a correction. Nothing is worked out until it is asked for."""

    view: View  # From before a plain bid or group, and from after a replacement or a correction.
    at: datetime
    rows: list[BidRow]  # A correction has none.
    offers: Offers

    @property
    def is_plain(self) -> bool:
        return bool(self.rows) and self.view.as_of < self.rows[0].id

    def judged_by(self, judge: Callable[[list[Offer]], Verdict]) -> Verdict:
        """The engines keep the verdict, so that they need not work it out again for the next."""
        verdict = judge(self.offers.rows())
        self.view.engines.take(self.view.as_of, verdict)
        return verdict


def _may_change_the_total(event: Event) -> bool:
    if isinstance(event, HandedIn):
        return bool(event.bids)
    return isinstance(event, Voided | Reassigned | ReservesEased | Awarded)


def _moves(store: Store, end: Position, deadline: Callable[[], Deadline]) -> Iterator[_Move]:
    timeline = Timeline(store, end)
    all_rows = store.log.bids(end)
    for period in timeline.periods():
        ledger, logged = period.ledger, period.opened_by
        if logged and _may_change_the_total(logged.event):
            view = timeline.view(ledger, period.start, deadline())
            yield _Move(view, logged.at, [], timeline.offers[:0])
        for start, stop in timeline.arrivals(period):
            rows = list(islice(all_rows, stop - start))
            as_of = stop if period.replacement_at(start) else start
            view, at = timeline.view(ledger, as_of, deadline()), rows[0].placed_at
            yield _Move(view, datetime.fromisoformat(at), rows, timeline.offers[start:stop])


def replay(store: Store, deadline_for_each: Deadline) -> Iterator[Receipt]:
    """Each bid's fate on arrival, and the total after it."""
    has_noted = False
    for move in _moves(store, store.latest(), deadline_for_each.renewed):
        if move.is_plain:
            verdict = move.judged_by(move.view.engine.judge)
            receipts = receipts_on_arrival(move.view, move.rows, verdict)
        else:
            receipts = receipts_now(move.view, move.rows, move.offers) if move.rows else []
        if not (has_noted or all(receipt.proven for receipt in receipts)):
            has_noted = True
            note_unproven(deadline_for_each)
        yield from receipts


def totals(store: Store, end: Position, deadline: Deadline) -> list[Total]:
    """The total after each bid that won on arrival, and after each correction that changed it."""
    found = list(_totals(store, end, deadline))
    if not all(proven for _, proven in found):
        note_unproven(deadline)
    return [point for point, _ in found if point]


def proven_totals(store: Store, end: Position, deadline: Deadline) -> list[Total]:
    """The same, or none at all as soon as one is unproven. It is for a chart, which is an extra."""
    points: list[Total] = []
    if store.settings.items.is_large and end.bid > MAX_BIDS_CHARTED:
        return points
    with closing(_totals(store, end, deadline)) as found:
        for point, proven in found:
            if not proven:
                return []
            if point:
                points.append(point)
    return points


def _totals(
    store: Store, end: Position, deadline: Deadline
) -> Generator[tuple[Total | None, bool], None, None]:
    """For each move, its point if it has one, and whether that much is proven."""
    last: Total | None = None
    with progress("Replaying the bids"):
        for move in _moves(store, end, lambda: deadline):
            view, as_of = move.view, move.rows[-1].id if move.rows else move.view.as_of
            if move.is_plain:
                verdict = move.judged_by(view.engine.judge_roughly)
                if not verdict.winner:
                    yield None, verdict.total.proven
                    continue
                total, is_news, proven = prices.total(view, verdict), True, True
            else:
                total, award = prices.total(view), view.award()
                has_moved = last and (last.total, last.savings) != (total.amount, total.savings)
                is_news = bool(has_moved) or any(row.id in award.ids for row in move.rows)
                proven = award.total.proven
            if is_news:
                last = Total(as_of, move.at, total.amount, total.savings)
            is_settled = bool(view.ledger.award) or (proven and total.bound is None)
            yield last if is_news else None, is_settled


def for_a_chart(points: list[Total], corrections: Corrections) -> list[Total]:
    """Without the points of void bids, or a typo that was undone would dwarf all the rest."""
    kept = [point for point in points if point.id not in corrections.voided]
    shown = (kept[-1].total, kept[-1].savings) if kept else None
    if points and (kept or points[-1].total) and (points[-1].total, points[-1].savings) != shown:
        kept.append(points[-1])  # The chart must end where the auction stands.
    return kept
