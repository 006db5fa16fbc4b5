"""The layout with a column of lots and a column of prices. A package may take several rows."""

import re

from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import choose
from cabstore.formats.columns.table import Block, Table, has_blank
from cabstore.formats.raw_file import Chunk, pack

from . import packages, quantities
from .rows import Particulars, bundles, first_cells, ids, prices


def read(table: Table) -> list[Chunk]:
    items, amount = choose("items", table), choose("amount", table)
    assert items and amount, "The header has both."
    particulars, package = Particulars(table), packages.id_column(table, items, amount)
    _refuse_further_lots(table, items)
    quantities.take_column_of_bids(table)
    table.amount, table.prices, table.layout = amount, [amount], "one row per bid"
    table.raw.currencies.append(amount.currency)
    descriptions = [h for h in table.left_out() if h.has("background.words", "catalog.description")]
    chunks = []
    for block in table.blocks:
        packed = {"items": bundles(block, items, table)} | prices(block, amount, [amount])
        packed |= particulars.of(block)
        packed["items"] = quantities.with_quantities(packed["items"], block, table)
        if package:
            packed["package"] = ids(block, package)
        if amount.column and (items.column or has_blank(packed["items"])):
            packed["first"] = first_cells(block, table)
        if descriptions and "bidder" not in packed:
            packed["offered"] = _any_filled(block, descriptions)
        chunks.append(Chunk(block.lines, packed))
    table.is_form = bool(descriptions) or items.key != "items"  # Plain CSV is not a form.
    table.starts_with_lots = not items.column
    return chunks


def _any_filled(block: Block, headings: list[Heading]) -> str:
    rows = zip(*map(block.cells, headings), strict=True)
    return pack(["x" if "".join(cells).strip() else "" for cells in rows])


def _refuse_further_lots(table: Table, items: Heading) -> None:
    """A column "Item 2", or one with no heading just after the lots, may hold more of a bundle."""
    for heading in table.left_out():
        is_next = heading.column == items.column + 1 and not heading.name
        is_numbered = re.fullmatch(r"(item|lot|lane|route|tract|los|lote)s? ?[0-9]+", heading.key)
        if (is_next or is_numbered) and not heading.kind and any(table.distinct(heading)):
            table.refusals.append(
                f"has {table.quote(heading, next(table.distinct(heading)))} under {heading}, which "
                f"looks like part of a bid. Put a bundle in one cell, or {heading.way_to_ignore}."
            )
