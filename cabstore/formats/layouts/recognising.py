"""Picks a table's layout, and takes its rows through the steps that all layouts share."""

from collections.abc import Callable

from cabstore.formats.cells.grid import Grid
from cabstore.formats.columns.header import Header, Shape, find_header, no_header
from cabstore.formats.columns.labels import labels_above
from cabstore.formats.columns.table import Table
from cabstore.formats.sheet import Chunk, Sheet
from cabstore.model.amounts.currencies import currencies_meant
from cabstore.model.text import counted, quoted

from . import bid_list, bidders, cautions, item_list, item_marks, non_bids, packages, price_matrix

_PARTS_OF_A_BID = ("items", "amount", "bidder", "group", "time", "currency")
_TEXTS_QUOTED = 3


def read_likeliest(grids: list[Grid], sheet: Sheet) -> None:
    """Of several ways to split one file into cells, reads the one that shows the best header."""
    sheet.problems.unit = grids[0].unit
    headers = [header for grid in grids if (header := find_header(grid, sheet))]
    if headers:
        table = Table(max(headers, key=lambda header: header.rank), sheet)
        sheet.chunks = read_table(table)
        bidders.note_if_nameless(table)
    elif any(grid.start[1] for grid in grids) or not grids[0].typed:
        raise no_header(grids, sheet)
    else:
        sheet.say("format", grids[0].format)  # An empty list of records.


def _layout_of(table: Table) -> Callable[[Table], list[Chunk]]:
    if table.header.shape == Shape.PRICES_ACROSS:
        return price_matrix.read
    if not bidders.has_label(table) and price_matrix.is_one_with_totals(table):
        return price_matrix.read
    return bid_list.read if table.header.shape == Shape.LIST else item_marks.read


def read_table(table: Table) -> list[Chunk]:
    """One row per bid, or per item of a catalogue. The sheet is told how they were found."""
    _describe_grid(table.header, table.sheet)
    labels = labels_above(table)
    table.sheet.currencies += [v for h, v in labels if h.role == "currency" and currencies_meant(v)]
    if table.sheet.is_catalog:
        chunks, outer_keys = item_list.read(table), []
        _refuse_doubts(table)
    else:
        chunks = _layout_of(table)(table)
        withdrawn = cautions.withdrawn_lines(table)
        cautions.doubt_left_out(table)
        cautions.doubt_labels(labels, table)
        outer_keys = cautions.doubt_outer_keys(table)
        _refuse_doubts(table)
        chunks = _bids(chunks, withdrawn, table)
    _describe_table(table, outer_keys)
    table.blocks.clear()
    return chunks


def _bids(chunks: list[Chunk], withdrawn: set[int], table: Table) -> list[Chunk]:
    table.is_form |= bool(table.sheet.options.get("bidder") or table.first_line)
    table.is_form |= bidders.has_label(table)
    chunks = non_bids.without_furniture(chunks, table)
    chunks = packages.joined(chunks, withdrawn, table)
    chunks = list(non_bids.without_declined(chunks, withdrawn, table))
    return [
        Chunk(chunk.lines, {r: chunk.packed[r] for r in _PARTS_OF_A_BID if r in chunk.packed})
        for chunk in bidders.with_bidders(chunks, table)
    ]


def _refuse_doubts(table: Table) -> None:
    if table.doubts:
        on = f"(sheet {quoted(table.header.grid.title)}) " if table.first_line else ""
        raise table.sheet.refusal(on + "\nIt also ".join(table.doubts[:10]))


def _describe_grid(header: Header, sheet: Sheet) -> None:
    grid = header.grid
    sheet.problems.unit, sheet.writes_points = grid.unit, grid.writes_points
    sheet.say("format", grid.format)
    sheet.understood.setdefault("layout", "")  # To come before the columns.
    if line := grid.start[0][header.top]:
        sheet.say("header", f"{grid.unit} {line}")


def _describe_table(table: Table, outer_keys: list[str]) -> None:
    sheet = table.sheet
    sheet.say("layout", table.layout)
    left_out = [
        str(heading)
        for heading in table.left_out()
        if heading.name or any(b.packed[heading.column].strip("\0 ") for b in table.blocks)
    ]
    left_out += [f"column {column + 1}" for column in sorted(table.beside)]
    if left_out or outer_keys:
        sheet.say("ignored columns", ", ".join(left_out + outer_keys))
    for reason, texts in table.passed.items():
        said = f"{reason} in {counted(len(texts), 'row')} ({sheet.places(sorted(texts))})"
        if examples := [quoted(text) for text in texts.values() if text][:_TEXTS_QUOTED]:
            said += f": {', '.join(examples)}"
        sheet.say("passed over", said)
