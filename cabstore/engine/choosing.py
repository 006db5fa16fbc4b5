"""The one place that decides who answers: the arrays, or a search through the sparse tables.

The arrays answer if they and their tail hold the bids in question. If they are behind, or being
written, or absent, the search answers, as long as it is likely to be quicker than waiting for them.
Both are exact, so the choice changes no answer. Neither knows of limits per bidder, so those have
an engine of their own.
"""

from collections.abc import Callable, Sequence, Set
from functools import partial
from time import monotonic
from typing import TYPE_CHECKING, Protocol, TypeVar

from cabstore.errors import StoreError, TooHard
from cabstore.model.columns import Flags
from cabstore.model.limits import NO_LIMITS, Limits
from cabstore.model.offers import Offer, Offers

from . import time_limit
from .arrays.levels import ArrayEngine
from .group_deadness import Findings, GroupDeadness
from .interface import Engine, History, Verdict
from .preloading import load_search

if TYPE_CHECKING:
    from .sparse.levels import Search, SparseEngine

CELLS_PER_BID_SEARCHED = 2000  # Filling this many cells costs what one more bid costs a search.
MAX_KNOWN_DEAD = 1 << 16

Answer = TypeVar("Answer")


class ArraySource(Protocol):
    """The store's files, or arrays of one's own."""

    def ready(self, as_of: int) -> ArrayEngine | None:
        """An engine for the bids up to this id, if one can be had without writing a cell."""

    def wait_for(self, as_of: int, known_dead: Set[int]) -> ArrayEngine:
        """Such an engine, after whatever fold or rebuild that takes."""

    def take(self, after: int, verdict: Verdict) -> None: ...


class Engines:
    """Gives an engine for any point of a history. Threads may share it."""

    def __init__(
        self,
        item_count: int,
        history: History,
        arrays: ArraySource | None,
        limits: Limits = NO_LIMITS,
    ) -> None:
        self.item_count, self.history, self.arrays = item_count, history, arrays
        self.known_dead: set[int] = set()
        self.findings = Findings()
        self._search: Search | None = None
        self._limited = _limited_engines(item_count, history, limits) if limits else None

    def at(self, as_of: int) -> Engine:
        """Cheap: nothing is read or computed until the engine is asked."""
        return self._limited(as_of) if self._limited else CheaperEngine(self, as_of)

    def are_ready_at(self, as_of: int) -> bool:
        """Whether asking about this point would leave the arrays as they are."""
        return self.arrays is None or self.arrays.ready(as_of) is not None

    def search_at(self, as_of: int) -> "SparseEngine":
        if self._search is None:
            started = monotonic()
            from .sparse.levels import Search  # Loads numba.

            if self.arrays is None:  # The first load ever compiles, which no limit should count.
                load_search()
                time_limit.current().add(monotonic() - started)
            self._search = Search(self.item_count, self.history, may_use_solver=not self.arrays)
        return self._search.at(as_of)

    def search_is_cheaper(self, as_of: int) -> bool:
        return as_of * CELLS_PER_BID_SEARCHED < 1 << self.item_count

    def take(self, after: int, verdict: Verdict) -> None:
        """Hear the verdict on the history's next bids, to be spared working it out again."""
        if len(self.known_dead) >= MAX_KNOWN_DEAD:
            self.known_dead = set()
        self.known_dead.update(offer.id for offer in verdict.offers if offer not in verdict.live)
        if self.arrays:
            self.arrays.take(after, verdict)
        if self._search:
            self._search.take(after, verdict)


def _limited_engines(item_count: int, history: History, limits: Limits) -> Callable[[int], Engine]:
    from .limited.book import LimitedBook  # Loads HiGHS.
    from .limited.levels import LimitedEngine

    return partial(LimitedEngine, LimitedBook(history, limits), item_count)


