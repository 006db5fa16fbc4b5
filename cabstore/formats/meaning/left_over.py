"""The columns that have no role. Their cells, and not their words, must show them to be harmless.

A column is harmless if it follows from the amounts, describes the lot, or holds contacts or dates.
"""

import re
from itertools import islice, repeat

from cabstore.feedback import option_with
from cabstore.formats.columns import figures
from cabstore.formats.columns.figures import Figures
from cabstore.formats.columns.header import as_options_say
from cabstore.formats.columns.headings import FEEDBACK_HEADING, Heading, heading_of
from cabstore.formats.columns.roles import holds_amounts, sample
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, is_alarming, is_blank, mentions, plain
from cabstore.formats.layouts.bidders import has_label
from cabstore.formats.layouts.rows import ChunkRow, rows_of
from cabstore.formats.raw_file import Chunk
from cabstore.model.amounts.notation import dissect
from cabstore.model.text import quoted

from . import cautions

# These lost a role to a better column, or an option has spoken for them, or they only label a row.
_ACCOUNTED_FOR = (
    "ignored", "not ", "amount", "items", "bidder", "time", "date", "currency", "group", "serial",
    "bid id", "package id", "other",
)  # fmt: skip
_CONTACT_OR_DATE = re.compile(r"\S+@\S+|[0-9 +()/.:TZ-]+")
_NO_PRICE_BEYOND = 10**4  # Numbers that differ from the prices by this factor are references.
_ANSWERS = WORDS["cells.yes"].keys() | WORDS["cells.no"].keys() | {"1", "x"}


def check_columns(table: Table) -> None:
    for column, line in table.beside.items():
        if (unnamed := as_options_say(heading_of(column, ""), table.raw)).kind != "ignored":
            cause = f"has a cell in {unnamed} of {table.raw.where(line)}, which is not read."
            table.raw.doubt(f"{cause} If it changes no bid, {unnamed.way_to_ignore}.")
    filled = [h for h in table.left_out() if sample(h, table) and h.name != FEEDBACK_HEADING]
    for heading in table.of("serial", "other"):
        if cell := next(filter(is_alarming, sample(heading, table)), ""):
            _doubt_rows(heading, cell, "", table)
    if all(heading.role.startswith(_ACCOUNTED_FOR) for heading in filled):
        return
    numbers = figures.figures_under([*filled, *table.taken_as("quantity")], table)
    prices = figures.figures_under(table.prices, table)
    factors = {h for price in prices.values() for h in figures.factors_of(price, numbers)}
    for heading in filled:
        if heading.role.startswith(_ACCOUNTED_FOR) or _is_of_another_bidder(heading, table):
            continue
        differing, of_lots = _against_the_lots(heading, table)
        is_factor = heading in factors and not (heading.kind == "caution quantity" and differing)
        if is_factor or cautions.decide(heading, bool(factors), bool(differing), table):
            continue
        if all(plain(cell) in _ANSWERS for cell in sample(heading, table)):
            _check_answers(heading, differing, of_lots, table)
        elif heading not in numbers:
            _check_text(heading, differing, of_lots, table)
        elif not any(_is_in(price, heading, prices | numbers, table) for price in prices):
            is_price = _is_like_prices(heading, numbers[heading], prices, table)
            is_price |= _could_be_a_matrix(heading, numbers, table)
            if is_price or not _is_reference(numbers[heading], prices):
                _check_numbers(heading, differing, bool(of_lots), is_price, table)


def check_text_rows(chunks: list[Chunk], table: Table) -> None:
    """A line of text may take back the bids of a bidder whom it names, or of those below it."""
    texts = {} if table.raw.options.get("bidders") else table.passed.get("text", {})
    rows = [row for chunk in chunks if texts for row in rows_of(chunk)]
    bidders, lots = (_stretches(rows, role) for role in ("bidder", "items"))
    keys = [key for key in map(plain, bidders) if re.search(r"\D{3}", key)]
    for line, text in islice(texts.items(), figures.ROWS_COMPARED):
        if len(bidders) < 2 or line in table.labelled or plain(text) in keys:
            continue
        splits_lots = any(first < line < last for first, last in lots.values())
        splits_a_bidder = any(first < line < last for first, last in bidders.values())
        if mentions(plain(text), keys) or (splits_lots and not splits_a_bidder):
            table.raw.doubt(
                f"says {quoted(text)} on {table.raw.where(line)}, which sets some bidders apart "
                "and is not read. Name those whose bids stand with `--bidders NAME,NAME`."
            )


def _stretches(rows: list[ChunkRow], role: str) -> dict[str, tuple[int, int]]:
    """The first and the last line of each bidder, or of each bundle."""
    firsts = {getattr(row, role): row.line for row in reversed(rows)}
    return {getattr(row, role): (firsts[getattr(row, role)], row.line) for row in rows}


def _is_of_another_bidder(heading: Heading, table: Table) -> bool:
    """Whether `--bidders` has left out these prices of a matrix."""
    if table.amount or not table.raw.options.get("bidders"):
        return False
    if heading.owner:
        return heading.owner not in table.raw.bidders_found
    return (heading.may_be_a_name or heading.kind == "background") and holds_amounts(heading, table)


def _against_the_lots(heading: Heading, table: Table) -> tuple[str, set[str]]:
    """A cell that differs from another on the same lots, and the cells that recur on theirs."""
    may_have_gaps = heading.kind == "background" or heading.has("catalog.description")
    columns = list(map(table.values, table.taken_as("items")))
    each_row = zip(*columns, strict=True) if columns else repeat(())
    firsts: dict[object, str] = {}
    recurring = set()
    for lots, cell in zip(each_row, table.values(heading), strict=False):
        if lots not in firsts:
            firsts[lots] = cell
        elif cell == firsts[lots]:
            recurring.add(cell)
        else:
            filled = [text for text in (cell, firsts[lots]) if not is_blank(text)]
            if len(filled) == 2 or (filled and not may_have_gaps):
                return filled[0], set()
    return "", {cell for cell in recurring if not is_blank(cell)}


