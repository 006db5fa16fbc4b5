"""Whose bids they are, where a table has no column for that: by option, label or sheet."""

from cabstore.feedback import for_the_caller
from cabstore.formats.columns.table import Label, Table, has_blank, labels_in
from cabstore.formats.raw_file import END_OF_CELL, Chunk, RawFile
from cabstore.model.lots.items import name_key
from cabstore.model.text import quoted

from .rows import repeated

# In order of preference. "Buyer:" is left out, since above a table it names the tender's host.
_LABEL_KINDS = (("bidder", "supplier"), ("company",), ("person",))


def _naming_bidders(labels: list[Label]) -> list[Label]:
    for kinds in _LABEL_KINDS:
        found = [(h, name) for h, name in labels if h.kind in kinds and h.key != "customer"]
        if any(name for _, name in found) or (found and "person" not in kinds):
            return found
    return []


def has_label(table: Table) -> bool:
    return bool(_naming_bidders(table.labels))


def labelled_bidder(table: Table) -> Label | None:
    if table.raw.options.get("bidder_column") == "none":
        return None
    labels = [label for label in _naming_bidders(table.labels) if label[1]]
    if labels and labels[0][0].kind == "person":  # A name and a paddle are the same bidder.
        return labels[0]
    if len({name_key(name) for _, name in labels}) > 1:
        names = " and ".join(quoted(name) for _, name in labels)
        raise table.raw.refusal(
            f"names several bidders above its table: {names}. Keep one, or pass "
            "`--bidder-column none` with `--bidder NAME`."
        )
    return labels[0] if labels else None


def refuse_second_label(cells: list[str], line: int, table: Table) -> None:
    """The rows under "Supplier: Bolt" must not go to the supplier named at the top."""
    if table.of("bidder") or not table.amount or table.raw.options.get("bidder_column"):
        return
    above = labelled_bidder(table)
    first = table.raw.options.get("bidder") or (above[1] if above else "")
    for heading, name in labels_in(cells):
        if heading.kind in _LABEL_KINDS[0] and name and name_key(name) != name_key(first):
            raise table.raw.refusal(
                f"names the bidder {quoted(name)} on {table.raw.where(line)}, below its header. "
                "Name the bidders in a column, or give each a sheet with its name at the top."
            )


def names_anyone(chunks: list[Chunk]) -> bool:
    return any(chunk.packed.get("bidder", "").strip(f"{END_OF_CELL} ") for chunk in chunks)


def with_bidder(chunks: list[Chunk], name: str) -> list[Chunk]:
    return [Chunk(c.lines, c.packed | {"bidder": repeated(name, c)}) for c in chunks]


def with_given_bidder(chunks: list[Chunk], raw: RawFile) -> list[Chunk]:
    """Applies --bidder, which must agree with the file."""
    if not (given := raw.options.get("bidder")):
        return chunks
    for chunk in chunks:
        cells = chunk.cells("bidder")
        for cell in dict.fromkeys(cells):
            if name_key(cell) not in ("", name_key(given)):
                where = raw.where(int(chunk.lines[cells.index(cell)]))
                raise raw.refusal(_other_bidder(cell, f"on {where}", given))
    raw.say("bidder", for_the_caller(f"{quoted(given)}, from `--bidder`"))
    return with_bidder(chunks, given)


def _other_bidder(name: str, where: str, given: str) -> str:
    return (
        f"names the bidder {quoted(name)} {where}, not {quoted(given)}. Drop `--bidder`, or pass "
        "`--bidder-column none` to overrule the file."
    )


def with_bidders(chunks: list[Chunk], table: Table) -> list[Chunk]:
    raw, given = table.raw, table.raw.options.get("bidder")
    label = None if names_anyone(chunks) else labelled_bidder(table)
    if label and given and name_key(label[1]) != name_key(given):
        raise raw.refusal(_other_bidder(label[1], f"beside {label[0]}", given))
    if given:
        return with_given_bidder(chunks, raw)
    if label:
        raw.say("bidder", f"{quoted(label[1])}, beside {label[0]}")
        return with_bidder(chunks, label[1])
    if names_anyone(chunks) and any(has_blank(chunk.packed["bidder"]) for chunk in chunks):
        _check_nameless_rows(chunks, table)
    return chunks


def _check_nameless_rows(chunks: list[Chunk], table: Table) -> None:
    """Saved as CSV, a bidder merged over several rows is left in the first of them only."""
    cells = [cell.strip() for chunk in chunks for cell in chunk.cells("bidder")]
    lines = (line for chunk in chunks for line in chunk.lines.tolist())
    if not (nameless := [line for line, cell in zip(lines, cells, strict=True) if not cell]):
        return
    where, names = table.raw.where_all(nameless), list(filter(None, cells))
    is_plain_form = any(heading.name == "bidder" for heading in table.of("bidder"))
    if cells[0] and len(set(names)) == len(names) and not is_plain_form:
        raise table.raw.refusal(
            f"has no bidder on {where}, which may or may not belong to the bidder above. Write the "
            "name in every row. For bids that have no bidder, head the column 'bidder'."
        )
    table.raw.say("without a bidder", where)
