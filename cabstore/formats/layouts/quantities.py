"""A column of quantities beside the lots: of a bid's one lot, or in a catalogue each supply."""

import re

from cabstore.feedback import note
from cabstore.formats.columns.bundle_cells import span_or_zero, untitled
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import choose, sample
from cabstore.formats.columns.table import Block, Table
from cabstore.formats.columns.words import WORDS, is_blank
from cabstore.formats.raw_file import END_OF_CELL, pack
from cabstore.model.lots.items import Items

_WITH_THOUSANDS = re.compile(r"[0-9]{1,3}(,[0-9]{3})+")


def as_count(cell: str) -> str:
    """Without the commas, which would split a bundle."""
    text = cell.strip()
    return text.replace(",", "" if _WITH_THOUSANDS.fullmatch(text) else ".")


def column_of_bids(table: Table) -> Heading | None:
    """Only an auction with a supply has one. Elsewhere such a column is a cause for caution."""
    known = table.raw.known_items
    if not (known and known.has_supply):
        if table.of("quantity"):
            table.refusals.append("has quantities, but the auction was created without `--supply`.")
        return None
    if table.raw.options.get("quantity_column"):
        return choose("quantity", table)
    named = [
        h for h in table.left_out() if h.key in WORDS["quantities.bids"] and h.kind != "ignored"
    ]
    if column := choose("quantity", table, [heading.taken_as("quantity") for heading in named]):
        return column
    for heading in table.left_out():
        if not heading.kind and _could_hold_counts(heading, known, table):
            table.raw.doubt(
                f"has small whole numbers under {heading}, which are not read. If they are "
                f"quantities, give {heading.as_option('quantity-column')}. If not, "
                f"{heading.way_to_ignore}."
            )
    return None


def _could_hold_counts(heading: Heading, known: Items, table: Table) -> bool:
    cells = sample(heading, table)
    are_whole = all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells)
    return are_whole and 1 < max(map(int, cells), default=0) <= max(known.supply)


def with_quantities(packed_lots: str, block: Block, column: Heading, known: Items) -> str:
    """Each lot as `A:3`. A quantity beside several lots is left as text that no auction takes."""

    def joined(lots: str, quantity: str) -> str:
        lot = lots if span_or_zero(lots, known) else untitled(lots)
        if is_blank(quantity) or not (span := span_or_zero(lot, known)):
            return lots
        names, count = known.names_in(span), as_count(quantity)
        if count == "1":
            return lots
        is_one_unit = span == known.named(names[0])
        return f"{names[0]}:{count}" if is_one_unit else f"{count} x {lots}"

    return pack(list(map(joined, packed_lots.split(END_OF_CELL), block.cells(column))))


def column_of_catalog(table: Table) -> Heading | None:
    """Only on request, since a lot of 500 tonnes is most often sold whole."""
    if column := choose("supply", table):
        return column
    for heading in table.left_out():
        if heading.key in WORDS["quantities.supply"] and heading.kind != "ignored":
            choice = heading.as_option("supply-column")
            note(f"Each item is sold whole. To sell those under {heading} singly, give {choice}.")
    return None
