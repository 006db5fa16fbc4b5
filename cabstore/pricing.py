"""A state's levels and totals in real money, and whether the rules accept an amount."""

from dataclasses import dataclass
from decimal import Decimal

from .engine.state import State, Verdict
from .results import Quote
from .settings import Settings


@dataclass(frozen=True)
class Pricing:
    settings: Settings
    state: State

    def total(self, verdict: Verdict | None = None) -> Decimal:
        """The sum of the winning amounts: now, or once the bid judged in `verdict` is taken."""
        rules, state = self.settings.rules, self.state
        units = verdict.total if verdict else state.total
        if rules.reserves:
            taken = verdict.winner.span if verdict and verdict.winner else 0
            sold = taken | state.sold(state.everything ^ taken)
            units = rules.amount(sold, rules.surplus_in(units))
        return self.settings.money.amount(units)

    def quote(self, span: int) -> Quote:
        rules, money = self.settings.rules, self.settings.money
        deadness, winning = self.state.deadness_level(span), self.state.winning_level(span)
        required = rules.surplus_required(self.state.value_level(span), deadness)
        to_live, to_win = (
            self._price(span, max(required, rules.surplus_to_beat(span, level)))
            for level in (deadness, winning)
        )
        return Quote(
            items=self.settings.items.names_in(span),
            deadness_level=money.amount(rules.amount(span, rules.surplus_in(deadness))),
            winning_level=money.amount(rules.amount(span, rules.surplus_in(winning))),
            price_to_live=to_live,
            price_to_win=to_win,
            as_of=self.state.as_of,
        )

    def _price(self, span: int, surplus: int) -> Decimal | None:
        """None if no amount that can be bid is generous enough."""
        rules, money = self.settings.rules, self.settings.money
        units = rules.amount(span, surplus)
        if rules.reverse:
            units = min(units, money.max_units)
        return money.amount(units) if 0 < units <= money.max_units else None

    def refusal(self, span: int, amount: int) -> str | None:
        """Why the rules refuse a new bid, and what amount would do; None if they accept it."""
        rules, money, state = self.settings.rules, self.settings.money, self.state
        if not (rules.reserves or rules.increment):
            return None
        deadness = state.deadness_level(span) if rules.increment else 0
        required = rules.surplus_required(
            state.value_level(span) if rules.increment else 0, deadness
        )
        if (surplus := rules.surplus(span, amount)) >= required:
            return None
        if surplus < 0:
            side = "above" if rules.reverse else "below"
            fault = f"is {side} the reserve of {money.text(rules.reserve(span))}"
        else:
            level = money.text(rules.amount(span, rules.surplus_in(deadness)))
            verb, step = "undercut" if rules.reverse else "beat", money.text(rules.increment)
            fault = f"does not {verb} the deadness level of {level} by the increment of {step}"
        price, bound = self._price(span, required), "most" if rules.reverse else "least"
        way_out = f"Bid at {bound} {price:f}." if price else "No amount would do."
        names = ", ".join(self.settings.items.names_in(span))
        return f"{money.text(amount)} for {names} {fault}. {way_out}"
