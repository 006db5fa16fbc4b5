"""The log's bids as the engine sees them."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain, islice, takewhile

import numpy as np

from cabstore.feedback import progress
from cabstore.model.columns import Ints
from cabstore.model.offers import Offer, Offers
from cabstore.record.corrections import Corrections, Removal
from cabstore.record.events import Replaced
from cabstore.record.settings import Settings

from .chain import BidFields, Position
from .entries import Log

MAX_ROWS_FROM_MEMORY = 1024  # Longer runs of bids are not looked for in the log's cache of rows.
MAX_RAISES_CHECKED = 256  # On opening a store. An earlier raise counts as any other correction.
SPANS_SAMPLED = 32


class LogHistory:
    """`between` and `read` leave out the bids that were taken out up to the event `revision`.

    Later corrections are all *raises*: a lone bid replaced by a better one on the same span. The
    old bid can never win beside the new one, nor instead of it, so it changes no answer and no cell
    whether it is left out or not. Engines and arrays therefore outlive a raise.

    Under limits, offers always come with their bidders.
    """

    def __init__(self, log: Log, settings: Settings, corrections: Corrections) -> None:
        self.log, self._settings, self.corrections = log, settings, corrections
        self._has_limits = bool(settings.limits)
        self._imported: Offers | None = None  # The last large commit, all of whose bids stand.

    @cached_property
    def _left_out(self) -> Corrections:
        """The corrections up to `revision`. The bids that later raises replaced are still read."""
        removals = self.corrections.removals
        latest = (event for _, event in removals[: -MAX_RAISES_CHECKED - 1 : -1])
        raises = len(list(takewhile(self._is_raise, latest)))
        return replace(self.corrections, removals=removals[: len(removals) - raises])

    @property
    def revision(self) -> int:
        """Levels may have fallen at this event, but not since."""
        return self._left_out.revision

    def _is_raise(self, event: Removal) -> bool:
        if self._settings.items.has_supply:  # The old bid could win beside the new one.
            return False
        if not isinstance(event, Replaced) or len(event.bids) > 1 or len(event.by) > 1:
            return False
        old, new = self.offer(event.bids[0]), self.offer(event.by[0])
        return old.span == new.span and old.score < new.score and not (old.group or new.group)

    def follow(self, later: Corrections) -> bool:
        """Take in these corrections, if those that they add are all raises."""
        added = later.removals[len(self.corrections.removals) :]
        if later.revalued_at != self.corrections.revalued_at:
            return False
        if len(added) > MAX_RAISES_CHECKED or not all(self._is_raise(event) for _, event in added):
            return False
        _ = self._left_out  # Settle it now, so that it stays the same for those who have read it.
        self.corrections = later
        return True

    def remember(self, imported: Offers) -> None:
        """Spare the next fold reading and hashing the many bids that were just committed."""
        self._imported = imported

    def offer(self, bid: int) -> Offer:
        row = self.log.bid(bid)
        score = self._settings.scoring.score(row.span, row.amount)
        bidder = self.corrections.bidder_of(row) if self._has_limits else None
        return Offer(bid, row.span, score, row.group_id or 0, bidder)

    def between(self, after: int, through: int) -> Offers:
        imported = self._imported
        if imported and after < imported.ids[0] and imported.ids[-1] <= through:
            before = self.between(after, imported.ids.item(0) - 1)
            return Offers.join([before, imported, self.between(imported.ids.item(-1), through)])
        if through - after <= MAX_ROWS_FROM_MEMORY:
            rows = self.log.remembered(range(after + 1, through + 1))
            if rows is not None:
                return self._left_out.standing(offers_of(self._settings, rows))
        return self.read(self.log.position_of(after), self.log.position_of(through))

    def read(self, start: Position, end: Position, with_bidders: bool = False) -> Offers:
        """From the log itself, checking every link of its chain."""
        parts = [offers_of(self._settings, [], with_bidders)]
        with progress("Reading the log", end.bid - start.bid) as advance:
            for rows in self.log.read(start, end):
                parts.append(offers_of(self._settings, rows, with_bidders))
                advance(len(rows))
        return self._left_out.standing(Offers.join(parts))

    def corrected_spans(self, position: Position) -> list[int]:
        """The spans of the bids last taken out by then: where older arrays would differ."""
        removals = reversed(self.corrections.removals)
        latest = chain.from_iterable(e.bids[::-1] for at, e in removals if at <= position.event)
        return [self.log.bid(bid).span for bid in islice(latest, SPANS_SAMPLED)][::-1]


def offers_of(settings: Settings, rows: Sequence[BidFields], with_bidders: bool = False) -> Offers:
    """Scored by these reserves, and with their bidders as they were logged."""
    columns = [(row[0], row[4], row[6] or 0) for row in rows]
    ids, amounts, groups = np.array(columns, np.int64).reshape(-1, 3).T.copy()
    spans: Ints = np.array([row[3] for row in rows], settings.items.span_type)
    with_bidders = with_bidders or bool(settings.limits)
    bidders = np.array([row[2] for row in rows], object) if with_bidders else None
    return Offers(ids, spans, settings.scoring.scores(spans, amounts), groups, bidders)
