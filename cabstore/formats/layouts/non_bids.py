"""The rows that are no bids: totals, lines of text, unused rows, "no bid" and withdrawn ones."""

import re
from collections.abc import Iterator

from cabstore.formats.amounts import values_of
from cabstore.formats.columns import totals
from cabstore.formats.columns.lots import is_sentence, lists_several, span_or_zero
from cabstore.formats.columns.table import Table, has_blank
from cabstore.formats.columns.words import WORDS, is_blank, mentions, plain
from cabstore.formats.sheet import TYPED, Chunk
from cabstore.model.text import quoted

from . import total_rows
from .bidders import refuse_second_label
from .rows import Row, chunks_of, rows_of

_LABELS = ("items", "bidder", "first")
# A row that was not split at its separator, and so has all its cells in the first.
_UNSPLIT = re.compile(r"[;|\t].*[0-9]|,\S.*[0-9]|[0-9],\S|, *[0-9][0-9.]*$")


def _has_only_numbers(chunk: Chunk) -> bool:
    """A quick look at the prices: whether each of them has a digit."""
    packed = chunk.packed["amount"]
    if packed.isascii() and not packed.encode().translate(None, b"0123456789.\0\x01"):
        return not has_blank(packed)
    return not re.search(r"(?:^|\0)[^0-9\0]*+(?:\0|$)", packed)


def _is_all_bids(chunk: Chunk) -> bool:
    labels = (chunk.packed.get(role, "") for role in _LABELS)
    return (
        _has_only_numbers(chunk)
        and not has_blank(chunk.packed["items"])
        and not any(map(totals.may_hold_totals, labels))
    )


def without_furniture(chunks: list[Chunk], table: Table) -> list[Chunk]:
    """Without totals, lines of text and unused rows."""
    is_all_bids = list(map(_is_all_bids, chunks))
    if all(is_all_bids):
        return chunks
    sums = total_rows.SumsUpTo(chunks)
    kept: list[Chunk] = []
    for index, chunk in enumerate(chunks):
        if is_all_bids[index]:
            kept.append(chunk)
            continue
        rows = [
            row
            for position, row in enumerate(rows_of(chunk))
            if not total_rows.is_total_row(row, (index, position), sums, table)
            and not _is_text_or_unused(row, table, "bidder" in chunk.packed)
        ]
        kept += chunks_of(rows, chunk)
    return kept


def _is_text_or_unused(row: Row, table: Table, has_bidders: bool) -> bool:
    lots, known = row.items.strip(), table.sheet.known_items
    texts = [cell.strip() for cell in (row.first, row.items, row.bidder, row.amount)]
    texts = [text.removeprefix(TYPED) for text in dict.fromkeys(texts) if text]
    is_label = bool(texts) and texts[0].endswith(":")  # As in "Signed:", with a name beside it.
    if lots and known and span_or_zero(lots, known):
        return False
    if row.has_price and (any(values_of(row.amount).values()) or (lots and not is_label)):
        return False
    if lots and not is_label:
        has_own_bidder = table.amount and row.bidder.strip()
        is_heading = known and table.starts_with_lots and (has_bidders or table.is_form)
        is_heading = is_heading and not re.search("[0-9]", lots)
        if has_own_bidder or row.package or row.merge or not (is_heading or is_sentence(lots)):
            return False
    has_odd_price = row.has_price and not (says_no_bid(row.amount) or values_of(row.amount))
    if has_odd_price and row.bidder.strip() and table.amount and not is_label:
        return False
    words = [text for text in texts if not values_of(text) and (table.amount or text != row.bidder)]
    text = " ".join(words)
    refuse_second_label(words, row.line, table)
    if not table.header.grid.typed and len(words) == 1 and _UNSPLIT.search(text):
        cause = f"{quoted(text)} is all in one cell. Separate the cells as the header does."
    elif mentions(plain(text), [*WORDS["cells.withdrawn"], *WORDS["cells.alarming"]]):
        cause = f"{quoted(text)} could change what other rows mean. Apply it to them and delete it."
    else:
        table.pass_over(row.line, "text" if text else "unused", text)
        return True
    if row.line not in table.broken:  # A matrix comes here once for each bidder.
        table.broken[row.line] = re.split(r"\s*[,;|\t]\s*", text)
        table.sheet.problems.add_unread(row.line, cause)
    return True


def says_no_bid(amount: str) -> bool:
    return bool(amount.strip()) and (is_blank(amount) or plain(amount) in WORDS["cells.no_bid"])


def without_declined(chunks: list[Chunk], withdrawn: set[int], table: Table) -> Iterator[Chunk]:
    """Without the rows that name lots, but do not bid on them or no longer do."""
    for chunk in chunks:
        if _has_only_numbers(chunk) and not withdrawn:
            yield chunk
            continue
        is_form = table.is_form and ("bidder" not in chunk.packed or not table.amount)
        rows = []
        for row in rows_of(chunk):
            if row.line in withdrawn or plain(row.amount) in WORDS["cells.withdrawn"]:
                table.pass_over(row.line, "withdrawn")
            elif says_no_bid(row.amount) or (is_form and _is_left_blank(row, table)):
                table.pass_over(row.line, "no bid")
            else:
                rows.append(row)
        yield from chunks_of(rows, chunk)


def _is_left_blank(row: Row, table: Table) -> bool:
    """A package that a bidder has written in has lost its price, rather than been declined."""
    known = table.sheet.known_items
    if row.has_price or row.offered:
        return not row.has_price
    if known:
        return known.count(span_or_zero(row.items, known)) == 1
    return not lists_several(row.items, known)
