"""Sizes as people write them: "40.5", "1.250,5 ha" or "80 +/- acres"."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.formats.amounts import values_of
from cabstore.formats.columns.size_headings import unit_key
from cabstore.formats.columns.words import SPELLINGS, UNITS, is_blank
from cabstore.formats.sheet import TYPED, Problems, Sheet
from cabstore.model.amounts.money import MAX_DECIMALS, decimals_in
from cabstore.model.amounts.notation import dissect, in_doubt
from cabstore.model.text import quoted

MAX_WHOLE_DIGITS = 15
ROUNDED_DECIMALS = 4
_EXACT = Context(prec=200, rounding=ROUND_HALF_UP)
_ABOUT = re.compile(
    r"±|\+ ?/? ?[-\u2212\u2013]|~|(?<![^\W\d])(?:{})(?![^\W\d])\.?".format(
        "|".join(map(re.escape, SPELLINGS["sizes.about"]))
    ),
    re.IGNORECASE,
)
_NUMBER_AND_UNIT = re.compile(r"([^a-zA-Z]*\d(?:[eE][+-]?[0-9]+)?\.?) ?([^\W\d].*)?")
_SAY_WHICH = "Say which with `--decimal-mark point` or `--decimal-mark comma`."


class _Written(NamedTuple):
    number: str
    values: dict[str, Decimal]  # Under each decimal mark that makes sense.
    unit: str


@dataclass
class SizeColumn:
    unit: str | None
    numbers: dict[int, str] = field(default_factory=dict)  # Plain, by line.
    rounded: list[int] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)


def holds_sizes(cells: Iterable[str]) -> bool:
    return any(_dissect(cell).values for cell in cells)


def read_sizes(
    cells: Mapping[int, str], unit: str | None, reserves: Iterable[str], sheet: Sheet
) -> SizeColumn:
    """`unit` is the heading's. The reserves may settle the decimal mark, but never the reverse."""
    written = {line: _dissect(cell) for line, cell in cells.items() if not is_blank(cell)}
    units = (size.unit for size in written.values() if size.unit in UNITS.values())
    column = SizeColumn(unit or next(units, None))
    column.problems.unit = sheet.problems.unit
    mark = _decimal_mark([size for size in written.values() if size.values], reserves, sheet)
    for line, size in written.items():
        try:
            _check_unit(size, column.unit or sheet.size_unit)
            value = _value(size, mark)
            if decimals_in(str(value)) > MAX_DECIMALS:
                value = _EXACT.quantize(value, Decimal(1).scaleb(-ROUNDED_DECIMALS))
                column.rounded.append(line)
            if not value:
                raise InputError(f"is zero at {ROUNDED_DECIMALS} decimals. Use a smaller unit.")
            column.numbers[line] = f"{_EXACT.normalize(value):f}"
        except InputError as error:
            column.problems.add(line, f"The size {quoted(cells[line].strip(TYPED))} {error}")
    return column


def _dissect(cell: str) -> _Written:
    text = " ".join(_ABOUT.sub(" ", cell[:100]).replace("( )", "").split())
    parts = _NUMBER_AND_UNIT.fullmatch(text)
    if not parts or dissect(parts[1].removeprefix(TYPED))[0]:  # With a currency, it is a price.
        return _Written(text, {}, "")
    return _Written(parts[1], values_of(parts[1]), unit_key(parts[2] or ""))


def _check_unit(size: _Written, unit: str | None) -> None:
    if not size.unit or size.unit == unit_key(unit or ""):
        return
    if unit and size.unit in UNITS.values():
        raise InputError(f"is not in the column's unit, {quoted(unit)}. Convert it.")
    raise InputError("is not a plain number. Write it like 40.5.")


def _value(size: _Written, mark: str | None) -> Decimal:
    if not size.values:
        raise InputError("is not a number. Write it like 40.5.")
    if mark is None and len(size.values) == 1:
        raise InputError("is among both decimal points and decimal commas. Use one of them.")
    if mark is None and _depends_on_mark(size.values):
        raise InputError(f"could have a decimal point or a decimal comma. {_SAY_WHICH}")
    if (value := size.values.get(mark or ".")) is None:
        raise InputError(f"does not fit a decimal {'comma' if mark == ',' else 'point'}.")
    if value <= 0:
        raise InputError("is not above zero. Leave it blank if the item has none.")
    if value >= 10**MAX_WHOLE_DIGITS:
        raise InputError(f"has over {MAX_WHOLE_DIGITS} digits. Use a larger unit.")
    return value


def _depends_on_mark(values: dict[str, Decimal]) -> bool:
    return values.get(".") != values.get(",")


def _decimal_mark(sizes: list[_Written], reserves: Iterable[str], sheet: Sheet) -> str | None:
    """None if nothing settles it, or if the sizes contradict each other."""
    if given := sheet.options.get("decimal_mark"):
        return "," if given in ("comma", ",") else "."
    numbers, reserves = [size.number for size in sizes], list(reserves)
    if marks := _proven_marks(numbers) or _proven_marks(reserves):
        return marks.pop() if len(marks) == 1 else None
    return "." if any(_suggests_points(cell, sheet) for cell in numbers + reserves) else None


def _proven_marks(cells: list[str]) -> set[str]:
    return {min(values) for values in map(values_of, cells) if len(values) == 1}


def _suggests_points(cell: str, sheet: Sheet) -> bool:
    """As 40.375 or $1,250 does, in a format whose own numbers have a point."""
    return _depends_on_mark(values_of(cell)) and not in_doubt(
        cell, *dissect(cell), 2, writes_points=sheet.writes_points
    )
