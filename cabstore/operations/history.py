"""The auction as it stood earlier. Nothing here changes the store."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import chain, islice

from cabstore.engine.interface import Verdict
from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.offers import Offers
from cabstore.model.results import Receipt, Total
from cabstore.model.text import counted
from cabstore.model.times import parse_time, stamp
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Answer, Store
from cabstore.storage.view import View

from . import prices
from .bid_results import as_receipts
from .statuses import statuses_on_arrival

Moment = int | str | datetime


def ask_at(store: Store, at: Moment | None, question: Callable[[View], Answer]) -> Answer:
    """Answer a question about the auction as it stood after a bid, at a time, or else now."""
    if at is None:
        return store.ask(question)
    with store.current() as now:
        then = store.log.position_of(_last_bid_at(store, at))
        if engine := store.arrays.engine_at_earlier_point(then):
            return question(now._replace(engine=engine, as_of=then.bid))
    offers = store.offers(then)
    return question(View(now.ledger, store.side_engine(offers), offers, then.bid))


def _last_bid_at(store: Store, at: Moment) -> int:
    if isinstance(at, str) and re.fullmatch(r"\s*-?[0-9]{1,18}\s*", at):
        at = int(at)
    if not isinstance(at, int):
        time = stamp(parse_time(at, warn_as="time" if isinstance(at, datetime) else None))
        bids = range(1, store.end.bid + 1)
        return bisect_right(bids, time, key=lambda bid: store.log.bid(bid).placed_at)
    if not 0 <= at <= store.end.bid:
        raise InputError(f"There is no bid {at}: the log has {counted(store.end.bid, 'bid')}.")
    return at


def _arrivals(store: Store, end: Position) -> Iterator[tuple[View, list[BidRow], Verdict]]:
    """Each bid or group with its verdict, and the auction as it stood just before."""
    offers = store.offers(end)
    engine = store.side_engine(Offers.of([]), history=offers)
    rows = map(BidRow._make, chain.from_iterable(store.chunks(end)))
    for start, stop in offers.runs():
        verdict = engine.judge([offers.row(row) for row in range(start, stop)])
        yield View(store.ledger, engine, offers, start), list(islice(rows, stop - start)), verdict
        engine.take(verdict)


def replay(store: Store) -> Iterator[Receipt]:
    """Each bid's fate on arrival, and the total after it."""
    for view, rows, verdict in _arrivals(store, store.latest()):
        statuses = statuses_on_arrival(verdict)
        yield from as_receipts(view.settings, rows, statuses, prices.total(view, verdict))


def totals(store: Store, end: Position) -> list[Total]:
    """The total after each bid that changed the winners, up to `end`."""
    with progress("Replaying the bids"):
        return [
            Total(last.id, datetime.fromisoformat(last.placed_at), prices.total(view, verdict))
            for view, (*_, last), verdict in _arrivals(store, end)
            if verdict.winner
        ]
