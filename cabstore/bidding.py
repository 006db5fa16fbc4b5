"""Taking bids: check, commit to the log, and only then acknowledge."""

from collections.abc import Iterator
from contextlib import contextmanager

from .answers import Answers, status_of
from .engine.model import Offer
from .errors import InputError
from .feedback import note
from .results import Receipt
from .storage.store import Store
from .text import quoted
from .times import Clock


def place(
    store: Store, clock: Clock, span: int, amount: int, bidder: str | None, key: str | None
) -> Receipt:
    with store.current() as state:
        answers = Answers(store.settings, store.history, state)
        if key and (earlier := store.log.with_key(key)):
            if (earlier[0].span, earlier[0].amount, earlier[0].bidder) != (span, amount, bidder):
                raise InputError(
                    f"The key {quoted(key)} belongs to a different bid. Use a new key."
                )
            store.log.sync()
            note(f"This key was used for bid {earlier[0].id}, so no new bid was placed.")
            return answers.receipt(*next(answers.with_status(earlier)))
        with reporting_commits(store):
            row = store.append_one(store.now(clock), bidder, span, amount, key)
            receipt = answers.receipt(row, status_of(*state.add(Offer(row.id, span, amount))))
            store.tidy(state)
        return receipt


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
