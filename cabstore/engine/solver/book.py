"""The bids for questions in which it matters who bids, which only the solver can answer."""

from collections import defaultdict
from collections.abc import Sequence

from cabstore.engine.answers import Best, Goal, Question
from cabstore.model.limits import NO_LIMITS, Allocation, Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Owner

from .awards import Charges, best_award

MAX_BIDS_COMPARED = 256  # Of one bidder, each with every other. Past it, that costs too much.


class SolverBook:
    """A `Book` under limits per bidder, or with charges for winning."""

    def __init__(self, items: Bundles, limits: Limits, charges: Charges | None = None) -> None:
        self.items, self._limits, self._charges = items, limits, charges
        self.offers: list[Offer] = []
        self._rows_of: dict[Owner, list[int]] = defaultdict(list)
        self._undominated = 0, list[Offer]()  # Among the first so many rows: the last count asked.

    def add(self, offers: list[Offer]) -> None:
        for offer in offers:
            self._rows_of[offer.owner].append(len(self.offers))
            self.offers.append(offer)

    def beside(self, question: Question, offers: Sequence[Offer]) -> Question | None:
        placed = (*question.placed, *(Offer.asked(o.span, o.bidder) for o in offers))
        if not self._limits.allow(self.items, placed):
            return None
        return Question(self.items.left_of(question.span, *(o.span for o in offers)), placed)

    def substitutes(self, span: int, bidder: str | None, count: int) -> Question:
        if self.deadness_is_exact(span, count):
            return Question(span)
        return Question(span, only_substitutes=True, bidder=bidder)

    def deadness_is_exact(self, span: int, count: int) -> bool:
        """A bid on everything wins alone or never."""
        return span == self.items.everything

    def is_plainly_beaten(self, span: int, score: int, count: int) -> bool:
        return False

    def totals_without_each(self, spans: Sequence[int], count: int) -> None:
        return None

    def search(self, question: Question, count: int, goal: Goal) -> Best:
        if question.only_substitutes:
            return self._best_substitutes(question, count, goal)
        known = self._undominated
        if known[0] != count:
            known = self._undominated = (
                count,
                undominated(self.items, self.offers[:count], self._limits),
            )
        within = [offer for offer in known[1] if self.items.fits(offer.span, question.span)]
        return best_award(self.items, within, goal, self._limits, question.placed, self._charges)

    def _best_substitutes(self, question: Question, count: int, goal: Goal) -> Best:
        """A rival's bid proves nothing under limits, since the rival may have no room left.

        But wherever a bid wins, its bidder could win with its own bids inside it instead, except
        for a group that may be winning elsewhere already.
        """
        span, rows = question.span, self._rows_of.get(question.bidder or "", [])
        own = [self.offers[row] for row in rows if row < count]
        elsewhere = {o.group for o in own if o.group and not self.items.shared(o.span, span)}
        usable = [o for o in own if self.items.fits(o.span, span) and o.group not in elsewhere]
        if usable and self._limits.max_bids_per_winner:  # It may have room for only one bid.
            usable = [max(usable, key=lambda offer: offer.score)]
        usable = undominated(self.items, usable, NO_LIMITS)
        if NO_LIMITS.allow(self.items, usable):
            return Best(tuple(usable), sum(offer.score for offer in usable))
        return best_award(self.items, usable, goal)


def undominated(items: Bundles, offers: Sequence[Offer], limits: Limits) -> list[Offer]:
    """Without the bids that are plainly beaten by lone bids of the same bidder inside them."""
    lone: dict[Owner, dict[int, Offer]] = defaultdict(dict)  # Each bidder's best, by span.
    for offer in offers:
        own = lone[offer.owner]
        if not offer.group and offer.score > own.setdefault(offer.span, offer).score:
            own[offer.span] = offer

    def is_dominated(offer: Offer) -> bool:
        own = lone[offer.owner]
        twin = own.get(offer.span, offer)
        if (twin.score, offer.id) > (offer.score, twin.id):
            return True
        if items.count(offer.span) == 1:
            return False
        singles = map(items.single, items.places_in(offer.span))
        spans = own if len(own) <= MAX_BIDS_COMPARED else singles
        inside = [
            own[s] for s in spans if s in own and s != offer.span and items.fits(s, offer.span)
        ]
        if any(other.score > offer.score for other in inside):
            return True
        return not limits.max_bids_per_winner and _greedy_total(items, inside) > offer.score

    return [offer for offer in offers if not is_dominated(offer)]


def _greedy_total(items: Bundles, offers: list[Offer]) -> int:
    by_rate = sorted(offers, key=lambda offer: -offer.score / items.count(offer.span))
    return sum(offer.score for offer in filter(Allocation(items, NO_LIMITS).add, by_rate))
