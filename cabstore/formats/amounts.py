"""Amounts as people write them. The notation is decided once for a whole file."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np

from ..engine.model import Ints
from ..errors import InputError
from ..money import MAX_DECIMALS, Money, decimals_in
from ..text import quoted
from .currencies import currencies_meant
from .sheet import END_OF_CELL, TYPED, Chunk, Sheet

_NAMES = {".": "point", ",": "comma"}
_LOOKALIKES = str.maketrans("\u2212\u2013\u2014\u2019\u02bc\uff0c\uff0e", "---'',.")
_PARTS = re.compile(
    r"([+-]?)([^0-9.,+-]*(?:(?<=[a-zA-Z])\. ?)?)([+-]?)([0-9.,' ]+)([eE][+-]?[0-9]+)?(.*)"
)
_NUMBERS = {
    mark: re.compile(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\2[0-9]{{3}})*"
        rf"|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})(?:[{mark}]([0-9]*))?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = re.compile(r"(?:[0-9]++(?:\.[0-9]++)?+\0)*+")
_SHOWS_POINT = re.compile(r"\.(?:[0-9]{1,2}|[0-9]{4,})\0")


def _dissect(cell: str) -> tuple[str, dict[str, str]]:
    """A cell's currency, and its plain number under each decimal mark that it makes sense with."""
    text = " ".join(cell.removeprefix(TYPED).translate(_LOOKALIKES).split())
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(char, char)) for char in text)
    if text.startswith("(") and text.endswith(")"):  # An accountant's minus.
        text = "-" + text[1:-1]
    parts = _PARTS.fullmatch(re.sub(r"(?<=[0-9][.,])--?(?![0-9])", "00", text))
    if not parts:
        return "", {}
    sign, before, inner_sign, digits, exponent, after = parts.groups("")
    marks = [mark for mark in (before.strip().lstrip("'"), after.strip()) if mark]
    if marks and not frozenset.intersection(*map(currencies_meant, marks)):
        return "", {}
    readings = {}
    for mark, pattern in _NUMBERS.items():
        number = pattern.fullmatch(digits.strip(" '"))
        grouped = number and not number[1].isdigit() and number[1]
        if number and not (grouped and (exponent or mark in grouped)):
            whole, fraction = re.sub("[^0-9]", "", number[1]), f".{number[3]}" if number[3] else ""
            if whole or fraction:
                readings[mark] = f"{sign}{inner_sign}{whole}{fraction}{exponent}"
    if cell.startswith(TYPED):
        readings = dict.fromkeys(_NAMES, readings["."]) if "." in readings else {}
    return marks[-1] if marks else "", readings


def _denoised(number: str) -> str:
    """0.30000000000000004 as 0.3: without the dust of a binary float, if that is all it can be."""
    digits, decimals = len(re.sub(r"[eE].*|\D", "", number).strip("0")), decimals_in(number)
    if 14 <= digits <= 60 and 0 < decimals < 99:
        if decimals >= 11:  # A subtraction leaves more dust: 1050.1 - 1000 is 50.09999999999991.
            rounded = f"{Context(prec=99).quantize(Decimal(number), Decimal('1e-9')):f}"
            if decimals_in(rounded) <= 5:
                return rounded.rstrip("0").removesuffix(".")
        rounded = f"{Context(prec=15).normalize(Decimal(number)):f}"
        if decimals_in(rounded) + 4 <= decimals:
            return rounded
    return number


