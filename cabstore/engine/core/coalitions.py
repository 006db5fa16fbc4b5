"""Finding the coalition that offers the most against some payments (Day and Raghavan 2007).

A winner who joins a coalition gives up its discount. So that is charged against what the coalition
offers: once, however many of the winner's bids it has.
"""

from collections import defaultdict
from collections.abc import Sequence

from cabstore.engine.answers import Goal, Question
from cabstore.engine.choosing import book_for
from cabstore.engine.deadline import Deadline
from cabstore.engine.solver.awards import Charges
from cabstore.engine.solver.book import undominated
from cabstore.errors import OutOfTime
from cabstore.model.limits import Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Owner


class Coalitions:
    def __init__(
        self, items: Bundles, offers: Sequence[Offer], limits: Limits, deadline: Deadline
    ) -> None:
        self._items, self._limits, self.deadline = items, limits, deadline
        self._offers = {offer.id: offer for offer in undominated(items, offers, limits)}
        self._arrivals: dict[Owner, set[int]] = defaultdict(set)
        for offer in self._offers.values():
            self._arrivals[offer.owner].add(offer.group or offer.id)

    def offering(self, at_least: int, charges: Charges, scale: int) -> list[Offer]:
        """The bids whose scores, times the scale and less the charges, make the most.

        None of them unless that is `at_least`. Raises OutOfTime.
        """
        # If a bidder can win only one bid, the charge can come off each of its bids instead.
        by_bid = {owner: c for owner, c in charges.items() if len(self._arrivals[owner]) == 1}
        by_bidder = {owner: c for owner, c in charges.items() if c and owner not in by_bid}
        offers = [
            offer._replace(score=score)
            for offer in self._offers.values()
            if (score := offer.score * scale - by_bid.get(offer.owner, 0)) > 0
        ]
        highest = max((offer.score for offer in offers), default=0)
        book = book_for(self._items, self._limits, self.deadline, by_bidder, highest)
        book.add(offers)
        goal = Goal(self.deadline, at_least, earliest=False)
        best = book.search(Question(self._items.everything), len(book.offers), goal)
        if not best.settles(at_least, earliest=False):
            raise OutOfTime
        return [self._offers[offer.id] for offer in best.offers] if best.total >= at_least else []
