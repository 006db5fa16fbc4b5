"""Finding the coalition that offers the most against some payments (Day and Raghavan 2007).

A winner who joins a coalition gives up its discount. So that is charged against what the coalition
offers: once, however many of the winner's bids it has. Every search is proved in integers.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from cabstore.engine import time_limit
from cabstore.engine.limited.book import contenders
from cabstore.engine.limited.program import Program
from cabstore.engine.limited.solving import NOTHING, solve
from cabstore.engine.sparse.levels import Search
from cabstore.errors import TooHard
from cabstore.model.limits import Limits
from cabstore.model.offers import Offer, Offers, Owner

MAX_TABLE_TOTAL = 2**62

Charges = Mapping[Owner, int]


class Coalitions:
    def __init__(self, item_count: int, offers: Sequence[Offer], limits: Limits) -> None:
        self._item_count, self._everything, self._limits = item_count, (1 << item_count) - 1, limits
        self._offers = {offer.id: offer for offer in contenders(offers)}
        self._is_too_hard_for_tables = False
        self._arrivals: dict[Owner, set[int]] = defaultdict(set)
        for offer in self._offers.values():
            self._arrivals[offer.owner].add(offer.group or offer.id)

    def offering(self, at_least: int, charges: Charges, scale: int) -> list[Offer]:
        """The bids whose scores, times the scale and less the charges, make the most.

        None of them unless that is `at_least`.
        """
        offers = [offer._replace(score=offer.score * scale) for offer in self._offers.values()]
        ids = None
        if self._suits_the_tables(offers, charges):
            try:
                ids = self._from_tables(offers, at_least, charges)
            except TooHard:
                self._is_too_hard_for_tables = True
        if ids is None:
            program = Program(offers, self._limits, charges)
            best = solve(program, self._everything, to_beat=NOTHING._replace(total=at_least))
            ids = [offer.id for offer in best.offers]
        return [self._offers[bid] for bid in ids]

    def _suits_the_tables(self, offers: list[Offer], charges: Charges) -> bool:
        """If each charged bidder can win only one bid, the charge can come off each of its bids."""
        if self._limits or self._is_too_hard_for_tables or not time_limit.current().seconds_left():
            return False
        most = max(offer.score for offer in offers) * self._item_count
        wins_one_bid = all(len(self._arrivals[owner]) == 1 for owner in charges if charges[owner])
        return wins_one_bid and most < MAX_TABLE_TOTAL

    def _from_tables(self, offers: list[Offer], at_least: int, charges: Charges) -> list[int]:
        net = [offer._replace(score=offer.score - charges.get(offer.owner, 0)) for offer in offers]
        history = Offers.of((offer for offer in net if offer.score > 0), span_type=object)
        engine = Search(self._item_count, history, may_use_solver=False).at(offers[-1].id)
        if engine.value_level(self._everything) < at_least:
            return []
        return engine.winners(self._everything)
