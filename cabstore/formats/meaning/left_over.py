"""The columns that have no role. Their cells, and not their words, must show them to be harmless.

A column is harmless if it follows from the amounts, describes the lot, or describes the bidder.
"""

import re
from collections.abc import Iterator
from itertools import repeat

from cabstore.feedback import option_with
from cabstore.formats.columns import figures
from cabstore.formats.columns.figures import Figures
from cabstore.formats.columns.header import as_options_say
from cabstore.formats.columns.headings import Heading, heading_of
from cabstore.formats.columns.roles import holds_amounts, sample
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, is_alarming, is_blank, mentions, plain
from cabstore.formats.raw_file import Chunk
from cabstore.model.amounts.notation import dissect
from cabstore.model.text import quoted

from . import cautions

# These lost a role to a better column, or an option has spoken for them, or they only label a row.
_ACCOUNTED_FOR = (
    "ignored", "not ", "amount", "items", "bidder", "time", "date", "currency", "group", "serial",
    "bid id", "package id", "other",
)  # fmt: skip
_ANSWERS = WORDS["cells.yes"].keys() | WORDS["cells.no"].keys() | {"1", "x"}


def check_columns(table: Table) -> None:
    for column, line in table.beside.items():
        if (far := as_options_say(heading_of(column, ""), table.raw)).kind != "ignored":
            cause = f"has a cell in {far} of {table.raw.where(line)}, which is not read."
            table.raw.doubt(f"{cause} If it changes no bid, {far.way_to_ignore}.")
    filled = [heading for heading in table.left_out() if sample(heading, table)]
    if all(heading.role.startswith(_ACCOUNTED_FOR) for heading in filled):
        return
    numbers = figures.figures_under(filled, table)
    prices = figures.figures_under(table.prices, table)
    factors = {h for price in prices.values() for h in figures.factors_of(price, numbers)}
    for heading in filled:
        if heading.role.startswith(_ACCOUNTED_FOR) or _is_of_another_bidder(heading, table):
            continue
        differing, shown = _against_the_lots(heading, table)
        is_factor = heading in factors and not (heading.kind == "caution quantity" and differing)
        if is_factor or cautions.settle(heading, bool(factors), bool(differing), table):
            continue
        if all(plain(cell) in _ANSWERS for cell in sample(heading, table)):
            _check_answers(heading, differing, shown, table)
        elif heading not in numbers:
            _check_text(heading, differing, shown, table)
        elif not any(_repeats(price, heading, numbers) for price in prices.values()):
            is_price = _is_like_prices(heading, numbers[heading], prices, table)
            _check_numbers(heading, differing, bool(shown), is_price, table)


def check_text_rows(chunks: list[Chunk], table: Table) -> None:
    """A line of text that singles out one of several bidders may take back their bids."""
    texts = {} if table.raw.options.get("bidders") else table.passed.get("text", {})
    names = {name for chunk in chunks if texts for name in chunk.cells("bidder")}
    keys = [key for key in map(plain, names) if len(names) > 1 and re.search(r"\D{3}", key)]
    for line, text in texts.items():
        if line not in table.labelled and plain(text) not in keys and mentions(plain(text), keys):
            table.raw.doubt(
                f"says {quoted(text)} of a bidder on {table.raw.where(line)}, which is not read. "
                "Name the bidders whose bids stand with `--bidders NAME,NAME`."
            )


def _is_of_another_bidder(heading: Heading, table: Table) -> bool:
    """Whether `--bidders` has left out these prices of a matrix."""
    if table.amount or not table.raw.options.get("bidders"):
        return False
    if heading.owner:
        return heading.owner not in table.raw.bidders_found
    return (heading.may_be_a_name or heading.kind == "background") and holds_amounts(heading, table)


def _rows(heading: Heading, table: Table, role: str) -> Iterator[tuple[object, str]]:
    """Each cell beside what the row holds under that role."""
    columns = list(map(table.values, table.taken_as(role)))
    keys = zip(*columns, strict=True) if columns else repeat(())
    return zip(keys, table.values(heading), strict=False)


