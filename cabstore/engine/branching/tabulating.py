"""The paper's arrays in memory, for a book of few items and many bids, where branching is slow."""

import threading
from collections.abc import Sequence

from cabstore.engine.arrays.cells import Arrays
from cabstore.engine.arrays.folding import ArrayUpdater
from cabstore.engine.arrays.levels import ArrayEngine, Folded
from cabstore.model.offers import Offer, Offers

MAX_ITEMS = 22  # 48 MiB.
MIN_BIDS = 500


class Table:
    """Holds the first rows of one book: as many as the last question counted."""

    def __init__(self, item_count: int, rows: Sequence[Offer]) -> None:
        self._item_count, self._rows, self._mutex = item_count, rows, threading.Lock()
        self._updater: ArrayUpdater | None = None
        self._held = Offers.of([])

    def suits(self, count: int) -> bool:
        return self._item_count <= MAX_ITEMS and count >= MIN_BIDS

    def winners(self, span: int, count: int) -> list[int]:
        with self._mutex:
            updater, self._updater = self._updater, None  # An interruption leaves it half-written.
            if updater is None or count < len(self._held):
                self._held = Offers.of([])
                updater = ArrayUpdater(Arrays.zeros(1 << self._item_count), self._held, 0, False)
            if count > len(self._held):
                added = Offers.of(self._rows[len(self._held) : count])
                self._held = updater.history = Offers.join([self._held, added])
                through = added.ids.item(-1)
                updater.add(updater.offers_that_matter(through, frozenset()), through)
            self._updater, through, has_groups = updater, updater.through, updater.has_groups
            folded = Folded(updater.arrays, self._held, through, has_groups, lambda: True)
            return ArrayEngine(folded).winners(span).ids
