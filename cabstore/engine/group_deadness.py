"""Exact deadness levels in an auction with either-or groups, where the paper's shortcut fails.

A winner within a span may lose its place to its own sibling elsewhere. So the deadness level of X
is not VL(X), but the least that X adds to any other items: the minimum over Y of VL(X + Y) - VL(Y).

Most questions are settled by a lower bound, or by the upper bound VL(X). The rest go to a short
search for such a Y, and only then to a sweep of the arrays.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

import numpy as np

from cabstore.errors import TooHard
from cabstore.model.columns import Flags
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Offers

from .answers import Question
from .arrays.levels import ArrayEngine
from .interface import Engine
from .search_engine import SearchEngine

if TYPE_CHECKING:
    from .branching.book import BranchingBook

CELLS_SWEPT_AT_ONCE = 1 << 14  # Sweeping this many is quicker than even loading the search.
CELLS_PER_SEARCH_STEP = 1 << 21  # A search gets one step for each so many cells that it may spare.
MAX_EFFORT = 64  # The effort halves when a search gives up, and grows back when one finishes.
MAX_LEVELS_REMEMBERED = 1 << 16  # Bounds the memory. A forgotten level only costs another sweep.


class BothEngines(Engine, Protocol):
    """An engine that also gives the arrays and the search themselves."""

    as_of: int

    def has_arrays_ready(self) -> bool: ...

    def ask_arrays_however_long(self, question: Callable[[ArrayEngine], int]) -> int: ...

    def search(self) -> "SearchEngine[BranchingBook]": ...


class GroupDeadness:
    """Serves every point of one history, so that what a sweep finds helps the later ones."""

    def __init__(self, items: Bundles) -> None:
        self._items = items
        # By span: a bid's id, and the exact level just after that bid. A deadness level never
        # falls, so this is a lower bound from that bid on.
        self._levels: dict[int, tuple[int, int]] = {}
        self._effort = MAX_EFFORT  # How many sweeps' worth to search, rather than wait for a fold.

    def level(self, engine: BothEngines, span: int) -> int:
        level = engine.value_level(span).score
        while (lower := self._gain_at_most(engine, span, level - 1, settle_for=-1)) is not None:
            level = lower
        return level

    def level_is_at_most(self, engine: BothEngines, span: int, limit: int) -> bool:
        if engine.value_level(span).score <= limit:
            return True
        return self._gain_at_most(engine, span, limit, settle_for=limit) is not None

    def live(self, engine: BothEngines, offers: Offers) -> Flags:
        """May report a dead bid as live, in the two cases that docs/either-or.md names."""
        live = np.zeros(len(offers), np.bool_)
        for row, offer in sorted(enumerate(offers.rows()), key=lambda pair: pair[1].score):
            is_best = offer.score >= engine.value_level(offer.span).score
            if is_best and engine.winners(offer.span).ids == [offer.id]:
                live[row] = True
            elif offer.score >= self._lower_bound(engine, offer.span):
                live[row] = _may_win(engine, offer) and self.level_is_at_most(
                    engine, offer.span, offer.score
                )
        return live

    def _lower_bound(self, engine: BothEngines, span: int) -> int:
        as_of, level = self._levels.get(span, (0, 0))
        return level if as_of <= engine.as_of else 0

    def _gain_at_most(
        self, engine: BothEngines, span: int, limit: int, settle_for: int
    ) -> int | None:
        """What the span adds to some other items, if that can be as little as `limit`.

        A sweep goes on for a lower gain until it has one as low as `settle_for`.
        """
        lower_bound = self._lower_bound(engine, span)
        if limit < lower_bound:
            return None
        is_ready, cells = engine.has_arrays_ready(), 1 << len(self._items) - self._items.count(span)
        if cells > CELLS_SWEPT_AT_ONCE or not is_ready:
            cost = cells if is_ready else self._effort << len(self._items)
            try:
                steps = 1 + cost // CELLS_PER_SEARCH_STEP
                found = _search_for_gain(engine.search(), span, limit, steps)
            except TooHard:
                if not is_ready:
                    self._effort -= self._effort // 2
            else:
                self._effort = min(MAX_EFFORT, self._effort + (not is_ready))
                return found
        stop_at = max(lower_bound, settle_for)
        gain = engine.ask_arrays_however_long(lambda one: one.least_gain(span, stop_at))
        if gain > settle_for:  # Then it is the level itself.
            if len(self._levels) >= MAX_LEVELS_REMEMBERED:
                self._levels.clear()
            self._levels[span] = engine.as_of, gain
        return gain if gain <= limit else None


def _search_for_gain(
    engine: "SearchEngine[BranchingBook]", span: int, limit: int, max_steps: int
) -> int | None:
    """What the span adds to some set of other bids, if it can be as little as `limit`.

    Start with no other bids. The best way to add the span to them can be spoilt only by one more
    that is a sibling of a bid it uses, so try each such. Raises TooHard after `max_steps`.
    """
    items = engine.book.items
    untried, seen = [frozenset[Offer]()], set()
    for _ in range(max_steps):
        others = untried.pop()
        taken = items.together([span, *(offer.span for offer in others)])
        worth = sum(offer.score for offer in others)
        if engine.deadness_level(taken).score - worth <= limit:
            best = engine.best(Question(taken))
            if best.total - worth <= limit:
                return best.total - worth
            groups = {offer.group for offer in best.offers} - {offer.group for offer in others}
            for sibling in engine.book.alternatives(groups, engine.count):
                more = others | {sibling}
                if not items.shared(sibling.span, taken) and more not in seen:
                    seen.add(more)
                    untried.append(more)
        if not untried:
            return None
    raise TooHard


def _may_win(engine: BothEngines, offer: Offer) -> bool:
    try:
        return engine.search().is_live(offer) is not False
    except TooHard:
        return True