def _against_the_lots(heading: Heading, table: Table) -> tuple[str, set[str]]:
    """A cell that differs from another on the same lots, and the cells that recur on theirs."""
    may_have_gaps = heading.kind == "background" or heading.has("catalog.description")
    firsts: dict[object, str] = {}
    shown = set()
    for lots, cell in _rows(heading, table, "items"):
        if lots not in firsts:
            firsts[lots] = cell
        elif cell == (first := firsts[lots]):
            shown.add(cell)
        elif len(filled := [text for text in (cell, first) if not is_blank(text)]) > may_have_gaps:
            return filled[0], set()
    return "", {cell for cell in shown if not is_blank(cell)}


def _repeats(price: Figures, heading: Heading, numbers: dict[Heading, Figures]) -> bool:
    """Whether the column is the price once more, or one of the parts that add up to it."""
    parts = [numbers[h] for h in numbers if h.kind in ("part", heading.kind)]
    return numbers[heading] == price or (len(parts) > 1 and figures.is_sum(price, parts))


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
    is_multiple = any(rows and not any(a % b for a, b in rows) for rows in multiples)
    return is_multiple or min(ratios, default=0) < figures.OTHER_SCALE


def _check_numbers(
    heading: Heading, differing: str, describes_lots: bool, is_price: bool, table: Table
) -> None:
    if _is_a_fact(heading):
        differing = ""  # A rank or a lead time differs between bidders, and changes no bid.
    if differing or (is_price and not describes_lots):
        way_in = ""
        if not table.amount:
            way_in = " If they are bids, name all the bidders with `--bidders NAME,NAME`."
        elif not table.raw.options.get("amount_column"):
            choice = heading.as_option("amount-column")
            way_in = f" If they and not {table.amount} are the bids, give {choice}."
        table.raw.doubt(
            f"has numbers under {heading} that are not read, such as "
            f"{table.quote(heading, differing or sample(heading, table)[0])}.{way_in} "
            f"If they change no bid, {heading.way_to_ignore}."
        )


def _check_answers(heading: Heading, differing: str, shown: set[str], table: Table) -> None:
    cells = list(dict.fromkeys(table.values(heading)))
    if len(cells) > 1 and (differing or not shown.issuperset(filter(None, cells))):
        cells.sort(key=lambda cell: (plain(cell) in WORDS["cells.no"], not cell))
        _doubt_rows(heading, next(filter(None, reversed(cells))), cells[0], table)


def _check_text(heading: Heading, differing: str, shown: set[str], table: Table) -> None:
    has_gaps, cells = any(map(is_blank, table.values(heading))), sample(heading, table)
    if (has_gaps or heading.kind in ("notes", "terms")) and not heading.has("catalog.description"):
        cell = differing or next((cell for cell in cells if cell not in shown), "")
    else:
        cell = differing if differing and not _describes_bidders(heading, table) else ""
    if cell := next(filter(is_alarming, cells), cell):
        usual = next((other for other in cells if other != cell and not has_gaps), "")
        _doubt_rows(heading, cell, usual, table)


def _describes_bidders(heading: Heading, table: Table) -> bool:
    """Addresses, dates and references have digits. Other text must be each bidder's own."""
    if all(re.search("[0-9@]", cell) and "%" not in cell for cell in sample(heading, table)):
        return True
    pairs = set(_rows(heading, table, "bidder"))
    return len(dict(pairs)) == len({cell for _, cell in pairs}) == len(pairs) > 2


def _doubt_rows(heading: Heading, cell: str, usual: str, table: Table) -> None:
    where = option_with("where", f"{heading.reference}={usual}", "HEADING=VALUE")
    table.raw.doubt(
        f"has {table.quote(heading, cell)} under {heading}, which is not read. To take only some "
        f"rows, give for example {where}; to take them all, {heading.way_to_ignore}."
    )
