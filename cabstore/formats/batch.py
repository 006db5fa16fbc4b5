"""Checks a sheet against an auction, a column at a time, and turns it into numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.model import Ints
from ..errors import InputError
from ..feedback import progress
from ..settings import Settings
from ..text import clean_name
from .amounts import Notation
from .bundles import span_of, spans_of
from .dates import Times, find_times
from .memo import Memo
from .sheet import END_OF_CELL, Chunk, Sheet

Texts = NDArray[np.object_]  # Each a str or None.
_BAD = END_OF_CELL


@dataclass(frozen=True)
class Batch:
    """Valid bids, in the order they enter the log."""

    lines: Ints
    spans: Ints
    amounts: Ints
    bidders: Texts
    times: Texts

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Batch":
        return Batch(*(column[which] for column in vars(self).values()))


class _Checker:
    def __init__(self, sheet: Sheet, settings: Settings, notation: Notation) -> None:
        self.sheet, self.items, self.money = sheet, settings.items, settings.money
        self.notation, self.times = notation, find_times(sheet)
        self.names = Memo[str | None](lambda cell: clean_name(cell, "bidder"), _BAD)

    def good_rows(self, chunk: Chunk) -> Batch:
        spans, amounts = spans_of(chunk, self.items), self.notation.plain_units(chunk, self.money)
        if amounts is None:
            units = Memo(lambda cell: self.notation.units(cell, self.money), 0)
            amounts = np.array(units.column(chunk.cells("amount")), np.int64)
        bidders, times = self.names.column(chunk.cells("bidder")), [None] * len(spans)
        texts = (
            bidders,
            Memo(self.times.read, _BAD).column(chunk.cells("time")) if self.times else times,
        )
        good = (spans > 0) & (amounts > 0)
        for column in texts:
            if _BAD in column:
                good &= [text != _BAD for text in column]
        batch = Batch(chunk.lines, spans, amounts, *(np.array(text, object) for text in texts))
        if good.all():
            return batch
        self._explain(chunk, np.flatnonzero(~good), self.times)
        return batch[good]

    def _explain(self, chunk: Chunk, rows: Ints, times: Times | None) -> None:
        """Read the bad rows again, one at a time, to hear what is wrong with each."""
        bundles, amounts, bidders, stated = map(chunk.cells, ("items", "amount", "bidder", "time"))
        for row in rows:
            try:
                span_of(bundles[row], self.items)
                self.notation.units(amounts[row], self.money)
                clean_name(bidders[row], "bidder")
                if times:
                    times.read(stated[row])
                raise InputError("The row cannot be read.")
            except InputError as error:
                self.sheet.problems.add(int(chunk.lines[row]), error)


def to_batch(sheet: Sheet, settings: Settings, notation: Notation) -> Batch:
    """The good rows. The bad ones go to the sheet's problems, and its text is let go."""
    checker, nothing = _Checker(sheet, settings, notation), np.zeros(0, np.int64)
    parts = [Batch(nothing, nothing, nothing, nothing.astype(object), nothing.astype(object))]
    with progress("Checking bids", sum(len(chunk.lines) for chunk in sheet.chunks)) as advance:
        sheet.chunks.reverse()
        while sheet.chunks:
            advance(len(sheet.chunks[-1].lines))
            parts.append(checker.good_rows(sheet.chunks.pop()))
    batch = Batch(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
    return batch[batch.times.argsort(kind="stable")] if checker.times else batch
