"""Checking that each logged bid met the rules in force when it came."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain, islice

import numpy as np

from cabstore.engine import time_limit
from cabstore.errors import InputError, StoreError
from cabstore.model.batch import Batch
from cabstore.model.events import Replaced, Voided
from cabstore.model.ledger import Ledger
from cabstore.storage.log.chain import BidFields, Position
from cabstore.storage.store import Store

from . import admission
from .replacing import Replacement
from .timeline import Period, Timeline

ROWS_AT_ONCE = 1 << 15


def check_rules(store: Store, end: Position) -> None:
    """Raises StoreError at the first bid or correction that cabstore would have refused."""
    timeline, rows = Timeline(store, end), chain.from_iterable(store.chunks(end))
    for period in timeline.periods():
        _check_void(period)
        for start, stop in _parts(timeline, period):
            part = list(islice(rows, stop - start))
            has_increment = period.ledger.settings.rules.increment
            with time_limit.anew() as limit:
                refused = _refused(store, timeline, period, start, part, bool(has_increment))
            if limit.was_reached:  # The increment was then held against a mere bound.
                time_limit.current().was_reached = True
                refused = _refused(store, timeline, period, start, part, with_increment=False)
            for row, reason in refused.items():
                raise StoreError(f"Bid {start + row + 1} is in the log against the rules: {reason}")


def _check_void(period: Period) -> None:
    logged = period.opened_by
    if (
        logged
        and isinstance(logged.event, Voided)
        and max(logged.event.bids, default=0) > period.start
    ):
        raise StoreError(f"Event {logged.id} voids a bid that had not been placed.")


def _parts(timeline: Timeline, period: Period) -> Iterator[tuple[int, int]]:
    """Rows that can be judged together. Only an increment makes each depend on the last."""
    if period.ledger.settings.rules.increment:
        yield from timeline.arrivals(period)
        return
    start = period.start
    if period.replacement:
        yield start, (start := start + len(period.replacement.by))
    for first in range(start, period.stop, ROWS_AT_ONCE):
        yield first, min(first + ROWS_AT_ONCE, period.stop)


def _refused(
    store: Store,
    timeline: Timeline,
    period: Period,
    start: int,
    rows: list[BidFields],
    with_increment: bool,
) -> dict[int, str]:
    _, times, bidders, _, amounts, *_ = zip(*rows, strict=True)
    offers = timeline.offers[start : start + len(rows)]
    names = np.array(bidders, object)
    batch = Batch(offers.ids, offers.spans, np.array(amounts), offers.groups, names, names)
    ledger, replacement = period.ledger, None
    if period.replacement and start == period.start:
        ledger = period.before
        replacement = _replacement(store, ledger, period.replacement, start, len(rows))
    if reason := ledger.schedule.refusal(datetime.fromisoformat(times[0])):
        return {0: reason}
    if reason := ledger.schedule.refusal(last := datetime.fromisoformat(times[-1])):
        return {len(rows) - 1: reason}
    view = timeline.view(ledger, start) if with_increment else None
    return admission.Judge(ledger, view).refused_rows(last, batch, replacement)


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
