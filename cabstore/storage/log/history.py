"""The log's bids as the engine sees them."""

from collections.abc import Sequence

import numpy as np

from cabstore.feedback import progress
from cabstore.model.corrections import Corrections
from cabstore.model.offers import Offer, Offers
from cabstore.model.scoring import Scoring

from .chain import BidFields, Position
from .entries import Log


class LogHistory:
    """`through` and `between` give only the bids that stand under these corrections."""

    def __init__(self, log: Log, scoring: Scoring, corrections: Corrections) -> None:
        self.log, self._scoring, self.corrections = log, scoring, corrections

    def offer(self, bid: int) -> Offer:
        row = self.log.bid(bid)
        return Offer(bid, row.span, self._scoring.score(row.span, row.amount), row.group_id or 0)

    def through(self, bid: int) -> Offers:
        return self.between(self.log.start, self.log.position_of(bid))

    def between(self, start: Position, end: Position) -> Offers:
        parts = []
        with progress("Reading the log", end.bid - start.bid) as advance:
            for rows in self.log.read(start, end):
                parts.append(self.offers(rows))
                advance(len(rows))
        return self.corrections.standing(Offers.join(parts))

    def corrected_spans(self) -> list[int]:
        """The spans of the bids last taken out: the cells where older arrays would differ."""
        return [self.log.bid(bid).span for bid in self.corrections.recent]

    def offers(self, rows: Sequence[BidFields]) -> Offers:
        columns = [(row[0], row[3], row[4], row[6] or 0) for row in rows]
        ids, spans, amounts, groups = np.array(columns, np.int64).reshape(-1, 4).T.copy()
        return Offers(ids, spans, self._scoring.scores(spans, amounts), groups)
