"""A list of bidders: one name a line, or the column of a table that is headed as theirs."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any, BinaryIO

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.lots.items import name_key
from cabstore.model.text import clean_name, quoted

from .cells import decoding, delimited, objects, records
from .cells.grid import Grid, cell_of, grid_of
from .layouts import name_column
from .options import Source
from .reading import name_of, opened, workbook_grids, workbook_kind
from .sheet import Sheet

MAX_NAMES = 2000
MAX_TEXT_MB = 10
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_LIKE_COLUMNS = re.compile(r"[\t;|]|,\S")  # In a name, a space follows a comma.


def read_names(source: Source, encoding: str | None = None) -> list[str]:
    """In the file's order, and no two alike."""
    sheet = Sheet(name_of(source), {"encoding": encoding}, None, "names")
    # The warnings are of a workbook's styles and charts, which we skip.
    with opened(source, sheet) as file, warnings.catch_warnings(action="ignore"):
        grid = _file_grid(file, sheet) if file else _memory_grid(source, sheet)
        sheet.problems.unit = grid.unit
        cells = list(islice(name_column.cells(grid, sheet), MAX_NAMES + 1))
    if len(cells) > MAX_NAMES:
        raise sheet.refusal(f"has over the limit of {MAX_NAMES:,} names. Split it.")
    names = _checked(cells, sheet)
    if sheet.problems.count:
        raise sheet.refusal(f"has bad rows.\n{sheet.problems}")
    if not names:
        raise sheet.refusal("has no names. Write one on each line.")
    return names


def _checked(cells: list[tuple[int, str]], sheet: Sheet) -> list[str]:
    names, first_lines = [], dict[str, int]()
    for line, cell in cells:
        try:
            name = _name(cell)
            if (first := first_lines.setdefault(name_key(name), line)) != line:
                raise InputError(f"{quoted(name)} is also on {sheet.place(first)}. Keep one.")
            names.append(name)
        except InputError as error:
            sheet.problems.add(line, error)
    return names


def _name(cell: str) -> str:
    """A program may have saved the paddle 204 as 204.0."""
    text = re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(cell.split()))
    if not any(map(str.isalnum, text)):
        raise InputError(f"{quoted(text)} is no name. Delete it.")
    return clean_name(text, "name") or ""


def _file_grid(file: BinaryIO, sheet: Sheet) -> Grid:
    if kind := workbook_kind(file, sheet):
        return _likeliest_tab(workbook_grids(kind, file, sheet), sheet)
    if file.seek(0, 2) > MAX_TEXT_MB * 10**6:
        raise sheet.refusal(f"is over the limit of {MAX_TEXT_MB} MB. Keep only the names.")
    encoding = decoding.detect_encoding(file, sheet.name, sheet.options.get("encoding"), [])
    return _text_grid("".join(decoding.blocks(file, sheet.name, encoding)), sheet)


def _likeliest_tab(grids: list[Grid], sheet: Sheet) -> Grid:
    filled = [grid for grid in grids if any(map(any, grid.start[1]))]
    if not filled:
        return _column_grid([], "row")
    grid = next(filter(name_column.find_header, filled), filled[0])
    if len(filled) > 1:
        note(f"Of {sheet.name}, only the sheet {quoted(grid.title)} was read.")
    return grid


def _text_grid(text: str, sheet: Sheet) -> Grid:
    def batches() -> Iterator[list[str]]:
        return decoding.line_batches(iter([text]), sheet.name)

    if records.is_json_lines(text.lstrip()):
        return records.read_json_lines(batches, sheet)
    if records.is_json(text.lstrip()):
        return _json_grid(records.parse_document(text, sheet), sheet)
    grids = delimited.read_delimited(batches, sheet)
    widest = max(grids, key=name_column.header_width)
    if name_column.header_width(widest) > 1:
        return widest
    return _lines_grid(list(chain.from_iterable(batches())), sheet)


def _lines_grid(lines: list[str], sheet: Sheet) -> Grid:
    """A spreadsheet saves one column with quotes around some names, and perhaps empty cells."""
    cells = [line.strip().strip(",;\t ") for line in lines]
    bare = [_QUOTED.sub("x", cell) for cell in cells if cell]
    if bare and all(map(_LIKE_COLUMNS.search, bare)):
        raise name_column.no_header(sheet)
    return _column_grid(map(_unquoted, cells), "line")


def _unquoted(cell: str) -> str:
    return inner[1].replace('""', '"') if (inner := _QUOTED.fullmatch(cell)) else cell


def _json_grid(document: Any, sheet: Sheet) -> Grid:
    """A list, an object around one list, or a single record."""
    if isinstance(document, dict):
        lists = [value for value in document.values() if isinstance(value, list)]
        document = lists[0] if len(lists) == 1 else [document]
    if all(isinstance(element, str) for element in document):
        return _column_grid(document, "record")
    if not all(isinstance(element, dict) for element in document):
        raise sheet.refusal('is JSON, but not a list like ["Ann", "Bo"] or [{"name": "Ann"}].')
    return records.records_grid("JSON", lambda: enumerate(document, 1), "record", sheet)


def _memory_grid(source: Any, sheet: Sheet) -> Grid:
    if isinstance(source, list | tuple) and not any(isinstance(one, Mapping) for one in source):
        return _column_grid(map(cell_of, source), "record")
    return objects.read_objects(source, sheet)


def _column_grid(cells: Iterable[str], unit: str) -> Grid:
    return grid_of("a list", ([cell] for cell in cells), unit=unit)
