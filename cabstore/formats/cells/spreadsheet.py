"""What all workbooks have in common: limits, the choice of sheets, and merged cells."""

import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import NamedTuple

from cabstore.errors import InputError
from cabstore.formats.raw_file import MAX_CELL_CHARS, MAX_UNPACKED_MB, RawFile
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

from .grid import Cell, Grid, grid_of

MAX_ROWS = 1 << 20  # The most that Excel allows in a sheet.
MAX_COLUMNS = 1024
MAX_MERGED_CELLS = 5_000_000


class Merge(NamedTuple):
    """The corners of a merged cell, counted from 0."""

    top: int
    left: int
    bottom: int
    right: int


def too_large(archive: zipfile.ZipFile, max_mb: int = MAX_UNPACKED_MB) -> bool:
    """The declared sizes can be trusted, since zipfile reads no more than a member declares."""
    return sum(member.file_size for member in archive.infolist()) > max_mb * 10**6


@contextmanager
def refusing_damage(kind: str, raw: RawFile) -> Iterator[None]:
    """Turns whatever a library raises on a damaged file, even a Rust panic, into a refusal."""
    try:
        yield
    except BaseException as error:
        is_failure = isinstance(error, Exception) or type(error).__name__ == "PanicException"
        if isinstance(error, InputError) or not is_failure:
            raise
        raise raw.refusal(
            f"is not a readable {kind} workbook ({quoted(error)}). Save it again as xlsx or CSV, "
            "with no password."
        ) from error


def titles_to_read(is_visible: Mapping[str, bool], raw: RawFile) -> list[str]:
    if not (wanted := raw.options.get("sheet")):
        if hidden := [title for title in is_visible if not is_visible[title]]:
            raw.understood["hidden sheets"] = ", ".join(map(quoted, hidden)) + ", not read"
        return [title for title in is_visible if is_visible[title]]
    if titles := [title for title in is_visible if name_key(title) == name_key(wanted)]:
        return titles
    have = ", ".join(map(quoted, is_visible))
    raise raw.refusal(f"has no sheet {quoted(wanted)}. Its sheets are {have}.")


def sheet_grid(
    kind: str, title: str, rows: Iterable[list[str]], merges: list[Merge], raw: RawFile
) -> Grid:
    def checked() -> Iterator[list[str]]:
        with refusing_damage(kind, raw):
            for number, row in enumerate(_with_merges(rows, merges), 1):
                if number > MAX_ROWS or max(map(len, row), default=0) > MAX_CELL_CHARS:
                    raise raw.refusal(
                        f"passes the limit of {MAX_ROWS:,} rows, or of {MAX_CELL_CHARS:,} "
                        f"characters in a cell, at row {number}."
                    )
                yield row

    areas = ((m.bottom - m.top + 1) * min(m.right - m.left + 1, MAX_COLUMNS) for m in merges)
    if sum(areas) > MAX_MERGED_CELLS:
        raise raw.refusal(f"merges over the limit of {MAX_MERGED_CELLS:,} cells. Save it as CSV.")
    raw.holds_floats = True
    return grid_of(f"{kind}, sheet {quoted(title)}", checked(), title=title)


def _with_merges(rows: Iterable[list[str]], merges: list[Merge]) -> Iterator[list[str]]:
    """A merged cell's text stands in each of its rows, but only in its first column."""
    waiting = sorted((merge for merge in merges if merge.left < MAX_COLUMNS), reverse=True)
    open_at: dict[int, tuple[Merge, Cell, Cell]] = {}  # By first column.
    for index, row in enumerate(rows):
        while waiting and waiting[-1].top <= index:
            merge = waiting.pop()
            text = row[merge.left] if merge.left < len(row) else ""
            first, further = Cell(text), Cell("")
            first.numeric = getattr(text, "numeric", "")
            first.merge = further.merge = f"{merge.top}:{merge.left}"
            open_at[merge.left] = merge, first, further
        for merge, first, further in list(open_at.values()):
            end = min(merge.right + 1, MAX_COLUMNS)
            row += [""] * (end - len(row))
            row[merge.left : end] = [first, *[further] * (end - merge.left - 1)]
            if merge.bottom <= index:
                del open_at[merge.left]
        yield row
