"""Records whose keys are the headings: JSON, JSON Lines, and a program's dicts or DataFrame."""

import hashlib
import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

from cabstore.errors import InputError
from cabstore.formats.raw_file import MAX_CELL_CHARS, ROWS_PER_CHUNK, RawFile
from cabstore.model.lots.items import as_parts
from cabstore.model.text import quoted

from .grid import Grid, Number, Rows, cell_of, grid_of

MAX_DOCUMENT_MB = 64
MAX_NESTING = 16
_DERIVED = ("size", "amount_per_unit")
MAX_KEYS = 1024

Records = Callable[[], Iterator[tuple[int, Any]]]  # A record that is an InputError is a bad row.
_MISSING = ("nan", "NaN", "NaT", "<NA>")


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError("an object has the same key twice")
    return record


_DECODER = json.JSONDecoder(
    parse_float=Number, parse_int=Number, parse_constant=Number, object_pairs_hook=_unique
)


def _parse(text: str, raw: RawFile) -> Any:
    try:
        value = _DECODER.decode(text)
        if text.count("[") + text.count("{") > MAX_NESTING:
            _check_nesting(value, MAX_NESTING)
    except RecursionError:
        raise raw.refusal(f"nests JSON past the limit of {MAX_NESTING} levels.") from None
    return value


def parse_document(text: str, raw: RawFile) -> Any:
    """Each number stays the text that it was written as."""
    try:
        return _parse(text, raw)
    except ValueError as error:
        raise raw.refusal(f"is not valid JSON: {error}.") from None


def _check_nesting(value: Any, allowed: int) -> None:
    if isinstance(value, dict | list):
        if not allowed:
            raise RecursionError
        for inner in value.values() if isinstance(value, dict) else value:
            _check_nesting(inner, allowed - 1)


def is_json(start: str) -> bool:
    """Whether text starts like JSON. A title row such as "[Draft] Spring sale" does not."""
    return bool(re.match(r'\[\s*([\[\]{"]|[0-9]+\s*,|$)|\{\s*(["}\']|$)', start))


def is_json_lines(start: str) -> bool:
    """Whether there is a record on each line, rather than one document."""
    first, second, *_ = [*filter(None, map(str.strip, start.splitlines())), "", ""]
    return (
        first.startswith("{")
        and not first.endswith("[")
        and ("{" in second[:1] or (second != "" and first.endswith("}")))
    )


def read_json_lines(line_lists: Callable[[], Iterator[list[str]]], raw: RawFile) -> Grid:
    def records() -> Iterator[tuple[int, Any]]:
        for line, text in enumerate(chain.from_iterable(line_lists()), 1):
            if text.strip():
                try:
                    yield line, _parse(text, raw)
                except ValueError as error:
                    yield line, InputError(f"This is not JSON: {getattr(error, 'msg', error)}.")

    return records_grid("JSON Lines", records, "line", raw)


def read_json(text: Iterable[str], size: int, raw: RawFile) -> Grid:
    """A list of bids, an object with such a list under `bids`, or a single bid."""
    if size > MAX_DOCUMENT_MB * 10**6:
        raise raw.refusal(f"is over the limit of {MAX_DOCUMENT_MB} MB for JSON. Use JSON Lines.")
    document = parse_document("".join(text), raw)
    if not isinstance(document, dict):
        document = {"bids": document}
    elif not isinstance(document.get("bids"), list):
        document = {"bids": [document]}
    bids = document.pop("bids")
    grid = records_grid("JSON", lambda: enumerate(bids, 1), "record", raw)
    grid.outer_keys = document
    return grid


def _as_a_row(record: Any) -> Any:
    """A bundle may map items to quantities. An export has that beside its list of items.

    An export also has figures that follow from the rest, and that would only raise doubts.
    """
    if not isinstance(record, dict):
        return record
    if record.keys() >= {"placed_at", "amount", *_DERIVED}:
        record = {key: None if key in _DERIVED else value for key, value in record.items()}
    if isinstance(record.get("quantities"), dict):
        listed = record["items"] if isinstance(record.get("items"), list) else []
        record = {**record, "items": dict.fromkeys(map(str, listed), 1) | record["quantities"]}
        del record["quantities"]
    for key in ("items", "bundle", "lots"):
        if isinstance(bundle := record.get(key), dict):
            record = {**record, key: as_parts(bundle)}
    return record


