"""Computes levels and winners by searching a book of bids, with no arrays."""

import threading
from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, Generic, TypeVar

import numpy as np

from cabstore.model.offers import Offer, Offers

from .answers import NO_BIDS, Answers, BestFound, Book, Question
from .board_levels import winning_levels
from .deadline import NO_TIME, Deadline
from .interface import Award, History, Level, Liveness, Verdict

SHARE_FOR_THE_OLD_TOTAL = 0.7  # Of a verdict's time. The rest is kept for the new bid's own search.

SomeBook = TypeVar("SomeBook", bound=Book, covariant=True)


class BookKeeper(Generic[SomeBook]):
    """Follows a history, and gives a SearchEngine for any point of it. Threads may share it."""

    def __init__(self, book: SomeBook, history: History) -> None:
        self._book, self._answers, self._history = book, Answers(book), history
        self._as_of, self._mutex = 0, threading.Lock()

    def at(self, as_of: int, deadline: Deadline) -> "SearchEngine[SomeBook]":
        if as_of > self._as_of:
            offers = self._history.between(self._as_of, as_of)
            offers = offers[offers.scores >= 0]  # The others miss a secret reserve.
            with self._mutex:
                self._book.add(offers.between(self._as_of, as_of).rows())
                self._as_of = max(self._as_of, as_of)
        count = bisect_right(self._book.offers, as_of, key=attrgetter("id"))
        return SearchEngine(self._book, self._answers, count, deadline)

    def take_over(self, other: "BookKeeper[Any]") -> None:
        """Before the first use: from the keeper of these bids and some that no longer stand."""
        with other._mutex:
            as_of, their_count = other._as_of, len(other._book.offers)
        self._book.take_over(other._book)
        self._answers.take_over(other._answers, their_count, self.at(as_of, NO_TIME).count)

    def take(self, after: int, verdict: Verdict) -> None:
        """Add the bids that were just judged. A dead lone bid is left out, since it cannot win.

        With a supply it stays, since it may still show that a later bid is dead.
        """
        with self._mutex:
            if self._as_of == after:
                if verdict.live or verdict.offers[0].group or self._book.items.has_supply:
                    self._book.add([offer for offer in verdict.offers if offer.score >= 0])
                self._as_of = verdict.offers[-1].id


class SearchEngine(Generic[SomeBook]):
    """An `Engine` for the first `count` rows of a book."""

    def __init__(self, book: SomeBook, answers: Answers, count: int, deadline: Deadline) -> None:
        self.book, self.count, self._answers, self.deadline = book, count, answers, deadline
        self._whole = Question(book.items.everything)
        # Unproven answers are kept, so that one engine never gives two answers to one question.
        self._cut_short: dict[Question, BestFound] = {}

    def best(
        self,
        question: Question | None,
        at_least: int = 0,
        earliest: bool = False,
        deadline: Deadline | None = None,
    ) -> BestFound:
        """A question of None is one that no bid can answer. `Goal` explains the rest."""
        if question is None:
            return NO_BIDS
        if question in self._cut_short:
            return self._cut_short[question]
        deadline = deadline or self.deadline
        best = self._answers.best(question, self.count, deadline, at_least, earliest)
        if not best.settles(at_least, earliest):
            self._cut_short[question] = best
        return best

    def first_found(self, question: Question) -> BestFound:
        """The result of the briefest search, which does not stand in the way of a longer one."""
        return self._answers.best(question, self.count, NO_TIME, 0, earliest=False)

    def recalled(self, question: Question | None) -> BestFound | None:
        """What is known without any search."""
        return NO_BIDS if question is None else self._answers.recalled(question, self.count)

    def _award(self, question: Question | None) -> Award:
        best = self.best(question, earliest=True)
        bound = None if best.is_earliest else best.level.most
        return Award([offer.id for offer in best.offers], Level(best.total, bound))

    def value_level(self, span: int) -> Level:
        return self.best(Question(span)).level

    def winners(self, span: int) -> Award:
        return self._award(Question(span))

    def has_bid_within(self, span: int) -> bool:
        fits = self.book.items.fits
        return any(fits(offer.span, span) for offer in self.book.offers[: self.count])

    def level_beside(self, placed: Sequence[Offer]) -> Level:
        return self.best(self.book.beside(self._whole, placed)).level

    def winners_beside(self, placed: Sequence[Offer]) -> Award:
        return self._award(self.book.beside(self._whole, placed))

    def winning_level(self, span: int, bidder: str | None = None) -> Level:
        """What the total would lose without the span (the paper's Theorem 4)."""
        return self.best(self._whole).level.less(self.level_beside([Offer.asked(span, bidder)]))

    def winning_levels(self, offers: Offers) -> list[Level]:
        return winning_levels(self, offers.rows())

    def deadness_level(self, span: int, bidder: str | None = None) -> Level:
        return self.best(self.book.substitutes(span, bidder, self.count)).level

    def deadness_is_exact(self, span: int) -> bool:
        return self.book.deadness_is_exact(span, self.count)

    def would_live(self, offer: Offer) -> bool:
        return self._beats_deadness_level(offer)[0]

    def _beats_deadness_level(self, offer: Offer) -> tuple[bool, bool]:
        """Whether it does, and whether that is proven. "No" is always proven."""
        if self.book.is_plainly_beaten(offer.span, offer.score, self.count):
            return False, True
        level = self.deadness_level(offer.span, offer.bidder)
        return offer.score > level.score, not level.score < offer.score <= level.most

    def live(self, offers: Offers) -> Liveness:
        found = list(map(self.is_live, offers.rows()))
        return Liveness(np.array([one is not False for one in found], np.bool_), None not in found)

    def is_live(self, offer: Offer) -> bool | None:
        """A bid is live unless its substitutes beat it, or tie and were complete first (Theorem 3).

        None if the deadline came first.
        """
        if self.book.is_plainly_beaten(offer.span, offer.score + 1, self.count):
            return False
        if not self.deadline.seconds_left():
            return None
        question = self.book.substitutes(offer.span, offer.bidder, self.count)
        rivals = self.best(question)
        if rivals.total == offer.score:
            rivals = self.best(question, earliest=True)
        last_rival = rivals.offers[-1].id if rivals.offers else offer.id
        if (rivals.total, offer.id) > (offer.score, last_rival):
            return False
        return True if rivals.settles(offer.score, earliest=True) else None

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        findings = list(map(self._beats_deadness_level, offers))
        live = [offer for offer, (is_live, _) in zip(offers, findings, strict=True) if is_live]
        if not live:
            return Verdict(offers, live, None, self.best(self._whole).level)
        seconds = self.deadline.seconds_left() * SHARE_FOR_THE_OLD_TOTAL
        before = self.best(self._whole, deadline=self.deadline.renewed(seconds)).level
        winner, total, most = None, before.score, before.most
        is_proven = before.proven and all(is_sure for _, is_sure in findings)
        for offer in live:
            if left := self.book.beside(self._whole, [offer]):
                needed = total - offer.score + 1
                rest = self.best(left, needed)
                most = max(most, min(rest.level.most, before.most) + offer.score)
                is_proven = is_proven and rest.settles(needed, earliest=False)
                if rest.total >= needed:
                    winner, total = offer, rest.total + offer.score
        return Verdict(offers, live, winner, Level(total, None if is_proven else most))

    judge_roughly = judge
