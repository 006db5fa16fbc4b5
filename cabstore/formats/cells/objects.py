"""Bids that a program holds in memory: a DataFrame, or dicts."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

from cabstore.errors import InputError
from cabstore.formats.sheet import Sheet

from .grid import Grid, cell_of, grid_of
from .records import records_grid

_MISSING = ("nan", "NaN", "NaT", "<NA>")


def read_objects(source: Any, sheet: Sheet) -> Grid:
    sheet.holds_floats = True
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        sheet.name, rows = "the DataFrame", _frame_rows(source)
        return grid_of("DataFrame", _digested(rows, sheet), 0, unit="record", writes_points=True)
    if hasattr(source, "to_dicts"):  # A frame of Polars.
        source = source.to_dicts()
    if isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
        raise InputError(
            "Give the bids as a path, an open file, a DataFrame or a list of dicts, "
            f"not as {type(source).__name__}."
        )
    records = [
        {str(key): _text(value) for key, value in record.items()}
        if isinstance(record, Mapping)
        else InputError("A bid must be a dict.")
        for record in source
    ]
    sheet.digest = hashlib.sha256(ascii(records).encode()).hexdigest()
    return records_grid("list of dicts", lambda: enumerate(records, 1), "record", sheet)


def _frame_rows(frame: Any) -> Iterator[list[str]]:
    """The labels of the columns, then the rows. An index is a column only if it has a name."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = (frame.iloc[:, index] for index in range(len(frame.columns)))
    # Left to pandas, a float32 would be widened, and gain digits that nobody wrote.
    values = (column.to_numpy() if column.dtype.kind == "f" else column for column in columns)
    labels = ["" if str(label).startswith("Unnamed: ") else _text(label) for label in frame.columns]
    return chain([labels], (list(map(_text, row)) for row in zip(*values, strict=True)))


def _digested(rows: Iterator[list[str]], sheet: Sheet) -> Iterator[list[str]]:
    digest = hashlib.sha256()
    for row in rows:
        digest.update(ascii(row).encode())
        yield row
    sheet.digest = digest.hexdigest()


def _text(value: Any) -> str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping | bytes):
        return str(value) if value else ""
    if isinstance(value, Iterable):  # The closing comma keeps [1, 250] from reading as an amount.
        elements = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return "".join(f"{_element(element)}, " for element in elements)
    return "" if str(value) in _MISSING else cell_of(value)


def _element(value: Any) -> str:
    """A missing value in a list of lots stays, to be refused."""
    return cell_of(value) or str(value)
