"""All the bids with their statuses as of one moment, read without holding up new ones."""

from collections.abc import Iterator
from typing import get_args

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.results import Bid, BidStatus
from cabstore.model.text import quoted
from cabstore.storage.log.chain import BidRow
from cabstore.storage.store import Store

from .bid_results import as_bid
from .solving import note_unproven
from .statuses import statuses_now


def statuses_meant(status: str | None) -> tuple[str, ...]:
    """The statuses that pass a filter. A winning bid is live too."""
    if status is None:
        return get_args(BidStatus)
    if status not in get_args(BidStatus):
        raise InputError(f"A status is winning, live or dead, or else void, not {quoted(status)}.")
    return ("live", "winning") if status == "live" else (status,)


class Listing:
    def __init__(self, store: Store, deadline: Deadline) -> None:
        with store.current(deadline) as view:
            self._end = store.end
        offers = store.offers(self._end)
        self._store, self._ledger = store, view.ledger
        self._statuses, proven = statuses_now(view, offers)
        if not proven:
            note_unproven(deadline)
        self.standing = view.ledger.corrections.standing(offers)

    def bids(self, status: str | None = None, bidder: str | None = None) -> Iterator[Bid]:
        wanted = statuses_meant(status)
        with progress("Listing bids", self._end.bid) as advance:
            for rows in self._store.chunks(self._end):
                for row in map(BidRow._make, rows):
                    found = self._statuses[row.id - 1]
                    if found in wanted and bidder in (None, row.bidder):
                        yield as_bid(self._ledger, row, found)
                advance(len(rows))

    def standing_bids(self) -> Iterator[Bid]:
        return (bid for bid in self.bids() if self._ledger.corrections.stands(bid.id))
