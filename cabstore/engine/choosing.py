"""The one place that decides who answers: the arrays, the search or the solver.

The arrays answer if they and their tail hold the bids in question. If they are behind, or being
written, the search answers, as long as that is likely to be quicker than waiting. Where there are
no arrays, the search answers, and hands the solver what it cannot finish. Only the solver can tell
bidders apart, so it answers everything under limits. The search cannot count units, so with a
supply it is the arrays or the solver. All three are exact, so the choice changes no proven answer.
"""

from collections.abc import Callable, Sequence, Set
from math import inf
from time import monotonic
from typing import TYPE_CHECKING, Protocol, TypeVar

from cabstore.errors import StoreError, TooHard
from cabstore.forking import no_forking
from cabstore.model.limits import NO_LIMITS, Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Offers
from cabstore.record.settings import Settings

from .answers import MAX_SEARCHED_TOTAL, Book
from .array_sources import PrivateArrays
from .arrays.cells import Arrays
from .arrays.levels import ArrayEngine
from .deadline import Deadline
from .group_deadness import GroupDeadness
from .interface import Award, Engine, History, Level, Liveness, Verdict
from .preloading import load_search
from .search_engine import BookKeeper, SearchEngine

if TYPE_CHECKING:
    from .branching.book import BranchingBook
    from .solver.awards import Charges

CELLS_PER_BID_SEARCHED = 2000  # Filling this many cells costs what one more bid costs a search.
MAX_KNOWN_DEAD = 1 << 16  # Bounds the memory. Forgetting a dead bid only makes a fold look at it.

Answer = TypeVar("Answer")
AnyBook = TypeVar("AnyBook", bound=Book)


class ArraySource(Protocol):
    """Where arrays come from: the store's files, or a private copy."""

    def ready(self, as_of: int) -> ArrayEngine | None:
        """An engine for the bids up to this id, if one can be had without writing a cell."""

    def wait_for(self, as_of: int, known_dead: Set[int]) -> ArrayEngine:
        """An engine for the bids up to this id, after whatever fold or rebuild that takes."""

    def take(self, after: int, verdict: Verdict) -> None: ...


class Engines:
    """Gives an engine for any point of a history. Threads may share it."""

    def __init__(
        self,
        items: Bundles,
        history: History,
        arrays: ArraySource | None,
        limits: Limits = NO_LIMITS,
        earlier: "Engines | None" = None,
    ) -> None:
        """`earlier` are those from before a correction that only took bids out."""
        self.items, self.history, self.arrays = items, history, arrays
        self._limits, self.group_deadness = limits, GroupDeadness(items)
        self.known_dead: set[int] = set()  # Ids of some of the bids that were dead on arrival.
        self._keeper: BookKeeper[Book] | None = None  # Made on first use, as it may load numba.
        self._keeper_beside_arrays: BookKeeper[BranchingBook] | None = None
        self._to_take_over: BookKeeper[Book] | None = None
        if earlier:
            self._to_take_over = (
                earlier._keeper or earlier._keeper_beside_arrays or earlier._to_take_over
            )

    def _new_keeper(self, book: AnyBook) -> BookKeeper[AnyBook]:
        keeper = BookKeeper(book, self.history)
        if earlier := self._to_take_over:
            keeper.take_over(earlier)
        self._to_take_over = None
        return keeper

    def at(self, as_of: int, deadline: Deadline) -> Engine:
        """With arrays there is no deadline, since every answer is then sure to be finished."""
        if self.arrays:
            return CheaperEngine(self, self.arrays, as_of)
        if self._keeper is None:
            self._keeper = self._new_keeper(book_for(self.items, self._limits, deadline))
        return self._keeper.at(as_of, deadline)

    def for_the_past(self, as_of: int, make_others: Callable[[], "Engines"]) -> "Engines":
        """These engines, or others if asking about that point would write to their arrays."""
        return self if self.arrays is None or self.arrays.ready(as_of) else make_others()

    def search_beside_arrays(self, as_of: int) -> "SearchEngine[BranchingBook]":
        if self._keeper_beside_arrays is None:
            with no_forking():
                from .branching.book import BranchingBook  # Loads numba.

            self._keeper_beside_arrays = self._new_keeper(BranchingBook(self.items))
        return self._keeper_beside_arrays.at(as_of, Deadline(inf))

    def take(self, after: int, verdict: Verdict) -> None:
        """Hear the verdict on the history's next bids, to be spared working it out again."""
        if len(self.known_dead) >= MAX_KNOWN_DEAD:
            self.known_dead = set()
        self.known_dead.update(offer.id for offer in verdict.offers if offer not in verdict.live)
        for follower in (self.arrays, self._keeper, self._keeper_beside_arrays):
            if follower:
                follower.take(after, verdict)


def side_engines(
    settings: Settings, history: History, make_zeros: Callable[[], Arrays] | None
) -> Engines:
    """For bids other than the store's own. `make_zeros` is None if there is no room for arrays."""
    arrays = None
    if make_zeros and settings.engine == "arrays" and not settings.limits:
        arrays = PrivateArrays(settings.items, history, make_zeros)
    return Engines(settings.items, history, arrays, settings.limits)


