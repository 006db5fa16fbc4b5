"""JSON and JSON Lines: a table whose headings are the records' keys."""

import json
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from cabstore.errors import InputError
from cabstore.model.results import json_value
from cabstore.model.text import quoted

from .headings import no_header, read_header
from .sheet import MAX_CELL_CHARS, ROWS_PER_CHUNK, Number, Sheet
from .table import Rows, read_table

MAX_DOCUMENT_MB = 64
MAX_NESTING = 16
MAX_KEYS = 256

Records = Callable[[], Iterator[tuple[int, Any]]]  # A record that is an InputError is a bad row.


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record = dict(pairs)
    if len(record) < len(pairs):
        raise ValueError("an object has the same key twice")
    return record


_DECODER = json.JSONDecoder(
    parse_float=Number, parse_int=Number, parse_constant=Number, object_pairs_hook=_unique
)


def _parse(text: str, sheet: Sheet) -> Any:
    try:
        value = _DECODER.decode(text)
        if text.count("[") + text.count("{") > MAX_NESTING:
            _check_nesting(value, MAX_NESTING)
    except RecursionError:
        raise sheet.refusal(f"nests JSON past the limit of {MAX_NESTING} levels.") from None
    return value


def _check_nesting(value: Any, allowed: int) -> None:
    if isinstance(value, dict | list):
        if not allowed:
            raise RecursionError
        for inner in value.values() if isinstance(value, dict) else value:
            _check_nesting(inner, allowed - 1)


def is_json(start: str) -> bool:
    """A title row such as "[Draft] Spring sale" is not."""
    return bool(re.match(r'\[\s*([\[\]{"]|[0-9]+\s*,|$)|\{\s*(["}\']|$)', start))


def is_json_lines(start: str) -> bool:
    """Whether there is a record on each line, rather than one document."""
    first, second, *_ = [*filter(None, map(str.strip, start.splitlines())), "", ""]
    return (
        first.startswith("{")
        and not first.endswith("[")
        and ("{" in second[:1] or (second != "" and first.endswith("}")))
    )


def read_json_lines(batches: Callable[[], Iterator[list[str]]], sheet: Sheet) -> None:
    def records() -> Iterator[tuple[int, Any]]:
        for line, text in enumerate(chain.from_iterable(batches()), 1):
            if text.strip():
                try:
                    yield line, _parse(text, sheet)
                except ValueError as error:
                    yield line, InputError(f"This is not JSON: {getattr(error, 'msg', error)}.")

    sheet.understood["format"] = "JSON Lines"
    _read_records(records, sheet)


def read_json(text: Iterable[str], size: int, sheet: Sheet) -> None:
    """A list of bids, an object with such a list under `bids`, or a single bid."""
    if size > MAX_DOCUMENT_MB * 10**6:
        raise sheet.refusal(f"is over the limit of {MAX_DOCUMENT_MB} MB for JSON. Use JSON Lines.")
    try:
        document = _parse("".join(text), sheet)
    except ValueError as error:
        raise sheet.refusal(f"is not valid JSON: {error}.") from None
    if isinstance(document, dict):
        document = document["bids"] if isinstance(document.get("bids"), list) else [document]
    sheet.understood["format"], sheet.problems.unit = "JSON", "record"
    _read_records(lambda: enumerate(document, 1), sheet)


def _read_records(records: Records, sheet: Sheet) -> None:
    keys: dict[str, Any] = {}
    for line, record in records():
        if isinstance(record, dict):
            keys |= record
        else:
            is_error = isinstance(record, InputError)
            sheet.problems.add(line, record if is_error else "A bid must be a JSON object.")
        if len(keys) > MAX_KEYS:
            raise sheet.refusal(f"has over the limit of {MAX_KEYS} different keys.")
    if not keys:
        return
    if not (header := read_header(list(keys), sheet)):
        raise no_header(sheet)
    sheet.writes_points = True
    read_table(_batches(records, list(keys), sheet), header, sheet, typed=True)


def _batches(records: Records, keys: list[str], sheet: Sheet) -> Iterator[Rows]:
    objects = ((line, record) for line, record in records() if isinstance(record, dict))
    while batch := list(islice(objects, ROWS_PER_CHUNK)):
        rows = [[_text(record.get(key)) for key in keys] for _, record in batch]
        if len(longest := max(chain.from_iterable(rows), key=len)) > MAX_CELL_CHARS:
            limit = f"the limit of {MAX_CELL_CHARS:,} characters"
            raise sheet.refusal(f"has a value over {limit}: {quoted(longest)}.")
        yield [line for line, _ in batch], rows


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):  # The closing comma keeps [1, 250] from reading as an amount.
        return "".join(f"{_text(element)}, " for element in value)
    return "" if value is None else json.dumps(value)


def write_json_lines(path: Path, records: Iterable[dict[str, object]]) -> None:
    with path.open("w", encoding="ascii") as file:
        file.writelines(f"{json.dumps(record, default=json_value)}\n" for record in records)
