"""The layout with a price in each cell: lots down and bidders across, or the other way round."""

import re
from collections import Counter

from cabstore.formats.amounts import values_of
from cabstore.formats.columns.bundle_cells import span_or_zero
from cabstore.formats.columns.header import no_header
from cabstore.formats.columns.headings import BIDDER_KINDS, Heading, heading_of
from cabstore.formats.columns.roles import choose, holds_amounts, sample
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import WORDS, plain
from cabstore.formats.raw_file import Chunk
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.lots.lot_words import numbered_lots
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import printable, quoted

from .rows import Particulars, bundles, chunks_of, prices, repeated, rows_of

_MAY_NAME_A_BIDDER = ("", "like amount")


def is_one_with_totals(table: Table) -> bool:
    """Whether the only amounts, by their heading, are sums across the prices of a matrix."""
    amounts, options = table.of("amount"), table.raw.options
    if len(amounts) != 1 or amounts[0].key not in WORDS["rows.totals"]:
        return False
    if options.get("amount_column") or options.get("bidder"):
        return False
    if not table.of("items"):
        return bool(table.of("bidder")) and _add_up(_lot_columns(table), amounts[0], table)
    columns = [h for h in table.of(*_MAY_NAME_A_BIDDER) if h.name and holds_amounts(h, table)]
    if table.of("bidder") or len(columns) < 2:
        return False
    if not _add_up(columns, amounts[0], table):
        table.doubts.append(
            f"may hold bids under {amounts[0]}, or under {columns[0]} and {columns[1]}. Choose the "
            f"first with `--amount-column {amounts[0]}`, or {amounts[0].way_to_ignore}."
        )
    return True


def _add_up(columns: list[Heading], total: Heading, table: Table) -> bool:
    def adds_up(whole: str, *parts: str) -> bool:
        return not whole or any(
            sum(values_of(part).get(mark, 0) for part in parts) == value
            for mark, value in values_of(whole).items()
        )

    is_marks = all(cell in ("0", "1") for heading in columns for cell in sample(heading, table))
    return not is_marks and all(map(adds_up, table.values(total), *map(table.values, columns)))


def read(table: Table) -> list[Chunk]:
    items = choose("items", table)
    across = _bidder_columns(table, items) if items else _lot_columns(table)
    if not any(holds_amounts(heading, table) for heading in across) or (items and len(across) < 2):
        raise no_header([table.header.grid], table.raw)
    table.taken.update(heading.column for heading in across)
    particulars, role = Particulars(table), "bidder" if items else "items"
    names = {heading: _name_and_currency(heading, table) for heading in across}
    table.raw.currencies += [currency for _, currency in names.values()]
    table.is_form, table.starts_with_lots = True, bool(items)
    sides = "lots down and bidders across" if items else "bidders down and lots across"
    table.layout = f"price matrix, {sides}"
    listed = names_in_brief(name for name, _ in names.values())
    table.raw.say("bidder columns" if items else "item columns", listed)
    _doubt_other_prices(table)
    if items:
        _doubt_best_prices(across, table)
    chunks = []
    for heading, (name, _) in names.items():
        for block in table.blocks:
            packed = particulars.of(block) | prices(block, heading, across)
            packed |= {role: repeated(name, block), "offered": repeated("x", block)}
            if items:
                packed["items"] = bundles(block, items, table)
            chunks.append(Chunk(block.lines, packed | {"first": block.packed[0]}))
    return _drop_summary_rows(chunks, "items" if items else "bidder", table)


def _drop_summary_rows(chunks: list[Chunk], role: str, table: Table) -> list[Chunk]:
    """Drops rows such as "Average" or "VAT". Among bidders they could be names, so are bad rows."""
    known = table.raw.known_items
    figures = {
        name
        for name in {cell for chunk in chunks for cell in chunk.cells(role)}
        if ((heading := heading_of(0, name.strip())).kind == "background" and heading.exact)
        or heading.key in WORDS["amounts.taxes"]
        if not (known and known.named(name))
    }
    found: dict[int, str] = {}
    kept: list[Chunk] = []
    for chunk in chunks:
        rows = list(rows_of(chunk))
        found |= {row.line: name for row in rows if (name := getattr(row, role)) in figures}
        kept += chunks_of((row for row in rows if row.line not in found), chunk)
    for line, name in found.items():
        if role == "items":
            table.pass_over(line, "totals", name)
        else:
            cause = "may not be a bidder. Delete the row, or write the bidder's full name."
            table.raw.problems.add(line, f"{quoted(name)} {cause}")
    return kept


