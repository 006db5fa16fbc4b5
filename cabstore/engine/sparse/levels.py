"""Computes levels and winners by searching, with no arrays."""

import threading
from collections.abc import Sequence
from math import inf

import numpy as np

from cabstore.engine import time_limit
from cabstore.engine.interface import History, Verdict
from cabstore.errors import TooHard
from cabstore.feedback import progress
from cabstore.model.columns import Flags
from cabstore.model.offers import Offer, Offers

from .book import Best, Book
from .orders import candidate_orders
from .problem import Problem

SPANS_WORTH_ONE_PASS = 4


class Search:
    """Follows a history, and gives a SparseEngine for any point of it. Threads may share it."""

    def __init__(self, item_count: int, history: History, may_use_solver: bool) -> None:
        self._book, self._history = Book(item_count, may_use_solver), history
        self._as_of, self._mutex = 0, threading.Lock()

    def at(self, as_of: int) -> "SparseEngine":
        if as_of > self._as_of:
            offers = self._history.between(self._as_of, as_of)
            with self._mutex:
                self._book.add(offers.between(self._as_of, as_of).rows())
                self._as_of = max(self._as_of, as_of)
        return SparseEngine(self._book, self._book.rows_through(as_of))

    def take(self, after: int, verdict: Verdict) -> None:
        """A lone bid that is dead need never be searched."""
        with self._mutex:
            if self._as_of == after:
                if verdict.live or verdict.offers[0].group:
                    self._book.add(list(verdict.offers))
                self._as_of = verdict.offers[-1].id


class SparseEngine:
    """An `Engine`. With groups its deadness level is a floor, so it may report a dead bid as live.

    If the time limit ends a search, the answer is the best found, and `bound` tells so.
    """

    def __init__(self, book: Book, count: int) -> None:
        self._book, self._count, self.everything = book, count, book.everything
        self.has_groups = book.has_groups_among(count)
        self._unproven: dict[tuple[int, bool], Best] = {}

    def _best(self, span: int) -> Best:
        return self._found(span, only_groups_that_touch=False)

    def _found(self, span: int, only_groups_that_touch: bool) -> Best:
        """One view gives one answer, even if it is unproven and another try would differ."""
        key = span, only_groups_that_touch and self.has_groups
        best = self._unproven.get(key) or self._book.best(span, self._count, key[1])
        if best.bound is not None:
            self._unproven[key] = best
            time_limit.current().was_reached = True
        return best

    def value_level(self, span: int) -> int:
        return self._best(span).total

    def bound(self, span: int) -> int | None:
        return self._best(span).bound

    def winners(self, span: int) -> list[int]:
        return [self._book.offers[row].id for row in self._best(span).rows]

    def winning_level(self, span: int) -> int:
        """What the total would lose without the span (the paper's Theorem 4)."""
        return max(0, self.value_level(self.everything) - self.value_level(self.everything ^ span))

    def winning_levels(self, spans: Sequence[int]) -> list[int | None]:
        whole = self._best(self.everything)
        if whole.bound is not None:
            return [None] * len(spans)
        if len(spans) >= SPANS_WORTH_ONE_PASS and (
            totals := self._book.totals_without_each(spans, self._count)
        ):
            return [whole.total - without for without in totals]
        return [self._proven_level(span, whole.total) for span in spans]

    def _proven_level(self, span: int, total: int) -> int | None:
        if self._is_out_of_time():
            return None
        rest = self._best(self.everything ^ span)
        return total - rest.total if rest.bound is None else None

    def _is_out_of_time(self) -> bool:
        if self._book.may_use_solver and not (limit := time_limit.current()).seconds_left():
            limit.was_reached = True
            return True
        return False

    def deadness_level(self, span: int) -> int:
        return self._best_substitute(span).total

    def _best_substitute(self, span: int) -> Best:
        """The best that could take the place of any winning bid on the span.

        A group with an alternative that avoids the span might be winning there already.
        """
        return self._found(span, only_groups_that_touch=True)

    def deadness_bound(self, span: int) -> int | None:
        return self._best_substitute(span).bound

    def would_live(self, offer: Offer) -> bool:
        if self._book.is_plainly_beaten(offer.span, offer.score, self._count):
            return False
        return offer.score > self.deadness_level(offer.span)

    def live(self, offers: Offers) -> Flags:
        return np.fromiter(map(self.is_live, offers.rows()), np.bool_, len(offers))

    def is_live(self, offer: Offer) -> bool:
        """Theorem 3: unless the bids inside its span beat it, or tie and were complete first."""
        if self._book.is_plainly_beaten(offer.span, offer.score + 1, self._count):
            return False
        if self._is_out_of_time():
            return True
        rivals = self._best_substitute(offer.span)
        if offer.score != rivals.total or not rivals.rows:
            return offer.score > rivals.total
        return offer.id <= self._book.offers[rivals.rows[-1]].id

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        live, before = (
            [offer for offer in offers if self.would_live(offer)],
            self._best(self.everything),
        )
        winner, total, bounds = None, before.total, [before.bound]
        for offer in live:
            needed = total - offer.score + 1
            if rest := self._book.best_if_at_least(
                self.everything ^ offer.span, self._count, needed
            ):
                bounds.append(None if rest.bound is None else rest.bound + offer.score)
                if rest.total >= needed:
                    winner, total = offer, rest.total + offer.score
        unproven = [bound for bound in bounds if bound is not None]
        return Verdict(offers, live, winner, total, max(total, *unproven) if unproven else None)

    def gain_at_most(self, span: int, limit: int, max_steps: int) -> int | None:
        """What the span adds to some set of other bids, if it can be as little as `limit`.

        Start with no other bids. The best way to add the span to them can be spoilt only by one
        more that is a sibling of a bid it uses, so try each such. Raises TooHard after `max_steps`.
        """
        book, untried, seen = self._book, [frozenset[Offer]()], set()
        for _ in range(max_steps):
            others = untried.pop()
            taken, worth = span + sum(o.span for o in others), sum(o.score for o in others)
            if self._best_substitute(taken).total - worth <= limit:
                best = self._best(taken)
                if best.total - worth <= limit:
                    return best.total - worth
                groups = {book.offers[row].group for row in best.rows} - {o.group for o in others}
                for sibling in book.alternatives(groups, self._count):
                    if not sibling.span & taken and (more := others | {sibling}) not in seen:
                        seen.add(more)
                        untried.append(more)
            if not untried:
                return None
        raise TooHard


def warm_up() -> None:
    """Load the compiled code and HiGHS, so that the next search starts at once."""
    from cabstore.engine.solver.highs import element_prices  # Loads HiGHS.

    offers = Offers.of([Offer(1, 3, 2), Offer(2, 6, 2), Offer(3, 5, 2)])
    with progress("Loading the search"), time_limit.TimeLimit(inf):
        engine = Search(3, offers, may_use_solver=True).at(3)
        engine.judge([Offer(4, 1, 1)])
        engine.winning_level(1)
    problem = Problem(np.arange(2), np.zeros(1, np.int64), np.ones(1, np.int64), 64)
    problem.use_prices(np.zeros(64))
    element_prices(problem.packing_of(), seconds=1)
    list(candidate_orders(problem, np.arange(1), 64))
