"""OpenDocument and Excel 97 workbooks. Importing this loads python-calamine, so import it late."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any, BinaryIO

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cabstore.formats.raw_file import RawFile
from cabstore.model.amounts.notation import currencies_meant

from .grid import Grid, cell_of
from .spreadsheet import MAX_COLUMNS, Merge, refusing_damage, sheet_grid, titles_to_read

MAX_CELLS = 5_000_000  # A few bytes can ask calamine to repeat a cell a billion times.

Address = tuple[int, int]


@dataclass
class Extras:
    merges: list[Merge] = field(default_factory=list)
    signs: dict[Address, str] = field(default_factory=dict)
    errors: dict[Address, str] = field(default_factory=dict)


def _read_extras(archive: zipfile.ZipFile, raw: RawFile) -> dict[str, Extras]:
    """What python-calamine leaves out of an .ods, by sheet. Also checks the limit on cells."""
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
                        raise raw.refusal(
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
        sign = traits.get("currency") or shown.strip("0123456789.,'\u2019-() \xa0\u202f")
        if sign == "%" or currencies_meant(sign):
            to.signs |= dict.fromkeys(product(rows, columns), sign)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Any) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def read_workbook(kind: str, file: BinaryIO, raw: RawFile) -> list[Grid]:
    """`kind` is ods or xls."""
    with refusing_damage(kind, raw):
        extras = _read_extras(zipfile.ZipFile(file), raw) if kind == "ods" else {}
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        is_visible = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }
        grids = []
        for title in titles_to_read(is_visible, raw):
            sheet, extra = book.get_sheet_by_name(title), extras.get(title, Extras())
            merges = [Merge(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
            grids.append(sheet_grid(kind, title, _rows(sheet, extra), merges + extra.merges, raw))
    if kind == "xls":
        raw.understood["not seen"] = "currencies in number formats, and errors in formulas"
    return grids


def _rows(sheet: CalamineSheet, extras: Extras) -> Iterator[list[str]]:
    for index, values in enumerate(sheet.to_python(skip_empty_area=False)):
        yield [
            extras.errors.get((index, column))
            or cell_of(value, extras.signs.get((index, column), ""))
            for column, value in enumerate(values[:MAX_COLUMNS])
        ]
