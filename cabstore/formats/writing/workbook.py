"""Writing tables as an Excel workbook. Importing this loads openpyxl, so import it late."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from cabstore.errors import InputError
from cabstore.formats.cells.spreadsheet import MAX_ROWS, too_large
from cabstore.formats.raw_file import MAX_CELL_CHARS

EXACT_DIGITS = 15  # A spreadsheet keeps only so many digits of a number.
ROWS_WORTH_A_FILTER = 256
ROWS_MEASURED, MAX_WIDTH = 5000, 70  # A column is as wide as its first cells need, in characters.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def write_workbook(path: Path, sheets: Mapping[str, Iterable[list[object]]]) -> None:
    """Each sheet's rows by its title. The first row holds the headings."""
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), iter(rows))
    packed = io.BytesIO()  # A ZipFile that meets a full disk prints a traceback when collected.
    book.save(packed)
    with zipfile.ZipFile(packed) as archive:
        if too_large(archive):  # This is hit well before MAX_ROWS, so no row is ever dropped.
            raise InputError("There are too many bids for a workbook. Export to .csv or .jsonl.")
    path.write_bytes(packed.getbuffer())


def _fill(sheet: Any, rows: Iterator[list[object]]) -> None:
    headings, *first = islice(rows, ROWS_MEASURED)
    sheet.freeze_panes = "A2"
    for column, values in enumerate(zip(headings, *first, strict=True), 1):
        longest = max(len(f"{v:,f}" if isinstance(v, Decimal) else str(v or "")) for v in values)
        sheet.column_dimensions[get_column_letter(column)].width = min(longest + 4, MAX_WIDTH)
    try:
        count = 0
        for row in islice(chain([headings], first, rows), MAX_ROWS + 1):
            sheet.append([_cell(sheet, value) for value in row])
            count += 1
        if count > ROWS_WORTH_A_FILTER:
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{count}"
        sheet.close()
    except BaseException:
        _abandon(sheet)
        raise


def escaped(text: str) -> str:
    """The text as xlsx holds it, with an escape such as _x000B_ for what XML cannot hold."""
    return _NEEDS_ESCAPE.sub(lambda char: f"_x{ord(char[0]):04X}_", text)


def _abandon(sheet: Any) -> None:
    """End openpyxl's generators now. Left to the collector, each would print a traceback."""
    for stream in (sheet._rows, sheet._writer):
        with suppress(Exception):
            stream.close()


def _cell(sheet: Any, value: object) -> Any:
    if isinstance(value, Decimal):
        text = f"{value:f}"
        if len(value.as_tuple().digits) <= EXACT_DIGITS:
            cell = WriteOnlyCell(sheet, text)
            cell.data_type = "n"  # The digits are written as they are, never as a float.
            cell.number_format = "#,##0" + re.sub("[0-9]", "0", text.lstrip("0123456789"))
            return cell
        value = text
    if not isinstance(value, str):
        return value
    if len(value) > MAX_CELL_CHARS:  # A list of thousands of lots. openpyxl would cut it unseen.
        value = f"{value[: MAX_CELL_CHARS // 2].rpartition(',')[0]} and more"
    cell = WriteOnlyCell(sheet, escaped(value))
    cell.data_type = "s"  # Or a name that starts with = would be a formula.
    cell.number_format = "@"
    return cell
