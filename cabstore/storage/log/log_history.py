"""The log's bids as the engine sees them."""

from collections.abc import Sequence

import numpy as np

from cabstore.feedback import progress
from cabstore.model.columns import Ints
from cabstore.model.offers import Offer, Offers
from cabstore.record.corrections import Corrections

from .chain import BidFields, Position
from .entries import Log

MAX_ROWS_FROM_MEMORY = 1024  # Longer runs of bids are not looked for in the log's cache of rows.


class LogHistory:
    """`between` and `read` give only the bids that stand under these corrections.

    Under limits, offers always come with their bidders.
    """

    def __init__(self, log: Log, corrections: Corrections) -> None:
        self.log, self.corrections = log, corrections
        self._scoring, self._span_type = log.settings.scoring, log.settings.items.span_type
        self._has_limits = bool(log.settings.limits)
        self._imported: Offers | None = None  # The last large commit, all of whose bids stand.

    def remember(self, imported: Offers) -> None:
        """Spare the next fold reading and hashing the many bids that were just committed."""
        self._imported = imported

    def offer(self, bid: int) -> Offer:
        row = self.log.bid(bid)
        score = self._scoring.score(row.span, row.amount)
        bidder = row.bidder if self._has_limits else None
        return Offer(bid, row.span, score, row.group_id or 0, bidder)

    def between(self, after: int, through: int) -> Offers:
        imported = self._imported
        if imported and after < imported.ids[0] and imported.ids[-1] <= through:
            before = self.between(after, imported.ids.item(0) - 1)
            return Offers.join([before, imported, self.between(imported.ids.item(-1), through)])
        if through - after <= MAX_ROWS_FROM_MEMORY:
            rows = self.log.remembered(range(after + 1, through + 1))
            if rows is not None:
                return self.corrections.standing(self.offers(rows))
        return self.read(self.log.position_of(after), self.log.position_of(through))

    def read(self, start: Position, end: Position, with_bidders: bool = False) -> Offers:
        """From the log itself, checking every link of its chain."""
        parts = [self.offers([], with_bidders)]
        with progress("Reading the log", end.bid - start.bid) as advance:
            for rows in self.log.read(start, end):
                parts.append(self.offers(rows, with_bidders))
                advance(len(rows))
        return self.corrections.standing(Offers.join(parts))

    def corrected_spans(self) -> list[int]:
        """The spans of the bids last taken out: the cells where older arrays would differ."""
        return [self.log.bid(bid).span for bid in self.corrections.recent]

    def offers(self, rows: Sequence[BidFields], with_bidders: bool = False) -> Offers:
        columns = [(row[0], row[4], row[6] or 0) for row in rows]
        ids, amounts, groups = np.array(columns, np.int64).reshape(-1, 3).T.copy()
        spans: Ints = np.array([row[3] for row in rows], self._span_type)
        with_bidders = with_bidders or self._has_limits
        bidders = np.array([row[2] for row in rows], object) if with_bidders else None
        return Offers(ids, spans, self._scoring.scores(spans, amounts), groups, bidders)
