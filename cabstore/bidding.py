"""Taking a bid: check, commit to the log, and only then acknowledge."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from . import closing
from .answers import Answers, statuses_in
from .engine.model import Offer
from .errors import InputError, RefusedError
from .feedback import note
from .refusals import refusal_event
from .results import Receipt
from .storage.chain import BidRow
from .storage.log import NewBids, NewEvent
from .storage.store import Store
from .times import Clock

MAX_ALTERNATIVES = 1000


def place(
    store: Store, clock: Clock, bids: list[tuple[int, int]], bidder: str | None, key: str | None
) -> Receipt:
    """Place one (span, amount), or several as alternatives: all of them, or none."""
    with store.current() as state:
        answers = Answers(store.settings, state, store.history)
        if key and (earlier := store.log.with_key(key)):
            if [(r.span, r.amount) for r in earlier] != bids or earlier[0].bidder != bidder:
                raise InputError("That key belongs to a different bid. Use a new key.")
            store.log.sync()
            note(f"This key was used for bid {earlier[0].id}, so no new bid was placed.")
            statuses = [status for _, status in answers.with_status(earlier)]
            return _as_one(answers.receipts(earlier, statuses, answers.total()))
        now = store.now(clock)  # Read under the lock, so that a bid and a deadline cannot cross.
        end = closing.ending(store, now)
        reasons = [end.refusal or answers.refusal(*bid) for bid in bids]
        if reason := next(filter(None, reasons), None):
            shared = f"An alternative was refused: {reason}"
            pairs = zip(bids, reasons, strict=True)
            store.append(
                now, [], [refusal_event(bidder, *bid, own or shared) for bid, own in pairs]
            )
            store.tidy(state)
            raise RefusedError(reason)
        first, score = state.as_of + 1, store.settings.rules.score
        group = first if len(bids) > 1 else 0
        verdict = state.judge([Offer(n, b[0], score(*b), group) for n, b in enumerate(bids, first)])
        total, events = answers.total(verdict), closing.extension(store, end, now)
        with reporting_commits(store):
            rows = _commit(store, now, bids, bidder, key, events if verdict.live else [])
            state.take(verdict)
            store.tidy(state)
        return _as_one(answers.receipts(rows, statuses_in(verdict), total))


def _commit(
    store: Store,
    now: str,
    bids: list[tuple[int, int]],
    bidder: str | None,
    key: str | None,
    events: list[NewEvent],
) -> list[BidRow]:
    first, count = store.end.bid + 1, len(bids)
    if count == 1 and not events:
        return [store.append_one(now, bidder, *bids[0], key)]
    (spans, amounts), group = zip(*bids, strict=True), first if count > 1 else None
    columns = NewBids(
        [bidder] * count, spans, amounts, [key] * count, [group] * count, [None] * count
    )
    store.append(now, [columns], events)
    return [store.log.bid(first + place) for place in range(count)]


def _as_one(receipts: list[Receipt]) -> Receipt:
    return replace(receipts[0], alternatives=receipts[1:]) if receipts[1:] else receipts[0]


@contextmanager
def reporting_commits(store: Store) -> Iterator[None]:
    """Ctrl-C may come after the commit. Say so, or the user would bid again."""
    before = store.end.bid
    try:
        yield
    except KeyboardInterrupt:
        store.log.connection.close()  # Whatever is not committed is rolled back.
        after = store.log.counts()[0]
        if after > before:
            placed = f"bid {after}" if after == before + 1 else f"bids {before + 1} to {after}"
            note(f"Interrupted, but only after placing {placed}. Do not repeat this.")
        raise
