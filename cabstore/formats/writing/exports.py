"""Writes bids to a file in the format that its extension names."""

import csv
import json
import re
from collections.abc import Iterable
from decimal import Decimal
from itertools import chain
from pathlib import Path

from cabstore.errors import InputError
from cabstore.formats.bids import cats
from cabstore.formats.cells import delimited
from cabstore.formats.raw_file import MAX_CELL_CHARS
from cabstore.model.lots.items import Items
from cabstore.model.lots.name_lists import in_ranges
from cabstore.model.results.base import bundle_of, json_value
from cabstore.model.results.bids import Bid
from cabstore.model.text import quoted
from cabstore.model.times import stamp

FORMATS = {".csv": "csv", ".xlsx": "xlsx", ".jsonl": "jsonl", ".ndjson": "jsonl"}
FORMATS |= {".cats": "cats", ".txt": "cats"}
HEADINGS = ["id", "bidder", "items", "amount", "group", "placed_at", "status", "stated_at"]


def format_of(path: Path) -> str:
    if path.suffix.lower() not in FORMATS:
        raise InputError(f"End the name {quoted(path.name)} in .csv, .xlsx, .jsonl or .cats.")
    return FORMATS[path.suffix.lower()]


def write_bids(
    path: Path, kind: str, items: Items, count: int, groups: int, bids: Iterable[Bid]
) -> None:
    if kind == "cats":
        if items.has_supply:
            raise InputError("A CATS file cannot hold quantities. Export to .csv, .xlsx or .jsonl.")
        cats.write_cats(path, items, count, groups, bids)
    elif kind == "jsonl":
        with path.open("w", encoding="ascii") as file:
            file.writelines(f"{json.dumps(vars(bid), default=json_value)}\n" for bid in bids)
    elif kind == "csv":
        _write_csv(path, (_row(items, bid) for bid in bids))
    else:
        from .workbook import write_workbook  # Loads openpyxl.

        rows = (_row(items, bid) for bid in bids)
        write_workbook(path, {"Bids": chain([list[object](HEADINGS)], rows)})


def bundle_in_a_cell(bid: Bid, items: Items) -> str:
    """The space after each comma keeps a spreadsheet from taking 1,2 for a number."""
    if len(text := ", ".join(parts := bundle_of(bid))) > MAX_CELL_CHARS:
        is_all = parts == items.written(items.everything)
        text = "all" if is_all else ", ".join(in_ranges(parts))
    if len(text) > MAX_CELL_CHARS:
        raise InputError(
            f"The items of bid {bid.id} are too many for a cell. Export to .cats or .jsonl instead."
        )
    return text


def _row(items: Items, bid: Bid) -> list[object]:
    cells = vars(bid) | {"items": bundle_in_a_cell(bid, items), "placed_at": stamp(bid.placed_at)}
    return [cells[heading] for heading in HEADINGS]


def _write_csv(path: Path, rows: Iterable[list[object]]) -> None:
    """UTF-8 with a byte-order mark, without which Excel garbles accents."""
    formula = re.compile(delimited.FORMULA)
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(HEADINGS)
        for row in rows:
            cells = (f"{cell:f}" if isinstance(cell, Decimal) else cell for cell in row)
            safe = (f"'{c}" if isinstance(c, str) and formula.match(c) else c for c in cells)
            writer.writerow(safe)