def book_for(
    items: Bundles,
    limits: Limits,
    deadline: Deadline,
    charges: "Charges | None" = None,
    highest_score: int = 0,
) -> Book:
    """An empty book that can answer without arrays."""
    is_too_large = highest_score * len(items) >= MAX_SEARCHED_TOTAL and not items.is_large
    if limits or charges or items.has_supply or is_too_large:
        with no_forking():
            from .solver.awards import SolverBook  # Few commands need the solver.

        return SolverBook(items, limits, charges)
    started = monotonic()
    load_search()  # The first load ever compiles, which no time limit should count.
    deadline.postpone(monotonic() - started)
    from .branching.book import BranchingBook
    from .branching.splitting import SplittingBook

    if items.is_large:
        return SplittingBook(items)
    return BranchingBook(items, falls_back_on_solver=True)


def _holds_groups(engine: "ArrayEngine | SearchEngine[BranchingBook]") -> bool:
    if isinstance(engine, ArrayEngine):
        return engine.has_groups
    return engine.book.has_groups_among(engine.count)


class CheaperEngine:
    """An `Engine` that puts each question to the arrays or the search, whichever is quicker."""

    def __init__(self, engines: Engines, source: ArraySource, as_of: int) -> None:
        self._engines, self._source, self.as_of = engines, source, as_of
        self._items, self._groups = engines.items, engines.group_deadness
        self._arrays: ArrayEngine | None = None
        self._search: SearchEngine[BranchingBook] | None = None
        self._search_is_too_hard = self._items.has_supply
        self._groups_found: bool | None = None

    def _ask(
        self, question: "Callable[[ArrayEngine | SearchEngine[BranchingBook]], Answer]"
    ) -> Answer:
        if self._search is None:
            self.has_arrays_ready()
        if self._arrays and (answers := self._ask_arrays(question, self._arrays)):
            return answers[0]
        search_is_cheaper = self.as_of * CELLS_PER_BID_SEARCHED < self._items.cells
        if search_is_cheaper and not self._search_is_too_hard:
            try:
                return question(self.search())
            except TooHard:
                self._search_is_too_hard = True
        return self.ask_arrays_however_long(question)

    def _ask_arrays(
        self, question: Callable[[ArrayEngine], Answer], arrays: ArrayEngine
    ) -> tuple[Answer] | None:
        """None if a fold began meanwhile, since half-written cells can give any answer or error."""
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
        while True:
            if self._arrays is None:
                self._arrays = self._source.wait_for(self.as_of, self._engines.known_dead)
            if answers := self._ask_arrays(question, self._arrays):
                return answers[0]

    def has_arrays_ready(self) -> bool:
        self._arrays = self._arrays or self._source.ready(self.as_of)
        return self._arrays is not None

    def search(self) -> "SearchEngine[BranchingBook]":
        if self._search is None:
            self._search = self._engines.search_beside_arrays(self.as_of)
        return self._search

    def _has_groups(self) -> bool:
        """With groups, an exact deadness level takes both the arrays and the search."""
        if self._groups_found is None:
            self._groups_found = self._ask(_holds_groups)
        return self._groups_found

    def value_level(self, span: int) -> Level:
        return self._ask(lambda engine: engine.value_level(span))

    def winners(self, span: int) -> Award:
        return self._ask(lambda engine: engine.winners(span))

    def has_bid_within(self, span: int) -> bool:
        return self.value_level(span).score > 0

    def level_beside(self, placed: Sequence[Offer]) -> Level:
        return self.value_level(self._left_by(placed))

    def winners_beside(self, placed: Sequence[Offer]) -> Award:
        return self.winners(self._left_by(placed))

    def _left_by(self, placed: Sequence[Offer]) -> int:
        return self._items.left_of(self._items.everything, *(offer.span for offer in placed))

    def winning_level(self, span: int, bidder: str | None = None) -> Level:
        return self._ask(lambda engine: engine.winning_level(span))

    def winning_levels(self, offers: Offers) -> list[Level]:
        return self._ask(lambda engine: engine.winning_levels(offers))

    def deadness_level(self, span: int, bidder: str | None = None) -> Level:
        if self._has_groups():
            return Level(self._groups.level(self, span))
        return self._ask(lambda engine: engine.deadness_level(span))

    def deadness_is_exact(self, span: int) -> bool:
        return True

    def would_live(self, offer: Offer) -> bool:
        if self._has_groups():
            return self._groups.level_is_at_most(self, offer.span, offer.score - 1)
        return self._ask(lambda engine: engine.would_live(offer))

    def live(self, offers: Offers) -> Liveness:
        if self._has_groups():
            return Liveness(self._groups.live(self, offers))
        return self._ask(lambda engine: engine.live(offers))

    def judge_roughly(self, offers: Sequence[Offer]) -> Verdict:
        return self._ask(lambda engine: engine.judge(offers))

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        verdict, has_groups = self._ask(lambda one: (one.judge(offers), _holds_groups(one)))
        if not has_groups:
            return verdict
        live = [one for one in verdict.live if one == verdict.winner or self.would_live(one)]
        return verdict._replace(live=live)
