"""Theorem 2 applied lazily: exact answers from the arrays plus the bids not yet in them.

For each union U of non-overlapping tail bids the table holds their best sum w(U). Then

    VL(X) = max over U within X of  w(U) + ValueLevel[X - U]

is one gather, whatever the number of items.
"""

from dataclasses import dataclass

import numpy as np

from cabstore.engine.interface import History
from cabstore.errors import DamagedArrays
from cabstore.model.columns import Flags, Ints
from cabstore.model.offers import Offer, Offers

from .cells import Arrays


@dataclass(frozen=True)
class Tail:
    """The table is ordered by last bid id, so the first of equals is the one the tie rule picks.

    Row 0 is the empty combination. `offers` are the tail bids that were live on arrival.
    """

    arrays: Arrays
    offers: tuple[Offer, ...]
    unions: Ints
    sums: Ints
    lasts: Ints

    @classmethod
    def empty(cls, arrays: Arrays) -> "Tail":
        return cls(arrays, (), *np.zeros((3, 1), np.int64))

    def _candidates(self, span: int) -> tuple[Ints, Ints]:
        rows = ((self.unions | span) == span).nonzero()[0]
        return rows, self.sums.take(rows) + self.arrays.values.take(self.unions.take(rows) ^ span)

    def value_level(self, span: int) -> int:
        if not self.offers:
            return int(self.arrays.values[span])
        return int(self._candidates(span)[1].max())

    def plus(self, offer: Offer) -> "Tail":
        """The tail with one more live bid."""
        rows = ((self.unions & offer.span) == 0).nonzero()[0]
        unions, sums = self.unions.take(rows) | offer.span, self.sums.take(rows) + offer.score
        better = (sums > self.arrays.values.take(unions)).nonzero()[0]
        unions, sums = unions.take(better), sums.take(better)
        keep, add = self._prune_dominated_rows(offer, unions, sums)
        return Tail(
            self.arrays,
            (*self.offers, offer),
            np.concatenate((self.unions[keep], unions[add])),
            np.concatenate((self.sums[keep], sums[add])),
            np.concatenate((self.lasts[keep], np.full(np.count_nonzero(add), offer.id))),
        )

    def _prune_dominated_rows(self, offer: Offer, unions: Ints, sums: Ints) -> tuple[Flags, Flags]:
        """Which old and which new rows survive. On one union, the old row wins a tie."""
        keep, add = np.ones(len(self.unions), np.bool_), np.ones(len(unions), np.bool_)
        rivals = ((self.unions & offer.span) == offer.span).nonzero()[0]
        if len(rivals):
            held = self.unions[rivals]
            keep[rivals] = self.sums[rivals] >= offer.score + self.arrays.values[held ^ offer.span]
            _, old, new = np.intersect1d(held, unions, assume_unique=True, return_indices=True)
            add[new] = sums[new] > self.sums[rivals[old]]
            keep[rivals[old]] &= ~add[new]
        return keep, add

    def winners(self, span: int, history: History, folded: int) -> list[int]:
        """The paper's Example 6: take the last winner, and go on with the items it leaves."""
        spans = {offer.id: offer.span for offer in self.offers}
        ids: list[int] = []
        while True:
            rows, levels = self._candidates(span)
            last = int(self.lasts[rows[levels.argmax()]] or self.arrays.lasts[span])
            if not last:
                return sorted(ids)
            ids.append(last)
            taken = spans.get(last) or (history.offer(last).span if last <= folded else -1)
            if taken & ~span:
                raise DamagedArrays
            span ^= taken

    def live(self, offers: Offers) -> Flags:
        """Theorem 3: a standing bid is live if it is still the winner of its own span."""
        live: Flags = self.arrays.lasts[offers.spans] == offers.ids
        threatened = np.zeros(len(offers), np.bool_)
        for offer in self.offers:
            live |= offers.ids == offer.id
            threatened |= offers.spans & offer.span == offer.span
        for row in np.flatnonzero(live & threatened):
            live[row] = self.value_level(int(offers.spans[row])) == offers.scores[row]
        return live
