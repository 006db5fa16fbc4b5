"""OpenDocument and Excel 97 workbooks. Importing this loads python-calamine, so import it late."""

import zipfile
from collections.abc import Iterator
from typing import BinaryIO

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from cabstore.formats.sheet import Sheet

from .grid import Grid, cell_of
from .ods_extras import Extras, read_extras
from .spreadsheet import MAX_COLUMNS, Merge, refusing_damage, sheet_grid, titles_to_read


def read_workbook(kind: str, file: BinaryIO, sheet: Sheet) -> list[Grid]:
    """`kind` is ods or xls."""
    with refusing_damage(kind, sheet):
        extras = read_extras(zipfile.ZipFile(file), sheet) if kind == "ods" else {}
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        is_visible = {
            tab.name: tab.visible == SheetVisibleEnum.Visible
            for tab in book.sheets_metadata
            if tab.typ == SheetTypeEnum.WorkSheet
        }
        grids = []
        for title in titles_to_read(is_visible, sheet):
            tab, extra = book.get_sheet_by_name(title), extras.get(title, Extras())
            merges = [Merge(*first, *last) for first, last in tab.merged_cell_ranges or ()]
            grids.append(sheet_grid(kind, title, _rows(tab, extra), merges + extra.merges, sheet))
    if kind == "xls":
        sheet.understood["not seen"] = "currencies in number formats, and errors in formulas"
    return grids


def _rows(tab: CalamineSheet, extras: Extras) -> Iterator[list[str]]:
    for index, values in enumerate(tab.to_python(skip_empty_area=False)):
        yield [
            extras.errors.get((index, column))
            or cell_of(value, extras.signs.get((index, column), ""))
            for column, value in enumerate(values[:MAX_COLUMNS])
        ]