def _bidder_columns(table: Table, items: Heading) -> list[Heading]:
    columns = [
        heading
        for heading in table.left_out()
        if heading.name
        and (heading.kind in _MAY_NAME_A_BIDDER or _is_labelled_bidder(heading))
        and holds_amounts(heading, table)
    ]
    # A bidder who bid on nothing still shows that this is a matrix.
    columns += [h for h in table.of("") if h.name and _declines_all(h, table)]
    counts = Counter(filter(None, table.values(items)))
    if len(columns) > 1 and (twice := next((cell for cell in counts if counts[cell] > 1), None)):
        table.doubts.append(
            f"looks like a price matrix, but has the lots {table.quote(items, twice)} twice. "
            "Keep one row for them, or name the column of prices with `--amount-column`."
        )
    return sorted(columns, key=lambda heading: heading.column)


def _declines_all(heading: Heading, table: Table) -> bool:
    return all(plain(cell) in WORDS["cells.no_bid"] for cell in sample(heading, table))


def _is_labelled_bidder(heading: Heading) -> bool:
    label, colon, _ = heading.name.partition(":")
    return bool(colon) and any(plain(label) in WORDS[f"headings.{kind}"] for kind in BIDDER_KINDS)


def _lot_columns(table: Table) -> list[Heading]:
    known = table.raw.known_items
    names = {h: _name_and_currency(h, table)[0] for h in table.left_out() if h.kind != "ignored"}
    return [h for h, n in names.items() if (span_or_zero(n, known) if known else numbered_lots(n))]


def _name_and_currency(heading: Heading, table: Table) -> tuple[str, str]:
    """Splits a heading such as "Acme price (EUR)". The "Ron" of a name is not the currency RON."""
    known = table.raw.known_items
    if known and known.named(heading.name):
        return heading.name, ""
    name = heading.name.partition(":")[2] if _is_labelled_bidder(heading) else heading.name
    words, currency = name.split(), ""
    last = words[-1].strip("()[]") if words else ""
    if currencies_meant(last) and (last != words[-1] or last == last.upper()):
        currency, words = last, words[:-1]
    kept = [word for word in words if plain(word) not in ("price", "preis", "prix", "precio")]
    return re.sub(r"^[-:\s]+|[-:,\s]+$", "", " ".join(kept)) or heading.name, currency


def _doubt_best_prices(bidders: list[Heading], table: Table) -> None:
    """Whatever its heading, a last column that picks each row's best price may not be a bidder."""
    *others, last = bidders
    if len(others) < 2 or _is_labelled_bidder(last):
        return
    picks, copied = {"lowest": min, "highest": max}, set(range(len(others)))
    for cell, *cells in zip(*map(table.values, (last, *others)), strict=True):
        price, *rivals = (min(values_of(text).values(), default=0) for text in (cell, *cells))
        offered = list(filter(None, rivals)) or [0]
        picks = {word: pick for word, pick in picks.items() if pick(offered) == price}
        copied = {column for column in copied if rivals[column] == price}
        if not picks:
            return
    if not copied:  # Two bidders may well ask the same throughout.
        table.doubts.append(
            f"is a price matrix, and {last} repeats the {next(iter(picks))} price of each row. "
            f"Head it like 'Bidder: {printable(last.name)}' if it bids, or {last.way_to_ignore}."
        )


def _doubt_other_prices(table: Table) -> None:
    """Numbers under "Best Freight", or under no heading, may be bids too."""
    for heading in table.left_out():
        is_unsure = not heading.exact and heading.kind in ("", "background", "notes", "like amount")
        is_unsure |= not heading.exact and heading.kind.startswith("caution")
        if is_unsure and holds_amounts(heading, table):
            example = f"'Bidder: {printable(heading.name) or 'Acme'}'"
            fix = f"Head it like {example}" if table.starts_with_lots else "Head it with its lots"
            table.doubts.append(
                f"is a price matrix, and the numbers under {heading} may or may not be bids. "
                f"{fix} if they are, or {heading.way_to_ignore}."
            )