def records_grid(format: str, given: Records, noun: str, raw: RawFile) -> Grid:
    def records() -> Iterator[tuple[int, Any]]:
        return ((line, _as_a_row(record)) for line, record in given())

    keys: dict[str, Any] = {}
    for line, record in records():
        if isinstance(record, dict):
            keys |= record
        else:
            is_error = isinstance(record, InputError)
            raw.problems.add_unread(line, record if is_error else "A bid must be a JSON object.")
        if len(keys) > MAX_KEYS:
            raise raw.refusal(f"has over the limit of {MAX_KEYS} different keys.")
    start = ([0], [list(keys)]) if keys else ([], [])
    columns = list(keys)
    return Grid(format, start, lambda _: _rows(records, columns, raw), noun, writes_points=True)


def _rows(records: Records, keys: list[str], raw: RawFile) -> Iterator[Rows]:
    objects = ((line, record) for line, record in records() if isinstance(record, dict))
    while some := list(islice(objects, ROWS_PER_CHUNK)):
        rows = [[_json_cell(record.get(key)) for key in keys] for _, record in some]
        if len(longest := max(chain.from_iterable(rows), key=len)) > MAX_CELL_CHARS:
            limit = f"the limit of {MAX_CELL_CHARS:,} characters"
            raise raw.refusal(f"has a value over {limit}: {quoted(longest)}.")
        yield [line for line, _ in some], rows


def _json_cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):  # The closing comma keeps [1, 250] from reading as an amount.
        return "".join(f"{_json_cell(element)}, " for element in value)
    return "" if value in (None, {}) else json.dumps(value)


def read_objects(source: Any, raw: RawFile) -> Grid:
    raw.holds_floats = True
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        raw.name, rows = "the DataFrame", _frame_rows(source)
        return grid_of("DataFrame", _digested(rows, raw), 0, noun="record", writes_points=True)
    if hasattr(source, "to_dicts"):  # A Polars DataFrame.
        source = source.to_dicts()
    if isinstance(source, Mapping | bytes) or not isinstance(source, Iterable):
        raise InputError(
            "Give the bids as a path, an open file, a DataFrame or a list of dicts, "
            f"not as {type(source).__name__}."
        )
    dicts = [
        {str(key): _python_cell(value) for key, value in record.items()}
        if isinstance(record, Mapping)
        else InputError("A bid must be a dict.")
        for record in map(_as_a_row, source)
    ]
    raw.digest = hashlib.sha256(ascii(dicts).encode()).hexdigest()
    return records_grid("list of dicts", lambda: enumerate(dicts, 1), "record", raw)


def _frame_rows(frame: Any) -> Iterator[list[str]]:
    """The columns' names, then the rows. An index is a column only if it has a name."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    columns = (frame.iloc[:, index] for index in range(len(frame.columns)))
    # Left to pandas, a float32 would be widened, and gain digits that nobody wrote.
    values = (column.to_numpy() if column.dtype.kind == "f" else column for column in columns)
    names = ("" if str(name).startswith("Unnamed: ") else name for name in frame.columns)
    header = list(map(_python_cell, names))
    return chain([header], (list(map(_python_cell, row)) for row in zip(*values, strict=True)))


def _digested(rows: Iterator[list[str]], raw: RawFile) -> Iterator[list[str]]:
    digest = hashlib.sha256()
    for row in rows:
        digest.update(ascii(row).encode())
        yield row
    raw.digest = digest.hexdigest()


def _python_cell(value: Any) -> str:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping | bytes):
        return str(value) if value else ""
    if isinstance(value, Iterable):  # The closing comma keeps [1, 250] from reading as an amount.
        elements = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        # A missing value in a list of lots keeps its text, such as None, so that it is refused.
        return "".join(f"{cell_of(element) or str(element)}, " for element in elements)
    return "" if str(value) in _MISSING else cell_of(value)
