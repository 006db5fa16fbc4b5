"""A bid file, read and then checked against an auction, a column at a time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from cabstore.errors import InputError
from cabstore.feedback import note, progress
from cabstore.formats.amounts import Notation, find_notation
from cabstore.formats.columns.bundle_cells import items_of, span_of
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.options import ReadOptions, Source
from cabstore.formats.raw_file import END_OF_CELL, LINES_PER_SHEET, Chunk, Purpose, RawFile
from cabstore.formats.reading import name_of, read_into
from cabstore.model.columns import Ints
from cabstore.model.lots.items import Items, name_key
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.lots.sizes import DEFAULT_UNIT, NO_SIZES, Sizes
from cabstore.model.text import clean_name, counted, quoted
from cabstore.record.batch import Batch
from cabstore.record.settings import Settings

from .dates import find_times

_BAD = END_OF_CELL  # Stands for a bad name or time. No cell can hold it.
_DITTO_MARKS = "\"'\u201c\u201d\u201e\u3003- "


@dataclass(frozen=True)
class BidFile:
    raw: RawFile
    settings: Settings
    batch: Batch
    currencies: frozenset[str]


def read_for(
    source: Source, options: ReadOptions, settings: Settings, purpose: Purpose = "bids"
) -> BidFile:
    items, decimals, sizes = settings.items, settings.money.decimals, settings.sizes
    return read_new(source, options, items, decimals, lambda *_: settings, sizes, purpose)


def read_new(
    source: Source,
    options: ReadOptions,
    items: Items | None,
    decimals: int | None,
    make_settings: Callable[[Items, int], Settings],
    sizes: Sizes | None = None,
    purpose: Purpose = "bids",
) -> BidFile:
    """Items and decimals that are not given come from the file."""
    unit = sizes.unit if sizes else DEFAULT_UNIT if items and items.has_supply else None
    raw = RawFile(name_of(source), options, items, purpose, size_unit=unit)
    if options.get("per_unit") and not unit:
        raise InputError(NO_SIZES)
    read_into(raw, source)
    notation = find_notation(raw, decimals)
    if items is None:
        items = items_of(raw)
        raw.understood["items"] = names_in_brief(items.names)
    if decimals is None:
        decimals = notation.decimals_needed(raw)
        find_notation(raw, decimals)  # With so few decimals, 2.500 may now be in doubt.
        raw.understood["decimals"] = str(decimals)
    settings = make_settings(items, decimals)
    batch = _to_batch(raw, settings, notation)
    if options.get("per_unit"):
        factor = "sizes" if sizes else "quantities"
        raw.understood["amounts"] += f", per {unit} and multiplied by the {factor}"
    elif "quantity column" in raw.understood and "amounts" in raw.understood:
        raw.understood["amounts"] += ", each for the whole quantity"
    if raw.problems.count and not options.get("skip_invalid"):
        raise raw.refusal(
            f"has {counted(raw.problems.count, 'bad row')}. Correct the file, or pass "
            f"`--skip-invalid` to take the rest.\n{raw.problems}"
        )
    return BidFile(raw, settings, batch, notation.currencies)


Key = TypeVar("Key")
Value = TypeVar("Value")


class _Memo(dict[Key, Value]):
    """Maps each cell seen so far to `read(cell)`, or to `bad` if that raises an InputError."""

    def __init__(self, read: Callable[[Key], Value], bad: Value) -> None:
        self._read, self._bad = read, bad

    def __missing__(self, cell: Key) -> Value:
        try:
            self[cell] = self._read(cell)
        except InputError:
            self[cell] = self._bad
        return self[cell]

    def column(self, cells: Iterable[Key]) -> list[Value]:
        return list(map(self.__getitem__, cells))


def _bidder_in(cell: str) -> str | None:
    name = clean_name(cell, "bidder")
    is_ditto_marks = name and name.strip("- ") and not name.strip(_DITTO_MARKS)
    if name and (is_ditto_marks or plain(name) in WORDS["cells.ditto"]):
        note(f"{quoted(name)} is taken as a bidder's name. If it means ditto, write the name out.")
    return name


def _groups_together(batch: Batch) -> Batch:
    """The batch with each group's rows moved up to stand beside the group's first row."""
    _, firsts, which = np.unique(batch.groups, return_index=True, return_inverse=True)
    positions = np.where(batch.groups, firsts[which], np.arange(len(batch)))
    return batch[positions.argsort(kind="stable")]


def _spans_of(chunk: Chunk, items: Items) -> Ints:
    """Each row's span, or -1 if its bundle is bad. All the cells are split at once, for speed."""
    spans = _Memo(items.part, -1)
    spans[END_OF_CELL] = end = -2  # No name gives this, so it shows where each cell ends.
    text = (chunk.packed["items"] + END_OF_CELL).replace(END_OF_CELL, f",{END_OF_CELL},")
    names = text.split(",")[:-1]
    parts: Ints = np.fromiter(map(spans.__getitem__, names), items.span_type, len(names))
    ends = np.flatnonzero(parts == end)
    parts[ends] = 0
    return items.each_together(parts, np.concatenate(([0], ends[:-1] + 1)))


