"""Following an auction for the server: one snapshot for all its pages, readable during a fold."""

from array import array
from collections import defaultdict
from dataclasses import dataclass
from time import monotonic, thread_time

import numpy as np

from cabstore.model.offers import Offers
from cabstore.model.results import Bid, BidStatus, Status, Total, Winners
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Store

from . import history, queries
from .bid_results import as_bid
from .statuses import statuses_now


@dataclass(frozen=True)
class Snapshot:
    end: Position
    status: Status
    winners: Winners
    statuses: dict[int, BidStatus]  # Of each bid that is not dead.
    live: dict[int, str | None]  # The bidder of each of those.
    counts: dict[str | None, int]  # Of bids, by bidder.
    taken: float

    @property
    def seconds_left(self) -> float | None:
        left = self.status.seconds_left
        return left and max(0.0, left - (monotonic() - self.taken))


class Watcher:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._end, self._not_dead = store.log.start, Offers.of([])
        self._bidders: dict[int, str | None] = {}
        self._ids: dict[str | None, array[int]] = defaultdict(lambda: array("I"))
        self._totals: list[Total] = []
        self._earlier_totals: list[Total] | None = None
        self.refresh_seconds = 0.0  # What the last refresh took. With groups it can be long.
        self.snapshot = self._take_snapshot()
        self._started_at = self._end
        store.arrays.before_fold = self.refresh  # Then the snapshot is exact all through the fold.

    def entries(self) -> int:
        return sum(self._store.log.counts())

    def lags(self, entries: int) -> bool:
        """Whether the snapshot lacks some of the log's first `entries`, or a deadline's passing."""
        now = self.snapshot
        return now.end.entries < entries or (now.seconds_left == 0 and not now.status.closed)

    def fold_is_running(self) -> bool:
        marker = self._store.arrays.files.marker()
        return bool(marker and not marker.clean)

    def refresh(self) -> None:
        with self._store.locked():
            started, before = thread_time(), self.snapshot.winners
            self.snapshot = self._take_snapshot()
            self.refresh_seconds = min(1.0, thread_time() - started)
            after = self.snapshot.winners
            if [bid.id for bid in after.bids] != [bid.id for bid in before.bids]:
                self._totals.append(Total(after.bids[-1].id, after.bids[-1].placed_at, after.total))

    def _take_snapshot(self) -> Snapshot:
        """A dead bid stays dead, so only the others and the new ones are looked at."""
        store = self._store
        with store.current() as view:
            status, winners = queries.status(store), queries.winners(store, view, view.everything)
            parts, new_bidders = [self._not_dead], []
            for rows in store.log.read(self._end, store.end):
                parts.append(store.history.offers(rows))
                new_bidders += [row.bidder for row in map(BidRow._make, rows)]
            offers = Offers.join(parts)
            pairs = zip(offers.ids.tolist(), statuses_now(view, offers), strict=True)
            statuses: dict[int, BidStatus] = {bid: s for bid, s in pairs if s != "dead"}
            for bid, bidder in enumerate(new_bidders, self._end.bid + 1):  # Nothing can fail now.
                self._ids[bidder].append(bid)
                if bid in statuses:
                    self._bidders[bid] = bidder
            self._end, self._not_dead = store.end, offers[np.isin(offers.ids, list(statuses))]
            self._bidders = live = {bid: self._bidders[bid] for bid in statuses}
            counts = {bidder: len(ids) for bidder, ids in self._ids.items()}
            return Snapshot(self._end, status, winners, statuses, dict(live), counts, monotonic())

    def bids(self, now: Snapshot, bidder: str | None, last: int | None) -> list[Bid]:
        """One bidder's bids, or everyone's; all of them, or the `last` few."""
        log = self._store.log
        if bidder is None:
            start = log.position_of(max(0, now.end.bid - last)) if last else log.start
            rows = [BidRow(*row) for chunk in log.read(start, now.end) for row in chunk]
        else:
            ids = self._ids.get(bidder, array("I"))[: now.counts.get(bidder, 0)]
            rows = list(map(log.bid, ids[-last:] if last else ids))
        settings = self._store.settings
        return [as_bid(settings, row, now.statuses.get(row.id, "dead")) for row in rows]

    def totals(self) -> list[Total]:
        """Exact up to the server's start, by one replay; since then, as they were shown."""
        if self._earlier_totals is None:
            started = self._started_at
            self._earlier_totals = history.totals(self._store, started) if started.bid else []
        return self._earlier_totals + self._totals
