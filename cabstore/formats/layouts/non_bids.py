"""The rows that are not bids: totals, lines of text, unused rows, "no bid" and withdrawn ones."""

import re
from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from functools import cached_property

from cabstore.formats.amounts import values_of
from cabstore.formats.columns import words
from cabstore.formats.columns.bundle_cells import is_sentence, lists_several, span_or_zero
from cabstore.formats.columns.headings import heading_of
from cabstore.formats.columns.table import Table, has_blank
from cabstore.formats.columns.words import WORDS, is_blank, mentions, plain, tax_basis
from cabstore.formats.options import is_given_bidder
from cabstore.formats.raw_file import NUMERIC, Chunk
from cabstore.model.text import quoted

from .bidders import record_label
from .rows import ChunkRow, chunks_of, rows_of

RowIndex = tuple[int, int]  # The index of a chunk, and that of a row within it.

_NAMING_ROLES = ("items", "bidder", "first")
# A row that was not split at its separator, and so has all its cells in the first.
_UNSPLIT = re.compile(r"[;|\t].*[0-9]|,\S.*[0-9]|[0-9],\S|, *[0-9][0-9.]*$")


def _has_only_numbers(chunk: Chunk) -> bool:
    """A quick test of whether every price has a digit."""
    packed = chunk.packed["amount"]
    if packed.isascii() and not packed.encode().translate(None, b"0123456789.\0\x01"):
        return not has_blank(packed)
    return not re.search(r"(?:^|\0)[^0-9\0]*+(?:\0|$)", packed)


def _is_all_bids(chunk: Chunk) -> bool:
    names = (chunk.packed.get(role, "") for role in _NAMING_ROLES)
    return (
        _has_only_numbers(chunk)
        and not has_blank(chunk.packed["items"])
        and not any(map(words.may_hold_totals, names))
    )


def drop_non_bid_rows(chunks: list[Chunk], table: Table) -> list[Chunk]:
    """Drops totals, lines of text and unused rows."""
    is_all_bids = list(map(_is_all_bids, chunks))
    if all(is_all_bids):
        return chunks
    sums = _Sums(chunks)
    kept: list[Chunk] = []
    for index, chunk in enumerate(chunks):
        if is_all_bids[index]:
            kept.append(chunk)
            continue
        rows = [
            row
            for offset, row in enumerate(rows_of(chunk))
            if not _is_total_row(row, (index, offset), sums, table)
            and not _is_text_or_unused(row, table, "bidder" in chunk.packed)
        ]
        kept += chunks_of(rows, chunk)
    return kept


def _is_text_or_unused(row: ChunkRow, table: Table, has_bidders: bool) -> bool:
    lots, known = row.items.strip(), table.raw.known_items
    texts = [cell.strip() for cell in (row.first, row.items, row.bidder, row.amount)]
    texts = [text.removeprefix(NUMERIC) for text in dict.fromkeys(texts) if text]
    is_label = bool(texts) and texts[0].endswith(":")  # As in "Signed:", with a name beside it.
    if lots and known and span_or_zero(lots, known):
        return False
    if _is_header(row, table):
        table.pass_over(row.line, "repeated header")
        return True
    if row.has_price and (any(values_of(row.amount).values()) or (lots and not is_label)):
        return False
    if lots and not is_label:
        has_own_bidder = table.amount and row.bidder.strip()
        is_heading = known and table.starts_with_lots and (has_bidders or table.is_form)
        is_heading = is_heading and not re.search("[0-9]", lots)
        if has_own_bidder or row.package or row.merge or not (is_heading or is_sentence(lots)):
            return False
    has_odd_price = row.has_price and not (_says_no_bid(row.amount) or values_of(row.amount))
    if has_odd_price and row.bidder.strip() and table.amount and not is_label:
        return False
    pieces = [
        text for text in texts if not values_of(text) and (table.amount or text != row.bidder)
    ]
    text = " ".join(pieces)
    record_label(pieces, row.line, table)
    if table.header.grid.is_delimited and len(pieces) == 1 and _UNSPLIT.search(text):
        cause = f"{quoted(text)} is all in one cell. Separate the cells as the header does."
    elif mentions(plain(text), WORDS["cells.withdrawn"]) and not table.raw.options.get("bidders"):
        cause = f"{quoted(text)} may take back bids. Name whose stand with `--bidders NAME,NAME`."
    elif mentions(plain(text), WORDS["cells.alarming"]):
        cause = f"{quoted(text)} could change what other rows mean. Check, before skipping it."
    else:
        table.pass_over(row.line, "text" if text else "unused", text)
        return True
    if row.line not in table.broken:  # A matrix comes here once for each bidder.
        table.broken[row.line] = re.split(r"\s*[,;|\t]\s*", text)
        table.raw.problems.add_unread(row.line, cause)
    return True


