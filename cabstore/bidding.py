"""Taking a bid: check, commit to the log, and only then acknowledge."""

from collections.abc import Iterator
from contextlib import contextmanager

from . import closing
from .answers import Answers, status_of
from .engine.model import Offer
from .errors import InputError, RefusedError
from .feedback import note
from .refusals import refusal_event
from .results import Receipt
from .storage.log import NewBids
from .storage.store import Store
from .text import quoted
from .times import Clock


def place(
    store: Store, clock: Clock, span: int, amount: int, bidder: str | None, key: str | None
) -> Receipt:
    with store.current() as state:
        answers = Answers(store.settings, state, store.history)
        if key and (earlier := store.log.with_key(key)):
            if (earlier[0].span, earlier[0].amount, earlier[0].bidder) != (span, amount, bidder):
                raise InputError(
                    f"The key {quoted(key)} belongs to a different bid. Use a new key."
                )
            store.log.sync()
            note(f"This key was used for bid {earlier[0].id}, so no new bid was placed.")
            return answers.receipt(*next(answers.with_status(earlier)), answers.total())
        now = store.now(clock)  # Read under the lock, so that a bid and a deadline cannot cross.
        end = closing.ending(store, now)
        if reason := end.refusal or answers.refusal(span, amount):
            store.append(now, [], [refusal_event(bidder, span, amount, reason)])
            store.tidy(state)
            raise RefusedError(reason)
        offer = Offer(state.as_of + 1, span, store.settings.rules.score(span, amount))
        verdict = state.judge([offer])
        total = answers.total(verdict)
        with reporting_commits(store):
            if verdict.live and (events := closing.extension(store, end, now)):
                store.append(
                    now, [NewBids([bidder], [span], [amount], [key], [None], [None])], events
                )
                row = store.log.bid(offer.id)
            else:
                row = store.append_one(now, bidder, span, amount, key)
            state.take(verdict)
            store.tidy(state)
        return answers.receipt(row, status_of(verdict.live, verdict.winner), total)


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
