"""What the pages show, worked out once for all of them and readable during a fold."""

from array import array
from collections import defaultdict
from dataclasses import dataclass
from time import monotonic, thread_time

from .. import past
from ..answers import Answers, status_of
from ..auction import Auction
from ..engine.model import Offers
from ..results import Bid, Status, Total, Winners
from ..storage.chain import BidRow, Position


@dataclass(frozen=True)
class Snapshot:
    end: Position
    status: Status
    winners: Winners
    live: dict[int, str | None]  # The bidder of each bid that is not dead.
    counts: dict[str | None, int]  # Of bids, by bidder.
    answers: Answers  # Only for putting rows into words.
    taken: float

    @property
    def seconds_left(self) -> float | None:
        left = self.status.seconds_left
        return left and max(0.0, left - (monotonic() - self.taken))


class Board:
    def __init__(self, auction: Auction) -> None:
        self._auction, self._store = auction, auction._store
        self._end, self._alive = self._store.log.start, Offers.of([])
        self._live: dict[int, str | None] = {}
        self._ids: dict[str | None, array[int]] = defaultdict(lambda: array("I"))
        self._totals: list[Total] = []
        self._earlier_totals: list[Total] | None = None
        self.effort = 0.0  # Seconds that the last refresh took. With groups it can be many.
        self.snapshot = self._look()
        self._started_at = self._end
        self._store.before_fold = self.refresh  # Then the snapshot is exact all through the fold.

    def entries(self) -> int:
        return sum(self._store.log.counts())

    def lags(self, entries: int) -> bool:
        """Whether the snapshot lacks some of the log's first `entries`, or a deadline's passing."""
        now = self.snapshot
        return now.end.entries < entries or (now.seconds_left == 0 and not now.status.closed)

    def is_being_written(self) -> bool:
        marker = self._store.files.marker()
        return bool(marker and not marker.clean)

    def refresh(self) -> None:
        with self._store.locked():
            started, before = thread_time(), self.snapshot.winners
            self.snapshot = self._look()
            self.effort = min(1.0, thread_time() - started)
            if (ids := [bid.id for bid in self.snapshot.winners.bids]) != [
                b.id for b in before.bids
            ]:
                latest = self.snapshot.winners.bids[ids.index(max(ids))]
                self._totals.append(Total(latest.id, latest.placed_at, self.snapshot.winners.total))

    def _look(self) -> Snapshot:
        """A dead bid stays dead, so only the others are looked at again."""
        store = self._store
        with store.current() as state:
            status, answers = self._auction.status(), Answers(store.settings, state, store.history)
            alive, bidders = self._alive[state.live(self._alive)], dict(self._live)
            arrived: dict[str | None, array[int]] = defaultdict(lambda: array("I"))
            for rows in store.log.read(self._end, store.end):
                offers = store.history.offers(rows)
                live = state.live(offers)
                alive = Offers.join([alive, offers[live]])
                for row, is_live in zip(map(BidRow._make, rows), live.tolist(), strict=True):
                    arrived[row.bidder].append(row.id)
                    if is_live:
                        bidders[row.id] = row.bidder
            winners = answers.winners(state.everything)
            for bidder, ids in arrived.items():  # Only now that nothing more can fail.
                self._ids[bidder] += ids
            self._end, self._alive = store.end, alive
            self._live = {bid: bidders[bid] for bid in alive.ids.tolist()}
            counts = {bidder: len(ids) for bidder, ids in self._ids.items()}
            return Snapshot(self._end, status, winners, self._live, counts, answers, monotonic())

    def bids(self, now: Snapshot, bidder: str | None, last: int | None) -> list[Bid]:
        """One bidder's bids, or everyone's; all of them, or the `last` few."""
        log, winning = self._store.log, {bid.id for bid in now.winners.bids}
        if bidder is None:
            start = log.position_of(max(0, now.end.bid - last)) if last else log.start
            rows = [BidRow(*row) for chunk in log.read(start, now.end) for row in chunk]
        else:
            ids = self._ids.get(bidder, array("I"))[: now.counts.get(bidder, 0)]
            rows = list(map(log.bid, ids[-last:] if last else ids))
        return [
            now.answers.bid(row, status_of(row.id in now.live, row.id in winning)) for row in rows
        ]

    def totals(self) -> list[Total]:
        """Exact up to the server's start, by one replay; since then, as they were shown."""
        if self._earlier_totals is None:
            started = self._started_at
            self._earlier_totals = past.totals(self._store, started) if started.bid else []
        return self._earlier_totals + self._totals
