"""CSV and its relatives."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import accumulate, chain, islice

from cabstore.formats.raw_file import MAX_CELL_CHARS, ROWS_PER_CHUNK, RawFile

from .grid import ROWS_SEARCHED, Grid, Rows

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
# A spreadsheet runs a cell that starts like this, unless an apostrophe comes first.
FORMULA = "'*[=+@-]"
_LINE_END = re.compile(r"\r\n?|\n")


def read_delimited(line_lists: Callable[[], Iterator[list[str]]], raw: RawFile) -> list[Grid]:
    """One grid for each separator. The right one is whichever reveals a header."""
    start = list(islice(chain.from_iterable(line_lists()), ROWS_SEARCHED))

    def grid(separator: str) -> Grid:
        ends, rows = _first_rows(start, separator)

        def rows_after(index: int) -> Iterator[Rows]:
            lines = chain.from_iterable(_unpadded(some, separator) for some in line_lists())
            skipped = ends[index] if index >= 0 else 0
            return _rows(islice(lines, skipped, None), separator, skipped, len(rows[index]), raw)

        kind, points = f"text separated by {_SEPARATORS[separator]}", separator == ","
        return Grid(kind, (ends, rows), rows_after, "line", is_delimited=True, writes_points=points)

    return list(map(grid, _SEPARATORS))


@contextmanager
def _cell_limit() -> Iterator[None]:
    limit = csv.field_size_limit(MAX_CELL_CHARS)
    try:
        yield
    finally:
        csv.field_size_limit(limit)


def _first_rows(lines: list[str], separator: str) -> Rows:
    """The first rows, each with the line that it ends on."""
    reader, ends, rows = csv.reader(lines, delimiter=separator, skipinitialspace=True), [], []
    with _cell_limit(), suppress(csv.Error):
        for row in reader:
            ends.append(reader.line_num)
            rows.append(row)
    return ends, rows


def _unpadded(lines: list[str], separator: str) -> list[str]:
    """Removes the spaces after a closing quote, which a strict reader would refuse."""
    if '" ' not in "".join(lines):
        return lines
    padding = re.compile(rf'(?<!")" +(?=[{separator}\r\n]|$)')
    return [padding.sub('"', line) for line in lines]


def _rows(
    text: Iterable[str], separator: str, skipped: int, width: int, raw: RawFile
) -> Iterator[Rows]:
    # Strict, or a stray quote could swallow the following bids into one bidder's name.
    reader = csv.reader(text, delimiter=separator, skipinitialspace=True, strict=True)
    more = True
    while more:
        first, error = skipped + reader.line_num + 1, None
        rows: list[list[str]] = []
        try:
            with _cell_limit():
                rows.extend(islice(reader, ROWS_PER_CHUNK))
            more = len(rows) == ROWS_PER_CHUNK
        except csv.Error as failure:
            error = str(failure)
        last = skipped + reader.line_num
        lines: Sequence[int] = range(first, first + len(rows) + 1)  # With the line after them.
        if lines[-1] != last + 1:
            lengths = (1 + sum(len(_LINE_END.findall(cell)) for cell in row) for row in rows)
            lines = list(accumulate(lengths, initial=first))
            _refuse_swallowed_rows(lines[:-1], rows, separator, width, raw)
        if error:
            _report_misquote(error, lines[-1], last, raw)
        yield lines[:-1], rows


def _report_misquote(error: str, line: int, last: int, raw: RawFile) -> None:
    if "field limit" in error:
        cause = f"a cell over the limit of {MAX_CELL_CHARS:,} characters, or an open quote"
        raise raw.refusal(f"has {cause}, on line {line}.")
    if last > line:
        raise raw.refusal(f"has a quote on line {line} that is not closed.")
    raw.problems.add_unread(line, "A quote is misplaced. Inside a quoted cell, write it twice.")


def _refuse_swallowed_rows(
    lines: Sequence[int], rows: list[list[str]], separator: str, width: int, raw: RawFile
) -> None:
    """Two stray quotes, such as marks for inches, make a valid cell of all the rows between."""
    for line, row in zip(lines, rows, strict=True):
        later = (part for cell in row for part in cell.splitlines()[1:])
        like_rows = (part for part in later if part.count(separator) == width - 1 > 1)
        if any(re.search("[0-9]", part) for part in like_rows):
            raise raw.refusal(f"has a quote on line {line} that seems to swallow later rows.")
