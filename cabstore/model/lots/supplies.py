"""Bundles where items come in several units: a span is then a number in mixed radix."""

from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import mul
from typing import Any

import numpy as np

from cabstore.model.columns import Flags, Ints

from .bundles import MAX_ARRAY_ITEMS, Bundles, Spans

MAX_UNITS = 100_000  # Of all items together. Each may win a bid, and their total must fit 64 bits.
MAX_ARRAY_CELLS = 1 << 27  # Recent bids are applied to a copy of ValueLevel, so it must fit memory.


class Supplies(Bundles):
    """A span is the sum of each item's quantity times its stride. With supplies of 1, a bitmap.

    So taking one bundle out of another is still a subtraction.
    """

    has_supply = True

    def __init__(self, supply: list[int]) -> None:
        super().__init__(len(supply))
        self.supply = tuple(supply)
        *self.strides, self.cells = accumulate((units + 1 for units in supply), mul, initial=1)
        self.everything, self.is_wide = self.cells - 1, self.cells > 1 << MAX_ARRAY_ITEMS
        self.span_type = object if self.is_wide else int
        self.suits_arrays = self.cells <= MAX_ARRAY_CELLS
        self._remembered_quantities = lru_cache(1 << 16)(self._quantities)

    def single(self, index: int) -> int:
        return self.strides[index]

    def quantities(self, span: int) -> dict[int, int]:
        return self._remembered_quantities(span)

    def _quantities(self, span: int) -> dict[int, int]:
        found = []
        while span > 0:  # From the last item that it holds, so that the others cost nothing.
            index = bisect_right(self.strides, span) - 1
            quantity, span = divmod(span, self.strides[index])
            found.append((index, quantity))
        return dict(reversed(found))

    def table(self, spans: Any) -> Ints:
        """A row of quantities for each span."""
        strides, radices = np.array(self.strides, self.span_type), np.array(self.supply) + 1
        quantities = np.asarray(spans, self.span_type)[..., None] // strides % radices
        return np.asarray(quantities, np.int64)

    def spans_of(self, table: Ints) -> Any:
        """The reverse of `table`."""
        return table.astype(self.span_type) @ np.array(self.strides, self.span_type)

    def indices_in(self, span: int) -> list[int]:
        return list(self.quantities(span))

    def count(self, span: int) -> int:
        return sum(self.quantities(span).values())

    def counts(self, spans: Ints) -> Ints:
        if self.is_wide:
            return np.array(list(map(self.count, spans.tolist())), np.int64)
        return np.asarray(self.table(spans).sum(axis=1))

    def sum_over(self, span: int, by_item: Any) -> int:
        return sum(by_item[index] * units for index, units in self.quantities(span).items())

    def sums_over(self, spans: Ints, by_item: Any) -> Ints:
        if self.is_wide:
            return super().sums_over(spans, by_item)
        return self.table(spans) @ np.array(by_item, np.int64)

    def fits(self, span: int, room: int) -> bool:
        held = self.quantities(span).items()
        if self.is_large and room != self.everything:  # Most of the room's items are of no concern.
            return all(units <= room // self.strides[i] % (self.supply[i] + 1) for i, units in held)
        free = self.quantities(room)
        return all(units <= free.get(index, 0) for index, units in held)

    def which_fit(self, spans: Ints, room: int) -> Flags:
        if self.is_wide:
            return np.array([self.fits(span, room) for span in spans.tolist()], np.bool_)
        return np.asarray((self.table(spans) <= self.table(room)).all(axis=1))

    def shared(self, one: Spans, other: int) -> Spans:
        if not isinstance(one, int) and self.is_wide:
            return np.array([self.shared(span, other) for span in one.tolist()], object)
        if not isinstance(one, int):
            return np.asarray(self.spans_of(np.minimum(self.table(one), self.table(other))))
        fewer, held = sorted((self.quantities(one), self.quantities(other)), key=len)
        both, strides = fewer.items(), self.strides
        return sum(min(units, held.get(index, 0)) * strides[index] for index, units in both)

    def each_together(self, parts: Ints, starts: Ints) -> Ints:
        """As in `Bundles`: two parts may not name the same item."""
        if self.is_wide:
            runs = pairwise([*starts.tolist(), len(parts)])
            return np.array([self._joined(parts[a:b].tolist()) for a, b in runs], object)
        unknown, table = np.logical_or.reduceat(parts < 0, starts), self.table(parts)
        repeated = (np.add.reduceat((table > 0).astype(np.int64), starts) > 1).any(axis=1)
        sums = np.add.reduceat(parts, starts)
        return np.where(unknown | repeated | (sums <= 0), -1, sums)

    def _joined(self, parts: list[int]) -> int:
        held = [index for part in parts for index in self.quantities(part)]
        return sum(parts) if min(parts) >= 0 and 0 < len(held) == len(set(held)) else -1
