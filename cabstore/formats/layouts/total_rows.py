"""Telling a row of totals from a bid, by its label and by what the rows above add up to."""

from collections import Counter

from cabstore.formats.amounts import values_of
from cabstore.formats.columns import totals
from cabstore.formats.columns.lots import span_or_zero
from cabstore.formats.columns.table import Table
from cabstore.formats.columns.words import mentions, plain
from cabstore.formats.sheet import Chunk
from cabstore.model.text import quoted

from .rows import Row, rows_of


class SumsUpTo:
    """Adds up the rows only as far as someone asks, since most files never need it."""

    def __init__(self, chunks: list[Chunk]) -> None:
        self._rows = (
            ((index, position), row)
            for index, chunk in enumerate(chunks)
            for position, row in enumerate(rows_of(chunk))
        )
        self._chunks, self._sums, self._merges = chunks, totals.Sums(), {""}
        self._asked: Row | None = None
        self._rows_by_bidder: dict[str, int] = {}

    def before(self, place: tuple[int, int]) -> totals.Sums:
        self._add(self._asked)
        for at, row in self._rows:
            if at == place:
                self._asked = row
                break
            self._add(row)
        return self._sums

    def drop_asked(self) -> None:
        """The row last asked about is a total, so it adds nothing itself."""
        self._asked = None
        self._sums.end_section()

    def rows_by(self, bidder: str) -> int:
        if not self._rows_by_bidder:
            self._rows_by_bidder = Counter(
                c for chunk in self._chunks for c in chunk.cells("bidder")
            )
        return self._rows_by_bidder[bidder]

    def _add(self, row: Row | None) -> None:
        if row and (not row.merge or row.merge not in self._merges):
            self._merges.add(row.merge)
            self._sums.add(row.amount, row.bidder)


def is_total_row(row: Row, place: tuple[int, int], sums: SumsUpTo, table: Table) -> bool:
    """Passes over a row of totals, or rejects one that could also be a bid."""
    known, has_lots = table.sheet.known_items, bool(row.items.strip())
    label = next(filter(totals.starts_or_ends_as_total, (row.items, row.bidder, row.first)), "")
    is_tax = not row.bidder.strip() and totals.is_tax(row.items)
    if not label and not is_tax and (has_lots or row.bidder.strip() or row.package):
        return False
    if not (label or row.has_price) or (has_lots and row.time.strip()):
        return False
    if (is_tax or label == row.items) and known and span_or_zero(row.items, known):
        return False
    if has_lots and label and label == row.bidder and totals.could_be_a_company(label):
        return _is_total_among_bidders(row, place, sums, table)
    so_far, is_unpriced = sums.before(place), not any(values_of(row.amount).values())
    rows = so_far.rows_that_come_to(row.amount)
    if is_tax or totals.is_total(label):
        is_total = bool(so_far.rows) or is_unpriced  # The only price may be that of a package.
    else:
        is_total = rows > 1 or bool(label and not has_lots and (rows or is_unpriced))
    if is_total:
        _pass_over_total(row, rows, sums, table)
    return is_total


def _is_total_among_bidders(row: Row, place: tuple[int, int], sums: SumsUpTo, table: Table) -> bool:
    """A row with lots, by "Total" or "Total Oil" or "Acme total"."""
    is_bare = totals.is_total(row.bidder)
    is_repeated = bool(table.amount) and sums.rows_by(row.bidder) > 1
    if is_repeated and not is_bare:
        return False
    so_far, is_last = sums.before(place), row.line == table.blocks[-1].lines[-1]
    rows = so_far.rows_that_come_to(row.amount)
    is_of_last_bidder = bool(so_far.bidder) and mentions(plain(row.bidder), [plain(so_far.bidder)])
    if rows and ((rows > 1 or is_last) if is_bare else is_of_last_bidder):
        _pass_over_total(row, rows, sums, table)
    elif rows > (not is_bare) or (is_bare and is_last and so_far.rows and not is_repeated):
        cause = "may be a bidder or a total. Delete a total, or move a bid to the top."
        table.sheet.problems.add(row.line, f"{quoted(row.bidder)} {cause}")
    else:
        return False
    return True


def _pass_over_total(row: Row, rows_added: int, sums: SumsUpTo, table: Table) -> None:
    table.adds_every_row |= bool(rows_added)
    sums.drop_asked()
    table.pass_over(row.line, "totals")
