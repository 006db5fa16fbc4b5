"""A column of quantities beside the lots: of a bid's one lot, or in a catalogue each supply."""

import re

from cabstore.feedback import note
from cabstore.formats.columns.bundle_cells import span_or_zero, untitled
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import choose, sample
from cabstore.formats.columns.table import Block, Table
from cabstore.formats.columns.words import WORDS
from cabstore.formats.raw_file import END_OF_CELL, pack
from cabstore.model.text import quoted

_WITH_THOUSANDS = re.compile(r"[0-9]{1,3}(,[0-9]{3})+")


def as_count(cell: str) -> str:
    """Without the commas, which would split a bundle."""
    text = cell.strip()
    return text.replace(",", "" if _WITH_THOUSANDS.fullmatch(text) else ".")


def take_column_of_bids(table: Table) -> None:
    """Only an auction with a supply has one. Elsewhere such a column is a cause for caution."""
    known = table.raw.known_items
    if not (known and known.has_supply):
        return
    if table.raw.options.get("quantity_column"):
        choose("quantity", table)
        return
    left = [heading for heading in table.left_out() if heading.kind != "ignored"]
    named = [h.taken_as("quantity") for h in left if h.key in WORDS["quantities.bids"]]
    if choose("quantity", table, named):  # Beside it, as on the bid sheet, these are no quantities.
        table.taken |= {h.column: "supply" for h in left if h.key == "supply"}


def with_quantities(packed_lots: str, block: Block, table: Table) -> str:
    """Each lot as `A:3`, if the table has a column of quantities."""
    known, columns = table.raw.known_items, table.taken_as("quantity")
    if not (known and columns):
        return packed_lots

    def joined(lots: str, quantity: str) -> str:
        lot, count = lots if span_or_zero(lots, known) else untitled(lots), as_count(quantity)
        if count in ("", "1") or not (span := span_or_zero(lot, known)):
            return lots
        name = known.names_in(span)[0]
        if span != known.named(name):
            raise table.raw.refusal(
                f"has {table.quote(columns[0], quantity)} under {columns[0]}, beside "
                f"{quoted(lots)}. Leave it blank there, and write each lot with its own quantity, "
                f"like {quoted(f'{name}:2')}."
            )
        return f"{name}:{count}"

    return pack(list(map(joined, packed_lots.split(END_OF_CELL), block.cells(columns[0]))))


def check_none_is_left_out(table: Table) -> None:
    """Or every bid would be for one unit."""
    known, is_read = table.raw.known_items, table.taken_as("quantity")
    if table.of("quantity") and not is_read:
        table.refusals.append(
            f"has quantities under {table.of('quantity')[0]}. They are read only beside a column "
            "of lots, in an auction that was created with `--supply`."
        )
    if not (known and known.has_supply) or is_read:
        return
    for heading in table.left_out():
        is_price = heading.has("amounts.words", "catalog.amount")
        if heading.kind in ("", "background") and not is_price and _has_counts(heading, table):
            table.raw.doubt(
                f"has small whole numbers under {heading}, which are not read. If they are "
                f"quantities, give {heading.as_option('quantity-column')}. If not, "
                f"{heading.way_to_ignore}."
            )


def _has_counts(heading: Heading, table: Table) -> bool:
    found = (re.fullmatch(r"([0-9]{1,9})(\.0+)?", as_count(c)) for c in sample(heading, table))
    most = max(table.raw.known_items.supply) if table.raw.known_items else 1
    return any(number and 1 < int(number[1]) <= most for number in found)


def column_of_catalog(table: Table) -> Heading | None:
    """Only on request, since a lot of 500 tonnes is most often sold whole."""
    if column := choose("supply", table):
        return column
    for heading in table.left_out():
        if (
            heading.key in (*WORDS["quantities.supply"], *WORDS["quantities.bids"])
            and heading.kind != "ignored"
        ):
            choice = heading.as_option("supply-column")
            note(f"Each item is sold whole. To sell those under {heading} singly, give {choice}.")
    return None
