"""The one mapping between money and the engine's scores, for reserves and tenders.

A bid's surplus is its amount less its items' reserves, or in a tender the reverse. The engine
maximises score, which is the surplus itself unless there are reserves. Then it is the surplus
times a scale plus the number of reserved items in the bid, so that selling at exactly the reserve
beats not selling, while no number of items outweighs one unit of money.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cabstore.model.columns import Ints
from cabstore.model.lots.items import MAX_ARRAY_ITEMS, items_in

# Twice the most items, narrow and wide. Stored arrays hold scores, so the first is in their format.
NARROW_SCALE, WIDE_SCALE = 64, 512


@dataclass(frozen=True)
class Scoring:
    """Amounts are in the smallest unit. With the defaults, a score is the amount."""

    reserves: tuple[int, ...] = ()  # By item; empty if there are none.
    reverse: bool = False

    @cached_property
    def _reserved_items(self) -> int:
        return sum(1 << item for item, reserve in enumerate(self.reserves) if reserve)

    @property
    def _scale(self) -> int:
        return WIDE_SCALE if len(self.reserves) > MAX_ARRAY_ITEMS else NARROW_SCALE

    @property
    def _sign(self) -> int:
        return -1 if self.reverse else 1

    def reserve(self, span: int) -> int:
        return sum(self.reserves[item] for item in items_in(span & self._reserved_items))

    def surplus(self, span: int, amount: int) -> int:
        return self._sign * (amount - self.reserve(span))

    def amount(self, span: int, surplus: int) -> int:
        return self.reserve(span) + self._sign * surplus

    def score(self, span: int, amount: int) -> int:
        """Negative for a bid that does not meet the reserve."""
        if not self.reserves:
            return amount
        return self.surplus(span, amount) * self._scale + (span & self._reserved_items).bit_count()

    def scores(self, spans: Ints, amounts: Ints) -> Ints:
        if not self.reserves:
            return amounts
        if spans.dtype == object or len(spans) < len(self.reserves):
            return np.array(list(map(self.score, spans.tolist(), amounts.tolist())), np.int64)
        surpluses = amounts.copy()
        for item, reserve in enumerate(self.reserves):
            surpluses -= reserve * (spans >> item & 1)
        reserved = np.bitwise_count(spans & self._reserved_items)
        scores: Ints = self._sign * surpluses * self._scale + reserved
        return scores

    def surplus_in(self, level: int) -> int:
        """The money in a level. A level is a difference, so its count of items may be negative."""
        return (level + self._scale // 2 - 1) // self._scale if self.reserves else level

    def surplus_to_beat(self, span: int, level: int) -> int:
        """The least surplus whose score is above a level."""
        if not self.reserves:
            return level + 1
        return max(0, (level - (span & self._reserved_items).bit_count()) // self._scale + 1)
