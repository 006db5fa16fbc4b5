"""How much of their bids the winners keep under core payments. Scores here are surpluses.

No coalition can block the payments if the winners outside it keep, together, no more than the total
would lose without them. Of the discounts that meet all such constraints, these are the largest in
sum, and then the nearest to VCG's (Day and Cramton 2012). Only the constraints that matter are
generated: the worst that the discounts so far violate, until none is left.
"""

from collections import defaultdict
from collections.abc import Sequence
from math import floor, lcm
from typing import NamedTuple

import numpy as np

from cabstore.engine.answers import Goal, Question
from cabstore.engine.choosing import book_for
from cabstore.engine.deadline import Deadline
from cabstore.engine.solver.awards import Charges, undominated
from cabstore.engine.solver.large_numbers import maximise
from cabstore.engine.solver.program import Exact, LinearRow, Program
from cabstore.errors import OutOfTime
from cabstore.feedback import progress
from cabstore.model.limits import Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Owner

from .projection import Projection

FINEST_SCALE = 1024  # Coalitions are sought for discounts that are rounded down to such parts.


class Coalitions:
    """Finds the coalition that offers the most against some payments (Day and Raghavan 2007).

    A winner who joins a coalition gives up its discount. So that is charged against what the
    coalition offers: once, however many of the winner's bids it has.
    """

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

        The list is empty if that is less than `at_least`. Raises OutOfTime.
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


class Discount(NamedTuple):
    amount: int
    set_by: Sequence[Offer]  # The bids of the coalition that keeps it from being larger.


class _Constraint(NamedTuple):
    is_outside: Exact  # 1 or 0, by winner.
    most: int
    coalition: Sequence[Offer]


class _Core:
    """The constraints that are known so far."""

    def __init__(self, winners: Sequence[Owner], total: int, coalitions: Coalitions) -> None:
        self._winners, self._total, self._coalitions = winners, total, coalitions
        self.constraints: list[_Constraint] = []

    def add(self, coalition: Sequence[Offer]) -> None:
        members = {offer.owner for offer in coalition}
        is_outside = np.array([int(winner not in members) for winner in self._winners], object)
        most = self._total - sum(offer.score for offer in coalition)
        self.constraints.append(_Constraint(is_outside, most, coalition))

    def excesses(self, discounts: Exact) -> list[int]:
        """By how much each constraint is violated, times the discounts' common denominator."""
        scale = lcm(*(discount.denominator for discount in discounts))
        whole = np.array([int(discount * scale) for discount in discounts], object)
        return [is_outside @ whole - most * scale for is_outside, most, _ in self.constraints]

    def is_blocked(self, discounts: Exact) -> bool:
        """Whether a coalition blocks these discounts. If one does, its constraint is added."""
        scale = min(FINEST_SCALE, lcm(*(discount.denominator for discount in discounts)))
        charges = {w: floor(d * scale) for w, d in zip(self._winners, discounts, strict=True)}
        at_least = self._total * scale - sum(charges.values()) + 1
        coalition = self._coalitions.offering(at_least, charges, scale)
        if not coalition:
            return False
        self.add(coalition)
        return True


def core_discounts(
    total: int, without: dict[Owner, Sequence[Offer]], coalitions: Coalitions
) -> list[Discount]:
    """`without` has the best bids without each winner. Raises OutOfTime."""
    core = _Core(list(without), total, coalitions)
    for coalition in without.values():
        core.add(coalition)
    with progress("Looking for coalitions"):
        exact = _nearest_to([constraint.most for constraint in core.constraints], core)
        whole = _rounded(exact, core, coalitions.deadline)
    tight = [core.constraints[n] for n, excess in enumerate(core.excesses(exact)) if not excess]

    def set_by(winner: int) -> Sequence[Offer]:
        if exact[winner] == (own := core.constraints[winner]).most:
            return own.coalition
        return next(one.coalition for one in tight if one.is_outside[winner])

    return [Discount(amount, set_by(winner)) for winner, amount in enumerate(whole)]


def _nearest_to(vcg: list[int], core: _Core) -> Exact:
    """Seen from far enough beyond VCG's, the nearest point is one of those with the largest sum."""
    count = len(vcg)
    # A corner of constraints whose coefficients are 0 and 1 is a ratio of determinants, each at
    # most count^count. So no step that lowers the sum brings the point nearer to a target this far.
    far = (1 + sum(vcg)) * (count + 1) ** (count + 2)
    projection = Projection([discount + far for discount in vcg])
    while True:
        discounts = projection.point
        excesses = core.excesses(discounts)
        if max(excesses) > 0:
            projection.meet(*core.constraints[excesses.index(max(excesses))][:2])
        elif min(discounts) < 0:
            projection.meet(-np.identity(count, object)[discounts.argmin()], 0)
        elif not core.is_blocked(discounts):
            return discounts


def _rounded(exact: Exact, core: _Core, deadline: Deadline) -> list[int]:
    """Round down, which stays in the core, and then up where possible, largest fractions first."""
    down = np.array([floor(discount) for discount in exact], object)
    uneven = sorted(np.flatnonzero(exact % 1).tolist(), key=lambda winner: -(exact[winner] % 1))
    whole = down.copy()
    while uneven:
        rows = [
            (dict(enumerate(one.is_outside[uneven])), min(len(uneven), -excess))
            for one, excess in zip(core.constraints, core.excesses(down), strict=True)
        ]
        whole[uneven] = down[uneven] + _most_that_fit(len(uneven), rows, deadline)
        assert max(core.excesses(whole)) <= 0
        if not core.is_blocked(whole):
            break
    return list(whole)


def _most_that_fit(count: int, rows: Sequence[LinearRow], deadline: Deadline) -> Exact:
    """1 or 0 by column. Of equally many, it takes the first column if it can, and so on."""
    gains = [2**count + 2 ** (count - 1 - column) for column in range(count)]
    chosen, bound = maximise(Program.of(gains, rows), 0, deadline)
    if chosen is None or bound is not None:
        raise OutOfTime
    return chosen.astype(int).astype(object)
