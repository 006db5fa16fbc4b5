"""Amounts as people write them. The notation is decided once for a whole file."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Context, Decimal

import numpy as np

from cabstore.errors import InputError
from cabstore.model.amounts.money import MAX_DECIMALS, Money, decimals_in
from cabstore.model.amounts.notation import Readings, currencies_meant, dissect, in_doubt
from cabstore.model.columns import Ints
from cabstore.model.text import quoted

from .raw_file import END_OF_CELL, NUMERIC, Chunk, RawFile

_NAMES = {".": "point", ",": "comma"}
SAY_WHICH_MARK = "Say which with `--decimal-mark point` or `--decimal-mark comma`."
_PLAIN = re.compile(r"(?:[0-9]++(?:\.[0-9]++)?+\0)*+")  # A packed column of plain numbers.
_SHOWS_POINT = re.compile(r"\.(?:[0-9]{1,2}|[0-9]{4,})\0")  # Thousands come in threes.


def _dissect(cell: str) -> tuple[str, Readings]:
    """Like `dissect`, except that a numeric cell reads the same under either decimal mark."""
    currency, readings = dissect(cell.removeprefix(NUMERIC))
    if cell.startswith(NUMERIC):
        readings = dict.fromkeys(_NAMES, readings["."]) if "." in readings else {}
    return currency, readings


def values_of(cell: str) -> dict[str, Decimal]:
    """The cell's value under each decimal mark that fits, for use before the mark is known."""
    readings = _dissect(cell)[1].items() if len(cell) < 60 else ()
    return {
        mark: Decimal(_denoised(number))
        for mark, number in readings
        if not re.search("[eE][+-]?[0-9]{3}", number)
    }


def _denoised(number: str) -> str:
    """Removes what can only be floating-point error: 0.30000000000000004 becomes 0.3."""
    digits, decimals = len(re.sub(r"[eE].*|\D", "", number).strip("0")), decimals_in(number)
    if 14 <= digits <= 60 and 0 < decimals < 99:
        if decimals >= 11:  # Subtraction errs more: 1050.1 - 1000 is 50.09999999999991.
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
            return cell.removeprefix(NUMERIC)
        number = readings[self.mark]
        return _denoised(number) if decimals_in(number) > decimals else number

    def units(self, cell: str, money: Money, what: str = "amount", zero: bool = False) -> int:
        return money.units(self.number(cell, money.decimals), what, zero=zero)

    def plain_units(self, chunk: Chunk, money: Money) -> Ints | None:
        """A whole column at once, if every cell is digits with at most a decimal point."""
        text, decimals = chunk.packed["amount"] + END_OF_CELL, money.decimals
        fraction = rf"(?:\.[0-9]{{0,{decimals}}}+)?+" if self.mark == "." else ""
        if self.mark == ".":
            text = text.replace(END_OF_CELL + NUMERIC, END_OF_CELL).removeprefix(NUMERIC)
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

    def decimals_needed(self, raw: RawFile) -> int:
        """Enough for every amount in the file, and at least the usual two."""
        needed = 2
        for chunk in raw.chunks:
            if self.plain_units(chunk, Money(needed)) is None:
                readings = (_dissect(cell)[1].get(self.mark) for cell in set(chunk.cells("amount")))
                for number in filter(None, readings):
                    exact = decimals_in(number)
                    noisy = exact > MAX_DECIMALS or raw.holds_floats
                    needed = max(needed, decimals_in(_denoised(number)) if noisy else exact)
                needed = min(needed, MAX_DECIMALS)
        return needed


def _telling_cells(raw: RawFile) -> Iterator[tuple[int, str]]:
    """The amounts that could show the file's decimal mark or currency, with their lines."""
    for chunk in raw.chunks:
        text = chunk.packed.get("amount", "") + END_OF_CELL
        if _PLAIN.fullmatch(text) and (proof := _SHOWS_POINT.search(text)):
            row = text.count(END_OF_CELL, 0, proof.start())
            yield int(chunk.lines[row]), text.split(END_OF_CELL, row + 1)[row]
        elif not re.fullmatch(rf"(?:[0-9]*+\0|{NUMERIC}[0-9.]++\0)*+", text):
            yield from zip(chunk.lines.tolist(), chunk.cells("amount"), strict=True)


def find_notation(raw: RawFile, decimals: int | None) -> Notation:
    """Refuses a file whose amounts contradict each other, or could each be read two ways."""
    proofs: dict[str, str] = {}
    doubtful: list[str] = []
    signs = dict.fromkeys(raw.currencies, "the header")
    # In a column headed with dollars or pounds, 812,000 reads as $812,000 does.
    lead = "$" * any(currencies_meant(sign) & {"USD", "GBP"} for sign in signs)
    for line, cell in _telling_cells(raw):
        currency, readings = _dissect(cell)
        signs.setdefault(currency, raw.where(line))
        if len(readings) == 1:
            proofs.setdefault(min(readings), f"{quoted(cell.strip())} on {raw.where(line)}")
        elif len(doubtful) < 5 and in_doubt(
            lead + cell, currency, readings, decimals, writes_points=raw.writes_points
        ):
            doubtful.append(f"{quoted(cell.strip())} on {raw.where(line)}")
    for line, cell in raw.column("currency"):
        signs.setdefault(cell.strip(), raw.where(line))
    mark = _decimal_mark(raw, proofs, doubtful)
    currencies = _currencies(raw, signs)
    raw.understood["amounts"] = " in ".join([f"decimal {_NAMES[mark]}", *filter(None, signs)][:2])
    return Notation(mark, currencies)


def _decimal_mark(raw: RawFile, proofs: dict[str, str], doubtful: list[str]) -> str:
    if given := raw.options.get("decimal_mark"):
        return "," if given in ("comma", ",") else "."
    if len(proofs) == 2:
        both = f"{proofs['.']} needs a decimal point, but {proofs[',']} a decimal comma"
        raise raw.refusal(f"mixes notations: {both}. {SAY_WHICH_MARK}")
    if doubtful and not proofs:
        raise raw.refusal(
            f"is ambiguous: {', '.join(doubtful)} can {'each ' * (len(doubtful) > 1)}be read two "
            f"ways, as thousands or as decimals. {SAY_WHICH_MARK}"
        )
    return next(iter(proofs), ".")


def _currencies(raw: RawFile, signs: dict[str, str]) -> frozenset[str]:
    possible: frozenset[str] = frozenset()
    seen = []
    for sign in filter(None, signs):
        meant = currencies_meant(sign) or frozenset([sign.upper()])
        seen.append(f"{quoted(sign)} ({signs[sign]})")
        if not (possible := possible & meant if possible else meant):
            raise raw.refusal(f"mixes currencies: {', '.join(seen)}. Convert them to one.")
    return possible
