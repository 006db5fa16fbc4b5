"""Excel workbooks. Importing this loads openpyxl, so import it late."""

import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import repeat
from typing import IO, Any, BinaryIO

import openpyxl
from openpyxl.utils.cell import coordinate_to_tuple

from cabstore.formats.sheet import Sheet
from cabstore.model.currencies import currencies_meant

from .grid import Grid, cell_of
from .spreadsheet import MAX_COLUMNS, Merge, refusing_damage, sheet_grid, titles_to_read

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# In a number format: [$€-407], "EUR", \C\H\F, other brackets and padding, or any one character.
_FORMAT_MARKS = re.compile(
    r'\[\$([^-\]]*)[^\]]*\]|"([^"]*)"|((?:\\[^ ])+)|\[[^\]]*\]|[_*].|([A-Z]{3}|.)'
)
_MERGE = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([A-Z]+[0-9]+):([A-Z]+[0-9]+)["']""")


def read_xlsx(file: BinaryIO, sheet: Sheet) -> list[Grid]:
    with refusing_damage("xlsx", sheet):
        values = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        formulas = None
        is_visible = {tab.title: tab.sheet_state == "visible" for tab in values.worksheets}
        grids = []
        for title in titles_to_read(is_visible, sheet):
            tab: Any = values[title]
            with zipfile.ZipFile(file).open(tab._worksheet_path) as xml:
                has_formulas, merges = _survey(xml)
            if has_formulas and not formulas:
                formulas = openpyxl.load_workbook(file, read_only=True, keep_links=False)
            rows = _rows(tab, formulas[title] if formulas and has_formulas else None)
            grids.append(sheet_grid("xlsx", title, rows, merges, sheet))
    return grids


def _survey(xml: IO[bytes]) -> tuple[bool, list[Merge]]:
    """Whether a sheet has formulas, and its merged cells, which openpyxl skips as it streams."""
    has_formulas, ranges, last = False, set[tuple[bytes, bytes]](), b""
    while block := xml.read(1 << 20):
        has_formulas |= b"f>" in last + block  # The end of </f>, whatever its namespace.
        ranges.update(_MERGE.findall(last + block))
        last = block[-100:]
    corners = (
        [n - 1 for end in ends for n in coordinate_to_tuple(end.decode())] for ends in ranges
    )
    return has_formulas, [Merge(*four) for four in corners]


def _rows(values: Any, formulas: Any) -> Iterator[list[str]]:
    """A formula that has never been calculated stands as its own text."""
    values.reset_dimensions()  # Some programs record them wrongly.
    if formulas:
        formulas.reset_dimensions()
    sources = formulas.iter_rows(values_only=True) if formulas else repeat(())
    for cells, source in zip(values.iter_rows(), sources, strict=False):
        row = [_text(cell) for cell in cells[:MAX_COLUMNS]]
        for column, formula in enumerate(source[:MAX_COLUMNS]):
            if cells[column].value is None and cells[column].data_type != "str" and formula:
                row[column] = str(formula)
        yield row


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value)
    return "" if value is None else cell_of(value, _sign_in(cell.number_format))


@lru_cache(maxsize=256)
def _sign_in(number_format: str) -> str:
    """The currency or percent sign that a number format shows, if any."""
    marks = ("".join(parts).replace("\\", "") for parts in _FORMAT_MARKS.findall(number_format))
    return next((mark.strip() for mark in marks if mark == "%" or currencies_meant(mark)), "")
