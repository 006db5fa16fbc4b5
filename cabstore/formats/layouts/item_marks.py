"""The layout with one column per item, in which each bid marks or counts those of its bundle."""

from cabstore.errors import InputError
from cabstore.formats.amounts import values_of
from cabstore.formats.columns.bundle_cells import span_or_zero
from cabstore.formats.columns.headings import Heading
from cabstore.formats.columns.roles import choose, sample
from cabstore.formats.columns.table import Block, Table
from cabstore.formats.columns.words import SPELLINGS, is_total
from cabstore.formats.raw_file import END_OF_CELL, Chunk, pack
from cabstore.model.lots.items import WITH_QUANTITY, Items
from cabstore.model.lots.lot_words import numbered_lots
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import listed, quoted

from .quantities import as_count
from .rows import Particulars, chunks_of, first_cells, prices, rows_of

_YES, _NO = SPELLINGS["cells.yes"], SPELLINGS["cells.no"]
_MARKS = dict.fromkeys(("1", "1.0", "1,0", "x", "✓", "✔", "\xd7", *_YES), True)
_MARKS |= dict.fromkeys(("", "0.0", "0,0", "-", *_NO), False)


def read(table: Table) -> list[Chunk]:
    amount, particulars = choose("amount", table), Particulars(table)
    assert amount, "The header has one."
    columns = _item_columns(table)
    table.taken |= {heading.column: "items" for heading in columns}
    table.amount, table.prices, table.layout = amount, [amount], "one column per item"
    table.raw.currencies.append(amount.currency)
    table.raw.declared_items = [heading.name for heading in columns]
    table.raw.say("item columns", names_in_brief(table.raw.declared_items))
    chunks = []
    for block in table.blocks:
        packed = prices(block, amount, [amount]) | particulars.of(block)
        packed["items"], faults = _bundles(block, columns, amount, table.raw.known_items)
        chunk = Chunk(block.lines, packed | {"first": first_cells(block, table)})
        chunks += _drop_faulty_rows(chunk, faults, table) if faults else [chunk]
    return chunks


def _item_columns(table: Table) -> list[Heading]:
    """The columns that stand for items. Any other column of marks refuses the file."""
    raw, known, columns = table.raw, table.raw.known_items, []
    for heading in table.left_out():
        if not heading.name or heading.kind == "ignored":
            continue
        if known and known.count(span_or_zero(heading.name, known)) == 1:
            columns.append(heading)
        elif _may_name_an_item(heading) and _holds_marks(heading, table):
            if not known:
                columns.append(heading)
            elif any(_MARKS.get(cell.casefold()) for cell in table.distinct(heading)):
                table.refusals.append(
                    f"has a column of marks, {heading}, that is not an item. "
                    f"{known.hint(heading.name)} Otherwise, {heading.way_to_ignore}."
                )
    if not columns:
        raise raw.refusal("has no column of bundles. Name it with `--items-column`.")
    try:
        Items([heading.name for heading in columns])
    except InputError as error:
        raise raw.refusal(f"has one column per item, but: {error}") from None
    if not known:
        _refuse_answers(columns, table)
        if guessed := [heading for heading in columns if not numbered_lots(heading.name)]:
            way_out = "Name the items with `--items`."
            raw.doubt(f"has marks under {listed(guessed)}, which are taken for items. {way_out}")
    return columns


def _may_name_an_item(heading: Heading) -> bool:
    is_caution = heading.kind.startswith("caution") and heading.kind != "caution eligibility"
    return (is_caution and not heading.exact) or heading.kind in (
        "",
        "background",
        "part",
        "not items",
    )


def _holds_marks(heading: Heading, table: Table) -> bool:
    if all(cell.casefold() in _MARKS for cell in sample(heading, table)):
        return True
    marks = [cell.casefold() in _MARKS for cell in table.values(heading) if cell]
    return 2 * sum(marks) >= len(marks)


def _refuse_answers(columns: list[Heading], table: Table) -> None:
    """Beside columns of crosses, a column of yes and no probably answers another question."""
    answers = {*_YES, *_NO} - {"0"}
    asked = [h for h in columns if all(cell.casefold() in answers for cell in table.values(h))]
    crossed = [h for h in columns if {c.casefold() for c in sample(h, table)} - answers]
    for heading in asked if crossed else []:
        table.refusals.append(
            f"has a column of yes and no, {heading}, which may not be an item. Name the items with "
            f"`--items`, or {heading.way_to_ignore}."
        )


def _part(name: str, cell: str, may_count: bool) -> str | None:
    """What a cell adds to its row's bundle, or None if it is neither a mark nor a count."""
    if (mark := _MARKS.get(cell.strip().casefold())) is not None:
        return name if mark else ""
    is_count = may_count and WITH_QUANTITY.fullmatch(part := f"{name}:{as_count(cell)}")
    return part if is_count else None


def _bundles(
    block: Block, columns: list[Heading], amount: Heading, known: Items | None
) -> tuple[str, dict[int, str]]:
    """The packed column of bundles, and by line what is wrong with any row's marks."""
    names, bundles, faults = [heading.name for heading in columns], [], {}
    if may_count := bool(known and known.has_supply):
        assert known
        names = [known.names_in(span_or_zero(name, known))[0] for name in names]
    rows = zip(*map(block.cells, columns), strict=True)
    firsts = block.packed[0].split(END_OF_CELL)
    for line, first, cells in zip(block.lines.tolist(), firsts, rows, strict=True):
        marks = [_part(name, cell, may_count) for name, cell in zip(names, cells, strict=True)]
        if None in marks and not is_total(first):
            odd = marks.index(None)
            expected = "a count" if may_count else "1, x, 0"
            faults[line] = f"Under {columns[odd]} is {quoted(cells[odd])}, not {expected} or blank."
            if values_of(cells[odd]):
                faults[line] += f" If that is a price and {amount} is not, {amount.way_to_ignore}."
        bundles.append("" if None in marks else ",".join(filter(None, marks)))
    return pack(bundles), faults


def _drop_faulty_rows(chunk: Chunk, faults: dict[int, str], table: Table) -> list[Chunk]:
    rows = list(rows_of(chunk))
    for row in rows:
        if row.line in faults and row.line not in table.unwanted:
            table.raw.reject(row.line, faults[row.line], row.bidder, row.group)
    return list(chunks_of((row for row in rows if row.line not in faults), chunk))
