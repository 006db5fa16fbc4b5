"""Opens a bid file, tells its format, and reads it into a sheet."""

import csv
import io
import os
from collections.abc import Iterable, Sequence
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError
from .cats import looks_like_cats, read_cats
from .sheet import ROWS_PER_CHUNK, Sheet

Source = str | os.PathLike[str] | BinaryIO
ROLES = ("bidder", "items", "amount")


def read_sheet(source: Source, ignore_xor: bool) -> Sheet:
    name = str(source) if isinstance(source, str | os.PathLike) else "the input"
    try:
        data = Path(source).read_bytes() if isinstance(source, str | os.PathLike) else source.read()
        text = data.decode("utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"Could not read {name}: {error}.") from error
    if "\0" in text:
        raise InputError(f"{name} is not a text file.")
    sheet = Sheet(name)
    if looks_like_cats(text[: 1 << 16]):
        read_cats(io.StringIO(text), sheet, ignore_xor)
    else:
        _read_csv(io.StringIO(text, newline=""), sheet)
    return sheet


def _read_csv(text: Iterable[str], sheet: Sheet) -> None:
    reader = csv.reader(text)
    if tuple(next(reader, ())) != ROLES:
        raise InputError(f"{sheet.name} must start with the header bidder,items,amount.")
    while True:
        first = reader.line_num + 1
        if not (rows := list(islice(reader, ROWS_PER_CHUNK))):
            return
        lines: Sequence[int] = range(first, first + len(rows))
        if set(map(len, rows)) != {len(ROLES)}:
            for line, row in zip(lines, rows, strict=True):
                if len(row) not in (0, len(ROLES)):
                    sheet.problems.add(line, f"The row has {len(row)} cells, not 3.")
            lines = [line for line, row in zip(lines, rows, strict=True) if len(row) == len(ROLES)]
            rows = [row for row in rows if len(row) == len(ROLES)]
        sheet.add(lines, dict(zip(ROLES, zip(*rows, strict=True), strict=False)))
