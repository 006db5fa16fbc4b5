"""A catalogue: one row per item, with its description and its reserve."""

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.items import MAX_ITEMS, Items
from cabstore.model.lots import Lots
from cabstore.model.money import MAX_DECIMALS, Money
from cabstore.model.name_lists import names_in_brief
from cabstore.model.text import quoted

from .amounts import find_notation
from .layouts.words import WORDS, plain
from .options import ReadOptions, Source
from .reading import read_sheet
from .sheet import NOT_TEXT, TYPED

MAX_DESCRIPTION_CHARS = 1000


def read_catalog(source: Source, options: ReadOptions, decimals: int | None) -> Lots:
    sheet = read_sheet(source, options, None, "catalog")
    if sum(len(chunk.lines) for chunk in sheet.chunks) > MAX_ITEMS:
        raise sheet.refusal(f"lists too many items. An auction has 1 to {MAX_ITEMS} items.")
    if "amount column" not in sheet.understood and "ignored columns" in sheet.understood:
        ignored = sheet.understood["ignored columns"]
        note(f"No reserves were read. If one of {ignored} holds them, give --amount-column.")
    money = Money(MAX_DECIMALS if decimals is None else decimals, max_digits=30)
    notation = find_notation(sheet, 2 if decimals is None else decimals)
    amounts, texts = dict(sheet.column("amount")), dict(sheet.column("description"))
    rows = []
    for line, cell in sheet.column("items"):
        reserve, description = amounts.get(line, "").strip(), " ".join(texts.get(line, "").split())
        try:
            (name,) = Items([cell.removeprefix(TYPED)]).names
            if plain(name) in WORDS["rows.totals"]:
                raise InputError(f"{quoted(name)} is a row of totals, not an item. Remove it.")
            units = (
                notation.units(reserve, money, "reserve", zero=True)
                if plain(reserve) not in WORDS["catalog.no_reserve"]
                else 0
            )
            if len(description) > MAX_DESCRIPTION_CHARS or any(
                NOT_TEXT <= char <= "\udfff" for char in description
            ):
                raise InputError(
                    f"A description is text of up to {MAX_DESCRIPTION_CHARS} characters."
                )
            rows.append((name, money.text(units), description))
        except InputError as error:
            sheet.problems.add(line, error)
    if sheet.problems.count:
        raise sheet.refusal(f"has bad rows.\n{sheet.problems}")
    items = Items([name for name, _, _ in rows])
    sheet.understood["items"] = names_in_brief(items.names)
    sheet.note_understood()
    return Lots(
        items,
        {name: reserve for name, reserve, _ in rows},
        {name: description for name, _, description in rows if description},
        sorted(notation.currencies),
    )
