"""The layout with a price in each cell: lots down and bidders across, or the other way round."""

import re
from collections import Counter

from cabstore.formats.columns import figures
from cabstore.formats.columns.bundle_cells import span_or_zero, untitled
from cabstore.formats.columns.header import Shape, missing_columns
from cabstore.formats.columns.headings import BIDDER_KINDS, Heading, heading_of
from cabstore.formats.columns.roles import choose, holds_amounts, sample
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.options import is_given_bidder
from cabstore.formats.raw_file import Chunk
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.lots.lot_words import numbered_lots
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import quoted

from . import bidders, quantities
from .rows import Particulars, bundles, chunks_of, first_cells, prices, repeated, rows_of


def is_one(table: Table) -> bool:
    """A table with a heading for amounts is one too, if they are the sums across its prices."""
    amounts, options = table.of("amount"), table.raw.options
    if table.header.shape == Shape.PRICES_ACROSS:
        return True
    if options.get("amount_column") or options.get("bidder") or bidders.has_label(table):
        return False
    if table.of("items") and not table.of("bidder") and _given_columns(table):
        return True
    if len(amounts) != 1 or amounts[0].key not in WORDS["rows.totals"]:
        return False
    if not table.of("items"):
        return bool(table.of("bidder")) and _add_up(_lot_columns(table), amounts[0], table)
    columns = [h for h in table.headings if h.may_be_a_name and holds_amounts(h, table)]
    if table.of("bidder") or len(columns) < 2:
        return False
    if not _add_up(columns, amounts[0], table):
        table.refusals.append(
            f"may hold bids under {amounts[0]}, or under {columns[0]} and {columns[1]}. Choose the "
            f"first with {amounts[0].as_option('amount-column')}, or {amounts[0].way_to_ignore}."
        )
    return True


def _add_up(columns: list[Heading], total: Heading, table: Table) -> bool:
    is_marks = all(cell in ("0", "1") for heading in columns for cell in sample(heading, table))
    numbers = figures.figures_under([total, *columns], table)
    sums = numbers.pop(total, None)
    return not is_marks and (not sums or figures.is_sum(sums, list(numbers.values())))


def read(table: Table) -> list[Chunk]:
    items, role = choose("items", table), "bidder" if table.of("items") else "items"
    if items:
        quantities.take_column_of_bids(table)
    across = _bidder_columns(table, items) if items else _lot_columns(table)
    is_too_few = items and len(across) < 2 and not table.raw.options.get("bidders")
    if is_too_few or not any(holds_amounts(heading, table) for heading in across):
        raise missing_columns([table.header.grid], table.raw)
    names = {heading: _name_and_currency(heading, table) for heading in across}
    table.taken |= {heading.column: "bids" for heading in across}
    table.raw.currencies += [currency for _, currency in names.values()]
    table.prices, table.is_form, table.starts_with_lots = across, True, bool(items)
    sides = "lots down and bidders across" if items else "bidders down and lots across"
    table.layout = f"price matrix, {sides}"
    listed = names_in_brief(name for name, _ in names.values())
    table.raw.say("bidder columns" if items else "item columns", listed)
    particulars, chunks = Particulars(table, has_bidders=not items), []
    for heading, (name, _) in names.items():
        for block in table.blocks:
            packed = particulars.of(block) | prices(block, heading, across)
            packed |= {role: repeated(name, block), "offered": repeated("x", block)}
            if items:
                packed["items"] = quantities.with_quantities(
                    bundles(block, items, table), block, table
                )
            chunks.append(Chunk(block.lines, packed | {"first": first_cells(block, table)}))
    return _drop_summary_rows(chunks, "items" if items else "bidder", table)


def _drop_summary_rows(chunks: list[Chunk], role: str, table: Table) -> list[Chunk]:
    """Drops rows such as "Average" or "VAT". Among bidders they could be names, so are bad rows."""
    known, is_settled = table.raw.known_items, table.raw.options.get("bidders")
    summaries = {
        name
        for name in {cell for chunk in chunks for cell in chunk.cells(role)}
        if (heading := heading_of(0, name.strip())).kind == "background"
        or heading.key in WORDS["amounts.taxes"]
        if not (known and known.named(name)) and (role == "items" or not is_settled)
    }
    found: dict[int, str] = {}
    kept: list[Chunk] = []
    for chunk in chunks:
        rows = list(rows_of(chunk))
        found |= {row.line: name for row in rows if (name := getattr(row, role)) in summaries}
        kept += chunks_of((row for row in rows if row.line not in found), chunk)
    for line, name in found.items():
        if role == "items":
            table.pass_over(line, "totals", name)
        else:
            cause = "may not be a bidder. Name the bidders with `--bidders NAME,NAME`."
            table.raw.problems.add(line, f"{quoted(name)} {cause}")
    return kept


