"""Computes levels and winners under limits, where a level depends on who asks."""

from collections.abc import Sequence

import numpy as np

from cabstore.engine import time_limit
from cabstore.engine.interface import Verdict
from cabstore.model.columns import Flags
from cabstore.model.offers import Offer, Offers

from .book import Key, LimitedBook
from .floors import best_substitute
from .solving import NOTHING, Best


class LimitedEngine:
    """An `Engine`. Its deadness level is a floor, so it may report a dead bid as live.

    If the time limit ends a search, the answer is the best found, and `bound` tells so.
    """

    def __init__(self, book: LimitedBook, item_count: int, as_of: int) -> None:
        self._book, self._item_count, self._as_of = book, item_count, as_of
        self._everything = (1 << item_count) - 1
        self._unproven: dict[Key, Best] = {}

    def _found(self, key: Key, earliest: bool) -> Best:
        """One view gives one answer, even if it is unproven and another try would differ."""
        best = self._unproven.get(key) or self._book.best(key, self._as_of, earliest)
        if best.bound is not None:
            self._unproven[key] = best
        return _noting_doubt(best)

    def _within(self, span: int) -> Best:
        return self._found((span, ()), earliest=True)

    def _beside(self, placed: Sequence[Offer], earliest: bool = False) -> Best:
        claims = tuple(Offer.asked(offer.span, offer.bidder) for offer in placed)
        return self._found((self._everything - sum(o.span for o in placed), claims), earliest)

    def value_level(self, span: int) -> int:
        return self._within(span).total

    def bound(self, span: int) -> int | None:
        return self._within(span).bound

    def winners(self, span: int) -> list[int]:
        return [offer.id for offer in self._within(span).offers]

    def has_bid_within(self, span: int) -> bool:
        return any(not offer.span & ~span for offer in self._book.offers(self._as_of))

    def level_beside(self, placed: Sequence[Offer]) -> int:
        return self._beside(placed).total

    def winners_beside(self, placed: Sequence[Offer]) -> list[int]:
        return [offer.id for offer in self._beside(placed, earliest=True).offers]

    def winning_level(self, span: int, bidder: str | None = None) -> int:
        total = self.value_level(self._everything)
        return max(0, total - self.level_beside([Offer.asked(span, bidder)]))

    def winning_levels(self, offers: Offers) -> list[int | None]:
        """Each is a search of its own, so the latest bids come first."""
        whole = self._within(self._everything)
        return [self._proven_level(offer, whole) for offer in reversed(offers.rows())][::-1]

    def _proven_level(self, offer: Offer, whole: Best) -> int | None:
        if whole.bound is None and not offer.group and offer in whole.offers:
            return offer.score  # The other winners are the best beside it.
        if whole.bound is not None or not time_limit.current().seconds_left():
            time_limit.current().was_reached = True
            return None
        rest = self._beside([offer])
        return whole.total - rest.total if rest.bound is None else None

    def _substitute(self, span: int, bidder: str | None) -> Best:
        """A bid on everything wins alone or never, so there the level is exact."""
        if span == self._everything:
            return self._within(span)
        if bidder is None:
            return NOTHING
        own = self._book.offers(self._as_of, bidder)
        return _noting_doubt(best_substitute(own, span, self._book.limits))

    def deadness_level(self, span: int, bidder: str | None = None) -> int:
        return self._substitute(span, bidder).total

    def deadness_bound(self, span: int, bidder: str | None = None) -> int | None:
        return self._substitute(span, bidder).bound

    def would_live(self, offer: Offer) -> bool:
        return offer.score > self.deadness_level(offer.span, offer.bidder)

    def live(self, offers: Offers) -> Flags:
        return np.fromiter(map(self._is_live, offers.rows()), np.bool_, len(offers))

    def _is_live(self, offer: Offer) -> bool:
        """Unless its substitutes beat it, or tie and were complete first."""
        rivals = self._substitute(offer.span, offer.bidder)
        if offer.score != rivals.total or not rivals.offers:
            return offer.score > rivals.total
        return offer.id <= rivals.offers[-1].id

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        """The bids must be in the history already."""
        live = [offer for offer in offers if self.would_live(offer)]
        after = LimitedEngine(self._book, self._item_count, offers[-1].id)._within(self._everything)
        winners = [offer.id for offer in after.offers]
        winner = next((offer for offer in offers if offer.id in winners), None)
        return Verdict(offers, live, winner, after.total, after.bound, winners)

    judge_roughly = judge


def _noting_doubt(best: Best) -> Best:
    if best.bound is not None:
        time_limit.current().was_reached = True
    return best