def _is_in(price: Heading, heading: Heading, numbers: dict[Heading, Figures], table: Table) -> bool:
    """Whether the column is the price once more, or one of the parts that add up to it."""
    if numbers[heading] == numbers[price]:
        return list(table.values(heading)) == list(table.values(price))
    kinds = ("part", "not amount", heading.kind)
    parts = [numbers[h] for h in numbers if h.kind in kinds and h not in table.prices]
    is_few = 1 < len(parts) <= figures.MAX_COLUMNS_COMPARED
    return is_few and figures.is_sum(numbers[price], parts)


def _could_be_a_matrix(heading: Heading, numbers: dict[Heading, Figures], table: Table) -> bool:
    """Where nothing names a bidder, two columns of like numbers may be two bidders' prices."""
    is_named = table.taken_as("bidder") or has_label(table) or table.raw.options.get("bidder")
    if is_named or table.first_line or not (table.amount and heading.may_be_a_name):
        return False
    others = (numbers[h] for h in numbers if h.may_be_a_name and h != heading)
    return any((figures.usual_ratio(numbers[heading], other) or 2) < 2 for other in others)


def _is_reference(numbers: Figures, prices: dict[Heading, Figures]) -> bool:
    ratios = (figures.usual_ratio(numbers, price) or 0 for price in prices.values())
    return min(ratios, default=0) > _NO_PRICE_BEYOND and min(filter(None, numbers)) > 10**8


def _is_a_fact(heading: Heading) -> bool:
    """True of "Acres" and "Reserve price", but not of "Best price", which may be a bid."""
    is_price = heading.has("amounts.words") and heading.key not in WORDS["catalog.amount"]
    return heading.kind == "background" and not is_price


def _is_like_prices(
    heading: Heading, numbers: Figures, prices: dict[Heading, Figures], table: Table
) -> bool:
    ratios = list(filter(None, (figures.usual_ratio(numbers, price) for price in prices.values())))
    if _is_a_fact(heading):  # But in a matrix, a firm may be called "Target".
        return not table.amount and table.starts_with_lots and min(ratios, default=2) < 1.5
    has_sign = any(dissect(cell)[0] or "%" in cell for cell in sample(heading, table))
    if has_sign or heading.currency or heading.kind in ("part", "rate", "terms"):
        return True
    multiples = (figures.complete_rows(numbers, price) for price in prices.values())
    times = [a / b for rows in multiples for a, b in rows]
    is_multiple = times and all(n == n.to_integral() and n < _NO_PRICE_BEYOND for n in times)
    return bool(is_multiple) or min(ratios, default=0) < figures.OTHER_SCALE


def _check_numbers(
    heading: Heading, differing: str, describes_lots: bool, is_price: bool, table: Table
) -> None:
    if _is_a_fact(heading):
        differing = ""  # A rank or a lead time differs between bidders, and changes no bid.
    if differing or (is_price and not describes_lots):
        way_in = ""
        if not table.amount:
            way_in = " If they are bids, name all the bidders with `--bidders NAME,NAME`."
        elif is_price and heading.kind != "terms" and not table.raw.options.get("amount_column"):
            choice = heading.as_option("amount-column")
            way_in = f" If they and not {table.amount} are the bids, give {choice}."
        table.raw.doubt(
            f"has numbers under {heading} that are not read, such as "
            f"{table.quote(heading, differing or sample(heading, table)[0])}.{way_in} "
            f"If they change no bid, {heading.way_to_ignore}."
        )


def _check_answers(heading: Heading, differing: str, of_lots: set[str], table: Table) -> None:
    """A "no" throughout matters too, if the file is one bidder's and others may say yes."""
    cells = list(dict.fromkeys(table.values(heading)))
    cells.sort(key=lambda cell: (plain(cell) in WORDS["cells.no"], not cell))
    says_no = cells[0].isalpha() and plain(cells[0]) in WORDS["cells.no"]
    if differing or (not of_lots.issuperset(filter(None, cells)) and (len(cells) > 1 or says_no)):
        _doubt_rows(heading, next(filter(None, reversed(cells))), cells[0], table)


def _check_text(heading: Heading, differing: str, of_lots: set[str], table: Table) -> None:
    has_gaps, cells = any(map(is_blank, table.values(heading))), sample(heading, table)
    if (has_gaps or heading.kind in ("notes", "terms")) and not heading.has("catalog.description"):
        differing = differing or next((cell for cell in cells if cell not in of_lots), "")
    elif all(map(_CONTACT_OR_DATE.fullmatch, cells)):
        differing = ""
    if cell := next(filter(is_alarming, cells), differing):
        usual = next((other for other in cells if other != cell and not has_gaps), "")
        _doubt_rows(heading, cell, usual, table)


def _doubt_rows(heading: Heading, cell: str, usual: str, table: Table) -> None:
    where = option_with("where", f"{heading.reference}={usual}", "HEADING=VALUE")
    is_nameless = table.amount and not table.taken_as("bidder") and usual and not heading.kind
    as_bidders = f" If it names the bidders, give {heading.as_option('bidder-column')}."
    table.raw.doubt(
        f"has {table.quote(heading, cell)} under {heading}, which is not read."
        f"{as_bidders if is_nameless else ''} To take only some rows, give for example {where}; "
        f"to take them all, {heading.way_to_ignore}."
    )
