"""The winning levels of many bids: the nearest to winning first, and a bound for the rest."""

import heapq
import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, reduce
from itertools import chain
from operator import or_
from threading import Event
from time import monotonic
from typing import TYPE_CHECKING

from cabstore.model.limits import Allocation
from cabstore.model.offers import Offer

from .answers import BestFound, Book, Question
from .deadline import NO_TIME
from .interface import Level

if TYPE_CHECKING:
    from .search_engine import SearchEngine

NEAREST = 20  # So many rows head a board. Where time is short, they are found first.
ROWS_TIMED = 8  # These show whether there is time for all, and whether threads would pay.
SECONDS_WORTH_A_THREAD = (
    0.001  # A quicker search is mostly Python, which runs one thread at a time.
)
THREADS = min(2, os.cpu_count() or 1)


def winning_levels(engine: "SearchEngine[Book]", offers: Sequence[Offer]) -> list[Level]:
    board = _Board(engine)
    waiting = [offer for offer in offers if not board.wins_alone(offer)]
    if board.whole.bound is None:
        started = monotonic()
        board.for_each(board.prove, waiting[-ROWS_TIMED:], threads=1)
        each = (monotonic() - started) / ROWS_TIMED
        threads = THREADS if each > SECONDS_WORTH_A_THREAD else 1
        if 2 * each * len(waiting) > engine.deadline.seconds_left():
            waiting.sort(key=board.distance_at_most)
            board.for_each(board.prove_if_near, waiting, threads)
            board.for_each(board.search_nearby, [] if engine.book.limits else waiting, threads=1)
            waiting.sort(key=board.distance_at_most)
        else:  # Neighbours leave the relaxation nearly as the next one needs it.
            waiting.sort(key=lambda offer: offer.span)
        board.for_each(board.prove, waiting, threads)
    return list(map(board.level, offers))


class _Board:
    def __init__(self, engine: "SearchEngine[Book]") -> None:
        self._engine, self._book = engine, engine.book
        self._everything = Question(engine.book.items.everything)
        self.whole = engine.best(self._everything)
        self._winners = set(self.whole.offers)
        self._rests: dict[Offer, Level] = {}  # What is known of the best total beside each bid.
        self._nearest: list[int] = []  # A heap of the least proven distances, negated.

    def wins_alone(self, offer: Offer) -> bool:
        """Then the other winners are the best beside it."""
        return self.whole.bound is None and not offer.group and offer in self._winners

    def level(self, offer: Offer) -> Level:
        return (
            Level(offer.score)
            if self.wins_alone(offer)
            else self.whole.level.less(self._rest(offer))
        )

    def distance_at_most(self, offer: Offer) -> int:
        return self.level(offer).most - offer.score

    def _question(self, offer: Offer) -> Question | None:
        return self._book.beside(self._everything, [Offer.asked(offer.span, offer.bidder)])

    def _rest(self, offer: Offer) -> Level:
        if offer not in self._rests:
            question = self._question(offer)
            known = self._engine.recalled(question)
            if known is None or known.bound is not None:
                assert question is not None
                found = max(self._filled(question, self.whole.offers), known.total if known else 0)
                self._rests[offer] = Level(found, max(found, (known or self.whole).level.most))
            else:
                self._rests[offer] = known.level
        return self._rests[offer]

    @cached_property
    def _by_rate(self) -> list[Offer]:
        items, bids = self._book.items, self._book.offers[: self._engine.count]
        return sorted(bids, key=lambda offer: -offer.score / items.count(offer.span))

    def _filled(self, question: Question, start: Iterable[Offer]) -> int:
        """The total of those of `start` that fit, and then of any others, the best rates first."""
        allocation, room, total = Allocation(self._book.items, self._book.limits), question.span, 0
        for offer in question.placed:
            allocation.add(offer)
        for offer in chain(start, self._by_rate):
            if not offer.span & ~room and offer.score > 0 and allocation.add(offer):
                room, total = self._book.items.left_of(room, offer.span), total + offer.score
        return total

    def _with_winners(self, span: int) -> int:
        """The span, and all that the winners who hold any of it hold."""
        return reduce(or_, (won.span for won in self.whole.offers if won.span & span), span)

    @cached_property
    def _unsold(self) -> int:
        return self._book.items.left_of(self._everything.span, *(o.span for o in self.whole.offers))

    def search_nearby(self, offer: Offer) -> None:
        """Sell again only the items that the bid frees, and those that share bids with them."""
        if (rest := self._rest(offer)).proven or not (question := self._question(offer)):
            return
        freed = self._with_winners(offer.span) & question.span
        nearby = (
            bid.span for bid in self._by_rate if bid.span & freed and not bid.span & offer.span
        )
        room = (self._with_winners(reduce(or_, nearby, freed)) | self._unsold) & question.span
        found = self._engine.best(Question(room), deadline=NO_TIME)
        staying = (won for won in self.whole.offers if not won.span & room)
        total = max(rest.score, self._filled(question, chain(staying, found.offers)))
        self._rests[offer] = Level(total, rest.most)

    def _record(self, offer: Offer, best: BestFound) -> None:
        earlier = self._rests.get(offer)
        if best.bound is None:
            self._rests[offer] = best.level
        elif earlier and not earlier.proven:
            self._rests[offer] = Level(
                max(earlier.score, best.total), min(earlier.most, best.bound)
            )

    def prove(self, offer: Offer) -> None:
        self._record(offer, self._engine.best(self._question(offer)))

    def prove_if_near(self, offer: Offer) -> None:
        """It is much quicker to show that NEAREST others are nearer than to find a level."""
        is_crowded = len(self._nearest) >= NEAREST
        at_least = self.whole.total - offer.score + self._nearest[0] if is_crowded else 0
        self._record(offer, best := self._engine.best(self._question(offer), at_least))
        if best.bound is None:
            keep = heapq.heappushpop if is_crowded else heapq.heappush
            keep(self._nearest, best.total + offer.score - self.whole.total)

    def for_each(
        self, work: Callable[[Offer], None], offers: Sequence[Offer], threads: int
    ) -> None:
        """In order, until the deadline."""
        waiting, deadline, has_failed = iter(offers), self._engine.deadline, Event()

        def go_on() -> None:
            try:
                for offer in waiting:
                    if has_failed.is_set() or not deadline.seconds_left():
                        return
                    work(offer)
            except BaseException:
                has_failed.set()
                raise

        with ThreadPoolExecutor(THREADS) as pool:
            helpers = [pool.submit(go_on) for _ in range(threads - 1)]
            go_on()
            for helper in helpers:
                helper.result()
