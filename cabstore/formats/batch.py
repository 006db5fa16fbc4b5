"""Checks a sheet against an auction, a column at a time, and turns it into numbers."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from ..engine.model import Ints
from ..errors import InputError
from ..feedback import progress
from ..items import Items, folded
from ..money import MAX_DECIMALS, Money, decimals_in
from ..settings import Settings
from ..text import clean_name
from .sheet import END_OF_CELL, Chunk, Sheet

Value = TypeVar("Value")
BAD = -1


@dataclass(frozen=True)
class Batch:
    """Valid bids, in the order they enter the log."""

    lines: Ints
    spans: Ints
    amounts: Ints
    bidders: list[str | None]

    def __len__(self) -> int:
        return len(self.lines)


class _Memo(dict[str, Value], Generic[Value]):
    """Reads each distinct cell once."""

    def __init__(self, read: Callable[[str], Value], bad: Value) -> None:
        self._read, self._bad = read, bad

    def __missing__(self, cell: str) -> Value:
        try:
            self[cell] = self._read(cell)
        except InputError:
            self[cell] = self._bad
        return self[cell]


def _spans(chunk: Chunk, items: Items) -> Ints:
    """Each row's span, or 0 or less if its bundle is bad."""
    end = 1 << 40
    bits = _Memo(items.part, BAD)
    bits[END_OF_CELL] = end
    text = (chunk.packed["items"] + END_OF_CELL).replace(END_OF_CELL, f",{END_OF_CELL},")
    names = text.split(",")[:-1]
    parts = np.fromiter(map(bits.__getitem__, names), np.int64, len(names))
    starts = np.concatenate(([0], np.flatnonzero(parts == end)[:-1] + 1))
    unions = np.bitwise_or.reduceat(parts, starts)
    distinct = (unions == np.add.reduceat(parts, starts)) & (unions > 0)
    return np.where(distinct, unions - end, BAD)


def _amounts(chunk: Chunk, money: Money) -> Ints:
    """Each row's amount in units, or 0 or less if it is bad."""
    text, decimals = chunk.packed["amount"] + END_OF_CELL, money.decimals
    plain = rf"(?:[0-9]{{1,{money.max_digits - decimals}}}+(?:\.[0-9]{{0,{decimals}}}+)?+\0)*+"
    if not re.fullmatch(plain, text):
        return np.array(
            [*map(_Memo(money.units, BAD).__getitem__, chunk.cells("amount"))], np.int64
        )
    # Read the digits as whole numbers, then scale each by the decimals that it lacks.
    characters = np.frombuffer(text.encode(), np.uint8)
    ends, points = np.flatnonzero(characters == 0), np.flatnonzero(characters == ord("."))
    lacking, rows = np.full(len(ends), decimals), ends.searchsorted(points)
    lacking[rows] -= ends[rows] - points - 1
    digits = np.fromstring(text.replace(".", "").replace(END_OF_CELL, " "), np.int64, sep=" ")
    units: Ints = digits * 10**lacking
    return units


def to_batch(sheet: Sheet, settings: Settings) -> Batch:
    """The good rows. The bad ones are added to the sheet's problems."""
    items, money = settings.items, settings.money
    names = _Memo[str | None](lambda cell: clean_name(cell, "bidder"), END_OF_CELL)
    columns: list[Ints] = [np.zeros((3, 0), np.int64)]
    bidders: list[str | None] = []
    with progress("Checking bids", sum(len(chunk.lines) for chunk in sheet.chunks)) as advance:
        for chunk in sheet.chunks:
            spans, amounts = _spans(chunk, items), _amounts(chunk, money)
            named = list(map(names.__getitem__, chunk.cells("bidder")))
            good = (spans > 0) & (amounts > 0)
            if not good.all() or END_OF_CELL in named:
                good &= [name != END_OF_CELL for name in named]
                _explain(chunk, np.flatnonzero(~good), sheet, settings)
                named = [named[row] for row in np.flatnonzero(good)]
            columns.append(np.stack((chunk.lines, spans, amounts))[:, good])
            bidders += named
            advance(len(chunk.lines))
    lines, spans, amounts = np.concatenate(columns, axis=1)
    return Batch(lines, spans, amounts, bidders)


def _explain(chunk: Chunk, rows: Ints, sheet: Sheet, settings: Settings) -> None:
    bundles, amounts, bidders = map(chunk.cells, ("items", "amount", "bidder"))
    for row in rows:
        try:
            settings.items.span(bundles[row])
            settings.money.units(amounts[row])
            clean_name(bidders[row], "bidder")
        except InputError as error:
            sheet.problems.add(int(chunk.lines[row]), error)


def items_of(sheet: Sheet) -> Items:
    """The items that a file declares, or else those that its bids name."""
    if sheet.items is not None:
        return Items(sheet.items)
    names: dict[str, str] = {}
    for bundle in sheet.column("items"):
        for name in bundle.split(","):
            names.setdefault(folded(name), name.strip())
    names.pop("", None)
    return Items(list(names.values()))


def decimals_of(sheet: Sheet) -> int:
    """Enough for every amount in the file, and at least the usual two."""
    return min(MAX_DECIMALS, max([2, *map(decimals_in, sheet.column("amount"))]))
