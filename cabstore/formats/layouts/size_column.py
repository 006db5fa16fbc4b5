"""A catalogue's sizes: their column, their unit, and cells such as "1.250,5 ha" or "80 +/- ac"."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.amounts import SAY_WHICH_MARK, values_of
from cabstore.formats.columns.headings import MAX_HEADING_CHARS, Heading
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import (
    ANY_UNIT,
    SPELLINGS,
    UNITS,
    WORDS,
    any_of,
    is_blank,
    mentions,
    plain,
)
from cabstore.formats.raw_file import END_OF_CELL, NUMERIC, Problems, RawFile
from cabstore.model.amounts.money import MAX_DECIMALS, decimals_in
from cabstore.model.amounts.notation import currencies_meant, dissect, in_doubt
from cabstore.model.lots.sizes import unit_named
from cabstore.model.text import counted, quoted

_KNOWN_UNIT = re.compile(rf"\b(?:{ANY_UNIT})\b")
_PER_UNIT = re.compile(rf"\b{any_of('amounts.per', 'sizes.per')} (?:\w+ )?(?:{ANY_UNIT})\b")
_OWN_UNIT = re.compile(r"(.*)[(\[] *(?:in )?([^\W\d]\w{0,29}) *[)\]]")
_OF_THE_WHOLE = {
    word
    for name in ("sizes.words", "sizes.whole", "sizes.about", "headings.items", "fillers.others")
    for word in WORDS[name]
}
MAX_WHOLE_DIGITS = 15
ROUNDED_DECIMALS = 4
_EXACT = Context(prec=200, rounding=ROUND_HALF_UP)
_ABOUT_SIGN = r"±|\+ ?/? ?[-\u2212\u2013]|~"
_ABOUT_WORD = "|".join(map(re.escape, SPELLINGS["sizes.about"]))
_ABOUT = re.compile(rf"{_ABOUT_SIGN}|(?<![^\W\d])(?:{_ABOUT_WORD})(?![^\W\d])\.?", re.IGNORECASE)
_NUMBER_AND_UNIT = re.compile(r"([^a-zA-Z]*\d(?:[eE][+-]?[0-9]+)?\.?) ?([^\W\d].*)?")


class _SizeHeading(NamedTuple):
    heading: Heading
    unit: str | None
    is_whole: bool  # Unlike "Tillable acres", it has no word that could mean a part of the item.


def _unit_key(name: str) -> str:
    """What all spellings of one unit have in common."""
    key = plain(unit_named(name))
    return UNITS.get(key, key)


def _size_heading(heading: Heading, given_unit: str | None) -> _SizeHeading | None:
    key = _key(heading.name)
    own_words = _words_of_its_own(key)
    is_price = mentions(key, [*WORDS["catalog.amount"], *WORDS["amounts.words"]])
    is_ratio = _PER_UNIT.search(_key(heading.name.replace("+/-", "").replace("/", " per ")))
    if (is_price or is_ratio) and own_words:  # Unlike "Total acres" and "Fläche/ha".
        return None
    if found := _KNOWN_UNIT.search(key):
        return _SizeHeading(heading, UNITS[found[0]], is_whole=not own_words)
    if not own_words and mentions(key, WORDS["sizes.words"]):
        return _SizeHeading(heading, None, is_whole=True)
    if given_unit and _unit_key(given_unit) in map(_unit_key, own_words):
        return _SizeHeading(heading, given_unit, is_whole=len(own_words) == 1)
    return _with_own_unit(heading)


def _with_own_unit(heading: Heading) -> _SizeHeading | None:
    """Reads a heading with a unit that words.toml does not list, such as "Size (MHz)"."""
    parts = _OWN_UNIT.fullmatch(heading.name)
    if not parts or plain(parts[1]) not in WORDS["sizes.words"]:
        return None
    if currencies_meant(parts[2]) or plain(parts[2]) in WORDS["sizes.not_units"]:
        return None
    return _SizeHeading(heading, unit_named(parts[2]), is_whole=True)


def _key(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=GIS)|[±+~^]", " ", name[:MAX_HEADING_CHARS])
    return plain(spaced.replace("$", " price ").replace("€", " price ").replace("£", " price "))


def _words_of_its_own(key: str) -> list[str]:
    return [word for word in _KNOWN_UNIT.sub("", key).split() if word not in _OF_THE_WHOLE]


class _Written(NamedTuple):
    number: str
    values: dict[str, Decimal]  # Under each decimal mark that makes sense.
    unit: str


@dataclass
class _SizeColumn:
    unit: str | None
    numbers: dict[int, str] = field(default_factory=dict)  # Each size as a plain number, by line.
    rounded: list[int] = field(default_factory=list)
    problems: Problems = field(default_factory=Problems)


def _holds_sizes(cells: Iterable[str]) -> bool:
    return any(_dissect(cell).values for cell in cells)


def _read_sizes(
    cells: Mapping[int, str], unit: str | None, reserves: Iterable[str], raw: RawFile
) -> _SizeColumn:
    """`unit` comes from the heading. Reserves may settle the sizes' decimal mark, if need be."""
    written = {line: _dissect(cell) for line, cell in cells.items() if not is_blank(cell)}
    units = (size.unit for size in written.values() if size.unit in UNITS.values())
    column = _SizeColumn(unit or next(units, None))
    column.problems.noun = raw.problems.noun
    mark = _decimal_mark([size for size in written.values() if size.values], reserves, raw)
    for line, size in written.items():
        try:
            _check_unit(size, column.unit or raw.size_unit)
            value = _value(size, mark)
            if decimals_in(str(value)) > MAX_DECIMALS:
                value = _EXACT.quantize(value, Decimal(1).scaleb(-ROUNDED_DECIMALS))
                column.rounded.append(line)
            if not value:
                raise InputError(f"is zero at {ROUNDED_DECIMALS} decimals. Use a smaller unit.")
            column.numbers[line] = f"{_EXACT.normalize(value):f}"
        except InputError as error:
            column.problems.add(line, f"The size {quoted(cells[line].strip(NUMERIC))} {error}")
    return column