class CheaperEngine:
    """An `Engine` that puts each question to whichever can answer it sooner."""

    def __init__(self, engines: Engines, as_of: int) -> None:
        self._engines, self._as_of = engines, as_of
        self._arrays: ArrayEngine | None = None
        self._search: SparseEngine | None = None
        self._search_is_too_hard = False
        self._has_groups: bool | None = None

    def _ask(self, question: "Callable[[ArrayEngine | SparseEngine], Answer]") -> Answer:
        source = self._engines.arrays
        if source is None:
            return question(self.search())
        if self._arrays is None and self._search is None:
            self._arrays = source.ready(self._as_of)
        if self._arrays and (answers := self._ask_arrays(question, self._arrays)):
            return answers[0]
        if self._engines.search_is_cheaper(self._as_of) and not self._search_is_too_hard:
            try:
                return question(self.search())
            except TooHard:
                self._search_is_too_hard = True
        return self.ask_arrays_however_long(question)

    def _ask_arrays(
        self, question: Callable[[ArrayEngine], Answer], arrays: ArrayEngine
    ) -> tuple[Answer] | None:
        """None if a fold began meanwhile, since the cells may then have told anything."""
        try:
            answer = question(arrays)
        except StoreError:
            if arrays.folded.are_unchanged():
                raise
        else:
            if arrays.folded.are_unchanged():
                return (answer,)
        self._arrays = None
        return None

    def ask_arrays_however_long(self, question: Callable[[ArrayEngine], Answer]) -> Answer:
        assert self._engines.arrays
        while True:
            if self._arrays is None:
                self._arrays = self._engines.arrays.wait_for(self._as_of, self._engines.known_dead)
            if answers := self._ask_arrays(question, self._arrays):
                return answers[0]

    def has_arrays_ready(self) -> bool:
        assert self._engines.arrays
        self._arrays = self._arrays or self._engines.arrays.ready(self._as_of)
        return self._arrays is not None

    def search(self) -> "SparseEngine":
        if self._search is None:
            self._search = self._engines.search_at(self._as_of)
        return self._search

    def _groups(self) -> GroupDeadness | None:
        """With groups, exact deadness takes both engines. Without arrays, a floor must do."""
        engines = self._engines
        if self._has_groups is None:
            self._has_groups = bool(engines.arrays and self._ask(lambda engine: engine.has_groups))
        if not self._has_groups:
            return None
        return GroupDeadness(engines.item_count, self._as_of, engines.findings)

    def value_level(self, span: int) -> int:
        return self._ask(lambda engine: engine.value_level(span))

    def bound(self, span: int) -> int | None:
        return None if self._engines.arrays else self.search().bound(span)

    def winners(self, span: int) -> list[int]:
        return self._ask(lambda engine: engine.winners(span))

    def has_bid_within(self, span: int) -> bool:
        return self.value_level(span) > 0

    def level_beside(self, placed: Sequence[Offer]) -> int:
        return self.value_level(self._left_by(placed))

    def winners_beside(self, placed: Sequence[Offer]) -> list[int]:
        return self.winners(self._left_by(placed))

    def _left_by(self, placed: Sequence[Offer]) -> int:
        return (1 << self._engines.item_count) - 1 - sum(offer.span for offer in placed)

    def winning_level(self, span: int, bidder: str | None = None) -> int:
        return self._ask(lambda engine: engine.winning_level(span))

    def winning_levels(self, offers: Offers) -> list[int | None]:
        return self._ask(lambda engine: engine.winning_levels(offers.spans.tolist()))

    def deadness_level(self, span: int, bidder: str | None = None) -> int:
        if groups := self._groups():
            return groups.level(self, span)
        return self._ask(lambda engine: engine.deadness_level(span))

    def deadness_bound(self, span: int, bidder: str | None = None) -> int | None:
        return None if self._engines.arrays else self.search().deadness_bound(span)

    def would_live(self, offer: Offer) -> bool:
        if groups := self._groups():
            return groups.level_is_at_most(self, offer.span, offer.score - 1)
        return self._ask(lambda engine: engine.would_live(offer))

    def live(self, offers: Offers) -> Flags:
        if groups := self._groups():
            return groups.live(self, offers)
        return self._ask(lambda engine: engine.live(offers))

    def judge_roughly(self, offers: Sequence[Offer]) -> Verdict:
        return self._ask(lambda engine: engine.judge(offers))

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        verdict, has_groups = self._ask(lambda engine: (engine.judge(offers), engine.has_groups))
        if not (has_groups and self._engines.arrays):
            return verdict
        live = [one for one in verdict.live if one == verdict.winner or self.would_live(one)]
        return verdict._replace(live=live)
