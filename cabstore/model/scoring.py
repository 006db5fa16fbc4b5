"""The one mapping between money and the engine's scores, for reserves and tenders.

A bid's surplus is its amount less its items' reserves, or in a tender the reverse. The engine
maximises score, which is the surplus itself unless there are reserves. Then it is the surplus
times SCALE plus the number of reserved items in the bid, so that selling at exactly the reserve
beats not selling, while no number of items outweighs one unit of money.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .columns import Ints

SCALE = 64  # Twice the most items. Stored arrays hold scores, so this is part of their format.
MAX_DIGITS_WITH_RESERVES = 15  # So that 32 scaled amounts still fit a signed 64-bit integer.


@dataclass(frozen=True)
class Scoring:
    """Amounts are in the smallest unit. With the defaults, a score is the amount."""

    reserves: tuple[int, ...] = ()  # By item; empty if there are none.
    reverse: bool = False

    @cached_property
    def _reserved_items(self) -> int:
        return sum(1 << item for item, reserve in enumerate(self.reserves) if reserve)

    @property
    def _sign(self) -> int:
        return -1 if self.reverse else 1

    def reserve(self, span: int) -> int:
        return sum(reserve for item, reserve in enumerate(self.reserves) if span >> item & 1)

    def surplus(self, span: int, amount: int) -> int:
        return self._sign * (amount - self.reserve(span))

    def amount(self, span: int, surplus: int) -> int:
        return self.reserve(span) + self._sign * surplus

    def score(self, span: int, amount: int) -> int:
        """Negative for a bid that does not meet the reserve."""
        if not self.reserves:
            return amount
        return self.surplus(span, amount) * SCALE + (span & self._reserved_items).bit_count()

    def scores(self, spans: Ints, amounts: Ints) -> Ints:
        if not self.reserves:
            return amounts
        surpluses = amounts.copy()
        for item, reserve in enumerate(self.reserves):
            surpluses -= reserve * (spans >> item & 1)
        reserved = np.bitwise_count(spans & self._reserved_items)
        scores: Ints = self._sign * surpluses * SCALE + reserved
        return scores

    def surplus_in(self, level: int) -> int:
        """The money in a level. A level is a difference, so its count of items may be negative."""
        return (level + SCALE // 2 - 1) // SCALE if self.reserves else level

    def surplus_to_beat(self, span: int, level: int) -> int:
        """The least surplus whose score is above a level."""
        if not self.reserves:
            return level + 1
        return max(0, (level - (span & self._reserved_items).bit_count()) // SCALE + 1)
