"""Finds a file's tables, picks the layout of each, and runs the steps that all layouts share."""

from itertools import islice

from cabstore.feedback import Sample
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.text import counted, quoted

from .cells.grid import Grid
from .columns.header import Shape, find_header, missing_columns
from .columns.table import Table
from .layouts import (
    bid_list,
    bidders,
    item_list,
    item_marks,
    non_bids,
    packages,
    price_matrix,
    quantities,
)
from .layouts.rows import without_titles
from .meaning import cautions, false_bidders, left_over, price_basis
from .raw_file import Chunk, RawFile

_PARTS_OF_A_BID = ("items", "amount", "bidder", "group", "time", "currency")
_TEXTS_QUOTED = 3
_ROWS_SAMPLED = 5


def read_likeliest(grids: list[Grid], raw: RawFile) -> None:
    """Of several ways to split one file into cells, reads the one that shows the best header."""
    raw.problems.noun = grids[0].noun
    headers = [header for grid in grids if (header := find_header(grid, raw))]
    if headers:
        raw.chunks = read_table(Table(max(headers, key=lambda header: header.rank), raw))
    elif any(grid.start[1] for grid in grids) or grids[0].is_delimited:
        raise missing_columns(grids, raw)
    else:
        raw.say("format", grids[0].format)  # An empty list of records.


def _read_layout(table: Table) -> list[Chunk]:
    if price_matrix.is_one(table):
        return price_matrix.read(table)
    return bid_list.read(table) if table.header.shape == Shape.LIST else item_marks.read(table)


def read_table(table: Table) -> list[Chunk]:
    """One row per bid, or per item of a catalogue. Notes in `understood` how they were found."""
    grid, raw = table.header.grid, table.raw
    raw.problems.noun, raw.writes_points = grid.noun, grid.writes_points
    raw.say("format", grid.format)
    raw.understood.setdefault("layout", "")  # Added now, so that it comes before the columns.
    if (line := grid.start[0][table.header.top]) and table.header.bottom >= table.header.top:
        raw.say("header", f"{grid.noun} {line}")
    signs = [value for label, value in table.labels if label.role == "currency"]
    raw.currencies += filter(currencies_meant, signs)
    if raw.is_catalog:
        chunks, outer_keys = item_list.read(table), []
    else:
        chunks = _read_layout(table)
        withdrawn = cautions.withdrawn_lines(table) | table.unwanted
        cautions.check_labels(table)
        outer_keys = cautions.check_outer_keys(table)
        price_basis.refuse_amounts_that_are_factors(table)
        table.raise_refusals()
        chunks = _bids(chunks, withdrawn, table)
        _check_meaning(chunks, table)
    table.raise_refusals()
    _describe_table(table, outer_keys)
    table.blocks.clear()
    return chunks


def _bids(chunks: list[Chunk], withdrawn: set[int], table: Table) -> list[Chunk]:
    table.is_form |= bool(table.raw.options.get("bidder") or table.first_line)
    table.is_form |= bidders.has_label(table)
    chunks = non_bids.drop_non_bid_rows(chunks, table)
    chunks = packages.join_rows(without_titles(chunks, table), withdrawn, table)
    chunks = list(non_bids.drop_declined_rows(chunks, withdrawn, table))
    return [
        Chunk(chunk.lines, {r: chunk.packed[r] for r in _PARTS_OF_A_BID if r in chunk.packed})
        for chunk in bidders.with_bidders(chunks, table)
    ]


def _check_meaning(chunks: list[Chunk], table: Table) -> None:
    """Looks at all that the layout did not use, in the rows that turned out to be bids."""
    # If nobody is named, a row with no price may still have bids in other columns.
    reasons = table.passed.keys() - ([] if bidders.names_anyone(chunks) else ["no bid"])
    if chunks and (passed := {line for reason in reasons for line in table.passed[reason]}):
        table.set_aside(passed.difference(*(chunk.lines.tolist() for chunk in chunks)))
    if not table.amount:
        false_bidders.check_bidders(chunks, table)
    price_basis.check_basis(table)
    quantities.check_none_is_left_out(table)
    left_over.check_columns(table)
    left_over.check_text_rows(chunks, table)


def _describe_table(table: Table, outer_keys: list[str]) -> None:
    raw = table.raw
    raw.say("layout", table.layout)
    named = [heading for heading in table.headings if heading.name or heading.column in table.taken]
    rows = islice(zip(*map(table.values, named), strict=True), _ROWS_SAMPLED)
    roles = [table.taken.get(heading.column, "left out") for heading in named]
    names = [f"{heading.owner} {heading.name}".strip() for heading in named]
    raw.samples.append(Sample(roles, [names, *map(list, rows)]))
    left_out = [
        str(heading)
        for heading in table.left_out()
        if heading.name or any(b.packed[heading.column].strip("\0 ") for b in table.blocks)
    ]
    left_out += [f"column {column + 1}" for column in sorted(table.beside)]
    if left_out or outer_keys:
        raw.say("ignored columns", ", ".join(left_out + outer_keys))
    for reason, texts in table.passed.items():
        said = f"{reason} in {counted(len(texts), 'row')} ({raw.where_all(sorted(texts))})"
        if examples := [quoted(text) for text in texts.values() if text][:_TEXTS_QUOTED]:
            said += f": {', '.join(examples)}"
        raw.say("passed over", said)
