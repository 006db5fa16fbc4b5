"""A list of bidders: one on each line, or a table that may have their names and contacts too."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any, BinaryIO

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.lots.items import name_key
from cabstore.model.registration import Registration
from cabstore.model.text import quoted

from .cells import decoding, delimited, records
from .cells.grid import Grid, cell_of, filled_cells, grid_of
from .columns.words import WORDS, mentions, plain, without_fillers
from .options import Source
from .raw_file import RawFile
from .reading import name_of, opened, workbook_grids, workbook_kind

MAX_NAMES = 2000
MAX_TEXT_MB = 10
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_LIKE_COLUMNS = re.compile(r"[\t;|]|,\S")  # Within a name, a comma has a space after it.
_TITLES_ALLOWED = 3


def read_register(source: Source, encoding: str | None = None) -> list[Registration]:
    """In the file's order. A bidder who is there twice is refused."""
    raw = RawFile(name_of(source), {"encoding": encoding}, None, "names")
    # The warnings are about a workbook's styles and charts, which are not read.
    with opened(source, raw) as file, warnings.catch_warnings(action="ignore"):
        if file:
            grid = _file_grid(file, raw)
        elif isinstance(source, list | tuple) and not any(isinstance(s, Mapping) for s in source):
            grid = _column_grid(map(cell_of, source), "record")
        else:
            grid = records.read_objects(source, raw)
        raw.problems.noun, top = grid.noun, _header_index(grid)
        found = _only_column(grid, raw) if top is None else _headed_column(grid, top, raw)
        cells = list(islice(found, MAX_NAMES + 1))
    if len(cells) > MAX_NAMES:
        raise raw.refusal(f"has over the limit of {MAX_NAMES:,} names. Split it.")
    names = _checked(cells, raw)
    raw.require_no_problems()
    if not names:
        raise raw.refusal("has no names. Write one on each line.")
    return names


def _checked(cells: list[tuple[int, Registration]], raw: RawFile) -> list[Registration]:
    names, first_lines = [], dict[str, int]()
    for line, entry in cells:
        try:
            entry = entry._replace(bidder=_name(entry.bidder)).cleaned()
            name = entry.bidder
            if (first := first_lines.setdefault(name_key(name), line)) != line:
                raise InputError(f"{quoted(name)} is also on {raw.where(first)}. Keep one.")
            names.append(entry)
        except InputError as error:
            raw.problems.add(line, error)
    return names


def _name(cell: str) -> str:
    if not any(map(str.isalnum, text := _tidied(cell))):
        raise InputError(f"{quoted(text)} is not a name. Delete it.")
    return text


def _tidied(cell: str) -> str:
    """A program may have saved the paddle 204 as 204.0."""
    return re.sub(r"^([0-9]+)\.0$", r"\1", " ".join(cell.split()))


def _file_grid(file: BinaryIO, raw: RawFile) -> Grid:
    if kind := workbook_kind(file, raw):
        return _likeliest_sheet(workbook_grids(kind, file, raw), raw)
    if file.seek(0, 2) > MAX_TEXT_MB * 10**6:
        raise raw.refusal(f"is over the limit of {MAX_TEXT_MB} MB. Keep only the names.")
    encoding = decoding.detect_encoding(file, raw.name, raw.options.get("encoding"), [])
    return _text_grid("".join(decoding.decoded(file, raw.name, encoding)), raw)


def _likeliest_sheet(grids: list[Grid], raw: RawFile) -> Grid:
    filled = [grid for grid in grids if any(map(any, grid.start[1]))]
    if not filled:
        return _column_grid([], "row")
    grid = next(filter(_header_width, filled), filled[0])
    if len(filled) > 1:
        note(f"Of {raw.name}, only the sheet {quoted(grid.title)} was read.")
    return grid


def _text_grid(text: str, raw: RawFile) -> Grid:
    def line_lists() -> Iterator[list[str]]:
        return decoding.line_lists(iter([text]), raw.name)

    if records.is_json_lines(text.lstrip()):
        return records.read_json_lines(line_lists, raw)
    if records.is_json(text.lstrip()):
        return _json_grid(records.parse_document(text, raw), raw)
    grids = delimited.read_delimited(line_lists, raw)
    widest = max(grids, key=_header_width)
    if _header_width(widest) > 1:
        return widest
    return _lines_grid(list(chain.from_iterable(line_lists())), raw)


def _lines_grid(lines: list[str], raw: RawFile) -> Grid:
    """A spreadsheet saves one column with quotes around some names, and perhaps empty cells."""
    cells = [line.strip().strip(",;\t ") for line in lines]
    bare = [_QUOTED.sub("x", cell) for cell in cells if cell]
    if bare and all(map(_LIKE_COLUMNS.search, bare)):
        raise _no_header(raw)
    names = (cell[1:-1].replace('""', '"') if _QUOTED.fullmatch(cell) else cell for cell in cells)
    return _column_grid(names, "line")


