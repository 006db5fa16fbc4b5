"""The one mapping between money and the engine's scores, for reserves and tenders.

A bid's surplus is its amount less its items' reserves, or in a tender the reverse. The engine
maximises score, which is the surplus itself unless there are reserves. Then it is the surplus
times a scale plus the number of reserved units in the bid, so that selling at exactly the reserve
beats not selling, while no number of items outweighs one unit of money.

A tender without reserves values each unit at more than any award can cost. The greatest surplus
then serves the most units, at the least cost.
"""

from dataclasses import dataclass
from functools import cached_property

from cabstore.model.columns import Ints
from cabstore.model.lots.bundles import Bundles

# Each is twice the most items that such an auction has, so that a difference of two counts stays
# within half a unit of money. Stored arrays hold scores, so the narrow one can never change.
NARROW_SCALE, WIDE_SCALE = 64, 512


def scale_for(items: Bundles) -> int:
    if items.has_supply or items.is_large:
        return 2 * sum(items.supply) + 2
    return WIDE_SCALE if items.is_wide else NARROW_SCALE


@dataclass(frozen=True)
class Scoring:
    """Amounts are in the smallest unit. Without reserves, a score is the amount."""

    items: Bundles
    reserves: tuple[int, ...] = ()  # By item; empty if there are none.
    reverse: bool = False
    lot_worth: int = 0  # In a tender without reserves, what stands for each unit's reserve.

    @cached_property
    def _is_reserved(self) -> tuple[int, ...]:
        return tuple(int(reserve > 0) for reserve in self.reserves)

    @cached_property
    def _reserves_above_zero(self) -> list[int]:
        """One for each unit."""
        pairs = zip(self.reserves, self.items.supply, strict=True)
        return sorted(reserve for reserve, units in pairs if reserve for _ in range(units))

    @cached_property
    def _offsets(self) -> tuple[int, ...]:
        """What each item adds to a score: a count if it has a reserve, less that reserve."""
        pairs = zip(self._is_reserved, self.reserves, strict=True)
        return tuple(count - self._sign * self._scale * reserve for count, reserve in pairs)

    @cached_property
    def _scale(self) -> int:
        return scale_for(self.items)

    @property
    def _sign(self) -> int:
        return -1 if self.reverse else 1

    def reserve(self, span: int) -> int:
        if self.lot_worth:
            return self.lot_worth * self.items.count(span)
        return self.items.sum_over(span, self.reserves) if self.reserves else 0

    def surplus(self, span: int, amount: int) -> int:
        return self._sign * (amount - self.reserve(span))

    def amount(self, span: int, surplus: int) -> int:
        return self.reserve(span) + self._sign * surplus

    def amount_at(self, span: int, level: int) -> int:
        """The money that a score or a level on this span stands for."""
        return self.amount(span, self.surplus_in(level))

    def score(self, span: int, amount: int) -> int:
        """Negative for a bid that does not meet the reserve."""
        if not self.reserves:
            return self.surplus(span, amount)
        return self._sign * self._scale * amount + self.items.sum_over(span, self._offsets)

    def scores(self, spans: Ints, amounts: Ints) -> Ints:
        if self.lot_worth:
            return self.lot_worth * self.items.counts(spans) - amounts
        if not self.reserves:
            return amounts
        return self._sign * self._scale * amounts + self.items.sums_over(spans, self._offsets)

    def score_of(self, surplus: int) -> int:
        """What this much more surplus adds to a score."""
        return surplus * self._scale if self.reserves else surplus

    def surplus_in(self, level: int) -> int:
        """The money in a level. A level is a difference, so its count of items may be negative."""
        return (level + self._scale // 2 - 1) // self._scale if self.reserves else level

    def amounts_in(self, total: int) -> int | None:
        """The sum of the winning amounts, if all choices with this total share it."""
        if not self.reserves:
            return -total % self.lot_worth if self.lot_worth else total
        count, reserves = total % self._scale, self._reserves_above_zero
        if count == len(reserves) or reserves[0] == reserves[-1]:
            return sum(reserves[:count]) + self._sign * self.surplus_in(total)
        return None

    def lots_in(self, total: int) -> int:
        """How many units an award serves, in a tender without reserves."""
        return -(-total // self.lot_worth)

    def gap(self, total: int, bound: int) -> int:
        """By how much money another award may be better. If it may serve more lots, by all."""
        gap = max(0, self.surplus_in(bound) - self.surplus_in(total))
        return min(gap, -total % self.lot_worth) if self.lot_worth else gap

    def surplus_to_beat(self, span: int, level: int) -> int:
        """The least surplus whose score is above a level."""
        if not self.reserves:
            return level + 1
        return max(0, (level - self.items.sum_over(span, self._is_reserved)) // self._scale + 1)