@dataclass(frozen=True)
class Notation:
    mark: str
    currencies: frozenset[str]  # Those that the file's signs can all mean; empty if it has none.

    def number(self, cell: str, decimals: int) -> str:
        """The cell as a plain number, or as it is if it is not one."""
        readings = _dissect(cell)[1]
        if self.mark not in readings:
            if readings:
                raise InputError(
                    f"The amount {quoted(cell)} does not fit a decimal {_NAMES[self.mark]}."
                )
            if cell.startswith("="):
                raise InputError(
                    f"The formula {quoted(cell)} has no saved result. Open and save the workbook."
                )
            return cell.removeprefix(TYPED)
        number = readings[self.mark]
        return _denoised(number) if decimals_in(number) > decimals else number

    def units(self, cell: str, money: Money, what: str = "amount", zero: bool = False) -> int:
        return money.units(self.number(cell, money.decimals), what, zero=zero)

    def plain_units(self, chunk: Chunk, money: Money) -> Ints | None:
        """A whole column at once, if every cell is digits with at most a decimal point."""
        text, decimals = chunk.packed["amount"] + END_OF_CELL, money.decimals
        fraction = rf"(?:\.[0-9]{{0,{decimals}}}+)?+" if self.mark == "." else ""
        if self.mark == ".":
            text = text.replace(END_OF_CELL + TYPED, END_OF_CELL).removeprefix(TYPED)
        if not re.fullmatch(rf"(?:[0-9]{{1,{money.max_digits - decimals}}}+{fraction}\0)*+", text):
            return None
        # Read the digits as whole numbers, then scale each by the decimals that it lacks.
        characters = np.frombuffer(text.encode(), np.uint8)
        ends, points = np.flatnonzero(characters == 0), np.flatnonzero(characters == ord("."))
        lacking, rows = np.full(len(ends), decimals), ends.searchsorted(points)
        lacking[rows] -= ends[rows] - points - 1
        digits = np.fromstring(text.replace(".", "").replace(END_OF_CELL, " "), np.int64, sep=" ")
        units: Ints = digits * 10**lacking
        return units

    def decimals_needed(self, sheet: Sheet) -> int:
        """Enough for every amount in the file, and at least the usual two."""
        needed = 2
        for chunk in sheet.chunks:
            if self.plain_units(chunk, Money(needed)) is None:
                readings = (_dissect(cell)[1].get(self.mark) for cell in set(chunk.cells("amount")))
                for number in filter(None, readings):
                    exact = decimals_in(number)
                    noisy = exact > MAX_DECIMALS or sheet.understood["format"].startswith("xlsx")
                    needed = max(needed, decimals_in(_denoised(number)) if noisy else exact)
                needed = min(needed, MAX_DECIMALS)
        return needed


def _telling_cells(sheet: Sheet) -> Iterator[tuple[int, str]]:
    """Every amount that could tell something new about the notation."""
    for chunk in sheet.chunks:
        text = chunk.packed.get("amount", "") + END_OF_CELL
        if _PLAIN.fullmatch(text) and (proof := _SHOWS_POINT.search(text)):
            row = text.count(END_OF_CELL, 0, proof.start())
            yield int(chunk.lines[row]), text.split(END_OF_CELL, row + 1)[row]
        elif not re.fullmatch(rf"(?:[0-9]*+\0|{TYPED}[0-9.]++\0)*+", text):
            yield from zip(chunk.lines.tolist(), chunk.cells("amount"), strict=True)


def find_notation(sheet: Sheet, decimals: int | None) -> Notation:
    """Refuses a file whose amounts contradict each other, or could each be read two ways."""
    proofs: dict[str, str] = {}
    doubtful: list[str] = []
    marks = {sheet.currency: "the header"}
    for line, cell in _telling_cells(sheet):
        currency, readings = _dissect(cell)
        marks.setdefault(currency, sheet.place(line))
        if len(readings) == 1:
            proofs.setdefault(min(readings), f"{quoted(cell.strip())} on {sheet.place(line)}")
        elif len(set(readings.values())) == 2 and len(doubtful) < 5:
            # In plain CSV, 2.125 has three decimals. But 2.500 in a two-decimal auction is odd.
            odd = decimals is not None and decimals_in(readings["."]) <= decimals < 3
            english = "," in cell and cell.lstrip()[:1] in ("$", "£")
            if not sheet.writes_points or (("," in cell or currency or odd) and not english):
                doubtful.append(f"{quoted(cell.strip())} on {sheet.place(line)}")
    for line, cell in sheet.column("currency"):
        marks.setdefault(cell.strip(), sheet.place(line))
    mark = _decimal_mark(sheet, proofs, doubtful)
    currencies = _currencies(sheet, marks)
    sheet.understood["amounts"] = " in ".join([f"decimal {_NAMES[mark]}", *filter(None, marks)][:2])
    return Notation(mark, currencies)


def _decimal_mark(sheet: Sheet, proofs: dict[str, str], doubtful: list[str]) -> str:
    if given := sheet.options.get("decimal_mark"):
        return "," if given in ("comma", ",") else "."
    settle = "Say which with --decimal-mark point or --decimal-mark comma."
    if len(proofs) == 2:
        both = f"{proofs['.']} needs a decimal point, but {proofs[',']} a decimal comma"
        raise sheet.refusal(f"mixes notations: {both}. {settle}")
    if doubtful and not proofs:
        raise sheet.refusal(
            f"is ambiguous: {', '.join(doubtful)} can {'each ' * (len(doubtful) > 1)}be read two "
            f"ways, as thousands or as decimals. {settle}"
        )
    return next(iter(proofs), ".")


def _currencies(sheet: Sheet, marks: dict[str, str]) -> frozenset[str]:
    possible: frozenset[str] = frozenset()
    seen = []
    for mark in filter(None, marks):
        meant = currencies_meant(mark) or frozenset([mark.upper()])
        seen.append(f"{quoted(mark)} ({marks[mark]})")
        if not (possible := possible & meant if possible else meant):
            raise sheet.refusal(f"mixes currencies: {', '.join(seen)}. Convert them to one.")
    return possible