def _is_header(row: ChunkRow, table: Table) -> bool:
    """Whether the row heads the same columns again, perhaps in other words."""
    lots, amount, bidder = (heading_of(0, c.strip()) for c in (row.items, row.amount, row.bidder))
    if not (first := table.amount):
        return lots.role == "items" and amount.name == row.bidder
    has_same_basis = tax_basis(amount.name, True) in ("", tax_basis(first.name, True))
    has_same_roles = (lots.role, amount.role) == ("items", "amount")
    has_same_roles &= bidder.role == "bidder" or not bidder.name
    return has_same_roles and has_same_basis and amount.currency in ("", first.currency)


def _says_no_bid(amount: str) -> bool:
    return bool(amount.strip()) and (is_blank(amount) or plain(amount) in WORDS["cells.no_bid"])


def drop_declined_rows(chunks: list[Chunk], withdrawn: set[int], table: Table) -> Iterator[Chunk]:
    """Drops the rows that name lots, but say "no bid" or are withdrawn."""
    for chunk in chunks:
        if _has_only_numbers(chunk) and not withdrawn:
            yield chunk
            continue
        is_form = table.is_form and ("bidder" not in chunk.packed or not table.amount)
        rows = []
        for row in rows_of(chunk):
            if row.line in table.unwanted:
                table.pass_over(row.line, "filtered out")
            elif row.line in withdrawn or plain(row.amount) in WORDS["cells.withdrawn"]:
                table.pass_over(row.line, "withdrawn")
            elif _says_no_bid(row.amount) or (is_form and _is_left_blank(row, table)):
                table.pass_over(row.line, "no bid")
            else:
                rows.append(row)
        yield from chunks_of(rows, chunk)


def _is_left_blank(row: ChunkRow, table: Table) -> bool:
    """Whether a blank price means no bid. Beside a package written in, it is a mistake."""
    known = table.raw.known_items
    if row.has_price or row.offered:
        return not row.has_price
    if known:
        return len(known.indices_in(span_or_zero(row.items, known))) == 1
    return not lists_several(row.items, known)


class _Sums:
    """What the rows add up to: all of them, those since a subtotal, and those of the last bidder.

    Most files have no totals, so rows are added only on request. The sums always cover the rows
    above the one last passed to `add_up_to`, less those that were found to be totals.
    """

    def __init__(self, chunks: list[Chunk]) -> None:
        self.priced_rows, self.last_bidder = 0, ""
        self._chunks, self._merges = chunks, {""}
        self._rest = (
            ((index, offset), row)
            for index, chunk in enumerate(chunks)
            for offset, row in enumerate(rows_of(chunk))
        )
        self._asked: ChunkRow | None = None
        self._sums: dict[tuple[str, str], tuple[Decimal, int]] = {}  # By scope and decimal mark.

    @cached_property
    def rows_by_bidder(self) -> Counter[str]:
        return Counter(cell for chunk in self._chunks for cell in chunk.cells("bidder"))

    def add_up_to(self, position: RowIndex) -> None:
        self._add(self._asked)
        for at, row in self._rest:
            if at == position:
                self._asked = row
                break
            self._add(row)

    def rows_that_come_to(self, amount: str) -> int:
        """How many rows add up to this amount, or 0 if it is none of the sums."""
        values, sums = values_of(amount), self._sums.items()
        matches = (rows for (_, mark), (total, rows) in sums if values.get(mark) == total)
        return max(matches, default=0)

    def end_section(self) -> None:
        """The row last asked about is a total, so it adds nothing itself."""
        self._asked = None
        self._restart("section")

    def _add(self, row: ChunkRow | None) -> None:
        if not row or (row.merge and row.merge in self._merges):
            return
        self._merges.add(row.merge)
        if row.bidder.strip() and row.bidder != self.last_bidder:
            self.last_bidder = row.bidder
            self._restart("bidder")
        values = values_of(row.amount)
        self.priced_rows += bool(values)
        for mark, value in values.items():
            for scope in ("all", "section", "bidder"):
                total, rows = self._sums.get((scope, mark), (0, 0))
                self._sums[scope, mark] = total + value, rows + 1

    def _restart(self, scope: str) -> None:
        self._sums = {key: total for key, total in self._sums.items() if key[0] != scope}


