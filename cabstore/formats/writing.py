"""Writes bids to a file in the format that its extension names."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from ..items import Items
from ..results import Bid
from ..storage import disk
from ..text import quoted
from ..times import stamp
from . import cats, delimited, records

FORMATS = {".csv": "csv", ".xlsx": "xlsx", ".jsonl": "jsonl", ".ndjson": "jsonl"}
FORMATS |= {".cats": "cats", ".txt": "cats"}
HEADINGS = ["id", "bidder", "items", "amount", "group", "placed_at", "status", "stated_at"]


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"End the name {quoted(path.name)} in .csv, .xlsx, .jsonl or .cats.")
    return FORMATS[path.suffix.lower()]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the place of `path` only once it is whole."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: it must be a file in a directory that exists.")
    draft = path.with_name(f".{os.urandom(6).hex()}.draft")
    with disk.Explained(f"write {path}"):
        try:
            yield draft
            disk.sync(draft)
            draft.replace(path)
            disk.sync(path.parent)
        finally:
            draft.unlink(missing_ok=True)


def write_bids(path: Path, items: Items, count: int, groups: int, bids: Iterable[Bid]) -> None:
    kind = format_of(path)
    with replacing(path) as draft:
        if kind == "cats":
            cats.write_cats(draft, items, count, groups, bids)
        elif kind == "jsonl":
            records.write_json_lines(draft, map(vars, bids))
        elif kind == "csv":
            delimited.write_csv(draft, HEADINGS, map(_row, bids))
        else:
            from .workbook import write_workbook

            write_workbook(draft, HEADINGS, map(_row, bids))


def _row(bid: Bid) -> list[object]:
    # The space after each comma keeps a spreadsheet from taking 1,2 for a number.
    cells = vars(bid) | {"items": ", ".join(bid.items), "placed_at": stamp(bid.placed_at)}
    return [cells[heading] for heading in HEADINGS]
