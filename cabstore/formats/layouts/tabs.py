"""Which sheets of a workbook hold bids: one, or one for each bidder."""

import re

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.cells.grid import Grid
from cabstore.formats.columns.header import Header, Shape, find_header, no_header
from cabstore.formats.columns.lots import span_or_zero
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.sheet import LINES_PER_TAB, Chunk, Sheet
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

from . import bidders
from .recognising import read_table


def read_tabs(grids: list[Grid], sheet: Sheet) -> None:
    headers = [header for grid in grids if (header := find_header(grid, sheet))]
    # Beside a list of bids, a sheet with no amounts is the catalogue or a comparison.
    headers = [header for header in headers if header.shape > Shape.PRICES_ACROSS] or headers
    if not headers:
        raise no_header(grids, sheet)
    titles = [header.grid.title for header in headers]
    if len(headers) == 1:
        table = Table(headers[0], sheet)
        sheet.chunks = read_table(table)
        bidders.note_if_nameless(table)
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
    are_lists = all(h.shape > Shape.PRICES_ACROSS and not h.of("bidder") for h in headers)
    is_overruled = sheet.options.get("bidder") or sheet.options.get("bidder_column")
    if sheet.purpose != "bids" or is_overruled or not are_lists:
        raise _choose_one(titles, "", sheet)
    sheet.problems.tabs = titles
    sheet_of: dict[str, str] = {}
    for number, header in enumerate(headers, 1):
        title = header.grid.title
        if chunks := read_table(Table(header, sheet, number * LINES_PER_TAB)):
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