def _dissect(cell: str) -> _Written:
    text = " ".join(_ABOUT.sub(" ", cell[:100]).replace("( )", "").split())
    parts = _NUMBER_AND_UNIT.fullmatch(text)
    if not parts or dissect(parts[1].removeprefix(NUMERIC))[0]:  # With a currency, it is a price.
        return _Written(text, {}, "")
    return _Written(parts[1], values_of(parts[1]), _unit_key(parts[2] or ""))


def _check_unit(size: _Written, unit: str | None) -> None:
    if not size.unit or size.unit == _unit_key(unit or ""):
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
        raise InputError(f"could have a decimal point or a decimal comma. {SAY_WHICH_MARK}")
    if (value := size.values.get(mark or ".")) is None:
        raise InputError(f"does not fit a decimal {'comma' if mark == ',' else 'point'}.")
    if value <= 0:
        raise InputError("is not above zero. Leave it blank if the item has none.")
    if value >= 10**MAX_WHOLE_DIGITS:
        raise InputError(f"has over {MAX_WHOLE_DIGITS} digits. Use a larger unit.")
    return value


def _depends_on_mark(values: dict[str, Decimal]) -> bool:
    return values.get(".") != values.get(",")


def _decimal_mark(sizes: list[_Written], reserves: Iterable[str], raw: RawFile) -> str | None:
    """None if nothing settles it, or if the sizes contradict each other."""
    if given := raw.options.get("decimal_mark"):
        return "," if given in ("comma", ",") else "."
    numbers, reserves = [size.number for size in sizes], list(reserves)
    if marks := _proven_marks(numbers) or _proven_marks(reserves):
        return marks.pop() if len(marks) == 1 else None
    return "." if any(_suggests_points(cell, raw) for cell in numbers + reserves) else None


def _proven_marks(cells: list[str]) -> set[str]:
    return {min(values) for values in map(values_of, cells) if len(values) == 1}


def _suggests_points(cell: str, raw: RawFile) -> bool:
    """Whether the cell is like 40.375 or $1,250, in a format whose own numbers have a point."""
    return _depends_on_mark(values_of(cell)) and not in_doubt(
        cell, *dissect(cell), 2, writes_points=raw.writes_points
    )


Rivals = dict[_SizeHeading, dict[int, str]]  # With their cells, by line.


