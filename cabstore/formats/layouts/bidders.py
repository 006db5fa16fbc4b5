"""Whose bids they are, where a table has no column for that: by option, label or sheet."""

from bisect import bisect

from cabstore.feedback import for_the_caller, note
from cabstore.formats.columns.table import Label, Table, has_blank, labels_in
from cabstore.formats.options import is_given_bidder
from cabstore.formats.raw_file import END_OF_CELL, Chunk, RawFile, pack
from cabstore.model.lots.items import name_key
from cabstore.model.text import listed, quoted

from .rows import chunks_of, repeated, rows_of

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


def record_label(cells: list[str], line: int, table: Table) -> None:
    """The rows under "Supplier: Bolt" must not go to the supplier named at the top."""
    if not table.of("bidder") and table.amount and not table.raw.options.get("bidder_column"):
        kinds = [*_LABEL_KINDS[0], *(label.kind for label, _ in _naming_bidders(table.labels)[:1])]
        for heading, name in labels_in(cells):
            if name and heading.kind in kinds and heading.kind != "person":
                table.labelled[line] = name


def names_anyone(chunks: list[Chunk]) -> bool:
    return any(chunk.packed.get("bidder", "").strip(f"{END_OF_CELL} ") for chunk in chunks)


def with_bidder(chunks: list[Chunk], name: str) -> list[Chunk]:
    return [Chunk(c.lines, c.packed | {"bidder": repeated(name, c)}) for c in chunks]


def as_options_name_them(chunks: list[Chunk], raw: RawFile) -> list[Chunk]:
    """Applies `--bidders`, and then `--bidder`, which must agree with the file."""
    if raw.options.get("bidders") and names_anyone(chunks):
        chunks = _of_given_bidders(chunks, raw)
    if not (given := raw.options.get("bidder")):
        return chunks
    for chunk in chunks:
        cells = chunk.cells("bidder")
        for cell in dict.fromkeys(cells):
            if name_key(cell) not in ("", name_key(given)):
                where = raw.where(int(chunk.lines[cells.index(cell)]))
                raise raw.refusal(
                    f"names the bidder {quoted(cell)} on {where}, not {quoted(given)}. Drop "
                    "`--bidder`, or pass `--bidder-column none` to overrule the file."
                )
    raw.say("bidder", for_the_caller(f"{quoted(given)}, from `--bidder`"))
    raw.sender = given
    return with_bidder(chunks, given)


def _of_given_bidders(chunks: list[Chunk], raw: RawFile) -> list[Chunk]:
    names = {cell.strip() for chunk in chunks for cell in chunk.cells("bidder")}
    raw.bidders_found |= {name for name in names if is_given_bidder(name, raw.options)}
    if others := names - raw.bidders_found:
        raw.say("other bidders", f"{listed(map(quoted, sorted(others)))}, left out")
    kept: list[Chunk] = []
    for chunk in chunks:
        kept += chunks_of((r for r in rows_of(chunk) if r.bidder.strip() not in others), chunk)
    return kept


def with_bidders(chunks: list[Chunk], table: Table) -> list[Chunk]:
    raw = table.raw
    if names_anyone(chunks):
        if any(has_blank(chunk.packed["bidder"]) for chunk in chunks):
            chunks = _with_nameless_rows(chunks, table)
    elif label := labelled_bidder(table):
        names, raw.sender = {0: label[1]} | table.labelled, label[1]
        raw.say(
            "bidder", f"{listed(map(quoted, dict.fromkeys(names.values())))}, beside {label[0]}"
        )
        chunks = _with_names_from(chunks, names)
    elif table.labelled:
        _require_given(table)
    elif chunks and not (table.first_line or raw.options.get("bidder")):
        _doubt_no_bidder(table)
    return as_options_name_them(chunks, raw)


def _doubt_no_bidder(table: Table) -> None:
    raw = table.raw
    unknown = [heading for heading in table.left_out() if heading.name and not heading.kind]
    if raw.purpose != "bids" or raw.options.get("bidder_column"):
        return
    if has_label(table):
        raw.doubt("has a place for the bidder's name, which is blank. Give `--bidder NAME`.")
    elif unknown and not table.of("bidder"):
        note(
            f"No bidders were read. If {listed(unknown, 'or')} names them, give `--bidder-column`."
        )


def _require_given(table: Table) -> None:
    """With no label at the top, one further down may stand above its rows or below them."""
    for line, name in table.labelled.items():
        if name_key(name) != name_key(table.raw.options.get("bidder") or ""):
            raise table.raw.refusal(
                f"names the bidder {quoted(name)} on {table.raw.where(line)}, below its header. "
                "Give `--bidder NAME` if all the bids are theirs, or else `--bidder-column none`."
            )


def _with_names_from(chunks: list[Chunk], names: dict[int, str]) -> list[Chunk]:
    """Each name holds from its line on, until the next."""
    starts = sorted(names)
    columns = ([names[starts[bisect(starts, n) - 1]] for n in c.lines.tolist()] for c in chunks)
    return [Chunk(c.lines, c.packed | {"bidder": pack(next(columns))}) for c in chunks]


def _with_nameless_rows(chunks: list[Chunk], table: Table) -> list[Chunk]:
    """Saved as CSV, a bidder merged over several rows is left in the first of them only."""
    raw = table.raw
    cells = {row.line: row.bidder.strip() for chunk in chunks for row in rows_of(chunk)}
    names = {line: name for line, name in cells.items() if name}
    if not (nameless := [line for line in cells if line not in names]) or raw.options.get("bidder"):
        return chunks
    where, (column, *_) = raw.where_all(nameless), table.taken_as("bidder")
    is_plain_form = column.name == "bidder"
    if is_plain_form or min(cells) not in names or len(set(names.values())) < len(names):
        raw.say("without a bidder", where)
        return chunks
    if not raw.options.get("bidder_column"):
        raise raw.refusal(
            f"has no bidder on {where}. If those rows belong to the bidder above, give "
            f"{column.as_option('bidder-column')}."
        )
    raw.say("bidder", f"on {where}, the one above")
    return _with_names_from(chunks, names)
