"""Following an auction for the server: one snapshot for all its pages."""

import sys
from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from threading import Event
from time import monotonic, thread_time

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import History
from cabstore.model.offers import Offers
from cabstore.model.results.awards import Bill
from cabstore.model.results.bids import Bid, BidStatus
from cabstore.model.results.boards import Board
from cabstore.model.results.standings import Status, Total, Winners
from cabstore.operations.asking import board, past, queries
from cabstore.operations.asking.bid_results import as_bid, statuses_meant, statuses_now
from cabstore.operations.scenarios.grid import Grid, grid
from cabstore.record.ledger import Ledger
from cabstore.rules.bills import bill
from cabstore.storage.log.chain import BidRow, Position
from cabstore.storage.store import Store

from . import log_search


@dataclass(frozen=True)
class Snapshot:
    end: Position
    ledger: Ledger
    status: Status
    winners: Winners
    statuses: dict[int, BidStatus]  # Of each bid that is winning or live.
    live: dict[int, str | None]  # The bidder of each of those.
    counts: dict[str | None, int]  # Of bids, by bidder, in the order of their first.
    # Each bidder's bids. Snapshots share these lists, which only grow: ours is the first `counts`.
    ids: Mapping[str | None, "array[int]"]
    time: datetime
    taken: float  # The same moment, by the monotonic clock.

    @property
    def seconds_left(self) -> float | None:
        if self.status.paused or self.status.closed or self.status.between_rounds:
            return self.status.seconds_left
        return self._seconds_until(self.status.closes_at)

    @property
    def seconds_to_open(self) -> float | None:
        return self._seconds_until(self.status.opens_at) if self.status.seconds_to_open else None

    def _seconds_until(self, moment: datetime | None) -> float | None:
        if moment is None:
            return None
        return max(0.0, (moment - self.time).total_seconds() - (monotonic() - self.taken))

    def bill_of(self, bidder: str) -> Bill:
        """For the sum of this bidder's winning bids."""
        rules, money = self.ledger.settings.rules, self.ledger.settings.money
        own = (bid.amount for bid in self.winners.bids if bid.bidder == bidder)
        return bill(rules, money, sum(map(money.units, own)))

    def status_of(self, bid: int) -> BidStatus:
        return self.statuses.get(bid, "void" if bid in self.ledger.corrections.voided else "dead")


def _by_bidder(bidders: list[str | None]) -> dict[str | None, "array[int]"]:
    ids: dict[str | None, array[int]] = defaultdict(lambda: array("I"))
    for bid, bidder in enumerate(bidders, 1):
        ids[bidder].append(bid)
    return ids


