"""A bid file, read and checked: for an auction, or as the source of a new one."""

from collections.abc import Callable
from dataclasses import dataclass

from cabstore.formats.amounts import find_notation
from cabstore.formats.options import ReadOptions, Source
from cabstore.formats.reading import read_sheet
from cabstore.formats.sheet import Purpose, Sheet
from cabstore.model.lots.items import Items
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.record.batch import Batch
from cabstore.record.settings import Settings

from .batch import to_batch
from .bundles import items_of


@dataclass(frozen=True)
class BidFile:
    sheet: Sheet
    settings: Settings
    batch: Batch
    currencies: frozenset[str]


def read_for(
    source: Source, options: ReadOptions, settings: Settings, purpose: Purpose = "bids"
) -> BidFile:
    items, decimals = settings.items, settings.money.decimals
    return read_new(source, options, items, decimals, lambda *_: settings, purpose)


def read_new(
    source: Source,
    options: ReadOptions,
    items: Items | None,
    decimals: int | None,
    make_settings: Callable[[Items, int], Settings],
    purpose: Purpose = "bids",
) -> BidFile:
    """Items and decimals that are not given come from the file."""
    sheet = read_sheet(source, options, items, purpose)
    notation = find_notation(sheet, decimals)
    if items is None:
        items = items_of(sheet)
        sheet.understood["items"] = names_in_brief(items.names)
    if decimals is None:
        decimals = notation.decimals_needed(sheet)
        find_notation(sheet, decimals)  # With so few decimals, 2.500 may now be in doubt.
        sheet.understood["decimals"] = str(decimals)
    settings = make_settings(items, decimals)
    batch = to_batch(sheet, settings, notation)
    sheet.require_no_problems()
    if purpose == "values":
        sheet.note_understood()
    return BidFile(sheet, settings, batch, notation.currencies)
