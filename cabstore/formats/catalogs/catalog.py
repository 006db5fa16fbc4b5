"""A catalogue: one row per item, with its description, reserve, size and outline."""

from decimal import Decimal
from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.amounts import Notation, find_notation
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.layouts.quantities import as_count
from cabstore.formats.options import ReadOptions, Source
from cabstore.formats.raw_file import NOT_TEXT, NUMERIC, RawFile
from cabstore.formats.reading import name_of, read_into
from cabstore.model.amounts.money import MAX_DECIMALS, Money
from cabstore.model.lots.catalog import Catalog, Map
from cabstore.model.lots.items import MAX_ITEMS, Items, units_on_offer, with_supply
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import counted, quoted

MAX_DESCRIPTION_CHARS = 1000


class _ItemRow(NamedTuple):
    line: int
    name: str
    reserve: str
    description: str
    size: str
    supply: int


def read_catalog(
    source: Source,
    options: ReadOptions,
    decimals: int | None,
    unit: str | None = None,
    supply_column: str | None = None,
) -> tuple[Catalog, RawFile]:
    """A `unit` asks for sizes: it chooses among their columns, and makes any flaw an error."""
    raw = RawFile(name_of(source), options, None, "catalog", size_unit=unit)
    raw.supply_column = supply_column
    read_into(raw, source)
    if sum(len(chunk.lines) for chunk in raw.chunks) > MAX_ITEMS:
        raise raw.refusal(f"lists too many items. An auction has 1 to {MAX_ITEMS:,} items.")
    ignored = raw.understood.get("ignored columns")
    if ignored and "amount column" not in raw.understood and not raw.doubts:
        note(f"No reserves were read. If one of {ignored} holds them, give `--amount-column`.")
    notation = find_notation(raw, 2 if decimals is None else decimals)
    entries = _entries(raw, notation, Money(MAX_DECIMALS if decimals is None else decimals, 30))
    supply = {entry.name: entry.supply for entry in entries}
    items = with_supply(Items([entry.name for entry in entries]), supply)
    raw.understood["items"] = names_in_brief(items.written(items.everything))
    sizes = {entry.name: entry.size for entry in entries if entry.size}
    drawn = _map(entries, raw)
    if options.get("per_unit"):
        _require_rates_and_sizes(entries, raw)
        raw.understood["amounts"] += ", multiplied by the sizes to give the reserves"
    raw.note_understood()
    catalog = Catalog(
        items,
        {entry.name: entry.reserve for entry in entries},
        {entry.name: entry.description for entry in entries if entry.description},
        sorted(notation.currencies),
        sizes,
        raw.size_unit if sizes else None,
        drawn,
        reserves_are_per_unit=bool(options.get("per_unit")),
    )
    return catalog, raw


def _require_rates_and_sizes(entries: list[_ItemRow], raw: RawFile) -> None:
    if "amount column" not in raw.understood:
        raise raw.refusal("has no reserves for `--per-unit`. Give `--amount-column NAME`.")
    if lacking := [entry.name for entry in entries if Decimal(entry.reserve) and not entry.size]:
        raise raw.refusal(f"has no size for {names_in_brief(lacking)}, which `--per-unit` needs.")


def _entries(raw: RawFile, notation: Notation, money: Money) -> list[_ItemRow]:
    amounts, texts, sizes = (dict(raw.column(r)) for r in ("amount", "description", "size"))
    entries, supplies = [], dict(raw.column("supply"))
    for line, cell in raw.column("items"):
        try:
            name, reserve = _name(cell), _reserve(amounts.get(line, "").strip(), notation, money)
            description = _description(texts.get(line, ""))
            supply = units_on_offer(name, as_count(supplies.get(line, "")) or 1)
            entries.append(_ItemRow(line, name, reserve, description, sizes[line], supply))
        except InputError as error:
            raw.problems.add(line, error)
    raw.require_no_problems()
    return entries


def _name(cell: str) -> str:
    (name,) = Items([cell.removeprefix(NUMERIC)]).names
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


def _map(entries: list[_ItemRow], raw: RawFile) -> Map | None:
    if not (rings := raw.rings):
        return None
    from .outlines import draw_map  # Loads shapely.

    shapes = {entry.name: rings[entry.line] for entry in entries if entry.line in rings}
    raw.understood["map"] = counted(len(shapes), "outline")
    return draw_map(shapes)
