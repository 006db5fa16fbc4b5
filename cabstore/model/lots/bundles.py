"""The one home of what a bundle is. Outside the engines' kernels, a span is opaque: ask here."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TypeVar

import numpy as np

from cabstore.model.columns import Flags, Ints

MAX_ARRAY_ITEMS = 32  # Also the most whose spans are kept as 64-bit integers.
MAX_SMALL_ITEMS = 256  # With more, an auction is large. Its log differs, so this can never change.
SPANS_REMEMBERED = 1 << 16

Spans = TypeVar("Spans", int, Ints)  # One span, or a column of them.


class Bundles:
    """The bundles of so many items, each as a span: an integer in which item i is bit i.

    `Supplies` answers the same questions where an item comes in several units.
    """

    has_supply = False

    def __init__(self, item_count: int) -> None:
        self._item_count, self.everything = item_count, (1 << item_count) - 1
        self.supply, self.cells = (1,) * item_count, 1 << item_count
        self.is_wide = item_count > MAX_ARRAY_ITEMS
        self.is_large = item_count > MAX_SMALL_ITEMS
        self.suits_arrays = not self.is_wide
        self.span_type = object if self.is_wide else int  # What a column of spans holds.
        if self.is_large:  # A span is then too long to keep once for each bid on it.
            self._listed_span = lru_cache(SPANS_REMEMBERED)(self._span_of_list)

    def __len__(self) -> int:
        return self._item_count

    def single(self, index: int) -> int:
        """The span of one unit of the item with this index."""
        return 1 << index

    def indices_in(self, span: int) -> list[int]:
        """Of the items that it holds, in order."""
        indices = []
        while span:
            indices.append(highest := span.bit_length() - 1)
            span ^= 1 << highest
        return indices[::-1]

    def as_logged(self, span: int) -> int | str:
        """In a large auction, the indices of its items, each with any quantity: 3,17:2."""
        if not self.is_large:
            return span
        held = self.quantities(span).items()
        return ",".join(str(index) if units == 1 else f"{index}:{units}" for index, units in held)

    def from_log(self, logged: int | str) -> int:
        """Raises ValueError if it is no span."""
        return self._listed_span(logged) if self.is_large else int(logged)

    def _span_of_list(self, text: str) -> int:
        parts = [part.partition(":") for part in text.split(",")]
        if not all(0 <= int(index) < len(self) for index, _, _ in parts):
            raise ValueError(text)
        return sum(self.single(int(index)) * int(units or 1) for index, _, units in parts)

    def quantities(self, span: int) -> dict[int, int]:
        """By the indices of the items that it holds. Not to be changed."""
        return dict.fromkeys(self.indices_in(span), 1)

    def whole(self, span: int) -> int:
        """The whole supply of the items that it holds."""
        return sum(self.single(index) * self.supply[index] for index in self.indices_in(span))

    def count(self, span: int) -> int:
        """Of its units."""
        return span.bit_count()

    def holds_most(self, span: int) -> bool:
        """Whether it has at least half as many units as there are items."""
        return 2 * self.count(span) >= len(self)

    def counts(self, spans: Ints) -> Ints:
        return np.bitwise_count(spans).astype(np.int64)

    def sum_over(self, span: int, by_item: Sequence[int]) -> int:
        return sum(map(by_item.__getitem__, self.indices_in(span)))

    def sums_over(self, spans: Ints, by_item: Sequence[int]) -> Ints:
        if self.is_large:  # Bids on one bundle mostly share one object, which is quick to look up.
            listed = spans.tolist()
            sums_by_id = {
                key: self.sum_over(s, by_item) for key, s in {id(s): s for s in listed}.items()
            }
            return np.array([sums_by_id[id(span)] for span in listed], np.int64)
        if self.is_wide or len(spans) < len(by_item):
            return np.array([self.sum_over(span, by_item) for span in spans.tolist()], np.int64)
        sums = np.zeros_like(spans)
        for index, value in enumerate(by_item):
            sums += value * (spans >> index & 1)
        return sums

    def fits(self, span: int, room: int) -> bool:
        return not span & ~room

    def which_fit(self, spans: Ints, room: int) -> Flags:
        return np.asarray(spans & ~room == 0, np.bool_)

    def shared(self, one: Spans, other: int) -> Spans:
        """What both hold."""
        return one & other

    def together(self, spans: Iterable[int]) -> int:
        """Of spans that fit side by side."""
        return sum(spans)

    def each_together(self, parts: Ints, starts: Ints) -> Ints:
        """For each run of parts, their span, or -1 if two share an item or one is -1 itself."""
        unions = np.bitwise_or.reduceat(parts, starts)
        return np.where((unions == np.add.reduceat(parts, starts)) & (unions > 0), unions, -1)

    def left_of(self, room: int, *taken: int) -> int:
        """Once these, which fit in it side by side, are taken out."""
        return room - sum(taken)
