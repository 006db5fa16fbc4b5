"""Writing bids as an Excel workbook. Importing this loads openpyxl, so import it late."""

import io
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter

from cabstore.errors import InputError
from cabstore.formats.cells.spreadsheet import MAX_ROWS, too_large

EXACT_DIGITS = 15  # A spreadsheet keeps only so many digits of a number.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")


def write_workbook(path: Path, headings: list[str], rows: Iterable[list[object]]) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("Bids")
    sheet.freeze_panes = "A2"
    widths = {"bidder": 24, "items": 40, "amount": 16, "placed_at": 28, "stated_at": 28}
    for column, heading in enumerate(headings, 1):
        sheet.column_dimensions[get_column_letter(column)].width = widths.get(heading, 10)
    try:
        sheet.append(headings)
        for row in islice(rows, MAX_ROWS):
            sheet.append([_cell(sheet, value) for value in row])
        sheet.close()
    except BaseException:
        _abandon(sheet)
        raise
    packed = io.BytesIO()  # A ZipFile that meets a full disk prints a traceback when collected.
    book.save(packed)
    with zipfile.ZipFile(packed) as archive:
        if too_large(archive):  # This is hit well before MAX_ROWS, so no row is ever dropped.
            raise InputError("There are too many bids for a workbook. Export to .csv or .jsonl.")
    path.write_bytes(packed.getbuffer())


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
    cell = WriteOnlyCell(sheet, escaped(value))
    cell.data_type = "s"  # Or a name that starts with = would be a formula.
    cell.number_format = "@"
    return cell