def _bidder_columns(table: Table, items: Heading) -> list[Heading]:
    if table.raw.options.get("bidders"):
        if columns := _given_columns(table):
            return columns
        names = dict.fromkeys(quoted(h.owner or h.name) for h in table.left_out() if h.name)
        raise table.raw.refusal(f"has no column for those bidders. It has {', '.join(names)}.")
    columns = _totals_of_owners(table) or [
        heading
        for heading in table.left_out()
        if (heading.may_be_a_name or _is_labelled_bidder(heading))
        # A bidder who bid on nothing still shows that this is a matrix.
        and (holds_amounts(heading, table) or (not heading.kind and _declines_all(heading, table)))
    ]
    counts = Counter(filter(None, table.values(items)))
    if len(columns) > 1 and (twice := next((cell for cell in counts if counts[cell] > 1), None)):
        table.refusals.append(
            f"looks like a price matrix, but has the lots {table.quote(items, twice)} twice. Name "
            "its bidders with `--bidders NAME,NAME`, or the one column of prices with "
            "`--amount-column NAME`."
        )
    labelled = {_name_and_currency(h, table)[0] for h in columns if _is_labelled_bidder(h)}
    table.raw.bidders_found |= labelled
    return columns


def _given_columns(table: Table) -> list[Heading]:
    """The columns that `--bidders` names."""
    columns, raw = [], table.raw
    for heading in _totals_of_owners(table) or table.left_out():
        name = _name_and_currency(heading, table)[0]
        spellings = [name, heading.owner or heading.name, *heading.positions]
        if given := [text for text in spellings if is_given_bidder(text, raw.options)]:
            raw.bidders_found.update([name, *given])
            columns.append(heading)
    return columns


def _totals_of_owners(table: Table) -> list[Heading]:
    """In a bid tabulation, each bidder's total is the column that is a product of two others."""
    if not (owned := [heading for heading in table.headings if heading.owner]):
        return []
    firsts = [heading for heading in owned if heading.owner == owned[0].owner]
    totals = [heading for heading in firsts if heading.kind == "amount"]
    if not table.raw.options.get("amount_column"):
        shared = [heading for heading in table.left_out() if not heading.owner]
        shared += table.taken_as("quantity")
        numbers = figures.figures_under(shared + firsts, table)
        products = [
            heading
            for heading in firsts
            if heading in numbers and heading.kind != "rate"
            if figures.factors_of(
                numbers[heading], {h: numbers[h] for h in numbers if h != heading}
            )
        ]
        totals = products[-1:] or totals or [h for h in firsts if h.kind == "rate"]
    if len(totals) != 1:
        options = " or ".join(h.as_option("amount-column") for h in totals or firsts)
        raise table.raw.refusal(f"has several prices for each bidder. Choose with {options}.")
    return [heading for heading in owned if heading.name == totals[0].name]


def _declines_all(heading: Heading, table: Table) -> bool:
    return all(plain(cell) in WORDS["cells.no_bid"] for cell in sample(heading, table))


def _is_labelled_bidder(heading: Heading) -> bool:
    label, colon, _ = heading.name.partition(":")
    return bool(colon) and any(plain(label) in WORDS[f"headings.{kind}"] for kind in BIDDER_KINDS)


def _lot_columns(table: Table) -> list[Heading]:
    known = table.raw.known_items
    names = {h: _name_and_currency(h, table)[0] for h in table.left_out() if h.kind != "ignored"}
    lots = {heading: untitled(name) for heading, name in names.items()}
    return [h for h, n in lots.items() if (span_or_zero(n, known) if known else numbered_lots(n))]


def _name_and_currency(heading: Heading, table: Table) -> tuple[str, str]:
    """Splits a heading such as "Acme price (EUR)". The "Ron" of a name is not the currency RON."""
    known = table.raw.known_items
    if heading.owner:
        return heading.owner, heading.currency
    if known and known.named(heading.name):
        return heading.name, ""
    name = heading.name.partition(":")[2] if _is_labelled_bidder(heading) else heading.name
    words, currency = name.split(), ""
    last = words[-1].strip("()[]") if words else ""
    if currencies_meant(last) and (last != words[-1] or last == last.upper()):
        currency, words = last, words[:-1]
    kept = [word for word in words if plain(word) not in ("price", "preis", "prix", "precio")]
    return re.sub(r"^[-:\s]+|[-:,\s]+$", "", " ".join(kept)) or heading.name, currency