class _Checker:
    def __init__(self, raw: RawFile, settings: Settings, notation: Notation) -> None:
        self.raw, self.items, self.money = raw, settings.items, settings.money
        self.notation, self.times, self.settings = notation, find_times(raw), settings
        self.names = _Memo[str, str | None](_bidder_in, _BAD)
        self.groups: dict[object, int] = {None: 0}

    def good_rows(self, chunk: Chunk) -> Batch:
        spans, amounts = _spans_of(chunk, self.items), self.notation.plain_units(chunk, self.money)
        if amounts is None:
            units = _Memo[str, int](lambda cell: self.notation.units(cell, self.money), 0)
            amounts = np.array(units.column(chunk.cells("amount")), np.int64)
        if self.raw.options.get("per_unit"):
            pairs = zip(spans.tolist(), amounts.tolist(), strict=True)
            amounts = np.array(_Memo(self._total, 0).column(pairs), np.int64)
        bidders = self.names.column(chunk.cells("bidder"))
        times: list[str | None] = [None] * len(spans)
        if self.times:
            times = _Memo[str, str | None](self.times.read, _BAD).column(chunk.cells("time"))
        good = (spans > 0) & (amounts > 0)  # A cell that could not be read gave 0 or less.
        for column in bidders, times:
            if _BAD in column:
                good &= [text != _BAD for text in column]
        groups, texts = self._group_numbers(chunk, bidders), np.array([bidders, times], object)
        batch = Batch(chunk.lines, spans, amounts, groups, *texts)
        if good.all():
            return batch
        self._explain(chunk, np.flatnonzero(~good))
        return batch[good]

    def _total(self, span_and_rate: tuple[int, int]) -> int:
        return self.settings.total_at_rate(*span_and_rate) if min(span_and_rate) > 0 else 0

    def _group_numbers(self, chunk: Chunk, bidders: list[str | None]) -> Ints:
        """A label belongs to its bidder: two bidders may each have a group called A."""
        by_bidder = self.raw.options.get("xor_by")
        if self.raw.options.get("ignore_xor") or not (by_bidder or "group" in chunk.packed):
            return np.zeros(len(bidders), np.int64)
        keys = map(self._group_key, bidders, chunk.cells("group"))
        return np.array([self.groups.setdefault(key, len(self.groups)) for key in keys], np.int64)

    def _group_key(self, bidder: str | None, label: str) -> object:
        if bidder and self.raw.options.get("xor_by"):
            return bidder
        return (bidder, key) if (key := name_key(label)) else None

    def report_split_groups(self, taken: Ints) -> None:
        """Says which either-or groups are taken although one of their rows is skipped."""
        raw, numbers = self.raw, set(np.unique(taken).tolist()) - {0}
        lost = sorted(
            line
            for line, bidder, label in raw.bad_alternatives
            if self.groups.get(self._group_key(self.names[bidder], label)) in numbers
        )
        reports = []
        if lost:
            reports.append(f"the other alternatives are taken without {raw.where_all(lost)}")
        if numbers and (unread := raw.problems.first_unread):
            reports.append(f"{raw.where(unread)} cannot be read, and may be an alternative")
        for report in reports:
            raw.say("groups taken in part", report)
            note(f"Only part of an either-or group of {raw.name} is taken: {report}.")

    def _explain(self, chunk: Chunk, rows: Ints) -> None:
        """Reads the bad rows again, one at a time, to find out what is wrong with each."""
        bundles, amounts, bidders, stated = map(chunk.cells, ("items", "amount", "bidder", "time"))
        groups = chunk.cells("group")
        for row in rows:
            try:
                span = span_of(bundles[row], self.items)
                if not amounts[row].strip():
                    raise InputError("There is no amount. Give one, or write 'no bid'.")
                units = self.notation.units(amounts[row], self.money)
                if self.raw.options.get("per_unit"):
                    self.settings.total_at_rate(span, units)
                clean_name(bidders[row], "bidder")
                if self.times:
                    self.times.read(stated[row])
                raise InputError("The row cannot be read.")
            except InputError as error:
                self.raw.reject(int(chunk.lines[row]), error, bidders[row], groups[row])


def _to_batch(raw: RawFile, settings: Settings, notation: Notation) -> Batch:
    """The good rows. The bad ones are added to the file's problems, and its chunks are freed."""
    if raw.options.get("xor_by") and raw.chunks and "bidder" not in raw.chunks[0].packed:
        raise raw.refusal("has no bidders to group by. Name their column with `--bidder-column`.")
    checker, count = _Checker(raw, settings, notation), sum(len(c.lines) for c in raw.chunks)
    # To save memory on large files, the columns are filled in place and unused ones never written.
    lines, amounts, groups = np.zeros((3, count), np.int64)
    spans: Ints = np.zeros(count, settings.items.span_type)
    times = np.empty(count, object) if checker.times else np.broadcast_to(np.array(None), count)
    batch, filled = Batch(lines, spans, amounts, groups, np.empty(count, object), times), 0
    with progress("Checking bids", count) as advance:
        raw.chunks.reverse()
        while raw.chunks:
            advance(len(raw.chunks[-1].lines))
            part = checker.good_rows(raw.chunks.pop())
            for whole, column in zip(vars(batch).values(), vars(part).values(), strict=True):
                if column.any():
                    whole[filled : filled + len(part)] = column
            filled += len(part)
    batch = batch[:filled]
    if raw.problems.count and raw.options.get("skip_invalid"):
        checker.report_split_groups(batch.groups)
    if raw.problems.sheets:
        batch.lines[:] %= LINES_PER_SHEET
    if checker.times:
        batch = batch[batch.times.argsort(kind="stable")]
    return _groups_together(batch) if batch.groups.any() else batch
