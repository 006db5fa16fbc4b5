"""All the bids with their statuses as of one moment, read without holding up new ones."""

from collections.abc import Iterator
from typing import get_args

from .answers import Answers, status_of
from .engine.model import Offers
from .errors import InputError
from .feedback import progress
from .results import Bid, BidStatus
from .storage.chain import BidRow
from .storage.store import Store
from .text import quoted


class Listing:
    def __init__(self, store: Store) -> None:
        with store.reading() as end:
            offers = store.history.between(store.log.start, end)
        with store.current() as state:
            offers = Offers.join([offers, store.history.between(end, store.end)])
            self._live, self._winners = state.live(offers), set(state.winners(state.everything))
            self._answers, self._end = Answers(store.settings, state, store.history), store.end
        self._store = store
        self.count, self.groups = len(offers), int((offers.groups == offers.ids).sum())

    def bids(self, status: str | None = None, bidder: str | None = None) -> Iterator[Bid]:
        if status not in (None, *get_args(BidStatus)):
            raise InputError(f"A status is winning, live or dead, not {quoted(status)}.")
        wanted = {None: get_args(BidStatus), "live": ("live", "winning")}.get(status, (status,))
        with progress("Listing bids", self.count) as advance:
            for rows in self._store.chunks(self._end):
                for row in map(BidRow._make, rows):
                    fate = status_of(self._live[row.id - 1], row.id in self._winners)
                    if fate in wanted and bidder in (None, row.bidder):
                        yield self._answers.bid(row, fate)
                advance(len(rows))
