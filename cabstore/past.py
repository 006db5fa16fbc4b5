"""The auction as it stood earlier. Nothing here changes the store."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from itertools import groupby

from .answers import Answers, statuses_in
from .engine.model import Offer
from .engine.state import State, Verdict
from .errors import InputError
from .feedback import progress
from .results import Receipt, Total
from .storage.chain import BidRow, Position
from .storage.log import Row
from .storage.store import Store
from .text import counted
from .times import parse_time, stamp

Moment = int | str | datetime


@contextmanager
def answers_at(store: Store, at: Moment) -> Iterator[Answers]:
    with store.current() as now:
        bid = _last_bid_at(store, at)
        if bid >= now.folded:  # The arrays as they are will do, with a shorter tail.
            then = State(now.arrays, store.history, now.folded, now.grouped)
            then.extend(store.history.between(*map(store.log.position_of, (now.folded, bid))))
            if not then.behind:
                yield Answers(store.settings, then, store.history)
                return
        end = store.log.position_of(bid)
    then = store.scratch_state(store.offers(end), bid)
    with store.reading():
        yield Answers(store.settings, then, store.history)


def _last_bid_at(store: Store, at: Moment) -> int:
    if isinstance(at, str) and re.fullmatch(r"\s*-?[0-9]{1,18}\s*", at):
        at = int(at)
    if not isinstance(at, int):
        bids = range(1, store.end.bid + 1)
        return bisect_right(bids, stamp(parse_time(at)), key=lambda b: store.log.bid(b).placed_at)
    if not 0 <= at <= store.end.bid:
        raise InputError(f"There is no bid {at}: the log has {counted(store.end.bid, 'bid')}.")
    return at


def _arrivals(store: Store, end: Position | None) -> Iterator[tuple[list[Row], list[Offer]]]:
    """Each lone bid, and each whole group."""
    pairs = (
        pair
        for rows in store.chunks(end)
        for pair in zip(rows, store.history.offers(rows).rows(), strict=True)
    )
    for _, group in groupby(pairs, lambda pair: pair[1].group or pair[1].id):
        together = list(group)
        yield [row for row, _ in together], [offer for _, offer in together]


def _verdicts(store: Store, end: Position | None) -> Iterator[tuple[Answers, list[Row], Verdict]]:
    """Each arrival with its verdict, and answers on the state just before it."""
    state = State(store.scratch_arrays(), store.history)
    answers = Answers(store.settings, state, store.history)
    for rows, offers in _arrivals(store, end):
        yield answers, rows, (verdict := state.judge(offers))
        state.take(verdict)
        if state.full:
            state.fold()


def replay(store: Store) -> Iterator[Receipt]:
    """Each bid's fate on arrival, and the total after it."""
    for answers, rows, verdict in _verdicts(store, None):
        yield from answers.receipts(
            map(BidRow._make, rows), statuses_in(verdict), answers.total(verdict)
        )


def totals(store: Store, end: Position | None = None) -> list[Total]:
    with progress("Replaying the bids"):
        return [
            Total(rows[-1][0], datetime.fromisoformat(rows[-1][1]), answers.total(verdict))
            for answers, rows, verdict in _verdicts(store, end)
            if verdict.winner
        ]
