"""Holding bids against the rules, and logging them. Typed, posted and imported ones all pass."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from math import inf
from typing import NamedTuple

import numpy as np

from cabstore.engine.choosing import Engines
from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import History
from cabstore.feedback import note, progress
from cabstore.model.columns import Ints
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Offers
from cabstore.model.times import stamp
from cabstore.record.batch import Batch
from cabstore.record.events import BidRefused, Event, Extended
from cabstore.record.ledger import Ledger
from cabstore.rules import rulebook
from cabstore.rules.declaring import Proposals, Terms
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .lookalikes import registered
from .replacing import Replacement

# How many refusals are logged between two other entries, so that nobody can grow the log for ever.
MAX_REFUSALS_EACH = 20
MAX_REFUSED_BIDDERS = 500


class RuleChecker(NamedTuple):
    """Applies the rules in force, but not the clock. Without a view, nor the increment."""

    ledger: Ledger
    view: View | None
    side_engines: Callable[[History], Engines] | None = None  # For several bids under an increment.
    register: frozenset[str] | None = None  # These two are as in `Terms`.
    bids_are_per_unit: bool = False

    def refused_rows(self, batch: Batch, replacement: Replacement | None = None) -> dict[int, str]:
        """The reason for each row that is refused, exactly as if they were placed one by one."""
        if replacement and (reason := replacement.refusal(self.ledger, batch)):
            return dict.fromkeys(range(len(batch)), reason)
        if not self.ledger.has_checks:
            return {}
        if replacement:
            new = np.delete(np.arange(len(batch)), replacement.repeated_rows(batch))
            return self._refused_among(batch, new)
        depend_on_each_other = self.ledger.settings.rules.increment and not batch.is_one_arrival
        if depend_on_each_other and self.view and self.side_engines:
            return self._refused_in_turn(batch, self.view, self.side_engines)
        return rulebook.refusals(self._terms, Proposals(batch.bidders, batch.spans, batch.amounts))

    @property
    def _terms(self) -> Terms:
        terms = self.view.terms if self.view else self.ledger.terms
        if self.register is None and not self.bids_are_per_unit:
            return terms
        return terms._replace(register=self.register, bids_are_per_unit=self.bids_are_per_unit)

    def _refused_among(self, batch: Batch, rows: Ints) -> dict[int, str]:
        bids = Proposals(batch.bidders, batch.spans, batch.amounts).only(rows)
        return {rows.item(n): reason for n, reason in rulebook.refusals(self._terms, bids).items()}

    def _refused_in_turn(
        self, batch: Batch, view: View, side_engines: Callable[[History], Engines]
    ) -> dict[int, str]:
        """With an increment, each bid or group depends on those that were accepted before it."""
        offers, as_of = batch.offers(view.settings, view.as_of), view.as_of
        history = _Accepted(Offers.join([view.standing_offers(), offers]))
        engines = side_engines(history)
        refused: dict[int, str] = {}
        with progress("Applying the rules", len(batch)) as advance:
            for start, end in offers.runs():
                now = View(self.ledger, engines, as_of, view.deadline)
                reasons = self._replace(view=now)._refused_among(batch, np.arange(start, end))
                refused |= reasons
                history.refused[offers.ids[list(reasons)]] = True
                if accepted := [offers.row(row) for row in range(start, end) if row not in reasons]:
                    if engines.arrays:  # A search needs no verdicts.
                        engines.take(as_of, now.engine.judge(accepted))
                    as_of = accepted[-1].id
                advance(end - start)
        return refused


class _Accepted:
    """A `History` of bids of which some turn out to be refused, before any engine has seen them."""

    def __init__(self, offers: Offers) -> None:
        self._offers, self.refused = offers, np.zeros(offers.ids[-1] + 1, np.bool_)

    def offer(self, bid: int) -> Offer:
        return self._offers.offer(bid)

    def between(self, after: int, through: int) -> Offers:
        offers = self._offers.between(after, through)
        return offers[~self.refused[offers.ids]]


def refusal_by_the_clock(
    store: Store, ledger: Ledger, now: datetime, arrived_at: datetime | None = None
) -> str | None:
    """A sheet is on time if it arrived on time, however long it then took to read.

    But not where a late bid extends the time, since its rivals could no longer answer it.
    """
    reason = ledger.schedule.refusal(now)
    if reason and arrived_at and not (ledger.award or ledger.settings.rules.extend):
        events = store.log.events_logged_by(stamp(arrived_at))
        then = store.ledger_at(store.log.start._replace(event=events))
        if then.round == ledger.round and not then.schedule.refusal(arrived_at):
            return None
    return reason


def register_of(store: Store) -> frozenset[str] | None:
    """Who may bid, or None if anyone may."""
    return registered(store.holders()) if store.settings.rules.registered_only else None


def refusal_events(items: Bundles, batch: Batch, reasons: Mapping[int, str]) -> list[Event]:
    return [
        BidRefused(
            batch.bidders[row],
            items.as_logged(batch.spans.item(row)),
            batch.amounts.item(row),
            reason,
        )
        for row, reason in reasons.items()
    ]


@dataclass(frozen=True)
class Turn:
    """A turn at the store, in which bids are judged and committed at one instant."""

    store: Store
    view: View  # It takes in sealed bids.
    now: datetime
    clock_refusal: str | None

    def refused_rows(
        self, batch: Batch, replacement: Replacement | None = None, *, are_per_unit: bool
    ) -> dict[int, str]:
        if self.clock_refusal:
            return dict.fromkeys(range(len(batch)), self.clock_refusal)
        store, view = self.store, self.view
        judge = RuleChecker(view.ledger, view, store.side_engines, register_of(store), are_per_unit)
        return judge.refused_rows(batch, replacement)

    def record_refusals(self, batch: Batch, reasons: Mapping[int, str]) -> None:
        """Log each, unless its bidder or the run of refusals has reached its maximum."""
        logged, kept = self.store.log.latest_refusals(self.store.whole_end), dict[int, str]()
        for row, reason in reasons.items():
            bidder = batch.bidders[row]
            if bidder not in logged and len(logged) >= MAX_REFUSED_BIDDERS:
                continue
            if logged.setdefault(bidder, 0) < MAX_REFUSALS_EACH:
                kept[row] = reason
                if self.clock_refusal:  # It refuses every row alike, so one stands for all.
                    logged[bidder] = MAX_REFUSALS_EACH
        self.store.commit(self.now, refusal_events(self.view.settings.items, batch, kept))

    def commit(
        self,
        batch: Batch,
        events: Sequence[Event] = (),
        key: str | None = None,
        replacement: Replacement | None = None,
    ) -> None:
        """Log accepted bids, with the extension that they earn."""
        new = batch
        if replacement:
            events = [replacement.event(self.view.as_of + 1, len(batch)), *events]
            new = batch.without(replacement.repeated_rows(batch))
        end = self.view.ledger.schedule.extended_end(self.now)
        if end and self._has_live_bid(new):
            events = [*events, Extended(stamp(end))]
        self.store.commit(self.now, events, batch, key)

    def _has_live_bid(self, batch: Batch) -> bool:
        """Dead rows change no level, so the first row that is live now is live in its turn too."""
        offers = batch.offers(self.view.settings, self.view.as_of)
        return any(map(self.view.engine.would_live, offers.rows()))


@contextmanager
def take_turn(
    store: Store, deadline: Deadline, max_seconds: float = inf, arrived_at: datetime | None = None
) -> Iterator[Turn]:
    """Everyone else waits for the turn's searches, so they may be given less than the deadline."""
    seconds = min(deadline.seconds_left(), max_seconds)
    with store.current():
        store.require_writable()
        now = store.now()  # Read under the lock, so that a bid and a deadline cannot cross.
        store.record_deadline(now, even_in_a_backup=True)
        view = store.whole_view(deadline.renewed(seconds))
        try:
            yield Turn(store, view, now, refusal_by_the_clock(store, view.ledger, now, arrived_at))
        except KeyboardInterrupt:
            _report_interrupted_commit(store, view.as_of)
            raise


def _report_interrupted_commit(store: Store, before: int) -> None:
    """Ctrl-C may come after the commit. Say so, or the user would bid again."""
    store.log.connection.close()  # Whatever is not committed is rolled back.
    after = store.log.counts()[0]
    if after > before:
        note_interrupted(before + 1, after)


def note_interrupted(first: int, last: int) -> None:
    placed = f"bid {last}" if first == last else f"bids {first} to {last}"
    note(f"Interrupted, but only after placing {placed}. Do not repeat this.")
