"""What every layout makes of a table: a row for each bid, and for whatever might be one."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from cabstore.formats.columns.bundle_cells import span_or_zero, untitled
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import choose
from cabstore.formats.columns.table import Block, Table, has_blank
from cabstore.formats.columns.words import WORDS, is_blank, plain, starts_or_ends_as_total
from cabstore.formats.raw_file import END_OF_CELL, NUMERIC, ROWS_PER_CHUNK, Chunk, pack
from cabstore.model.text import listed, quoted

_TITLE = re.compile(r"[-:\u2013\u2014] *[^\W\d]")


class ChunkRow(NamedTuple):
    """One row of a `Chunk`. The fields after `currency` serve only to decide what is a bid."""

    line: int
    items: str
    amount: str
    bidder: str
    group: str
    time: str
    currency: str
    package: str  # The id that ties it to the other rows of its package.
    merge: str  # The merged cell that its price is part of.
    first: str  # Its first cell, where no other field has that.
    offered: str  # Filled if the table offers these lots, so that a blank price is no bid.

    @property
    def has_price(self) -> bool:
        return bool(self.amount.strip())


def rows_of(chunk: Chunk) -> Iterator[ChunkRow]:
    return map(ChunkRow, chunk.lines.tolist(), *map(chunk.cells, ChunkRow._fields[1:]))


def chunks_of(rows: Iterable[ChunkRow], like: Chunk) -> Iterator[Chunk]:
    """Packs the rows into chunks that have the same columns as `like`."""
    remaining = iter(rows)
    while some := list(islice(remaining, ROWS_PER_CHUNK)):
        columns = {role: [getattr(row, role) for row in some] for role in like.packed}
        yield Chunk.of([row.line for row in some], columns)


class Particulars:
    """The columns that any layout may have beside its lots and prices."""

    def __init__(self, table: Table, has_bidders: bool = True) -> None:
        roles = ["bidder"] * has_bidders + ["group", "currency", "time", "date"]
        self._roles = {role: heading for role in roles if (heading := choose(role, table))}

    def of(self, block: Block) -> dict[str, str]:
        """The block's packed columns, by role."""
        packed = {role: block.packed[heading.column] for role, heading in self._roles.items()}
        if group := self._roles.get("group"):
            packed["group"] = ids(block, group, zero_is_none="group" not in group.key)
        if packed.pop("date", None) is not None:
            dates = block.cells(self._roles["date"])
            times = packed["time"].split(END_OF_CELL) if "time" in packed else [""] * len(dates)
            packed["time"] = pack(list(map(_date_and_time, dates, times)))
        return packed


def ids(block: Block, heading: Heading, zero_is_none: bool = False) -> str:
    """A column of ids, packed, without the words that stand for none."""
    cells = block.cells(heading)
    nothing = {
        cell
        for cell in set(cells)
        if (cell.strip() == "0" and zero_is_none)
        or (not cell.isdigit() and (is_blank(cell) or _says_no(cell)))
    }
    return pack(["" if cell in nothing else cell for cell in cells])


def _says_no(cell: str) -> bool:
    """Whether it is a word such as "no". A lone N or 0 is not, since it could be an id."""
    return len(cell.strip()) > 1 and cell.strip().isalpha() and plain(cell) in WORDS["cells.no"]


def _date_and_time(date: str, time: str) -> str:
    holds_a_date = re.search(r"[0-9][-/.][0-9]+[-/.][0-9]", time)
    return time if holds_a_date else f"{date.strip()} {time.strip()}".strip()


def bundles(block: Block, heading: Heading, table: Table) -> str:
    """The packed lots. A numeric 1.1 may have been 1.10 or 1,1, so it is marked to be refused."""
    packed, known = block.packed[heading.column], table.raw.known_items
    if heading.column not in block.numeric or "." not in packed:
        return packed
    tags = block.numeric[heading.column].split(END_OF_CELL)
    cells = block.cells(heading)
    for row, cell in enumerate(cells):
        if tags[row] and "." in cell and (not known or known.named(f"{cell}0")):
            cells[row] = NUMERIC + cell
    return pack(cells)


def first_cells(block: Block, table: Table) -> str:
    """The first column, packed. Where it is empty, a later cell such as "Total" stands in."""
    if not has_blank(block.packed[0]):
        return block.packed[0]
    rows = zip(*map(block.cells, table.headings), strict=True)
    firsts = ((row[0], next(filter(str.strip, row), "")) for row in rows)
    return pack([filled if starts_or_ends_as_total(filled) else first for first, filled in firsts])


def prices(block: Block, heading: Heading, among: list[Heading]) -> dict[str, str]:
    """A column's amounts and their merged cells. A note merged across the table is not one."""
    packed = {"amount": block.amounts(heading)}
    if merges := block.merges.get(heading.column):
        starts = tuple(f":{price.column}" for price in among)
        packed["merge"] = pack([m if m.endswith(starts) else "" for m in merges.split(END_OF_CELL)])
    return packed


def repeated(cell: str, block: Block | Chunk) -> str:
    """A packed column that is the same in every row."""
    return pack([cell] * len(block.lines))


def without_titles(chunks: list[Chunk], table: Table) -> list[Chunk]:
    """Reads "Lot 1 - North region" as lot 1. A title that other rows lack may be a condition."""
    known = table.raw.known_items
    if not known or not any(_TITLE.search(chunk.packed["items"]) for chunk in chunks):
        return chunks
    rows = [row for chunk in chunks for row in rows_of(chunk)]
    cells = dict.fromkeys(row.items for row in rows if row.line not in table.unwanted)
    lots = {cell: cell if span_or_zero(cell, known) else untitled(cell) for cell in cells}
    spans = {cell: span_or_zero(lots[cell], known) for cell in cells}
    spellings = Counter(span for span, _ in {(spans[cell], plain(cell)) for cell in cells})
    if odd := [quoted(c) for c in cells if lots[c] != c and spans[c] and spellings[spans[c]] > 1]:
        table.raw.doubt(
            f"has {listed(odd[:3])}, which other rows write otherwise. Only the number is read. "
            "To take only some rows, give `--where HEADING=VALUE`."
        )
    columns = (pack([lots.get(cell, cell) for cell in chunk.cells("items")]) for chunk in chunks)
    return [Chunk(chunk.lines, chunk.packed | {"items": next(columns)}) for chunk in chunks]
