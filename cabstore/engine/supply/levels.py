"""Computes levels and winners from the arrays and the bids that they do not hold yet."""

import threading
import weakref
from collections import deque
from collections.abc import Sequence

import numpy as np

from cabstore.engine.arrays import folding
from cabstore.engine.arrays.levels import ArrayEngine, Folded
from cabstore.engine.interface import Award, History, Level, Liveness, Verdict
from cabstore.model.columns import Ints
from cabstore.model.lots.supplies import Supplies
from cabstore.model.offers import Offer, Offers

from . import tracing
from .updating import arrivals, sweeper_for

# Every new process sweeps once for each bid since the checkpoint. These bound that work.
MAX_CELLS_SWEPT = 1 << 24
MIN_BIDS_BEHIND = 8
# In the copies that are kept for threads that are a little behind. More would crowd the cache.
MAX_CELLS_KEPT = 1 << 19


class _Values:
    """ValueLevel with some later bids. They are applied to a copy, once someone asks."""

    def __init__(
        self, items: Supplies, cells: Ints, later: Sequence[Offer], spare: deque[Ints]
    ) -> None:
        self._items, self._state, self._mutex = items, (cells, tuple(later)), threading.Lock()
        self._spare = spare  # A dropped copy's memory. Faulting new pages in costs a whole sweep.

    def plus(self, offers: Sequence[Offer]) -> "_Values":
        cells, later = self._state
        return _Values(self._items, cells, (*later, *offers), self._spare) if offers else self

    def cells(self) -> Ints:
        with self._mutex:
            old, later = self._state
            if groups := arrivals(later):
                sweeper, new = sweeper_for(self._items, len(groups)), self._unused_cells()
                for group in groups:
                    sweeper.offer(self._items, new, None, old, group)
                    old = new
                self._state = new, ()
            return old

    def _unused_cells(self) -> Ints:
        try:
            memory = self._spare.pop()
        except IndexError:
            memory = np.empty(self._items.cells, np.int64)
        weakref.finalize(cells := memory[:], self._spare.append, memory)
        return cells


class _Contenders:
    """The bids that may still win, so that neither the log nor a dead bid is gone through twice."""

    def __init__(self, items: Supplies, history: History) -> None:
        self._items, self._history = items, history
        self._known = 0, Offers.of([]), True  # As of which bid, and whether all of them are live.

    def at(self, as_of: int) -> Offers:
        through, offers, _ = self._known
        if as_of < through:
            return self._history.between(0, as_of)
        if as_of > through:
            offers = Offers.join([offers, self._history.between(through, as_of)])
            self._known = as_of, offers, False
        return offers

    def live_at(self, as_of: int) -> Offers:
        through, offers, are_live = self._known
        if through != as_of or not are_live:
            offers = tracing.live_among(self._items, self.at(as_of))
            if as_of >= self._known[0]:
                self._known = as_of, offers, True
        return offers


class SupplyEngine(ArrayEngine):
    """A bid can win beside a rival on its own bundle, so its own cell settles nothing.

    No table of combinations stands in for the recent bids, since a deadness level needs every cell.
    """

    def __init__(
        self, items: Supplies, folded: Folded, earlier: "SupplyEngine | None" = None
    ) -> None:
        super().__init__(folded)
        self._items, self.earlier_ones_kept = items, min(16, MAX_CELLS_KEPT // items.cells)
        self._values: _Values = (
            earlier._values
            if earlier
            else _Values(items, folded.arrays.values, (), deque(maxlen=1))
        )
        self._deadness_levels: dict[int, int] = {}  # By span. A bid often follows its quote.
        self._contenders: _Contenders = (
            earlier._contenders if earlier else _Contenders(items, folded.history)
        )

    @property
    def _most_behind(self) -> int:
        affordable = min(MAX_CELLS_SWEPT // self._items.cells, folding.MAX_TAIL_CHECKS)
        return max(MIN_BIDS_BEHIND, affordable)

    @property
    def is_full(self) -> bool:
        return self.as_of - self.folded.through >= self._most_behind

    def _with(self, offers: Sequence[Offer], as_of: int) -> "SupplyEngine":
        engine = SupplyEngine(self._items, self.folded, self)
        engine.as_of, engine._values = as_of, self._values.plus(offers)
        return engine

    def after(self, verdict: Verdict) -> "SupplyEngine":
        engine = self._with(verdict.live, verdict.offers[-1].id)
        engine._winners = None if verdict.winner else self._winners
        return engine

    def with_offers(self, offers: Offers, as_of: int) -> "SupplyEngine | None":
        return self._with(offers.rows(), as_of) if len(offers) <= 2 * self._most_behind else None

    def value_level(self, span: int) -> Level:
        return Level(self._values.cells().item(span))

    def least_gain(self, span: int, stop_at: int) -> int:
        return sweeper_for(self._items, 1).least_gain(
            self._items, self._values.cells(), span, stop_at
        )

    def deadness_level(self, span: int) -> Level:
        if span not in self._deadness_levels:
            self._deadness_levels[span] = self.least_gain(span, 0)
        return Level(self._deadness_levels[span])

    def would_live(self, offer: Offer) -> bool:
        if offer.score > min(self.value_level(offer.span), self.winning_level(offer.span)).score:
            return True
        if offer.span in self._deadness_levels:
            return offer.score > self._deadness_levels[offer.span]
        return offer.score > self.least_gain(offer.span, offer.score - 1)

    def winners(self, span: int) -> Award:
        ids = self._winners if span == self._everything else None
        if ids is None:
            offers = self._contenders.at(self.as_of)
            ids = tracing.winners(self._items, self._values.cells(), offers, span)
        if span == self._everything:
            self._winners = ids
        return Award(ids, self.value_level(span))

    def live(self, offers: Offers) -> Liveness:
        return Liveness(np.isin(offers.ids, self._contenders.live_at(self.as_of).ids))
