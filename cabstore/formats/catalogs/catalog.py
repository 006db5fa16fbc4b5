"""A catalogue: one row per item, with its description, reserve, size and outline."""

from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.amounts import Notation, find_notation
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.options import ReadOptions, Source
from cabstore.formats.reading import name_of, read_into
from cabstore.formats.sheet import NOT_TEXT, TYPED, Sheet
from cabstore.model.amounts.money import MAX_DECIMALS, Money
from cabstore.model.lots.catalog import Lots
from cabstore.model.lots.items import MAX_ITEMS, Items
from cabstore.model.lots.maps import Map
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import counted, quoted

from .outlines import draw_map

MAX_DESCRIPTION_CHARS = 1000


class _Entry(NamedTuple):
    line: int
    name: str
    reserve: str
    description: str
    size: str


def read_catalog(
    source: Source, options: ReadOptions, decimals: int | None, unit: str | None = None
) -> Lots:
    """A `unit` asks for sizes: it chooses among their columns, and makes any doubt an error."""
    sheet = Sheet(name_of(source), options, None, "catalog", size_unit=unit)
    read_into(sheet, source)
    if sum(len(chunk.lines) for chunk in sheet.chunks) > MAX_ITEMS:
        raise sheet.refusal(f"lists too many items. An auction has 1 to {MAX_ITEMS} items.")
    if "amount column" not in sheet.understood and "ignored columns" in sheet.understood:
        ignored = sheet.understood["ignored columns"]
        note(f"No reserves were read. If one of {ignored} holds them, give `--amount-column`.")
    notation = find_notation(sheet, 2 if decimals is None else decimals)
    entries = _entries(sheet, notation, Money(MAX_DECIMALS if decimals is None else decimals, 30))
    items = Items([entry.name for entry in entries])
    sheet.understood["items"] = names_in_brief(items.names)
    sizes = {entry.name: entry.size for entry in entries if entry.size}
    drawn = _map(entries, sheet)
    sheet.note_understood()
    return Lots(
        items,
        {entry.name: entry.reserve for entry in entries},
        {entry.name: entry.description for entry in entries if entry.description},
        sorted(notation.currencies),
        sizes,
        sheet.size_unit if sizes else None,
        drawn,
    )


def _entries(sheet: Sheet, notation: Notation, money: Money) -> list[_Entry]:
    amounts, texts, sizes = (dict(sheet.column(r)) for r in ("amount", "description", "size"))
    entries = []
    for line, cell in sheet.column("items"):
        try:
            name, reserve = _name(cell), _reserve(amounts.get(line, "").strip(), notation, money)
            entries.append(
                _Entry(line, name, reserve, _description(texts.get(line, "")), sizes[line])
            )
        except InputError as error:
            sheet.problems.add(line, error)
    sheet.require_no_problems()
    return entries


def _name(cell: str) -> str:
    (name,) = Items([cell.removeprefix(TYPED)]).names
    if plain(name) in WORDS["rows.totals"]:
        raise InputError(f"{quoted(name)} is a row of totals, not an item. Remove it.")
    return name


def _reserve(cell: str, notation: Notation, money: Money) -> str:
    is_none = plain(cell) in WORDS["catalog.no_reserve"]
    return money.text(0 if is_none else notation.units(cell, money, "reserve", zero=True))


def _description(cell: str) -> str:
    text = " ".join(cell.split())
    if len(text) > MAX_DESCRIPTION_CHARS or any(NOT_TEXT <= char <= "\udfff" for char in text):
        raise InputError(f"A description is text of up to {MAX_DESCRIPTION_CHARS} characters.")
    return text


def _map(entries: list[_Entry], sheet: Sheet) -> Map | None:
    if not sheet.drawing or not (rings := sheet.drawing.rings):
        return None
    shapes = {entry.name: rings[entry.line] for entry in entries if entry.line in rings}
    sheet.understood["map"] = counted(len(shapes), "outline")
    return draw_map(shapes, sheet.drawing.is_planar)
