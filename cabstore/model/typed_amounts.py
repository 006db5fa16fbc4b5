"""Amounts that a person types. Each is read as the lone cell of a comma-separated file is.

The one exception is `1,250` in an auction with no decimals. A terminal shows 1250 that way, so it
can be typed back.
"""

from collections.abc import Iterable

from cabstore.errors import InputError

from .currencies import currencies_meant
from .money import Amount, decimals_in
from .notation import Readings, dissect, in_doubt
from .text import counted, quoted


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
        currency, readings = dissect(amount)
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
