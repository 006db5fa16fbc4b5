"""The rules on a bid's amount, and the nearest amount that they accept."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.amounts.money import Money
from cabstore.model.amounts.typed_amounts import TypedAmount
from cabstore.model.columns import Flags
from cabstore.model.limits import Limits
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.results.standings import Status

from .declaring import Check, OptionContext, Proposal, Proposals, Rule, Terms
from .values import Rules


class AmountRule(Rule, Check):
    """A rule that is set to an amount, and that checks bids whenever it is set."""

    metavar, takes_integers = "AMOUNT", True

    def typed(self, text: str) -> str:
        return TypedAmount(text)

    def read(self, given: Any, context: OptionContext) -> int:
        return context.money.units(context.amounts.plain(given, self.noun), self.noun)

    def loaded(self, stored: Any) -> int:
        return int(stored)

    def published(self, value: int, money: Money) -> Decimal:
        return money.amount(value)

    def in_events(self, published: Decimal) -> str:
        return f"{published:f}"

    def units(self, terms: Terms) -> int:
        """What it is set to, or 0."""
        return getattr(terms.rules, self.name) or 0

    def applies(self, terms: Terms) -> bool:
        return bool(self.units(terms))


class Reserve(Check):
    """Where reserves are secret, a refusal would give them away. Such a bid is only dead."""

    def applies(self, terms: Terms) -> bool:
        return bool(terms.scoring.reserves) and not terms.rules.feedback

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        return terms.scoring.scores(bids.spans, bids.amounts) < 0

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        side = "above" if terms.scoring.reverse else "below"
        reserve = terms.money.text(terms.scoring.reserve(bid.span))
        return _with_way_out(terms, bid, f"is {side} the reserve of {reserve}")


class Increment(AmountRule):
    name = noun = "increment"
    help = "By how much a bid must better its deadness level."

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        if terms.deadness is None:
            return np.zeros(len(bids.spans), np.bool_)
        rows = zip(*(column.tolist() for column in bids), strict=True)
        return np.array([_falls_short(terms, Proposal(*row)) for row in rows], np.bool_)

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        money, scoring = terms.money, terms.scoring
        deadness = terms.deadness and terms.deadness(bid.span, bid.bidder)
        assert deadness
        level = money.text(scoring.amount_at(bid.span, deadness.most))
        verb, increment = "undercut" if scoring.reverse else "beat", money.text(self.units(terms))
        fault = f"does not {verb} the deadness level of {level} by the increment of {increment}"
        if not deadness.proven:
            fault = (
                f"is not sure to {verb} the deadness level by the increment of {increment}: the "
                f"time limit ended the search, and the level may reach {level}"
            )
        return _with_way_out(terms, bid, fault)

    def in_words(self, status: Status) -> str:
        verb = "undercut" if status.reverse else "beat"
        return f"A bid must {verb} its bundle's deadness level by {status.increment:,f}."


class Step(AmountRule):
    name = noun = "step"
    help = "Every amount must be a multiple of this."

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        is_off = bids.amounts % self.units(terms) > 0
        if terms.rules.step_per_unit:
            is_off[is_off] = _off_the_step_per_unit(terms, bids.only(is_off))
        return is_off

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        step = terms.money.text(self.units(terms))
        fault = f"is not a multiple of the step of {step}"
        return _with_way_out(terms, bid, fault, as_a_total=True)

    def in_words(self, status: Status) -> str:
        what = "A bid that is made as a total" if status.step_per_unit else "An amount"
        return f"{what} must be a multiple of {status.step:,f}."


class StepPerUnit(AmountRule):
    name, noun = "step_per_unit", "step per unit"
    help = "A bid per acre, or other unit, must be a multiple of this, and quoted prices are."

    def read(self, given: Any, context: OptionContext) -> int:
        if context.sizes is None:
            raise InputError("`--step-per-unit` needs items with sizes, from a `--catalog`.")
        return super().read(given, context)

    def refuses(self, terms: Terms, bids: Proposals) -> Flags:
        if terms.bids_are_per_unit:
            return _off_the_step_per_unit(terms, bids)
        return np.zeros(len(bids.spans), np.bool_)

    def refusal(self, terms: Terms, bid: Proposal) -> str:
        assert terms.sizes
        step = f"{terms.money.text(self.units(terms))} per {terms.sizes.unit}"
        return _with_way_out(terms, bid, f"is not on the step of {step}")

    def in_words(self, status: Status) -> str:
        return f"A bid per {status.unit} must be a multiple of {status.step_per_unit:,f}."


DECLARED: list[Rule | Check] = [Reserve(), Increment(), StepPerUnit(), Step()]


def least_surplus(terms: Terms, span: int, bidder: str | None) -> int:
    """The least that the increment allows. It counts only once a bid stands within the span.

    If the deadness level is unproven, it counts from the bound, so that no bid breaks the rule.
    """
    if terms.rules.increment and terms.deadness and (deadness := terms.deadness(span, bidder)):
        return terms.scoring.surplus_in(deadness.most) + terms.rules.increment
    return 0


def _falls_short(terms: Terms, bid: Proposal) -> bool:
    return terms.scoring.surplus(bid.span, bid.amount) < least_surplus(terms, bid.span, bid.bidder)


def _on_the_step_per_unit(terms: Terms, span: int, amount: int) -> int | None:
    """The least generous total of a rate on that step that is as good as this amount.

    None if there is no such step, or the bundle has no size.
    """
    step, sizes, reverse = terms.rules.step_per_unit, terms.sizes, terms.scoring.reverse
    if not (step and sizes and sizes.size(span)):
        return None
    each = sizes.per_unit_to_reach(span, amount, reverse, step)
    return sizes.total(span, each or 0, 1, round_up=reverse)


def _off_the_step_per_unit(terms: Terms, bids: Proposals) -> Flags:
    pairs = zip(bids.spans.tolist(), bids.amounts.tolist(), strict=True)
    return np.array([_on_the_step_per_unit(terms, *pair) != pair[1] for pair in pairs], np.bool_)


def price(terms: Terms, span: int, surplus: int) -> Decimal | None:
    """The least generous amount on the step with this much surplus, or None if none can be bid.

    Every quoted price comes from here, so it must meet each check that this module declares.
    """
    money, units, step = terms.money, terms.scoring.amount(span, surplus), terms.rules.step or 1
    if terms.scoring.reverse:
        units = min(units, money.max_units)
    if at_a_rate := _on_the_step_per_unit(terms, span, units):
        units = at_a_rate
    elif terms.scoring.reverse:
        units -= units % step
    else:
        units += -units % step
    return money.amount(units) if 0 < units <= money.max_units else None


def price_per_unit(terms: Terms, span: int, total: Decimal | None) -> Decimal | None:
    """The least generous bid per unit of size that does what this price does."""
    if total is None or terms.sizes is None:
        return None
    money, step = terms.money, terms.rules.step_per_unit or 1
    each = terms.sizes.per_unit_to_reach(span, money.units(total), terms.scoring.reverse, step)
    return None if each is None or each > money.max_units else money.amount(each)


def _with_way_out(terms: Terms, bid: Proposal, fault: str, as_a_total: bool = False) -> str:
    """A refusal that names the nearest amount that all of these rules accept."""
    surplus = terms.scoring.surplus(bid.span, bid.amount)
    required = least_surplus(terms, bid.span, bid.bidder)
    refusal = f"{terms.money.text(bid.amount)} for {names_in_brief(terms.items.written(bid.span))}"
    rules = replace(terms.rules, step_per_unit=None) if as_a_total else terms.rules
    if (nearest := price(terms._replace(rules=rules), bid.span, max(required, surplus))) is None:
        return f"{refusal} {fault}. No amount would do."
    advice = f"{nearest:f}"
    if terms.sizes and (each := price_per_unit(terms, bid.span, nearest)):
        advice += f", or {each:f} per {terms.sizes.unit}"
    if surplus >= required:
        return f"{refusal} {fault}. The next multiple of the step is {advice}."
    return f"{refusal} {fault}. Bid at {'most' if terms.scoring.reverse else 'least'} {advice}."


def note_weak_increment(rules: Rules, limits: Limits) -> None:
    if limits and rules.increment and not rules.step:
        note(
            "Under limits, the increment counts only from a bidder's own bids. To keep bidders "
            "from passing a rival by the smallest amount, give `--step` too."
        )
