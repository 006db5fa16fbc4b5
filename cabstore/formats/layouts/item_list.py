"""The layout of a catalogue: one row per item, between which may stand headings and notes."""

import re

from cabstore.formats.columns.bundle_cells import is_sentence
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import choose
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import UNITS, priced_per
from cabstore.formats.raw_file import Chunk
from cabstore.model.lots.items import name_key

from . import quantities, size_column
from .rows import bundles, prices

CellsByRole = dict[str, str]  # The cells of one row, by role.


def read(table: Table) -> list[Chunk]:
    """Only the items are required. A column called "name" may hold them or their descriptions."""
    names = [heading.taken_as("items") for heading in table.headings if heading.key == "name"]
    usual = [heading for heading in table.of("items") if heading.exact]
    items = choose("items", table, usual or names[:1] or table.of("items"))
    assert items, "The header has one."
    amount, currency = choose("amount", table), choose("currency", table)
    texts = [heading for heading in table.left_out() if heading.role == "description"]
    texts.sort(key=lambda heading: heading.key != "description")
    description = choose("description", table, texts[:1])
    supply = quantities.column_of_catalog(table)
    table.layout = "one row per item"
    table.raw.currencies.append(amount.currency if amount else "")
    rows: list[tuple[int, CellsByRole, bool]] = []  # True if the item is alone in its row.
    for block in table.blocks:
        packed = {"items": bundles(block, items, table)}
        packed |= prices(block, amount, [amount]) if amount else {}
        for heading in filter(None, (currency, description, supply)):
            packed[heading.role] = block.packed[heading.column]
        chunk = Chunk(block.lines, packed)
        whole_rows = zip(*map(block.cells, table.headings), strict=True)
        is_alone = ["".join(row).strip() == row[items.column].strip() for row in whole_rows]
        by_role = zip(*map(chunk.cells, packed), strict=True)
        cells = [dict(zip(packed, row, strict=True)) for row in by_role]
        rows += zip(block.lines.tolist(), cells, is_alone, strict=True)
    kept = _drop_text_rows([row for row in rows if row[0] not in table.unwanted], table)
    _reject_merged_reserves(kept, table)
    _check_rates(amount, table)
    sizes = size_column.read(table, {line: cells.get("amount", "") for line, cells in kept})
    kept = [(line, cells | {"size": sizes.get(line, "")}) for line, cells in kept]
    roles = [role for role in kept[0][1] if role != "merge"] if kept else []
    columns = {role: [cells[role] for _, cells in kept] for role in roles}
    return [Chunk.of([line for line, _ in kept], columns)] if kept else []


def _drop_text_rows(
    rows: list[tuple[int, CellsByRole, bool]], table: Table
) -> list[tuple[int, CellsByRole]]:
    """A cell alone in its row is an item, unless it is unlike all the items that have details."""
    described = {line: cells["items"] for line, cells, is_alone in rows if not is_alone}
    names = [name for name in described.values() if name.strip()]
    are_numbered = bool(names) and all(re.search("[0-9]", name) for name in names)
    are_short = bool(names) and not any(map(is_sentence, names))
    last, kept = max(described, default=0), []
    for line, cells, is_alone in rows:
        name = cells["items"]
        is_heading = are_numbered and line < last and not re.search("[0-9]", name)
        is_note = are_short and is_sentence(name) and (are_numbered or len(name.split()) > 3)
        is_fence = name.strip().startswith(("```", "~~~"))  # As pasted from Markdown.
        if is_alone and (is_heading or is_note or is_fence) and table.raw.rings is None:
            table.pass_over(line, "text", name)
        else:
            kept.append((line, cells))
    return kept


def _check_rates(amount: Heading | None, table: Table) -> None:
    """A reserve is for the whole item, so one per acre is multiplied only under `--per-unit`."""
    raw, given = table.raw, name_key(table.raw.options.get("amount_column") or "")
    for rate in filter(_is_rate, [amount] if amount else table.left_out()):
        if raw.options.get("per_unit") or rate.kind == "ignored" or given in rate.positions:
            continue
        as_whole = f"take it for the whole with `--amount-column '{rate.position}'`"
        raw.doubt(
            f"has {rate}, which seems to be per unit{'' if amount else ' and gives no reserves'}. "
            f"To multiply it by the sizes, give {rate.as_option('amount-column')} and `--per-unit`"
            f", and import any bids afterwards. Or {as_whole if amount else rate.way_to_ignore}."
        )


def _is_rate(heading: Heading) -> bool:
    """The short names of a GIS leave out the "per", as "min_bid_ac" does."""
    spelt_out = re.sub("_(?=[^_]*$)", " per ", heading.name)
    return bool(priced_per(heading.name)) or priced_per(spelt_out) in UNITS.values()


def _reject_merged_reserves(rows: list[tuple[int, CellsByRole]], table: Table) -> None:
    seen = set()
    for line, cells in rows:
        if (merge := cells.get("merge")) in seen and merge and cells["amount"].strip():
            table.raw.problems.add(line, "The reserve is merged over items. Give each its own.")
        seen.add(merge)
