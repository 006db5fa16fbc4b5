"""Excel workbooks. Importing this loads openpyxl, so import it late."""

import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import repeat
from typing import IO, Any, BinaryIO

from defusedxml.ElementTree import iterparse
from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from cabstore.formats.raw_file import RawFile
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.text import counted, quoted

from .grid import Grid, cell_of
from .spreadsheet import MAX_COLUMNS, Merge, refusing_damage, sheet_grid, titles_to_read

_SHARED_STRING = f"{{{SHEET_MAIN_NS}}}si"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# In a number format: [$€-407], "EUR", \C\H\F, other brackets and padding, or any one character.
_FORMAT_TOKENS = re.compile(
    r'\[\$([^-\]]*)[^\]]*\]|"([^"]*)"|((?:\\[^ ])+)|\[[^\]]*\]|[_*].|([A-Z]{3}|.)'
)
# A program that cannot calculate stores 0 for each formula, and sets this.
_ASKS_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad\s*=\s*["'](1|true)""")
_MERGE = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([A-Z]+[0-9]+):([A-Z]+[0-9]+)["']""")


class _Reader(ExcelReader):
    def read_strings(self) -> None:
        """Leaves escapes to `_text`. openpyxl undoes one kind, so "_x0041_" would become "A"."""
        package: Any = self.package
        if (part := package.find(SHARED_STRINGS)) is None:
            return
        with self.archive.open(part.PartName[1:]) as xml:
            for _, node in iterparse(xml):
                if node.tag == _SHARED_STRING:
                    text: Any = Text.from_tree(node)
                    self.shared_strings.append(text.content)
                    node.clear()


def _load(file: BinaryIO, data_only: bool) -> Any:
    reader = _Reader(file, read_only=True, data_only=data_only, keep_links=False)
    reader.read()
    book: Any = reader.wb
    book.workbook_part = reader.parser.workbook_part_name
    return book


def read_xlsx(file: BinaryIO, raw: RawFile) -> list[Grid]:
    with refusing_damage("xlsx", raw):
        values = _load(file, data_only=True)
        formulas, workbook = None, zipfile.ZipFile(file).read(values.workbook_part)
        unsaved = (None, 0) if _ASKS_TO_CALCULATE.search(workbook) else (None,)
        is_visible = {sheet.title: sheet.sheet_state == "visible" for sheet in values.worksheets}
        grids = []
        for title in titles_to_read(is_visible, raw):
            sheet: Any = values[title]
            with zipfile.ZipFile(file).open(sheet._worksheet_path) as xml:
                has_formulas, merges = _survey(xml)
            if has_formulas and not formulas:
                formulas = _load(file, data_only=False)
            rows = _rows(
                sheet, formulas[title] if formulas and has_formulas else None, unsaved, raw
            )
            grids.append(sheet_grid("xlsx", title, rows, merges, raw))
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


def _rows(
    values: Any, formulas: Any, unsaved: tuple[int | None, ...], raw: RawFile
) -> Iterator[list[str]]:
    """A formula that has never been calculated has an `unsaved` value, and stands as its text."""
    values.reset_dimensions()  # Some programs record them wrongly.
    if formulas:
        formulas.reset_dimensions()
    sources = formulas.iter_rows(values_only=True) if formulas else repeat(())
    may_be_struck, struck = any(font.strike for font in values.parent._fonts), []
    for number, (cells, source) in enumerate(zip(values.iter_rows(), sources, strict=False), 1):
        if may_be_struck and any(cell.value is not None and cell.font.strike for cell in cells):
            struck.append(number)
        row = [_text(cell) for cell in cells[:MAX_COLUMNS]]
        for column, formula in enumerate(source[:MAX_COLUMNS]):
            if cells[column].value in unsaved and cells[column].data_type != "str" and formula:
                row[column] = str(formula)
        yield row
    if struck:
        raw.doubt(
            f"has struck-through text in {counted(len(struck), 'row')} of the sheet "
            f"{quoted(values.title)}, first in row {struck[0]}. It counts like any other text. "
            "Leave such rows out with `--where HEADING=VALUE` or `--bidders NAME,NAME`."
        )


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), value)
    return "" if value is None else cell_of(value, _sign_in(cell.number_format))


@lru_cache(maxsize=256)  # The answer depends on the format alone, and a workbook has few.
def _sign_in(number_format: str) -> str:
    """The currency or percent sign that a number format shows, if any."""
    signs = ("".join(parts).replace("\\", "") for parts in _FORMAT_TOKENS.findall(number_format))
    return next((sign.strip() for sign in signs if sign == "%" or currencies_meant(sign)), "")