def read(table: Table, reserves: dict[int, str]) -> dict[int, str]:
    """Each item's size as a plain number, by line. `reserves` has each item's cell of reserve.

    Sizes that cannot be read refuse a file only if it has a map, or an option asks for them.
    """
    try:
        return _sizes(table, reserves)
    except InputError as flaw:
        if table.raw.size_unit or table.raw.rings is not None or table.raw.options.get("per_unit"):
            table.refusals.append(str(flaw))
        else:
            note(f"No sizes were read, since {table.raw.name} {flaw}")
        return {}


def _sizes(table: Table, reserves: dict[int, str]) -> dict[int, str]:
    raw, rivals = table.raw, _likeliest(_rivals(table, set(reserves)), table.raw.size_unit)
    if not rivals:
        return {}
    (size, cells), *others = rivals.items()
    if not size.is_whole and not raw.size_unit:
        if _holds_sizes(cells.values()):
            note(
                f"No sizes were read, since {size.heading} may be only a part of each item. "
                f"If it is the size, give `--unit {quoted(size.unit)}`."
            )
        return {}
    if any((other.unit, theirs) != (size.unit, cells) for other, theirs in others):
        raise _several(rivals)
    column = _read_sizes(cells, size.unit, reserves.values(), raw)
    _check(column, size.heading, raw.size_unit)
    if raw.rings is not None and not (column.unit or raw.size_unit or "size" in size.heading.key):
        cause = f"a GIS may give {size.heading} in any unit"
        note(f"No sizes were read, since {cause}. Name the unit with `--unit NAME`.")
        return {}
    table.take("size", size.heading)
    raw.size_unit = column.unit
    if column.rounded:
        note(
            f"Rounded {counted(len(column.rounded), 'size')} under {size.heading} to "
            f"{ROUNDED_DECIMALS} decimals ({raw.where_all(column.rounded)})."
        )
    return column.numbers


def _rivals(table: Table, lines: set[int]) -> Rivals:
    unknown = (heading for heading in table.left_out() if not heading.kind)
    sizes = filter(None, (_size_heading(heading, table.raw.size_unit) for heading in unknown))
    return {size: cells for size in sizes if (cells := _cells(size.heading, table, lines))}


def _cells(heading: Heading, table: Table, lines: set[int]) -> dict[int, str]:
    cells, merges_seen = {}, set()
    for block in table.blocks:
        texts = block.amounts(heading).split(END_OF_CELL)
        merges = block.merges.get(heading.column, END_OF_CELL * (len(texts) - 1)).split(END_OF_CELL)
        for line, text, merge in zip(block.lines.tolist(), texts, merges, strict=True):
            if line in lines and not is_blank(text):
                cells[line] = f"{text} (merged)" if merge and merge in merges_seen else text.strip()
                merges_seen.add(merge)
    return cells


def _likeliest(rivals: Rivals, given_unit: str | None) -> Rivals:
    def merit(size: _SizeHeading) -> tuple[bool, ...]:
        is_asked = bool(given_unit and size.unit and _unit_key(size.unit) == _unit_key(given_unit))
        return size.is_whole, _holds_sizes(rivals[size].values()), is_asked, bool(size.unit)

    best = max(map(merit, rivals), default=None)
    return {size: cells for size, cells in rivals.items() if merit(size) == best}


def _several(rivals: Rivals) -> InputError:
    names = " and ".join(str(size.heading) for size in list(rivals)[:5])
    units = dict.fromkeys(size.unit for size in rivals)
    way_out = "Leave out all but one with `--ignore-column HEADING`."
    if len(units) > 1:
        options = " or ".join(f"`--unit {quoted(unit)}`" for unit in units)
        way_out = f"Choose with {options}, or leave one out with `--ignore-column HEADING`."
    return InputError(f"has several columns that could be the size: {names}. {way_out}")


def _check(column: _SizeColumn, heading: Heading, given_unit: str | None) -> None:
    if column.problems.count:
        raise InputError(
            f"has cells under {heading} that cannot be read as sizes. Correct them, or "
            f"{heading.way_to_ignore}.\n{column.problems}"
        )
    units = {_unit_key(unit) for unit in (column.unit, given_unit) if unit}
    if len(units.intersection(UNITS.values())) > 1:
        raise InputError(
            f"has its sizes under {heading} in the unit {quoted(column.unit)}, and `--unit` "
            "converts nothing. Leave out `--unit`, or convert the column."
        )
