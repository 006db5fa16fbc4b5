"""The layout of a list of bidders: which column holds the names, and where they start."""

from collections.abc import Iterator

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.cells.grid import Grid
from cabstore.formats.columns.words import WORDS, plain, without_fillers
from cabstore.formats.sheet import Sheet
from cabstore.model.text import quoted

_TITLES_ALLOWED = 3


def cells(grid: Grid, sheet: Sheet) -> Iterator[tuple[int, str]]:
    """Each name as it is written, with its line."""
    header = find_header(grid)
    if header is None:
        return _only_column(grid, sheet)
    return _headed_column(grid, header[0], sheet)


def find_header(grid: Grid) -> tuple[int, list[str]] | None:
    """Its index in the grid's start, and its cells. Only titles may stand above it."""
    rows = [(index, row) for index, row in enumerate(grid.start[1]) if _filled(row)]
    for titles, (index, row) in enumerate(rows[: _TITLES_ALLOWED + 1]):
        if any(map(_is_heading, row)) and (not titles or _stands_out(index, grid)):
            return index, row
    return None


def header_width(grid: Grid) -> int:
    header = find_header(grid)
    return len(_filled(header[1])) if header else 0


def no_header(sheet: Sheet) -> InputError:
    return sheet.refusal(
        "has several columns, but none that is headed bidder, paddle, name or company. "
        "Add such a heading, or keep only the names, one on each line."
    )


def _stands_out(index: int, grid: Grid) -> bool:
    """Among names, "Buyer" or "Acme, Company" is one more of them."""
    above, row, *below = grid.start[1][index - 1 : index + 2]
    is_table = len(_filled(row)) > len(_filled(above)) and bool(below) and len(below[0]) > 1
    return is_table or not _filled(above)


def _filled(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def _is_heading(cell: str) -> bool:
    return _rank(cell) is not None or plain(cell) in WORDS["names.others"]


def _rank(heading: str) -> int | None:
    """The lower, the more it is preferred. None if it heads no names."""
    key, ranks = plain(heading), WORDS["names.headings"]
    return ranks.get(key, ranks.get(without_fillers(key)))


def _rows(grid: Grid, after: int) -> Iterator[tuple[int, list[str]]]:
    for lines, rows in grid.rows_after(after):
        yield from ((line, row) for line, row in zip(lines, rows, strict=True) if _filled(row))


def _only_column(grid: Grid, sheet: Sheet) -> Iterator[tuple[int, str]]:
    if grid.start[1] and grid.start[0][0] == 0:  # These are keys or labels, and no row.
        raise no_header(sheet)
    for line, row in _rows(grid, -1):
        name, *others = _filled(row)
        if others:
            raise no_header(sheet)
        yield line, name


def _headed_column(grid: Grid, top: int, sheet: Sheet) -> Iterator[tuple[int, str]]:
    headings = grid.start[1][top]
    column, width = _choose(headings, sheet), len(headings)
    if titles := [cell for row in grid.start[1][:top] for cell in _filled(row)]:
        note(f"Passed over {', '.join(map(quoted, titles))}, above the heading of {sheet.name}.")
    for line, row in _rows(grid, top):
        name = row[column].strip() if column < len(row) else ""
        if not grid.typed and _filled(row[width:]):
            cause = "The row has more cells than the header. Put quotes around a name with a comma."
            sheet.problems.add(line, cause)
        elif not name:
            cause = (
                f"There is nothing under {quoted(headings[column])}. Fill it, or delete the row."
            )
            sheet.problems.add(line, cause)
        elif _filled(row) != _filled(headings):
            yield line, name


def _choose(headings: list[str], sheet: Sheet) -> int:
    ranks = {column: rank for column, h in enumerate(headings) if (rank := _rank(h)) is not None}
    if not ranks:
        raise no_header(sheet)
    best, *others = sorted(ranks, key=ranks.__getitem__)
    if others:
        rivals = " or ".join(quoted(headings[column].strip()) for column in others)
        note(f"The names in {sheet.name} are those under {quoted(headings[best])}, not {rivals}.")
    return best