def _json_grid(document: Any, raw: RawFile) -> Grid:
    """The document is a list, an object that holds one list, or a single record."""
    if isinstance(document, dict):
        lists = [value for value in document.values() if isinstance(value, list)]
        document = lists[0] if len(lists) == 1 else [document]
    if all(isinstance(element, str) for element in document):
        return _column_grid(document, "record")
    if not all(isinstance(element, dict) for element in document):
        raise raw.refusal('is JSON, but not a list like ["Ann", "Bo"] or [{"name": "Ann"}].')
    return records.records_grid("JSON", lambda: enumerate(document, 1), "record", raw)


def _column_grid(cells: Iterable[str], noun: str) -> Grid:
    return grid_of("a list", ([cell] for cell in cells), noun=noun)


def _header_index(grid: Grid) -> int | None:
    """The header's index in the grid's start. Only a few titles may stand above it."""
    rows = [(index, row) for index, row in enumerate(grid.start[1]) if filled_cells(row)]
    for titles, (index, row) in enumerate(rows[: _TITLES_ALLOWED + 1]):
        is_header = any(_rank(c) is not None or plain(c) in WORDS["names.others"] for c in row)
        if is_header and (not titles or _stands_out(index, grid)):
            return index
    return None


def _header_width(grid: Grid) -> int:
    return 0 if (top := _header_index(grid)) is None else len(filled_cells(grid.start[1][top]))


def _no_header(raw: RawFile) -> InputError:
    return raw.refusal(
        "has several columns, but none that is headed bidder, paddle, name or company. "
        "Add such a heading, or keep only the names, one on each line."
    )


def _stands_out(index: int, grid: Grid) -> bool:
    """Whether a row is set apart as a header. If not, "Buyer" is just one more name."""
    above, row, *below = grid.start[1][index - 1 : index + 2]
    is_wider = len(filled_cells(row)) > len(filled_cells(above))
    is_table = is_wider and bool(below) and len(below[0]) > 1
    return is_table or not filled_cells(above)


def _rank(heading: str) -> int | None:
    """The heading's rank, where lower is preferred. None if it does not head a column of names."""
    key, ranks = plain(heading), WORDS["names.headings"]
    return ranks.get(key, ranks.get(without_fillers(key)))


def _rows(grid: Grid, after: int) -> Iterator[tuple[int, list[str]]]:
    for lines, rows in grid.rows_after(after):
        yield from ((line, row) for line, row in zip(lines, rows, strict=True) if filled_cells(row))


def _only_column(grid: Grid, raw: RawFile) -> Iterator[tuple[int, Registration]]:
    if grid.start[1] and grid.start[0][0] == 0:  # The first row is keys, not data.
        raise _no_header(raw)
    for line, row in _rows(grid, -1):
        name, *others = filled_cells(row)
        if others:
            raise _no_header(raw)
        yield line, Registration(name)


def _headed_column(grid: Grid, top: int, raw: RawFile) -> Iterator[tuple[int, Registration]]:
    headings = grid.start[1][top]
    column, width = _choose(headings, raw), len(headings)
    heading, (full_name, contact) = quoted(headings[column]), _details(headings, column)
    if titles := [cell for row in grid.start[1][:top] for cell in filled_cells(row)]:
        note(f"Passed over {', '.join(map(quoted, titles))}, above the heading of {raw.name}.")
    for line, row in _rows(grid, top):
        name = row[column].strip() if column < len(row) else ""
        if grid.is_delimited and filled_cells(row[width:]):
            cause = "The row has more cells than the header. Put quotes around a name with a comma."
            raw.problems.add(line, cause)
        elif not name:
            cause = f"There is nothing under {heading}. Fill it, or delete the row."
            raw.problems.add(line, cause)
        elif filled_cells(row) != filled_cells(headings):
            parts = (_joined(row, columns, " ") for columns in full_name)
            yield line, Registration(name, ", ".join(filter(None, parts)), _joined(row, contact))


def _details(headings: list[str], bidder: int) -> tuple[list[list[int]], list[int]]:
    """The columns of each part of a full name, such as a person and a firm, and of the contact."""
    others = {column: plain(h) for column, h in enumerate(headings) if column != bidder}

    def among(words: str) -> list[int]:
        return [column for column, key in others.items() if key in WORDS[words]]

    person = among("names.first") + among("names.last")
    wholes = [
        column
        for column, key in others.items()
        if _rank(key) is not None and not mentions(key, WORDS["names.numbers"])
    ]
    contact = [column for column, key in others.items() if mentions(key, WORDS["names.contacts"])]
    return [person, *([column] for column in wholes)], contact


def _joined(row: list[str], columns: list[int], separator: str = ", ") -> str:
    return separator.join(filter(None, (_tidied(row[c]) for c in columns if c < len(row))))


def _choose(headings: list[str], raw: RawFile) -> int:
    ranks = {column: rank for column, h in enumerate(headings) if (rank := _rank(h)) is not None}
    if not ranks:
        raise _no_header(raw)
    best, *others = sorted(ranks, key=ranks.__getitem__)
    if others:
        rivals = " or ".join(quoted(headings[column].strip()) for column in others)
        note(f"The bidders in {raw.name} are those under {quoted(headings[best])}, not {rivals}.")
    return best
