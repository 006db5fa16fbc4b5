"""The buyer's premium and the deposit. They come on top of a price, and change no winner."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cabstore.errors import InputError
from cabstore.model.amounts.money import Money
from cabstore.model.results.awards import Bill
from cabstore.model.results.standings import Status
from cabstore.model.text import quoted

from .declaring import Check, OptionContext, Rule
from .values import Rules

_PERCENTAGE = re.compile(r"([0-9]{1,3}(?:[.,][0-9]{1,4})?) ?%")


class PercentageRule(Rule):
    """It is kept as text such as "2.5%", in the log and in the status alike."""

    metavar, heading, is_fixed = "PERCENT", "Payments", True

    def read(self, given: Any, context: OptionContext) -> str | None:
        if not (found := _PERCENTAGE.fullmatch(str(given).strip())):
            raise InputError(
                f"The {self.noun} {quoted(given)} is not a percentage. Write it like 5% or 2.5%."
            )
        if (percent := Decimal(found[1].replace(",", "."))) > 100:
            raise InputError(f"The {self.noun} is at most 100%, not {quoted(given)}.")
        if percent and context.reverse:
            raise InputError(f"In a tender the winners are paid, so it has no {self.noun}.")
        return f"{percent:.4f}".rstrip("0").removesuffix(".") + "%" if percent else None


class Premium(PercentageRule):
    name, noun = "premium", "buyer's premium"
    help = "A buyer's premium, such as 5%, which each winner pays on top of the price."

    def in_words(self, status: Status) -> str:
        return f"Each winner pays a buyer's premium of {status.premium} on top of the price."


class Deposit(PercentageRule):
    name = noun = "deposit"
    help = "The share of what is due that each winner pays at once, such as 10%."

    def in_words(self, status: Status) -> str:
        return f"Each winner pays a deposit of {status.deposit} of what is due."


DECLARED: list[Rule | Check] = [Premium(), Deposit()]


def _share(percentage: str | None, units: int) -> int:
    """Rounded half up."""
    return int(Fraction((percentage or "0").removesuffix("%")) * units / 100 + Fraction(1, 2))


def bill(rules: Rules, money: Money, price: int) -> Bill:
    premium = _share(rules.premium, price)
    deposit = _share(rules.deposit, due := price + premium)
    return Bill(*map(money.amount, (price, premium, due, deposit, due - deposit)))


def bill_if_any(rules: Rules, money: Money, price: int) -> Bill | None:
    """None if there is nothing to say beyond the price."""
    return bill(rules, money, price) if rules.premium or rules.deposit else None
