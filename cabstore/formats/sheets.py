"""Which sheets of a workbook hold bids, and whose they are."""

import re
from itertools import compress

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

from .cells.grid import Grid
from .columns.bundle_cells import span_or_zero
from .columns.header import Header, Shape, find_header, missing_columns
from .columns.table import Table
from .columns.words import WORDS, plain
from .layouts import bidders
from .options import is_given_bidder
from .raw_file import LINES_PER_SHEET, Chunk, RawFile
from .recognising import read_table


def read_sheets(grids: list[Grid], raw: RawFile) -> None:
    found = [header for grid in grids if (header := find_header(grid, raw))]
    is_sure = [not h.is_a_last_resort or is_given_bidder(h.grid.title, raw.options) for h in found]
    headers = list(compress(found, is_sure)) or found
    # Beside a list of bids, a sheet with no amounts is the catalogue or a comparison.
    headers = [header for header in headers if header.shape > Shape.PRICES_ACROSS] or headers
    if not headers:
        raise missing_columns(grids, raw)
    titles = [header.grid.title for header in headers]
    if len(headers) == 1:
        raw.chunks = read_table(Table(headers[0], raw))
    else:
        _read_one_per_bidder(headers, raw)
    raw.digest = " ".join([raw.digest, *titles])
    unread = [g.title for g in grids if g.title not in titles and any(map(any, g.start[1]))]
    for title in (h.grid.title for h in found if h.is_a_last_resort and h.grid.title in unread):
        way_out = "Name the sheets to read with `--sheet NAME` or `--bidders NAME,NAME`."
        if not raw.options.get("bidders"):
            raw.doubt(f"has prices on the sheet {quoted(title)}, which is not read. {way_out}")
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
        title, table = header.grid.title, Table(header, raw, number * LINES_PER_SHEET)
        is_wanted = not raw.options.get("bidders") or is_given_bidder(title, raw.options)
        if not is_wanted and not bidders.labelled_bidder(table):
            raw.say("other bidders", f"the sheet {quoted(title)}, left out")
        elif chunks := read_table(table):
            chunks = chunks if bidders.names_anyone(chunks) else _named_after(title, chunks, raw)
            for name in {name for chunk in chunks for name in chunk.cells("bidder")}:
                if sheet_of.setdefault(name_key(name), title) != title:
                    raise _choose_one(titles, f", and two of them are by {quoted(name)}", raw)
            raw.chunks += chunks
    raw.understood["layout"] = f"{raw.understood.get('layout', '')}, on one sheet per bidder"


def _named_after(title: str, chunks: list[Chunk], raw: RawFile) -> list[Chunk]:
    key = plain(title)
    # "Acme (2)" and "Acme old" are copies of the sheet "Acme".
    stems = ["", *(other for other in map(plain, raw.problems.sheets) if other != key)]
    rests = (f" {key} ".replace(f" {stem} ", " ") for stem in stems)
    is_generic = any(
        WORDS["sheets.generic"].keys() >= {*re.sub("[0-9]", " ", r).split()} for r in rests
    )
    if is_given_bidder(title, raw.options):
        raw.bidders_found.add(title)
    elif is_generic or (raw.known_items and span_or_zero(title, raw.known_items)):
        cause = f", and {quoted(title)} does not look like the name of a bidder"
        cause += ". If some are named after bidders, give `--bidders NAME,NAME`"
        raise _choose_one(raw.problems.sheets, cause, raw)
    else:
        raw.guessed_bidders.append(title)
    raw.say("bidder", f"{quoted(title)}, the sheet's name")
    return bidders.with_bidder(chunks, title)


def _choose_one(titles: list[str], cause: str, raw: RawFile) -> InputError:
    names = " and ".join(map(quoted, titles))
    return raw.refusal(f"has bids on the sheets {names}{cause}. Choose one with `--sheet NAME`.")
