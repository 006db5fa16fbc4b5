"""Taking bids: check, commit to the log, and only then acknowledge."""

import numpy as np

from .answers import Answers, status_of
from .engine.model import Offer, Offers
from .errors import InputError
from .feedback import note
from .formats.batch import Batch
from .results import Imported, Receipt
from .storage.chain import BidRow
from .storage.store import Store
from .text import quoted
from .times import Clock, stamp


def place(
    store: Store, clock: Clock, span: int, amount: int, bidder: str | None, key: str | None
) -> Receipt:
    with store.current() as state:
        answers = Answers(store.settings, store.log, state)
        if key and (earlier := store.log.with_key(key)):
            if (earlier[0].span, earlier[0].amount, earlier[0].bidder) != (span, amount, bidder):
                raise InputError(
                    f"The key {quoted(key)} belongs to a different bid. Use a new key."
                )
            store.log.sync()
            note(f"This key was used for bid {earlier[0].id}, so no new bid was placed.")
            return answers.receipt(*next(answers.with_status(earlier)))
        at, new = stamp(clock()), (bidder, span, amount, key, None, None)
        store.append(at, [new])
        row = BidRow(store.end.bid, at, *new, store.end.hash)
        receipt = answers.receipt(row, status_of(*state.add(Offer(row.id, span, amount))))
        store.tidy(state)
        return receipt


def place_all(store: Store, clock: Clock, batch: Batch) -> Imported:
    with store.current() as state:
        ids = np.arange(len(batch)) + state.as_of + 1
        store.append(stamp(clock()), batch.rows())
        state.extend(Offers(ids, batch.spans, batch.amounts, np.zeros_like(ids)))
        store.checkpoint(state)
        return Imported(len(batch), Answers(store.settings, store.log, state).total(), state.as_of)
