"""Finds a file's tables, picks the layout of each, and runs the steps that all layouts share."""

import re

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.cells.grid import Grid
from cabstore.formats.columns.bundle_cells import span_or_zero
from cabstore.formats.columns.header import Header, Shape, find_header, no_header
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.sheet import LINES_PER_TAB, Chunk, Sheet
from cabstore.model.amounts.currencies import currencies_meant
from cabstore.model.lots.items import name_key
from cabstore.model.text import counted, quoted

from . import bid_list, bidders, cautions, item_list, item_marks, non_bids, packages, price_matrix

_PARTS_OF_A_BID = ("items", "amount", "bidder", "group", "time", "currency")
_TEXTS_QUOTED = 3


def read_likeliest(grids: list[Grid], sheet: Sheet) -> None:
    """Of several ways to split one file into cells, reads the one that shows the best header."""
    sheet.problems.unit = grids[0].unit
    headers = [header for grid in grids if (header := find_header(grid, sheet))]
    if headers:
        _read_only_table(max(headers, key=lambda header: header.rank), sheet)
    elif any(grid.start[1] for grid in grids) or grids[0].is_delimited:
        raise no_header(grids, sheet)
    else:
        sheet.say("format", grids[0].format)  # An empty list of records.


def _read_only_table(header: Header, sheet: Sheet) -> None:
    table = Table(header, sheet)
    sheet.chunks = _read_table(table)
    unknown = [str(heading) for heading in table.left_out() if heading.name and not heading.kind]
    is_wanted = sheet.purpose == "bids" and not sheet.options.get("bidder_column")
    if unknown and is_wanted and not bidders.names_anyone(sheet.chunks) and not table.of("bidder"):
        names = ", ".join(unknown)
        note(f"No bidders were read. If one of {names} names them, give `--bidder-column`.")


def _read_layout(table: Table) -> list[Chunk]:
    if table.header.shape == Shape.PRICES_ACROSS:
        return price_matrix.read(table)
    if not bidders.has_label(table) and price_matrix.is_one_with_totals(table):
        return price_matrix.read(table)
    return bid_list.read(table) if table.header.shape == Shape.LIST else item_marks.read(table)


def _read_table(table: Table) -> list[Chunk]:
    """One row per bid, or per item of a catalogue. Notes in `understood` how they were found."""
    grid, sheet = table.header.grid, table.sheet
    sheet.problems.unit, sheet.writes_points = grid.unit, grid.writes_points
    sheet.say("format", grid.format)
    sheet.understood.setdefault("layout", "")  # Added now, so that it comes before the columns.
    if line := grid.start[0][table.header.top]:
        sheet.say("header", f"{grid.unit} {line}")
    signs = [value for label, value in table.labels if label.role == "currency"]
    sheet.currencies += filter(currencies_meant, signs)
    if sheet.is_catalog:
        chunks, outer_keys = item_list.read(table), []
        _refuse_doubts(table)
    else:
        chunks = _read_layout(table)
        withdrawn = cautions.withdrawn_lines(table)
        cautions.doubt_left_out(table)
        cautions.doubt_labels(table)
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


def read_tabs(grids: list[Grid], sheet: Sheet) -> None:
    headers = [header for grid in grids if (header := find_header(grid, sheet))]
    # Beside a list of bids, a sheet with no amounts is the catalogue or a comparison.
    headers = [header for header in headers if header.shape > Shape.PRICES_ACROSS] or headers
    if not headers:
        raise no_header(grids, sheet)
    titles = [header.grid.title for header in headers]
    if len(headers) == 1:
        _read_only_table(headers[0], sheet)
    else:
        _read_one_per_bidder(headers, sheet)
    sheet.digest = " ".join([sheet.digest, *titles])
    unread = [g.title for g in grids if g.title not in titles and any(map(any, g.start[1]))]
    if unread:
        names = ", ".join(map(quoted, unread))
        sheet.understood["unread sheets"] = names
        note(f"Only {', '.join(map(quoted, titles))} was read. No header was found on {names}.")


def _read_one_per_bidder(headers: list[Header], sheet: Sheet) -> None:
    titles = [header.grid.title for header in headers]
    are_lists = all(header.shape > Shape.PRICES_ACROSS for header in headers)
    names_bidders = any(h.role == "bidder" for header in headers for h in header.headings)
    is_overruled = sheet.options.get("bidder") or sheet.options.get("bidder_column")
    if sheet.purpose != "bids" or is_overruled or names_bidders or not are_lists:
        raise _choose_one(titles, "", sheet)
    sheet.problems.tabs = titles
    sheet_of: dict[str, str] = {}
    for number, header in enumerate(headers, 1):
        title = header.grid.title
        if chunks := _read_table(Table(header, sheet, number * LINES_PER_TAB)):
            chunks = chunks if bidders.names_anyone(chunks) else _named_after(title, chunks, sheet)
            for name in {name for chunk in chunks for name in chunk.cells("bidder")}:
                if sheet_of.setdefault(name_key(name), title) != title:
                    raise _choose_one(titles, f", and two of them are by {quoted(name)}", sheet)
            sheet.chunks += chunks
    sheet.understood["layout"] += ", on one sheet per bidder"


def _named_after(title: str, chunks: list[Chunk], sheet: Sheet) -> list[Chunk]:
    words = re.sub("[0-9]+", " ", plain(title)).split()
    is_generic = all(word in WORDS["tabs.generic"] for word in words)
    is_copy = re.search(r"\([0-9]+\)$|\b(old|copy|draft|revised|v[0-9]+)\b", title, re.IGNORECASE)
    if is_generic or is_copy or (sheet.known_items and span_or_zero(title, sheet.known_items)):
        cause = f", and {quoted(title)} does not look like the name of a bidder"
        raise _choose_one(sheet.problems.tabs, cause, sheet)
    sheet.say("bidder", f"{quoted(title)}, the sheet's name")
    return bidders.with_bidder(chunks, title)


def _choose_one(titles: list[str], cause: str, sheet: Sheet) -> InputError:
    names = " and ".join(map(quoted, titles))
    way_out = "Choose one with `--sheet NAME`"
    if cause:
        way_out += ", or put 'Bidder:' and a name above each table"
    return sheet.refusal(f"has bids on the sheets {names}{cause}. {way_out}.")
