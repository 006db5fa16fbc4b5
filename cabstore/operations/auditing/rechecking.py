"""Checking that each logged bid met the rules in force when it came."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain, islice

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, RefusedError, StoreError
from cabstore.operations.asking.past import Period, Timeline
from cabstore.operations.bidding import admission
from cabstore.operations.bidding.replacing import Replacement
from cabstore.record.batch import Batch
from cabstore.record.events import HandedIn, Reassigned, Replaced, ReservesEased, Voided
from cabstore.record.ledger import Ledger
from cabstore.rules import reserves
from cabstore.storage.log.chain import BidFields, BidRow, Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

ROWS_AT_ONCE = 1 << 15  # Enough for the checks to run on columns, in little memory.


def check_rules(store: Store, end: Position, deadline_for_each: Deadline) -> bool:
    """Raises StoreError at the first bid or correction that cabstore would have refused.

    False if some bid could not be held against the increment, for lack of time.
    """
    timeline, rows = Timeline(store, end), chain.from_iterable(store.log.read(store.log.start, end))
    proven, on_time = True, set[int]()
    for period in timeline.periods():
        _check_correction(period)
        on_time.update(_bids_that_arrived_on_time(store, period))
        for start, stop in _parts(timeline, period):
            part, view = list(islice(rows, stop - start)), None
            ledger = period.before if period.replacement_at(start) else period.ledger
            if ledger.settings.rules.increment:
                view = timeline.view(ledger, start, deadline_for_each.renewed())
            _check_times(ledger, [row for row in (part[0], part[-1]) if row[0] not in on_time])
            refused = _refused(store, timeline, period, ledger, part, view)
            if refused and view and not _has_proven_levels(view, part):
                proven, refused = False, _refused(store, timeline, period, ledger, part, None)
            for row, reason in refused.items():
                raise _against_the_rules(start + row + 1, reason)
    return proven


def _against_the_rules(bid: int, reason: str) -> StoreError:
    return StoreError(f"Bid {bid} is in the log against the rules: {reason}")


def _bids_that_arrived_on_time(store: Store, period: Period) -> list[int]:
    """A sheet may be logged after the end of bidding, if it came before."""
    if (
        (logged := period.opened_by)
        and isinstance(sheet := logged.event, HandedIn)
        and sheet.arrived_at
    ):
        arrived_at = datetime.fromisoformat(sheet.arrived_at)
        if not admission.refusal_by_the_clock(store, period.before, logged.at, arrived_at):
            return sheet.by
    return []


def _check_times(ledger: Ledger, rows: list[BidFields]) -> None:
    for bid, placed_at, *_ in rows:
        if reason := ledger.schedule.refusal(datetime.fromisoformat(placed_at)):
            raise _against_the_rules(bid, reason)


def _has_proven_levels(view: View, rows: list[BidFields]) -> bool:
    """If not, the increment was held against a mere bound, which a sound bid may miss."""
    return all(view.engine.deadness_level(r.span, r.bidder).proven for r in map(BidRow._make, rows))


def _check_correction(period: Period) -> None:
    if not (logged := period.opened_by):
        return
    event, settings = logged.event, period.before.settings
    if (
        isinstance(event, Voided | Reassigned | HandedIn)
        and max(event.bids, default=0) > period.start
    ):
        verb = "reassigns" if isinstance(event, Reassigned) else "voids"
        raise StoreError(f"Event {logged.id} {verb} a bid that had not been placed.")
    if isinstance(event, ReservesEased):
        amounts = {item: settings.money.amount(units) for item, units in event.reserves.items()}
        try:
            reserves.eased(amounts, settings.items, settings.scoring, settings.money)
        except (InputError, RefusedError) as error:
            raise StoreError(f"Event {logged.id} is against the rules: {error}") from None


def _parts(timeline: Timeline, period: Period) -> Iterator[tuple[int, int]]:
    """Rows that can be judged together. Only an increment makes each depend on the last."""
    if period.ledger.settings.rules.increment:
        yield from timeline.arrivals(period)
        return
    start = period.start
    if replaced := period.replacement_at(start):
        yield start, (start := start + len(replaced.by))
    for first in range(start, period.stop, ROWS_AT_ONCE):
        yield first, min(first + ROWS_AT_ONCE, period.stop)


def _refused(
    store: Store,
    timeline: Timeline,
    period: Period,
    ledger: Ledger,
    rows: list[BidFields],
    view: View | None,
) -> dict[int, str]:
    start = rows[0][0] - 1
    _, _, bidders, _, amounts, *_ = zip(*rows, strict=True)
    offers = timeline.offers[start : start + len(rows)]
    names = np.array(bidders, object)
    batch = Batch(offers.ids, offers.spans, np.array(amounts), offers.groups, names, names)
    replacement = None
    if replaced := period.replacement_at(start):
        replacement = _replacement(store, ledger, replaced, start, len(rows))
    return admission.RuleChecker(ledger, view).refused_rows(batch, replacement)


def _replacement(
    store: Store, ledger: Ledger, event: Replaced, as_of: int, count: int
) -> Replacement:
    try:
        replacement = Replacement.of(min(event.bids, default=0), store.log, ledger, as_of)
        if replacement.event(as_of + 1, count) == event:
            return replacement
    except InputError:
        pass
    raise StoreError(f"Bid {as_of + 1} is said to replace bids that it could not have replaced.")
