"""The best award under a scenario. Dead bids count: they may win once a rival is held back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from math import ceil, lcm

import numpy as np

from cabstore.engine.answers import BestFound
from cabstore.engine.interface import Award, Level
from cabstore.engine.solver.conflicts import smallest_conflict
from cabstore.engine.solver.demands import Demand, best_meeting
from cabstore.engine.supply.copies import without_spare_copies
from cabstore.errors import OutOfTime, RefusedError
from cabstore.model.limits import Limits
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.offers import Offer, Offers
from cabstore.model.text import quoted
from cabstore.operations.asking.time_limits import unproven_refusal
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .scenario import AwardRule, Bound, Scenario, rules_of


def standing_offers(store: Store, view: View) -> Offers:
    return store.standing_offers(view.ledger, store.log.position_of(view.as_of), with_bidders=True)


def _tightest(rules: Sequence[AwardRule]) -> Limits:
    counts: dict[str, int] = {}
    for rule in rules:
        for name, count in rule.limits.given().items():
            counts[name] = min(count, counts.get(name, count))
    return Limits(**counts)


class Problem:
    """The bids of one moment, and the lots that are to be awarded."""

    def __init__(self, store: Store, view: View, span: int, offers: Offers | None = None) -> None:
        self._store, self._view, self._span = store, view, span
        self._items, self._scoring = view.settings.items, view.settings.scoring
        self._offers = standing_offers(store, view) if offers is None else offers

    def award(self, scenario: Scenario, own_limits: Limits | None = None) -> Award:
        """`own_limits` take the place of the auction's. Raises RefusedError if there is none."""
        own = self._view.settings.limits if own_limits is None else own_limits
        rules = [*scenario.rules, *rules_of(own, ", the auction's own limit")]
        if not scenario.handicaps and all(rule.limits or rule.without for rule in rules):
            return self._by_an_engine(rules)
        subject = f"the scenario {quoted(scenario.name)}" if scenario.name else "the scenario"
        # Handicapped amounts are whole numbers of so many parts of the smallest unit.
        fineness = lcm(*(share.denominator for share in scenario.handicaps.values()))
        try:
            best = self._best(rules, self._as_judged(scenario, fineness), earliest=True)
        except OutOfTime:
            consequence = f"it had found no award that meets {subject}"
            raise unproven_refusal(self._view.deadline, consequence) from None
        if best is None:
            raise RefusedError(f"No award meets {subject}. {self._conflict_in_words(rules)}")
        ids, scoring = [offer.id for offer in best.offers], self._scoring
        score = sum(self._offers.offer(bid).score for bid in ids)
        if best.is_earliest:
            return Award(ids, Level(score))
        in_parts = scoring.surplus_in(best.level.most) - scoring.surplus_in(best.total)
        gap = ceil(Fraction(in_parts, fineness))
        return Award(ids, Level(score, score + scoring.score_of(gap)))

    def can_hold(self, rules: Sequence[AwardRule]) -> bool:
        worthless = [offer._replace(score=0) for offer in self._rows]
        return self._best(rules, worthless, earliest=False) is not None

    def _by_an_engine(self, rules: Sequence[AwardRule]) -> Award:
        """Engines know limits, and the plain winners are still the best if they are allowed."""
        view, limits, offers = self._view, _tightest(rules), self._offers
        if left_out := {rule.without for rule in rules if rule.without}:
            assert offers.bidders is not None
            offers = offers[np.array([name not in left_out for name in offers.bidders], np.bool_)]
        plain = view.engine.winners(self._span)
        kept, own = offers[np.isin(offers.ids, plain.ids)], view.settings.limits.given()
        is_no_looser = all(getattr(limits, name) <= most for name, most in own.items())
        if is_no_looser and len(kept) == len(plain.ids) and limits.allow(self._items, kept.rows()):
            return plain
        others = view.answered_by(self._store.engines_for_winners(offers, limits))
        return others.engine.winners(self._span)

    @cached_property
    def _rows(self) -> list[Offer]:
        """Not even a rule can give a lot to a bid that misses a secret reserve."""
        offers = self._offers[self._offers.scores >= 0]
        return offers[self._items.which_fit(offers.spans, self._span)].rows()

    @cached_property
    def _amounts(self) -> dict[int, int]:
        return {one.id: self._scoring.amount_at(one.span, one.score) for one in self._rows}

    def _as_judged(self, scenario: Scenario, fineness: int) -> list[Offer]:
        """With the surplus counted in so many parts of the smallest unit, less any handicap."""
        if not scenario.handicaps:
            return self._rows
        scoring, judged = self._scoring, []
        for offer in self._rows:
            handicap = scenario.handicaps.get(offer.bidder or "", 0) * self._amounts[offer.id]
            surplus = scoring.surplus_in(offer.score)
            more = int((surplus - handicap) * fineness) - surplus
            judged.append(offer._replace(score=offer.score + scoring.score_of(more)))
        return judged

    def _best(
        self, rules: Sequence[AwardRule], offers: list[Offer], earliest: bool
    ) -> BestFound | None:
        left_out = {rule.without for rule in rules if rule.without}
        offers = [offer for offer in offers if offer.bidder not in left_out]
        if not any(rule.bound and rule.bound.measure == "amount" for rule in rules):
            kept = {rule.keeps for rule in rules}
            best = without_spare_copies(self._items, offers, by_owner=True)
            offers = sorted({*best, *(offer for offer in offers if offer.id in kept)})
        demands = [demand for rule in rules for demand in self._demands_of(rule)]
        limits, deadline = _tightest(rules), self._view.deadline
        return best_meeting(self._items, offers, self._span, limits, demands, deadline, earliest)

    def _demands_of(self, rule: AwardRule) -> Iterator[Demand]:
        if rule.keeps:
            yield Demand({rule.keeps: 1}, 1, is_floor=True)
        if rule.serves_all:
            for item, units in self._on_offer.items():
                yield Demand(self._holders[item], units, is_floor=True)
        if bound := rule.bound:
            counts_winners = bound.measure == "winners"
            is_for_each = not (bound.bidders or counts_winners)
            figures = bound.figure, bound.is_floor, bound.bidders
            yield Demand(self._weights(bound), *figures, is_for_each, counts_winners)

    @cached_property
    def _on_offer(self) -> dict[int, int]:
        voided = self._items.shared(self._span, self._view.ledger.terms.voided_span)
        return self._items.quantities(self._items.left_of(self._span, voided))

    @cached_property
    def _holders(self) -> dict[int, dict[int, int]]:
        """By item: how many of its units each bid is for."""
        holders: dict[int, dict[int, int]] = defaultdict(dict)
        for offer in self._rows:
            for item, units in self._items.quantities(offer.span).items():
                holders[item][offer.id] = units
        return holders

    def _weights(self, bound: Bound) -> dict[int, int]:
        if bound.measure == "amount":
            return self._amounts
        items, sizes = self._items, self._view.settings.sizes
        each = sizes.by_item if bound.measure == "size" and sizes else [1] * len(items)
        lots = bound.lots or items.everything
        return {one.id: items.sum_over(items.shared(one.span, lots), each) for one in self._rows}

    def _conflict_in_words(self, rules: Sequence[AwardRule]) -> str:
        conflict = smallest_conflict(rules, self.can_hold, self._view.deadline.renewed())
        lead = "These rules cannot hold together:" if conflict[1:] else "This rule cannot hold:"
        lines = [lead, *(f"  {rule.words}" for rule in conflict)]
        if any(rule.serves_all for rule in conflict):
            left_out = {rule.without for rule in conflict if rule.without}
            usable = {offer.id for offer in self._rows if offer.bidder not in left_out}
            unbid = [item for item in self._on_offer if usable.isdisjoint(self._holders[item])]
            if names := [self._items.names[item] for item in unbid]:
                lines.append(
                    f"There is no {'other ' * bool(left_out)}bid on {names_in_brief(names)}."
                )
        return "\n".join(lines)
