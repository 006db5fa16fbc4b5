"""The rows under a header, as columns. A layout looks at all of them before it decides."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, repeat
from operator import itemgetter

import numpy as np

from cabstore.formats.cells.delimited import FORMULA
from cabstore.formats.cells.grid import Rows, filled_cells
from cabstore.formats.options import conditions, ignored_headings
from cabstore.formats.raw_file import END_OF_CELL, NUMERIC, RawFile, pack
from cabstore.model.columns import Ints
from cabstore.model.lots.items import name_key
from cabstore.model.text import listed, quoted

from .header import Header, as_options_say
from .headings import Heading, heading_of
from .words import is_blank, is_total, may_hold_totals

Label = tuple[Heading, str]  # A cell such as "Supplier:" outside the table, with its value.

_SPILT = re.compile(r"[0-9]+(\.[0-9]+)?")  # What an unquoted 1,250.50 leaves in the next cell.
_UNNAMED_KEPT = 8  # So many columns past the headings are read. Any others are only reported.
_QUOTE_IT = "Put quotes around any cell that holds the separator."


@dataclass(frozen=True)
class Block:
    """Some rows. Each column is packed into one string, as in a `Chunk`."""

    lines: Ints
    packed: list[str]
    numeric: dict[int, str] = field(default_factory=dict)  # `Cell.numeric`, where a column has any.
    merges: dict[int, str] = field(default_factory=dict)  # `Cell.merge`, likewise.

    def cells(self, heading: Heading) -> list[str]:
        return self.packed[heading.column].split(END_OF_CELL)

    def amounts(self, heading: Heading) -> str:
        """The packed column, with NUMERIC before each numeric cell and its currency after it."""
        if heading.column not in self.numeric:
            return self.packed[heading.column]
        tags = self.numeric[heading.column].split(END_OF_CELL)
        cells = self.cells(heading)
        for row in compress(range(len(cells)), tags):
            cells[row] = f"{NUMERIC}{cells[row]} {tags[row].removeprefix(NUMERIC)}".rstrip()
        return pack(cells)


def has_blank(packed: str) -> bool:
    """A quick test of whether any cell is empty or starts with white space."""
    text = f"{END_OF_CELL}{packed}{END_OF_CELL}"
    codes = np.frombuffer(text.replace("\xa0", " ").encode(errors="replace"), np.uint8)
    is_space = (codes <= ord(" ")) & (codes != ord(NUMERIC))
    return bool(((codes[:-1] == ord(END_OF_CELL)) & is_space[1:]).any())


class Table:
    def __init__(self, header: Header, raw: RawFile, first_line: int = 0) -> None:
        """`first_line` is added to every line, to tell the sheets of a workbook apart."""
        self.header, self.raw, self.first_line = header, raw, first_line
        self.headings = header.headings + self._unnamed()
        self.taken: dict[int, str] = {}  # The role of each column that has one.
        self.refusals: list[str] = []  # Each with its way out. They are reported together.
        self.broken: dict[int, list[str]] = {}  # Rows whose cells may have slipped, by line.
        self.beside: dict[int, int] = {}  # Each filled column past the headings, and a line.
        self.passed: dict[str, dict[int, str]] = {}  # Passed-over rows, by reason and line.
        # What the layout finds out:
        self.layout = ""
        self.amount: Heading | None = None  # None in a price matrix.
        self.prices: list[Heading] = []  # The column of amounts, or all those of a matrix.
        self.labelled: dict[int, str] = {}  # The bidder that each label below the header names.
        self.is_form = False  # It lists the lots on offer, for bidders to price those they want.
        self.starts_with_lots = False
        self.adds_every_row = False  # It has a total in which each row counts.
        self.blocks: list[Block] = []
        for rows in header.grid.rows_after(header.bottom):
            self._add(*rows)
        self.unwanted = self._unwanted_lines()
        self._set_aside = set(self.unwanted)  # The lines that are known to hold no bid.

    def of(self, *roles: str) -> list[Heading]:
        return [heading for heading in self.headings if heading.role in roles]

    def take(self, role: str, heading: Heading) -> None:
        self.taken[heading.column] = role
        self.raw.say(f"{role} column", str(heading))

    def left_out(self) -> list[Heading]:
        return [heading for heading in self.headings if heading.column not in self.taken]

    def taken_as(self, role: str) -> list[Heading]:
        return [heading for heading in self.headings if self.taken.get(heading.column) == role]

    def raise_refusals(self) -> None:
        if self.refusals:
            on = f"(sheet {quoted(self.header.grid.title)}) " if self.first_line else ""
            raise self.raw.refusal(on + "\nIt also ".join(self.refusals[:10]))

    def set_aside(self, lines: set[int]) -> None:
        """Keeps these lines out of `values`, `lines` and `distinct`."""
        if lines - self._set_aside:
            self._set_aside |= lines
            vars(self).pop("_bid_rows", None)

    def _unwanted_lines(self) -> set[int]:
        """The lines that `--where` leaves out."""
        unwanted: set[int] = set()
        for key, allowed in conditions(self.raw.options).items():
            if not (heading := next((h for h in self.headings if h.is_among({key})), None)):
                seen = listed([heading for heading in self.headings if heading.name][:12] or [""])
                raise self.raw.refusal(f"has no column {quoted(key)} for `--where`, only {seen}.")
            seen_cells: set[str] = set()
            for block in self.blocks:
                seen_cells.update(cells := block.cells(heading))
                others = {cell for cell in set(cells) if name_key(cell) not in allowed}
                unwanted.update(compress(block.lines.tolist(), map(others.__contains__, cells)))
            if seen_cells and allowed.isdisjoint(map(name_key, seen_cells)):
                seen = listed(map(quoted, sorted(seen_cells)[:8]))
                raise self.raw.refusal(f"has no row that `--where` takes: {heading} has {seen}.")
        return unwanted

    def pass_over(self, line: int, reason: str, text: str = "") -> None:
        self.passed.setdefault(reason, {})[line] = text

    def values(self, heading: Heading) -> Iterator[str]:
        """A column's cells, trimmed, in the rows that could be bids."""
        for block, is_bid in zip(self.blocks, self._bid_rows, strict=True):
            cells = map(str.strip, block.cells(heading))
            yield from compress(cells, is_bid) if is_bid else cells

    def lines(self) -> Iterator[int]:
        """The line of each cell that `values` gives."""
        for block, is_bid in zip(self.blocks, self._bid_rows, strict=True):
            yield from compress(block.lines.tolist(), is_bid) if is_bid else block.lines.tolist()

    def distinct(self, heading: Heading) -> Iterator[str]:
        """The filled cells among `values`. Repeats are dropped, but only within a block."""
        for block, is_bid in zip(self.blocks, self._bid_rows, strict=True):
            cells = compress(block.cells(heading), is_bid) if is_bid else block.cells(heading)
            yield from filter(None, map(str.strip, dict.fromkeys(cells)))

    def quote(self, heading: Heading, cell: str) -> str:
        """One of the column's `values`, with the first place where it stands."""
        pairs = zip(self.lines(), self.values(heading), strict=True)
        line = next(line for line, value in pairs if value == cell)
        return f"{quoted(cell)} on {self.raw.where(line)}"

    @cached_property
    def labels(self) -> list[Label]:
        """The labels above the header, and those beside the bids of a JSON document."""
        grid, ignored = self.header.grid, ignored_headings(self.raw.options)
        labels = [label for row in grid.start[1][: self.header.top] for label in labels_in(row)]
        labels += [(heading_of(0, k), v) for k, v in grid.outer_keys.items() if isinstance(v, str)]
        return [label for label in labels if name_key(label[0].name) not in ignored]

    @cached_property
    def _bid_rows(self) -> list[list[bool] | None]:
        """Which rows of each block could be bids, or None if all could."""
        naming = list({self.headings[0], *self.of("bidder", "items")})
        masks: list[list[bool] | None] = []
        for block in self.blocks:
            is_full = sum(not has_blank(packed) for packed in block.packed) > 1
            mask = None
            if not is_full or any(may_hold_totals(block.packed[h.column]) for h in naming):
                rows = zip(*map(block.cells, self.headings), strict=True)
                mask = [_could_be_a_bid(row, naming) for row in rows]
            if self._set_aside:
                pairs = zip(block.lines.tolist(), mask or repeat(True), strict=False)
                mask = [could and line not in self._set_aside for line, could in pairs]
            masks.append(mask)
        return masks

    def _unnamed(self) -> list[Heading]:
        """A workbook may fill columns past its headings. One could be a bundle's second lot."""
        if self.header.grid.is_delimited:
            return []
        rows = self.header.grid.start[1][self.header.bottom + 1 :]
        width = len(self.header.headings)
        filled = [column + 1 for row in rows for column, cell in enumerate(row) if cell]
        end = max([width + (self.header.headings[-1].role == "items"), *filled])
        unnamed = [heading_of(column, "") for column in range(width, end)[:_UNNAMED_KEPT]]
        return [as_options_say(heading, self.raw) for heading in unnamed]

    def _add(self, lines: Sequence[int], rows: list[list[str]]) -> None:
        packed = self._packed(rows) if set(map(len, rows)) == {len(self.headings)} else None
        if packed is None or self._may_hide_a_flaw(packed):
            lines, rows = self._regular(lines, rows)
            packed = self._packed(rows)
        if not rows:
            return
        if isinstance(lines, range):  # Much faster than converting each number.
            numbers = np.arange(lines.start, lines.stop, dtype=np.int64)
        else:
            numbers = np.array(lines, np.int64)
        block = Block(numbers + self.first_line, packed)
        for column in range(len(packed)):
            if not self.header.grid.is_delimited:
                _keep_traits(block, column, [row[column] for row in rows])
            elif "'" in packed[column]:
                packed[column] = re.sub(rf"(?<![^\0])'(?={FORMULA})", "", packed[column])
        self.blocks.append(block)

    def _packed(self, rows: list[list[str]]) -> list[str]:
        return [pack(list(map(itemgetter(heading.column), rows))) for heading in self.headings]

    def _may_hide_a_flaw(self, packed: list[str]) -> bool:
        """Whether rows of the right width could be blank, a repeated header, or split wrongly."""
        named = (self.of("amount") or self.of("items", "bidder") or self.headings)[0]
        text = packed[named.column]
        return (
            has_blank(text) or bool(named.name and named.name in text) or bool(self._before_remarks)
        )

    @cached_property
    def _before_remarks(self) -> list[int]:
        """The columns of amounts in which an unquoted 1,250 would leave 250 as a remark."""
        if not self.header.grid.is_delimited or not self.header.grid.writes_points:
            return []
        remarks = {heading.column for heading in self.of("notes", "description")}
        return [heading.column for heading in self.of("amount") if heading.column + 1 in remarks]

    def _regular(self, lines: Sequence[int], rows: list[list[str]]) -> Rows:
        """Drops blank rows and repeated headers, and makes the rest as wide as the header."""
        names, width = [heading.name for heading in self.headings], len(self.headings)
        kept: tuple[list[int], list[list[str]]] = [], []
        for line, row in zip(lines, rows, strict=True):
            cells = [cell.strip(" \t\xa0\ufeff") for cell in row] + [""] * (width - len(row))
            if not any(cells) or (cells[:width] == names and not any(cells[width:])):
                continue
            if not self.header.grid.is_delimited:
                for column in compress(range(width, len(cells)), cells[width:]):
                    self.beside.setdefault(column, line + self.first_line)
            elif flaw := self._flaw(cells, len(row)):
                self.raw.problems.add_unread(line, f"{flaw} {_QUOTE_IT}")
                self.broken[line] = cells
                continue
            kept[0].append(line)
            kept[1].append((row + [""] * width)[:width])
        return kept

    def _flaw(self, cells: list[str], length: int) -> str | None:
        """An unquoted 1,250 can hide in a column of remarks, or behind an empty last column."""
        spilt = [
            column
            for column in (heading.column for heading in self.of("amount"))
            if length > column + 1
            and re.fullmatch("[^.]*[0-9]", cells[column])
            and _SPILT.fullmatch(cells[column + 1])
        ]
        is_long = length > len(self.header.grid.start[1][self.header.top])
        if any(cells[len(self.headings) :]) or (spilt and is_long):
            return "The row has more cells than the header."
        for column in spilt:
            if column in self._before_remarks:
                under = f"{quoted(cells[column + 1])} under {self.headings[column + 1]}"
                return f"{under} may belong to the amount."
        return None


def _could_be_a_bid(row: Sequence[str], naming: list[Heading]) -> bool:
    return len(row) - row.count("") > 1 and not any(is_total(row[h.column]) for h in naming)


def _keep_traits(block: Block, column: int, cells: list[str]) -> None:
    if set(map(type, cells)) != {str}:
        for trait, kept in (("numeric", block.numeric), ("merge", block.merges)):
            if any(traits := [getattr(cell, trait, "") for cell in cells]):
                kept[column] = END_OF_CELL.join(traits)


def labels_in(row: Sequence[str]) -> Iterator[Label]:
    """The row's labels. A value is in its label's cell or in the next filled one, or is blank."""
    cells = filled_cells(row)
    for cell, following in zip(cells, [*cells[1:], ""], strict=False):
        name, _, value = (part.strip() for part in cell.partition(":"))
        if not value and not following.endswith(":") and not _is_label(following):
            value = following
        yield heading_of(0, name), "" if is_blank(value.strip("_. ")) else value


def _is_label(cell: str) -> bool:
    heading = heading_of(0, cell.partition(":")[0].strip())
    return heading.exact and heading.role in ("bidder", "date", "time", "currency", "other")
