"""The labels and the sums that mark a total. Total is also the name of a company."""

import re
from decimal import Decimal

from cabstore.formats.amounts import values_of

from .words import WORDS, plain, without_tax

_TOTALS = WORDS["rows.totals"]
_STEMS = [word for word in _TOTALS if not any(other in word for other in _TOTALS if other != word)]
_INITIALS = {stem[0] for stem in _STEMS}
_COMPANY_TOO = "total"


def may_hold_totals(packed: str) -> bool:
    """A quick look at a whole column."""
    if not any(letter in packed or letter.upper() in packed for letter in _INITIALS):
        return False
    text = packed.lower()
    return any(stem in text for stem in _STEMS)


def is_total(cell: str) -> bool:
    """Whether the cell says nothing but that, as "Total excl. VAT (EUR):" does."""
    if not may_hold_totals(cell):
        return False
    words = without_tax(plain(re.sub(r"\(.*\)", "", cell[:100]))).split()
    rest = [word for word in words if word not in ("ht", "ttc", "net", "netto", "gross", "brutto")]
    return " ".join(rest) in _TOTALS


def starts_or_ends_as_total(cell: str) -> bool:
    """As "Subtotal Acme" does, but "Total Logistics" too."""
    words = plain(cell).split() if may_hold_totals(cell) else []
    return bool(words) and (words[0] in _TOTALS or words[-1] in _TOTALS)


def could_be_a_company(cell: str) -> bool:
    return cell.strip().casefold() == _COMPANY_TOO or not is_total(cell)


def is_tax(cell: str) -> bool:
    """As "VAT 20%" is, between a net total and a gross one."""
    return re.sub("[0-9%]", "", plain(cell)).strip() in WORDS["amounts.taxes"]


class Sums:
    """What the amounts so far add up to: all of them, those since a subtotal, and one bidder's."""

    def __init__(self) -> None:
        self.rows = 0
        self.bidder = ""  # The last one.
        self._sums: dict[tuple[str, str], tuple[Decimal, int]] = {}  # By scope and decimal mark.

    def add(self, amount: str, bidder: str) -> None:
        if bidder.strip() and bidder != self.bidder:
            self.bidder = bidder
            self._restart("bidder")
        values = values_of(amount)
        self.rows += bool(values)
        for mark, value in values.items():
            for scope in ("all", "section", "bidder"):
                total, rows = self._sums.get((scope, mark), (0, 0))
                self._sums[scope, mark] = total + value, rows + 1

    def rows_that_come_to(self, amount: str) -> int:
        """0 if the amount is none of the sums."""
        values = values_of(amount)
        sums = self._sums.items()
        return max(
            (rows for (_, mark), (total, rows) in sums if values.get(mark) == total), default=0
        )

    def end_section(self) -> None:
        self._restart("section")

    def _restart(self, scope: str) -> None:
        self._sums = {key: total for key, total in self._sums.items() if key[0] != scope}
