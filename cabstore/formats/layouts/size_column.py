"""Which column of a catalogue holds the sizes. A table in doubt is read without them."""

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.catalogs.sizes import ROUNDED_DECIMALS, SizeColumn, holds_sizes, read_sizes
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.size_headings import SizeHeading, is_rate, size_heading, unit_key
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import UNITS, is_blank
from cabstore.formats.sheet import END_OF_CELL
from cabstore.model.text import counted, quoted

Rivals = dict[SizeHeading, dict[int, str]]  # With their cells, by line.


def read(table: Table, reserves: dict[int, str]) -> dict[int, str]:
    """Plain numbers by line, given a reserve's cell for each item. The sheet is told their unit."""
    sheet = table.sheet
    try:
        return _sizes(table, reserves)
    except InputError as doubt:
        if sheet.size_unit or sheet.drawing:
            table.doubts.append(str(doubt))
        else:
            note(f"No sizes were read, since {sheet.name} {doubt}")
        return {}


def set_aside_rates(table: Table, amount: Heading | None) -> None:
    """A reserve is for the whole item, so a price per acre is not taken for one unasked."""
    way_out = "Give each item's whole reserve in a column headed 'Reserve'."
    if amount and is_rate(amount) and table.sheet.options.get("amount_column"):
        note(f"{amount} looks like a price per unit, but is taken as each item's whole reserve.")
    elif amount and is_rate(amount):
        table.doubts.append(f"has prices per unit under {amount}, which are no reserves. {way_out}")
    for heading in table.left_out():
        if is_rate(heading) and heading.kind != "ignored":
            table.take("ignored rate", heading)
            if heading.has("catalog.amount") and not amount:
                note(f"{heading} is a price per unit, so it gives no reserves. {way_out}")


def _sizes(table: Table, reserves: dict[int, str]) -> dict[int, str]:
    sheet, rivals = table.sheet, _likeliest(_rivals(table, set(reserves)), table.sheet.size_unit)
    if not rivals:
        return {}
    (size, cells), *others = rivals.items()
    if not size.is_whole and not sheet.size_unit:
        if holds_sizes(cells.values()):
            note(
                f"No sizes were read, since {size.heading} may be only a part of each item. "
                f"If it is the size, give `--unit {quoted(size.unit)}`."
            )
        return {}
    if any((other.unit, theirs) != (size.unit, cells) for other, theirs in others):
        raise _several(rivals)
    column = read_sizes(cells, size.unit, reserves.values(), sheet)
    _check(column, size.heading, sheet.size_unit)
    table.take("size", size.heading)
    sheet.size_unit = column.unit
    if column.rounded:
        note(
            f"Rounded {counted(len(column.rounded), 'size')} under {size.heading} to "
            f"{ROUNDED_DECIMALS} decimals ({sheet.places(column.rounded)})."
        )
    return column.numbers


def _rivals(table: Table, lines: set[int]) -> Rivals:
    unknown = (heading for heading in table.left_out() if not heading.kind)
    sizes = filter(None, (size_heading(heading, table.sheet.size_unit) for heading in unknown))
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
    def merit(size: SizeHeading) -> tuple[bool, ...]:
        is_asked = bool(given_unit and size.unit and unit_key(size.unit) == unit_key(given_unit))
        return size.is_whole, holds_sizes(rivals[size].values()), is_asked, bool(size.unit)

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


def _check(column: SizeColumn, heading: Heading, given_unit: str | None) -> None:
    if column.problems.count:
        raise InputError(
            f"has cells under {heading} that cannot be read as sizes. Correct them, or "
            f"{heading.way_to_ignore}.\n{column.problems}"
        )
    units = {unit_key(unit) for unit in (column.unit, given_unit) if unit}
    if len(units.intersection(UNITS.values())) > 1:
        raise InputError(
            f"has its sizes under {heading} in the unit {quoted(column.unit)}, and `--unit` "
            "converts nothing. Leave out `--unit`, or convert the column."
        )
