"""Taking the bids of a file, in one transaction."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from .answers import Answers
from .bidding import reporting_commits
from .engine.model import Offers
from .feedback import progress
from .formats.batch import Batch
from .results import Imported
from .storage.log import ROWS_PER_INSERT, NewBids
from .storage.store import Store
from .times import Clock


def place_all(store: Store, clock: Clock, batch: Batch) -> Imported:
    with store.current() as state, reporting_commits(store):
        ids = np.arange(len(batch)) + state.as_of + 1
        with _loading_kernels(len(batch) > ROWS_PER_INSERT):
            store.append(store.now(clock), _columns(batch))
        state.extend(Offers(ids, batch.spans, batch.amounts, np.zeros_like(ids)))
        total = None
        if store.tidy(state, always=True):
            total = Answers(store.settings, store.history, state).total()
        return Imported(len(batch), total, state.as_of)


def _columns(batch: Batch) -> Iterator[NewBids]:
    with progress("Writing the log", len(batch)) as advance:
        for start in range(0, len(batch), ROWS_PER_INSERT):
            part = slice(start, start + ROWS_PER_INSERT)
            spans, amounts = batch.spans[part].tolist(), batch.amounts[part].tolist()
            nothing = [None] * len(spans)
            yield NewBids(batch.bidders[part], spans, amounts, nothing, nothing, nothing)
            advance(len(spans))


@contextmanager
def _loading_kernels(worthwhile: bool) -> Iterator[None]:
    """Load numba in the time that this thread spends inside SQLite."""

    def load() -> None:
        with suppress(Exception):  # The fold will meet the same error, and report it.
            from .engine.sweeps import warm_up

            warm_up()

    loader = threading.Thread(target=load)
    if worthwhile:
        loader.start()
    try:
        yield
    finally:
        if worthwhile:
            loader.join()
