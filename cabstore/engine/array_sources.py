"""Keeping arrays in step with a history, whether or not the items have a supply."""

import threading
from collections import deque
from collections.abc import Callable, Set

from cabstore.model.lots.bundles import Bundles
from cabstore.model.lots.supplies import Supplies

from .arrays import folding
from .arrays.cells import Arrays
from .arrays.folding import ArrayUpdater
from .arrays.levels import ArrayEngine, Folded
from .interface import History, Verdict
from .supply.levels import SupplyEngine
from .supply.updating import SupplyUpdater


def updater_for(
    items: Bundles, arrays: Arrays, history: History, through: int = 0, has_groups: bool = False
) -> ArrayUpdater:
    if isinstance(items, Supplies):
        return SupplyUpdater(items, arrays, history, through)
    return ArrayUpdater(arrays, history, through, has_groups)


class TailKeeper:
    """Follows the log with one tail, so that each new engine adds only the newest bids to it."""

    def __init__(self, items: Bundles, folded: Folded) -> None:
        self._items, self.folded = items, folded
        self.latest = self._first_engine()
        self.overflowed_at: int | None = None  # From this bid on, only a fold will do.
        self.met_a_group = folded.has_groups
        self._earlier = deque[ArrayEngine](maxlen=self.latest.earlier_ones_kept)

    def _first_engine(self) -> ArrayEngine:
        if isinstance(self._items, Supplies):
            return SupplyEngine(self._items, self.folded)
        return ArrayEngine(self.folded)

    def fold_is_due(self, entries_behind: int) -> bool:
        if self.latest.is_full:
            return True
        if self.overflowed_at is not None:
            return entries_behind >= folding.MAX_ENTRIES_BEHIND_WITH_GROUPS or not self.met_a_group
        if self.latest.tail.offers:
            return entries_behind >= folding.MAX_ENTRIES_BEHIND
        return entries_behind >= folding.MAX_DEAD_ENTRIES_BEHIND

    def at(self, as_of: int) -> ArrayEngine | None:
        engine = self.latest
        if engine.as_of == as_of:
            return engine
        if as_of < self.folded.through or as_of >= (self.overflowed_at or as_of + 1):
            return None
        if as_of < engine.as_of:
            earlier = (one for one in self._earlier if one.as_of <= as_of)
            engine = next(earlier, None) or self._first_engine()
        if folding.too_many_for_a_tail(as_of - engine.as_of):
            return self._advance(None, as_of)
        offers = self.folded.history.between(engine.as_of, as_of)
        self.met_a_group = self.met_a_group or bool(offers.groups.any())
        return self._advance(engine.with_offers(offers, as_of), as_of)

    def take(self, after: int, verdict: Verdict) -> None:
        if self.latest.as_of == after:
            self.met_a_group = self.met_a_group or bool(verdict.offers[0].group)
            self._advance(self.latest.after(verdict), verdict.offers[-1].id)

    def _advance(self, engine: ArrayEngine | None, as_of: int) -> ArrayEngine | None:
        if as_of > self.latest.as_of:
            if engine:
                self._earlier.appendleft(self.latest)
                self.latest = engine
            else:
                self.overflowed_at = min(as_of, self.overflowed_at or as_of)
        return engine


class PrivateArrays:
    """An `ArraySource` apart from the store's files, whose arrays are made only if needed.

    It is cheapest when asked for later and later points, since going back means starting again.
    """

    def __init__(self, items: Bundles, history: History, make_zeros: Callable[[], Arrays]) -> None:
        self._items, self._history, self._make_zeros = items, history, make_zeros
        self._updater: ArrayUpdater | None = None
        self._tails: TailKeeper | None = None
        self._mutex, self._are_unchanged = threading.RLock(), threading.Event()

    def ready(self, as_of: int) -> ArrayEngine | None:
        with self._mutex:
            return self._tails.at(as_of) if self._tails else None

    def wait_for(self, as_of: int, known_dead: Set[int]) -> ArrayEngine:
        with self._mutex:
            if engine := self.ready(as_of):
                return engine
            self._are_unchanged.clear()
            updater, self._updater, self._tails = self._updater, None, None
            if updater is None or updater.through > as_of:
                updater = None  # Frees the old arrays first.
                updater = updater_for(self._items, self._make_zeros(), self._history)
            updater.add(updater.offers_that_matter(as_of, known_dead), as_of)
            self._are_unchanged = threading.Event()
            self._are_unchanged.set()
            is_current = self._are_unchanged.is_set
            folded = Folded(updater.arrays, self._history, as_of, updater.has_groups, is_current)
            self._updater, self._tails = updater, TailKeeper(self._items, folded)
            return self._tails.latest

    def take(self, after: int, verdict: Verdict) -> None:
        with self._mutex:
            if self._tails:
                self._tails.take(after, verdict)
