"""Exact amounts: integers of the smallest unit inside, `Decimal` outside, never a float."""

import re
from dataclasses import dataclass
from decimal import Decimal

from cabstore.errors import InputError
from cabstore.model.text import counted, quoted

Amount = Decimal | int | str

MAX_DECIMALS = 9
MAX_DIGITS = 17  # 32 winning bids of 17 digits still fit a signed 64-bit integer.
_NUMBER = re.compile(r"([+-]?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?(?:[eE]([+-]?[0-9]{1,9}))?")


@dataclass(frozen=True)
class Money:
    """Converts amounts of one auction. Works on digits, so no decimal context can round."""

    decimals: int
    max_digits: int = MAX_DIGITS  # Every amount of so many digits is allowed.
    leading_digit: int = 0  # And one of a digit more, that starts with no more than this.

    def __post_init__(self) -> None:
        if type(self.decimals) is not int or not 0 <= self.decimals <= MAX_DECIMALS:
            raise InputError(
                f"Decimals must be from 0 to {MAX_DECIMALS}, not {quoted(self.decimals)}."
            )

    @property
    def max_units(self) -> int:
        return int(f"{self.leading_digit}{'9' * self.max_digits}")

    def amount(self, units: int) -> Decimal:
        return Decimal(f"{units}E-{self.decimals}")

    def units_in(self, total: Decimal) -> int:
        """The reverse of `amount`. Unlike a bid, a total may be of any size."""
        numerator, denominator = total.as_integer_ratio()
        return int(numerator * 10**self.decimals // denominator)

    def text(self, units: int) -> str:
        return f"{self.amount(units):f}"

    def units(self, amount: Amount, what: str = "amount", *, zero: bool = False) -> int:
        """The number of smallest units in a positive amount, or in 0 too if `zero` is set."""
        if isinstance(amount, float):
            raise InputError(
                f"The {what} {amount!r} is a float, which is not exact. Give text or a Decimal."
            )
        huge = isinstance(amount, int) and amount.bit_length() > 1000  # str() refuses these.
        text = "1e300" if huge else str(amount).strip()
        if not text:
            raise InputError(f"There is no {what}.")
        number = _NUMBER.fullmatch(text)
        if not number:
            raise InputError(f"The {what} {quoted(text)} is not a number. Write it like 1250.50.")
        sign, whole, fraction, exponent = number.groups("")
        digits = (whole + fraction).rstrip("0")
        zeros = self.decimals + int(exponent or 0) + len(whole) - len(digits)
        digits = digits.lstrip("0")
        if not digits and zero:
            return 0
        if not digits:
            problem = "is zero. It must be more than zero"
        elif sign == "-":
            problem = "is negative. It must be more than zero"
        elif zeros < 0:
            has = counted(self.decimals, "decimal")
            problem = f"has too many decimals. This auction has {has}, and never rounds"
        elif len(digits) + zeros > self.max_digits + (int(digits[0]) <= self.leading_digit):
            problem = f"is too large. The limit is {self.text(self.max_units)}"
        else:
            return int(digits + "0" * zeros)
        raise InputError(f"The {what} {quoted(text)} {problem}.")


def decimals_in(number: str) -> int:
    """How many decimals it takes to hold this number, or 0 if it is not one."""
    found = _NUMBER.fullmatch(number)
    if not found:
        return 0
    _, whole, fraction, exponent = found.groups("")
    return max(0, len((whole + fraction).rstrip("0")) - len(whole) - int(exponent or 0))