class Watcher:
    def __init__(self, store: Store, new_deadline: Callable[[], Deadline]) -> None:
        self._store, self._new_deadline = store, new_deadline
        self._end, self._not_dead = store.log.start, Offers.of([])
        self._history: History = store.history  # A correction other than a raise brings another.
        self._counting_connection = store.spare_connection()
        self._bidders: list[str | None] = []  # Of each bid.
        self._ids, self._reassigned = _by_bidder([]), store.first_ledger.corrections.reassigned
        self._totals: list[Total] = []
        self._earlier_totals: list[Total] | None = None
        self.refresh_seconds = 0.0  # What the last refresh took. With groups it can be long.
        self.snapshot = self._take_snapshot()
        self._started_at = self._end

    def entries(self) -> int:
        """How many are committed. This never waits for a bid that is being placed."""
        return sum(self._store.log.counts(self._counting_connection))

    def lags(self, entries: int) -> bool:
        """Whether the snapshot lacks any of the first `entries`, the opening or the end."""
        now = self.snapshot
        has_ended = now.seconds_left == 0 and not (now.status.closed or now.status.between_rounds)
        return now.end.entries < entries or has_ended or now.seconds_to_open == 0

    def refresh(self) -> None:
        """For one thread at a time."""
        started, before = thread_time(), self.snapshot
        now = self._take_snapshot()
        earlier, later = ([bid.id for bid in one.winners.bids] for one in (before, now))
        has_changed = later != earlier or now.winners.savings != before.winners.savings
        if has_changed and (now.winners.proven or now.winners.adopted):
            is_corrected = now.ledger.corrections.revision != before.ledger.corrections.revision
            if later and not (is_corrected or now.winners.adopted):
                bid, time = now.winners.bids[-1].id, now.winners.bids[-1].placed_at
            else:
                bid, time = now.end.bid, datetime.fromisoformat(now.end.at)
            self._totals.append(Total(bid, time, now.winners.total, now.winners.savings))
        self.snapshot, self.refresh_seconds = now, min(1.0, thread_time() - started)

    def _take_snapshot(self) -> Snapshot:
        """A dead bid stays dead until a correction, so only the others need another look."""
        store = self._store
        view, end, time = present = queries.present(store, self._new_deadline())
        taken, parts, bidders = monotonic(), [self._not_dead], list[str | None]()
        if view.history is not self._history:
            parts = [view.history.between(0, self._end.bid)]
        for rows in store.log.read(self._end, end):
            parts.append(view.offers(rows))
            bidders += [row.bidder for row in map(BidRow._make, rows)]
        offers = Offers.join(parts)
        winners = queries.winners(store, view, view.everything)
        status = queries.status(store, present)
        pairs = zip(offers.ids.tolist(), statuses_now(view, offers).each, strict=True)
        statuses = {bid: found for bid, found in pairs if found in statuses_meant("live")}
        for winner in winners.bids:  # An adopted one may have been dead.
            statuses[winner.id] = "winning"
        for bid, bidder in enumerate(bidders, self._end.bid + 1):  # Nothing can fail now.
            self._ids[bidder].append(bid)
            self._bidders.append(bidder and sys.intern(bidder))
        if (reassigned := view.ledger.corrections.reassigned) != self._reassigned:
            self._bidders = [reassigned.get(bid, one) for bid, one in enumerate(self._bidders, 1)]
            self._ids, self._reassigned = _by_bidder(self._bidders), reassigned
        self._end, self._history = end, view.history
        self._not_dead = offers[np.isin(offers.ids, list(statuses))]
        live = {bid: self._bidders[bid - 1] for bid in statuses}
        counts = {bidder: len(ids) for bidder, ids in self._ids.items()}
        return Snapshot(
            end, view.ledger, status, winners, statuses, live, counts, self._ids, time, taken
        )

    def bids(self, now: Snapshot, bidder: str | None, last: int | None) -> list[tuple[Bid, str]]:
        """One bidder's bids or everyone's, all or the `last` few, each with its receipt."""
        log = self._store.log
        if bidder is None:
            start = log.position_of(max(0, now.end.bid - last)) if last else log.start
            rows = list(log.bids(now.end, start))
        else:
            ids = now.ids.get(bidder, array("I"))[: now.counts.get(bidder, 0)]
            rows = list(map(log.bid, ids[-last:] if last else ids))
        return [(as_bid(now.ledger, row, now.status_of(row.id)), row.hash) for row in rows]

    def search(self, now: Snapshot, text: str, count: int) -> list[log_search.Entry]:
        return log_search.search(self._store, now.ledger, now.end, now.status_of, text, count)

    def board(self, seconds: float, stop: Event) -> Board:
        """As of now, which may be later than the snapshot."""
        return board.board(self._store, self._new_deadline().within(seconds, stop))

    def grid(self) -> Grid:
        return grid(self._store, self._store.view())

    def totals(self) -> list[Total]:
        """Exact up to the server's start, by one replay; since then, as they were shown."""
        if self._earlier_totals is None:
            deadline = self._new_deadline()
            self._earlier_totals = past.proven_totals(self._store, self._started_at, deadline)
        points = self._earlier_totals + self._totals
        return past.for_a_chart(points, self.snapshot.ledger.corrections)
