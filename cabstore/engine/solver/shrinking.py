"""Smaller gains that rank all choices as the scores do.

In a tender without reserves, each unit scores far more than all the differences between bids add
up to, and the relaxation's floats lose those. Any rate that outweighs them will do as well.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer

WORTH_SHRINKING = 16  # By a smaller factor, the floats would gain too little.


class Shrinking(NamedTuple):
    """A total is so many units at `rate`, less a shortfall that is below `small_rate`."""

    rate: int = 1
    small_rate: int = 1

    @classmethod
    def of(cls, items: Bundles, offers: Sequence[Offer]) -> "Shrinking":
        units = [items.count(offer.span) for offer in offers]
        rates = [offer.score // count for offer, count in zip(offers, units, strict=True)]
        rate = max(rates, default=0) + 1
        if rate <= WORTH_SHRINKING * (rate - min(rates, default=0)):
            return cls()
        shortfalls = defaultdict[int, int](int)  # By item: the most for each of its units.
        for offer, own in zip(offers, rates, strict=True):
            for item in items.indices_in(offer.span):
                shortfalls[item] = max(shortfalls[item], rate - own)
        small_rate = 1 + sum(most * items.supply[item] for item, most in shortfalls.items())
        return cls(rate, small_rate) if rate > WORTH_SHRINKING * small_rate else cls()

    def shrunk(self, total: int, upwards: bool = False) -> int:
        """A figure that no choice can total becomes the nearest below it that one can, or above."""
        units, shortfall = -(-total // self.rate), -total % self.rate
        most = self.small_rate - 1 if upwards else self.small_rate  # That is a whole unit fewer.
        return units * self.small_rate - min(shortfall, most)

    def restored(self, total: int) -> int:
        return -(-total // self.small_rate) * self.rate - -total % self.small_rate
