"""Whether a bid is refused. Typed, posted and imported bids all enter the log through here."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from cabstore.engine.interface import Engine, Verdict
from cabstore.feedback import note, progress
from cabstore.model.batch import Batch
from cabstore.model.events import BidRefused, Event
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import closing, prices


def refusal(view: View, span: int, amount: int) -> str | None:
    """Why the rules refuse this amount for this bundle, and what would do; None if they accept."""
    settings, required = view.settings, prices.surplus_required(view, span)
    money, scoring = settings.money, settings.scoring
    if (surplus := scoring.surplus(span, amount)) >= required:
        return None
    if surplus < 0:
        side = "above" if scoring.reverse else "below"
        fault = f"is {side} the reserve of {money.text(scoring.reserve(span))}"
    else:
        level = prices.level_as_money(settings, span, view.engine.deadness_level(span))
        verb, step = "undercut" if scoring.reverse else "beat", money.text(settings.rules.increment)
        fault = f"does not {verb} the deadness level of {level:f} by the increment of {step}"
    price, bound = prices.price(settings, span, required), "most" if scoring.reverse else "least"
    way_out = f"Bid at {bound} {price:f}." if price else "No amount would do."
    names = ", ".join(settings.items.names_in(span))
    return f"{money.text(amount)} for {names} {fault}. {way_out}"


def refused_rows(
    view: View, now: datetime, batch: Batch, copy_engine: Callable[[], Engine]
) -> dict[int, str]:
    """The reason for each row that is refused, exactly as if they were placed one by one.

    `copy_engine` gives an engine like the view's, which may be changed.
    """
    settings = view.settings
    if reason := view.ledger.schedule.refusal(now):
        return dict.fromkeys(range(len(batch)), reason)
    if not (settings.scoring.reserves or settings.rules.increment):
        return {}
    if len(batch) == 1:
        return _refused_among(view, batch, [0])
    offers = batch.offers(settings.scoring, view.as_of)
    if not settings.rules.increment:
        return _refused_among(view, batch, np.flatnonzero(offers.scores < 0).tolist())
    arrivals = offers.runs()
    if len(arrivals) <= 1:
        return _refused_among(view, batch, range(len(batch)))
    # With an increment, each bid or group depends on those that were accepted before it.
    view = view._replace(engine=copy_engine())
    refused: dict[int, str] = {}
    with progress("Applying the rules", len(batch)) as advance:
        for start, end in arrivals:
            refused |= _refused_among(view, batch, range(start, end))
            if accepted := [offers.row(row) for row in range(start, end) if row not in refused]:
                view.engine.take(view.engine.judge(accepted))
            advance(end - start)
    return refused


def _refused_among(view: View, batch: Batch, rows: Sequence[int]) -> dict[int, str]:
    reasons = ((row, refusal(view, batch.spans.item(row), batch.amounts.item(row))) for row in rows)
    return {row: reason for row, reason in reasons if reason}


def refusal_events(batch: Batch, reasons: Mapping[int, str]) -> list[Event]:
    return [
        BidRefused(batch.bidders[row], batch.spans.item(row), batch.amounts.item(row), reason)
        for row, reason in reasons.items()
    ]


@dataclass(frozen=True)
class Turn:
    """A turn at the store, in which bids are judged and committed at one instant."""

    store: Store
    view: View
    now: datetime

    def refused_rows(self, batch: Batch) -> dict[int, str]:
        def copy_engine() -> Engine:
            return self.store.side_engine(self.view.history.through(self.view.as_of))

        return refused_rows(self.view, self.now, batch, copy_engine)

    def record_refusals(self, batch: Batch, reasons: Mapping[int, str]) -> None:
        self.store.commit(self.now, refusal_events(batch, reasons))
        self.store.checkpoint_if_due()

    def commit(
        self,
        batch: Batch,
        events: Sequence[Event] = (),
        key: str | None = None,
        verdict: Verdict | None = None,
    ) -> None:
        """Log accepted bids, with the extension that they earn. `verdict` spares judging them."""
        extension = closing.extension(self.view.ledger, self.now)
        if extension and (verdict.live if verdict else self._has_live_bid(batch)):
            events = [*events, extension]
        self.store.commit(self.now, events, batch, key, verdict)

    def _has_live_bid(self, batch: Batch) -> bool:
        """The first row that would be live now is live when it arrives, too."""
        offers = batch.offers(self.view.settings.scoring, self.view.as_of)
        return any(self.view.engine.judge([offers.row(row)]).live for row in range(len(offers)))


@contextmanager
def take_turn(store: Store) -> Iterator[Turn]:
    with store.current() as view:
        now = store.now()  # Read under the lock, so that a bid and a deadline cannot cross.
        closing.record_deadline(store, now)
        try:
            yield Turn(store, view, now)
        except KeyboardInterrupt:
            _report_interrupted_commit(store, view.as_of)
            raise


def _report_interrupted_commit(store: Store, before: int) -> None:
    """Ctrl-C may come after the commit. Say so, or the user would bid again."""
    store.log.connection.close()  # Whatever is not committed is rolled back.
    after = store.log.counts()[0]
    if after > before:
        placed = f"bid {after}" if after == before + 1 else f"bids {before + 1} to {after}"
        note(f"Interrupted, but only after placing {placed}. Do not repeat this.")
