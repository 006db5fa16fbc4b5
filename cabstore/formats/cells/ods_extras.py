"""What python-calamine leaves out of an .ods: merged cells, currencies, errors, and a limit."""

import zipfile
from dataclasses import dataclass, field
from itertools import product
from typing import Any

from defusedxml.ElementTree import iterparse

from cabstore.formats.sheet import Sheet
from cabstore.model.amounts.currencies import currencies_meant

from .spreadsheet import Merge

MAX_CELLS = 5_000_000  # A few bytes can repeat a cell a billion times, and calamine would.

Place = tuple[int, int]


@dataclass
class Extras:
    merges: list[Merge] = field(default_factory=list)
    signs: dict[Place, str] = field(default_factory=dict)
    errors: dict[Place, str] = field(default_factory=dict)


def read_extras(archive: zipfile.ZipFile, sheet: Sheet) -> dict[str, Extras]:
    """By the title of the sheet."""
    found: dict[str, Extras] = {}
    extras, row, width, earlier_cells, cells = Extras(), 0, 0, 0, 0
    with archive.open("content.xml") as xml:
        for _, element in iterparse(xml):
            if _local(element.tag) == "table":
                found[_attributes(element)["name"]] = extras
                extras, row, width, earlier_cells = Extras(), 0, 0, cells
            elif _local(element.tag) == "table-row":
                rows = range(row, row + int(_attributes(element).get("number-rows-repeated", 1)))
                column = 0
                for cell in element:
                    traits = _attributes(cell)
                    columns = range(column, column + int(traits.get("number-columns-repeated", 1)))
                    if "value-type" in traits:
                        width = max(width, columns.stop)
                        cells = earlier_cells + rows.stop * width
                    if cells > MAX_CELLS:
                        raise sheet.refusal(
                            f"is over the limit of {MAX_CELLS:,} cells. Save it as CSV."
                        )
                    _record(traits, "".join(cell.itertext()), rows, columns, extras)
                    column = columns.stop
                row = rows.stop
                element.clear()
    return found


def _record(traits: dict[str, str], shown: str, rows: range, columns: range, to: Extras) -> None:
    down, across = (int(traits.get(f"number-{what}-spanned", 1)) for what in ("rows", "columns"))
    if down * across > 1:
        top, left = rows.start, columns.start
        to.merges.append(Merge(top, left, top + down - 1, left + across - 1))
    if traits.get("value-type") == "error":
        to.errors |= dict.fromkeys(product(rows, columns), shown)
    elif "value-type" in traits and "value" in traits:
        mark = traits.get("currency") or shown.strip("0123456789.,'\u2019-() \xa0\u202f")
        if mark == "%" or currencies_meant(mark):
            to.signs |= dict.fromkeys(product(rows, columns), mark)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Any) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}
