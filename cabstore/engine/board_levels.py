"""The winning levels of many bids: the nearest to winning first, and a bound for the rest."""

import os
from bisect import insort
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from heapq import heappop, heappush
from threading import Event, Lock
from time import monotonic
from typing import TYPE_CHECKING

from cabstore.model.offers import Offer

from .answers import BestFound, Book, Question
from .interface import Level
from .repairing import Repairer

if TYPE_CHECKING:
    from .search_engine import SearchEngine

NEAREST = 20  # So many rows head a board. Where time is short, they are found first.
ROWS_TIMED = 8  # These show whether there is time for all, and whether threads would pay.
SECONDS_WORTH_A_THREAD = 0.001  # A quicker search is mostly Python, which threads cannot share.
THREADS = min(2, os.cpu_count() or 1)


def winning_levels(engine: "SearchEngine[Book]", offers: Sequence[Offer]) -> list[Level]:
    if engine.book.items.is_large:
        return _in_turn(engine, offers)
    if engine.book.items.has_supply:  # The board's bounds take a bid to shut out its own bundle.
        return [engine.winning_level(offer.span, offer.bidder) for offer in offers]
    board = _Board(engine)
    waiting = [offer for offer in offers if not board.level(offer).proven]
    if board.whole.bound is None:
        waiting.sort(key=board.distance_at_most)
        started = monotonic()
        board.for_each(board.prove, waiting[:ROWS_TIMED], threads=1)
        each = (monotonic() - started) / ROWS_TIMED
        threads = THREADS if each > SECONDS_WORTH_A_THREAD else 1
        if 2 * each * len(waiting) < engine.deadline.seconds_left():
            waiting.sort(key=lambda offer: offer.span)  # Neighbours need much the same relaxation.
        elif each > SECONDS_WORTH_A_THREAD:
            board.for_each(board.prove_if_near, board.nearest_first(waiting), threads)
            if not engine.book.limits:
                board.for_each(board.search_nearby, waiting, threads=1)
            waiting.sort(key=board.distance_at_most)
        board.for_each(board.prove, waiting, threads)
    if engine.book.limits:
        for offer in waiting:
            board.borrow(offer)
    return list(map(board.level, offers))


def _in_turn(engine: "SearchEngine[Book]", offers: Sequence[Offer]) -> list[Level]:
    """With thousands of winners, a repair would take longer than a search.

    So a row that there is no time for is bounded by the winners that it would push out.
    """
    items, holders = engine.book.items, defaultdict[int, list[Offer]](list)
    whole = engine.best(Question(items.everything))
    for won in whole.offers:
        for item in items.indices_in(won.span):
            holders[item].append(won)

    def bounded(offer: Offer) -> Level:
        lost = {won.id: won.score for i in items.indices_in(offer.span) for won in holders[i]}
        staying = 0 if engine.book.limits else whole.total - sum(lost.values())
        return whole.level.less(Level(staying, whole.level.most))

    levels = list(map(bounded, offers))
    for row in sorted(range(len(offers)), key=lambda row: levels[row].most - offers[row].score):
        if not engine.deadline.seconds_left():
            break
        if (level := engine.winning_level(offers[row].span, offers[row].bidder)).proven:
            levels[row] = level
    return levels


class _Board:
    def __init__(self, engine: "SearchEngine[Book]") -> None:
        self._engine, self._book = engine, engine.book
        self._everything = Question(engine.book.items.everything)
        self.whole = engine.best(self._everything)
        self._repairer = Repairer(engine.book, engine.count, self.whole.offers)
        self._rests: dict[Offer, Level] = {}  # What is known of the best total beside each bid.
        self._distances: list[int] = []  # Of the rows that are proven and not winning, least first.
        self._queue: list[tuple[int, Offer]] = []  # A heap, by the most that a distance can be.
        self._mutex = Lock()

    def nearest_first(self, offers: Sequence[Offer]) -> Iterator[Offer]:
        """By what is known when each is taken, which the searches before it have sharpened."""
        waiting = set(offers)
        self._queue = sorted((self.distance_at_most(offer), offer) for offer in offers)

        def take() -> Offer | None:
            with suppress(IndexError):
                while (offer := heappop(self._queue)[1]) not in waiting:
                    pass
                waiting.discard(offer)
                return offer
            return None

        return iter(take, None)

    def level(self, offer: Offer) -> Level:
        return self.whole.level.less(self._rest(offer))

    def distance_at_most(self, offer: Offer) -> int:
        return self.level(offer).most - offer.score

    def _question(self, offer: Offer) -> Question | None:
        return self._book.beside(self._everything, [Offer.asked(offer.span, offer.bidder)])

    def _rest(self, offer: Offer) -> Level:
        if offer not in self._rests:
            question = self._question(offer)
            known = self._engine.recalled(question)
            if question and (known is None or known.bound is not None):
                # A lone bid can win beside any such choice, and the two cannot beat the whole.
                most = self.whole.level.most - (0 if offer.group else offer.score)
                self._narrow(offer, Level(self._repairer.from_the_winners(question), most))
            if known:
                self._record(offer, known)
        return self._rests[offer]

    def _narrow(self, offer: Offer, found: Level) -> None:
        with self._mutex:
            earlier = self._rests.get(offer, Level(0, found.most))
            score, most = max(earlier.score, found.score), min(earlier.most, found.most)
            self._rests[offer] = Level(score, None if score >= most else most)
        is_newly_proven = score >= most and not earlier.proven
        if is_newly_proven and not self._repairer.is_a_winner(offer):
            insort(self._distances, self.whole.total - score - offer.score)

    def _record(self, offer: Offer, best: BestFound) -> None:
        self._narrow(offer, best.level)
        self._repairer.remember(best.offers)

    def _search(self, offer: Offer, question: Question, at_least: int = 0) -> None:
        """With the bid, what is found beside it is also a choice beside each of its own bids."""
        self._record(offer, best := self._engine.best(question, at_least))
        total = best.total + offer.score
        for other in () if offer.group or self._book.limits else best.offers:
            rest = self._rests.get(other)
            if rest and rest.score < total - other.score:
                self._narrow(other, Level(total - other.score, rest.most))
                heappush(self._queue, (self.whole.total - total, other))

    def _open_question(self, offer: Offer) -> Question | None:
        return None if self._rest(offer).proven else self._question(offer)

    def prove(self, offer: Offer) -> None:
        if question := self._open_question(offer):
            self._search(offer, question)

    def prove_if_near(self, offer: Offer) -> None:
        """It is much quicker to show that NEAREST others are nearer than to find a level."""
        if question := self._open_question(offer):
            farthest = self._distances[NEAREST - 1 : NEAREST]
            at_least = self.whole.total - offer.score - farthest[0] + 1 if farthest else 0
            self._search(offer, question, at_least)

    def search_nearby(self, offer: Offer) -> None:
        """Sell again only the items that the bid frees, and those that share bids with them."""
        if question := self._open_question(offer):
            room = self._repairer.items_near(question)
            found = self._engine.first_found(Question(room)).offers
            total = self._repairer.from_the_winners(question, instead=found, within=room)
            self._narrow(offer, Level(total, self.whole.level.most))

    def borrow(self, offer: Offer) -> None:
        if question := self._open_question(offer):
            self._narrow(offer, Level(self._repairer.from_others(question), self.whole.level.most))

    def for_each(
        self, work: Callable[[Offer], None], offers: Iterable[Offer], threads: int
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
