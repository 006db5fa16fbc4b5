"""Amounts that a person types. Each is read as the lone cell of a comma-separated file is.

There are two exceptions. `1,250` is 1250 in an auction with no decimals, or in a currency such as
US dollars. And a person may write thousands and millions as `170k` and `1.5m`.
"""

import re
from collections.abc import Iterable
from decimal import Decimal

from cabstore.errors import InputError
from cabstore.model.text import counted, quoted

from .money import Amount, decimals_in
from .notation import Readings, currencies_meant, dissect, in_doubt

_WRITTEN_WITH_POINTS = frozenset({"USD", "GBP", "AUD", "NZD"})  # There 5,600 is thousands.
_ZEROS = {"k": 3, "m": 6}
# The letter stands alone, unlike that of `5 kr`, and no digit follows it, as one does in `1k 500`.
_SHORTENED = re.compile(r"(.*\d)\s?([kKmM])(?!\w)(\D*)")


class TypedAmount(str):
    """Marks text as a person's, such as `$1,250` or `100,50`. Other text is a plain number."""


class AmountReader:
    """Reads the amounts of one command, which must agree on their currency."""

    def __init__(self, decimals: int, currencies: Iterable[str] = ()) -> None:
        self._decimals = decimals
        self.currencies = frozenset(currencies)  # Those still possible; empty if none is known.
        self._witness = "the auction"  # What last narrowed them.

    def plain(self, amount: Amount, what: str = "amount") -> Amount:
        """A typed amount as a plain number. Anything else is left for `Money` to judge."""
        if not isinstance(amount, TypedAmount):
            return amount
        short = _SHORTENED.fullmatch(amount)
        currency, readings = _in_full(short, what) if short else dissect(amount)
        if not readings:
            return amount
        if self._is_ambiguous(amount, currency, readings):
            raise self._doubt(amount, what, *sorted(readings.values(), key=lambda n: "." in n))
        if currency:
            self._agree(currencies_meant(currency), f"{what} {quoted(amount)}")
        return readings.get(".") or readings[","]

    def _is_ambiguous(self, amount: str, currency: str, readings: Readings) -> bool:
        has_no_point = "." not in readings.get(".", "")
        if self._decimals == 0 and has_no_point:
            return False
        if "," in amount and self.currencies and self.currencies <= _WRITTEN_WITH_POINTS:
            return False
        return in_doubt(amount, currency, readings, self._decimals, writes_points=True)

    def _doubt(self, amount: str, what: str, thousands: str, fraction: str) -> InputError:
        fraction = fraction.rstrip("0").removesuffix(".")
        if decimals_in(fraction) <= self._decimals:
            advice = "Type the one that you mean"
        else:
            advice = f"Type {thousands}, or an amount with {counted(self._decimals, 'decimal')}"
        return InputError(
            f"The {what} {quoted(amount)} can be read two ways: as {thousands} or as {fraction}. "
            f"{advice}, with no thousands separator."
        )

    def _agree(self, meant: frozenset[str], subject: str) -> None:
        possible = self.currencies & meant if self.currencies else meant
        if not possible:
            raise InputError(
                f"The {subject} is in another currency than {self._witness}, which is in "
                f"{' or '.join(sorted(self.currencies))}. Convert it: an auction has one currency."
            )
        if possible != self.currencies:
            self.currencies, self._witness = possible, f"the {subject}"


def _in_full(short: re.Match[str], what: str) -> tuple[str, Readings]:
    """As `dissect`, for an amount with k or m.

    Any number of decimals makes sense before the letter, so the auction's own cannot settle
    whether the mark in `1,250k` or `1.250m` sets off thousands.
    """
    currency, readings = dissect(short[1] + short[3])
    in_full = {
        mark: f"{Decimal(f'{number}e{_ZEROS[short[2].lower()]}'):f}"  # No context rounds this.
        for mark, number in readings.items()
        if re.fullmatch(r"[+-]?[0-9.]+", number)
    }
    if len(meant := sorted(set(in_full.values()), key=Decimal)) > 1:
        raise InputError(
            f"The {what} {quoted(short[0])} can be read two ways: as {meant[0]} or as {meant[1]}. "
            "Type the one that you mean in full."
        )
    return currency, in_full
