"""Finds a file's tables, picks the layout of each, and runs the steps that all layouts share."""

import re

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.cells.grid import Grid
from cabstore.formats.columns.bundle_cells import span_or_zero
from cabstore.formats.columns.header import Header, Shape, find_header, no_header
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.raw_file import LINES_PER_SHEET, Chunk, RawFile
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.lots.items import name_key
from cabstore.model.text import counted, quoted

from . import bid_list, bidders, cautions, item_list, item_marks, non_bids, packages, price_matrix

_PARTS_OF_A_BID = ("items", "amount", "bidder", "group", "time", "currency")
_TEXTS_QUOTED = 3


def read_likeliest(grids: list[Grid], raw: RawFile) -> None:
    """Of several ways to split one file into cells, reads the one that shows the best header."""
    raw.problems.noun = grids[0].noun
    headers = [header for grid in grids if (header := find_header(grid, raw))]
    if headers:
        _read_single_table(max(headers, key=lambda header: header.rank), raw)
    elif any(grid.start[1] for grid in grids) or grids[0].is_delimited:
        raise no_header(grids, raw)
    else:
        raw.say("format", grids[0].format)  # An empty list of records.


def _read_single_table(header: Header, raw: RawFile) -> None:
    table = Table(header, raw)
    raw.chunks = _read_table(table)
    unknown = [str(heading) for heading in table.left_out() if heading.name and not heading.kind]
    is_wanted = raw.purpose == "bids" and not raw.options.get("bidder_column")
    if unknown and is_wanted and not bidders.names_anyone(raw.chunks) and not table.of("bidder"):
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
    grid, raw = table.header.grid, table.raw
    raw.problems.noun, raw.writes_points = grid.noun, grid.writes_points
    raw.say("format", grid.format)
    raw.understood.setdefault("layout", "")  # Added now, so that it comes before the columns.
    if line := grid.start[0][table.header.top]:
        raw.say("header", f"{grid.noun} {line}")
    signs = [value for label, value in table.labels if label.role == "currency"]
    raw.currencies += filter(currencies_meant, signs)
    if raw.is_catalog:
        chunks, outer_keys = item_list.read(table), []
        table.refuse_doubts()
    else:
        chunks = _read_layout(table)
        withdrawn = cautions.withdrawn_lines(table)
        cautions.doubt_left_out(table)
        cautions.doubt_labels(table)
        outer_keys = cautions.doubt_outer_keys(table)
        table.refuse_doubts()
        chunks = _bids(chunks, withdrawn, table)
    _describe_table(table, outer_keys)
    table.blocks.clear()
    return chunks


def _bids(chunks: list[Chunk], withdrawn: set[int], table: Table) -> list[Chunk]:
    table.is_form |= bool(table.raw.options.get("bidder") or table.first_line)
    table.is_form |= bidders.has_label(table)
    chunks = non_bids.drop_non_bid_rows(chunks, table)
    chunks = packages.join_rows(chunks, withdrawn, table)
    chunks = list(non_bids.drop_declined_rows(chunks, withdrawn, table))
    return [
        Chunk(chunk.lines, {r: chunk.packed[r] for r in _PARTS_OF_A_BID if r in chunk.packed})
        for chunk in bidders.with_bidders(chunks, table)
    ]


def _describe_table(table: Table, outer_keys: list[str]) -> None:
    raw = table.raw
    raw.say("layout", table.layout)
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


def read_sheets(grids: list[Grid], raw: RawFile) -> None:
    headers = [header for grid in grids if (header := find_header(grid, raw))]
    # Beside a list of bids, a sheet with no amounts is the catalogue or a comparison.
    headers = [header for header in headers if header.shape > Shape.PRICES_ACROSS] or headers
    if not headers:
        raise no_header(grids, raw)
    titles = [header.grid.title for header in headers]
    if len(headers) == 1:
        _read_single_table(headers[0], raw)
    else:
        _read_one_per_bidder(headers, raw)
    raw.digest = " ".join([raw.digest, *titles])
    unread = [g.title for g in grids if g.title not in titles and any(map(any, g.start[1]))]
    if unread:
        names = ", ".join(map(quoted, unread))
        raw.understood["unread sheets"] = names
        note(f"Only {', '.join(map(quoted, titles))} was read. No header was found on {names}.")


def _read_one_per_bidder(headers: list[Header], raw: RawFile) -> None:
    titles = [header.grid.title for header in headers]
    are_lists = all(header.shape > Shape.PRICES_ACROSS for header in headers)
    names_bidders = any(h.role == "bidder" for header in headers for h in header.headings)
    is_overruled = raw.options.get("bidder") or raw.options.get("bidder_column")
    if raw.purpose != "bids" or is_overruled or names_bidders or not are_lists:
        raise _choose_one(titles, "", raw)
    raw.problems.sheets = titles
    sheet_of: dict[str, str] = {}
    for number, header in enumerate(headers, 1):
        title = header.grid.title
        if chunks := _read_table(Table(header, raw, number * LINES_PER_SHEET)):
            chunks = chunks if bidders.names_anyone(chunks) else _named_after(title, chunks, raw)
            for name in {name for chunk in chunks for name in chunk.cells("bidder")}:
                if sheet_of.setdefault(name_key(name), title) != title:
                    raise _choose_one(titles, f", and two of them are by {quoted(name)}", raw)
            raw.chunks += chunks
    raw.understood["layout"] += ", on one sheet per bidder"


def _named_after(title: str, chunks: list[Chunk], raw: RawFile) -> list[Chunk]:
    words = re.sub("[0-9]+", " ", plain(title)).split()
    is_generic = all(word in WORDS["sheets.generic"] for word in words)
    is_copy = re.search(r"\([0-9]+\)$|\b(old|copy|draft|revised|v[0-9]+)\b", title, re.IGNORECASE)
    if is_generic or is_copy or (raw.known_items and span_or_zero(title, raw.known_items)):
        cause = f", and {quoted(title)} does not look like the name of a bidder"
        raise _choose_one(raw.problems.sheets, cause, raw)
    raw.say("bidder", f"{quoted(title)}, the sheet's name")
    return bidders.with_bidder(chunks, title)


def _choose_one(titles: list[str], cause: str, raw: RawFile) -> InputError:
    names = " and ".join(map(quoted, titles))
    way_out = "Choose one with `--sheet NAME`"
    if cause:
        way_out += ", or put 'Bidder:' and a name above each table"
    return raw.refusal(f"has bids on the sheets {names}{cause}. {way_out}.")