def _is_total_row(row: ChunkRow, position: RowIndex, sums: _Sums, table: Table) -> bool:
    """Passes over a row of totals, or rejects one that could also be a bid."""
    known, has_lots = table.raw.known_items, bool(row.items.strip())
    label = next(filter(words.starts_or_ends_as_total, (row.items, row.bidder, row.first)), "")
    is_tax_row = not row.bidder.strip() and words.is_tax(row.items)
    has_own_bidder = row.bidder.strip() and table.amount  # In a matrix, every row has them all.
    if not label and not is_tax_row and (has_lots or has_own_bidder or row.package):
        return False
    if not (label or row.has_price) or (has_lots and row.time.strip()):
        return False
    if (is_tax_row or label == row.items) and known and span_or_zero(row.items, known):
        return False
    could_be_a_company = label.strip().casefold() == "total" or not words.is_total(label)
    if has_lots and label and label == row.bidder and could_be_a_company:
        return _is_total_among_bidders(row, position, sums, table)
    sums.add_up_to(position)
    is_unpriced = not any(values_of(row.amount).values())
    rows = sums.rows_that_come_to(row.amount)
    if is_tax_row or words.is_total(label):
        # With no price above it, this row's price may be that of a package.
        sums_up = bool(sums.priced_rows) or is_unpriced
    else:
        sums_up = rows > 1 or bool(label and not has_lots and (rows or is_unpriced))
    if sums_up:
        _pass_over_total(row, rows, sums, table)
    return sums_up


def _is_total_among_bidders(row: ChunkRow, position: RowIndex, sums: _Sums, table: Table) -> bool:
    """Decides for a row with lots whose bidder is like "Total", "Total Oil" or "Acme total"."""
    is_bare = words.is_total(row.bidder)
    is_repeated = bool(table.amount) and sums.rows_by_bidder[row.bidder] > 1
    if (is_repeated and not is_bare) or is_given_bidder(row.bidder, table.raw.options):
        return False
    sums.add_up_to(position)
    is_last = row.line == table.blocks[-1].lines[-1]
    rows = sums.rows_that_come_to(row.amount)
    is_subtotal = bool(sums.last_bidder) and mentions(plain(row.bidder), [plain(sums.last_bidder)])
    if rows and ((rows > 1 or is_last) if is_bare else is_subtotal):
        _pass_over_total(row, rows, sums, table)
    elif table.raw.options.get("bidders"):
        return False  # It is not among them, and is left out with the others.
    elif rows > (not is_bare) or (is_bare and is_last and sums.priced_rows and not is_repeated):
        cause = "may be a bidder or a total. Name the bidders with `--bidders NAME,NAME`."
        table.raw.problems.add(row.line, f"{quoted(row.bidder)} {cause}")
    else:
        return False
    return True


def _pass_over_total(row: ChunkRow, rows_added: int, sums: _Sums, table: Table) -> None:
    table.adds_every_row |= bool(rows_added)
    sums.end_section()
    table.pass_over(row.line, "totals")
