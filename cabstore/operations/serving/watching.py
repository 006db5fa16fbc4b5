"""Following an auction for the server: one snapshot for all its pages."""

import sys
from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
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
from cabstore.operations.asking import board, past, queries, telling
from cabstore.operations.asking.bid_results import as_bid, statuses_meant, statuses_now
from cabstore.operations.awarding.exporting import write_sheet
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
    entries: int  # In the whole log. This and the next take in a sealed round's bids.
    whole_ledger: Ledger  # Only for what bidders are told of their own.
    status: Status
    winners: Winners
    statuses: dict[int, BidStatus]  # Of each bid that is winning or live.
    live: dict[int, str | None]  # The bidder of each of those.
    ranks: dict[int, int]
    counts: dict[str | None, int]  # Of bids, sealed too, by bidder, in the order of their first.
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

    @property
    def bidders(self) -> list[str | None]:
        return [bidder for bidder in self.counts if self.ids[bidder][0] <= self.end.bid]

    def ids_of(self, bidder: str) -> "array[int]":
        return self.ids.get(bidder, array("I"))[: self.counts.get(bidder, 0)]

    def bill_of(self, bidder: str, winners: Winners) -> Bill:
        """For the sum of this bidder's winning bids."""
        rules, money = self.ledger.settings.rules, self.ledger.settings.money
        own = (bid.amount for bid in winners.bids if bid.bidder == bidder)
        return bill(rules, money, sum(map(money.units, own)))

    def status_of(self, bid: int) -> BidStatus:
        if self.whole_ledger.corrections.shows_as_void(bid):
            return "void"
        return "sealed" if bid > self.end.bid else self.statuses.get(bid, "dead")

    def as_told(self, bid: int) -> tuple[BidStatus, int | None]:
        """The status and the rank that its bidder is told."""
        feedback, is_closed = self.ledger.settings.rules.feedback, self.status.closed
        return telling.status_as_told(self.status_of(bid), feedback, is_closed), self.ranks.get(bid)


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
        self._ranks: dict[int, int] = {}
        self._ranked_at: object = None
        self._totals: list[Total] = []
        self._earlier_totals: list[Total] | None = None
        self.refresh_seconds = 0.0  # What the last refresh took. With groups it can be long.
        self.snapshot = self._take_snapshot()
        self._started_at = self.snapshot.end

    def entries(self) -> int:
        """How many are committed. This never waits for a bid that is being placed."""
        return sum(self._store.log.counts(self._counting_connection))

    def lags(self, entries: int) -> bool:
        """Whether the snapshot lacks any of the first `entries`, the opening or the end."""
        now = self.snapshot
        has_ended = now.seconds_left == 0 and not (now.status.closed or now.status.between_rounds)
        return now.entries < entries or has_ended or now.seconds_to_open == 0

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
        with store.current():
            view, end, time = present = queries.present(store, self._new_deadline())
            whole_end, whole_ledger = store.whole_end, store.whole_ledger
        taken, parts, bidders = monotonic(), [self._not_dead], list[str | None]()
        if view.history is not self._history:
            parts = [view.history.between(0, min(self._end.bid, end.bid))]
        for rows in store.log.read(self._end, whole_end):
            parts.append(view.offers(rows).between(0, end.bid))
            bidders += [row.bidder for row in map(BidRow._make, rows)]
        offers = Offers.join(parts)
        winners = queries.winners(store, view, view.everything)
        status = queries.status(store, present)
        pairs = zip(offers.ids.tolist(), statuses_now(view, offers).each, strict=True)
        statuses = {bid: found for bid, found in pairs if found in statuses_meant("live")}
        if (moment := (view.as_of, view.ledger.corrections)) != self._ranked_at:
            self._ranks, self._ranked_at = telling.ranks(store, view), moment
        for winner in winners.bids:  # An adopted one may have been dead.
            statuses[winner.id] = "winning"
        for bid, bidder in enumerate(bidders, self._end.bid + 1):  # Nothing can fail now.
            self._ids[bidder].append(bid)
            self._bidders.append(bidder and sys.intern(bidder))
        if (reassigned := whole_ledger.corrections.reassigned) != self._reassigned:
            self._bidders = [reassigned.get(bid, one) for bid, one in enumerate(self._bidders, 1)]
            self._ids, self._reassigned = _by_bidder(self._bidders), reassigned
        self._end, self._history = whole_end, view.history
        self._not_dead = offers[np.isin(offers.ids, list(statuses))]
        live = {bid: self._bidders[bid - 1] for bid in statuses}
        counts = {bidder: len(ids) for bidder, ids in self._ids.items()}
        return Snapshot(
            *(end, view.ledger, whole_end.entries, whole_ledger, status, winners, statuses, live),
            *(self._ranks, counts, self._ids, time, taken),
        )

    def bids(self, now: Snapshot, bidder: str | None, last: int | None) -> list[tuple[Bid, str]]:
        """Everyone's bids, or one bidder's as they are told them. Each is with its receipt."""
        log = self._store.log
        if bidder is None:
            start = log.position_of(max(0, now.end.bid - last)) if last else log.start
            rows = log.bids(now.end, start)
            return [(as_bid(now.ledger, row, now.status_of(row.id)), row.hash) for row in rows]
        own = map(log.bid, now.ids_of(bidder)[-(last or 0) :])
        return [(as_bid(now.whole_ledger, row, *now.as_told(row.id)), row.hash) for row in own]

    def write_sheet(self, now: Snapshot, bidder: str, path: Path) -> None:
        write_sheet(path, now.ledger, bidder, [bid for bid, _ in self.bids(now, bidder, None)])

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
