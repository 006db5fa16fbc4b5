"""Compiled scans of a book's rows."""

from typing import Any, NamedTuple

import numba
import numpy as np
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from cabstore.engine.compiling import compiled
from cabstore.model.columns import Ints

Words = NDArray[np.uint64]

ONE = np.uint64(1)


class Rows(NamedTuple):
    """A book's bids, with room for more at the end."""

    words: Words  # The span.
    ids: Ints
    scores: Ints
    groups: Ints  # A lone bid has -1.
    outbid_by: Ints  # The row of a better lone bid on the same span, or one that no book reaches.


@intrinsic  # type: ignore[untyped-decorator]
def _population(_typing: Any, word: Any) -> Any:
    return numba.int64(numba.uint64), lambda _, builder, __, given: builder.ctpop(given[0])


def count_bits(word: np.uint64) -> int:
    """In a kernel, this is one instruction."""
    return int(word).bit_count()


overload(count_bits, strict=False)(lambda _: lambda word: _population(word))


@compiled
def fill(book: Rows, first: int, words: Words, numbers: Ints) -> None:
    """Write some rows, each of whose `numbers` are in the order of the book's columns."""
    for new in range(len(words)):
        row = first + new
        for word in range(words.shape[1]):
            book.words[row, word] = words[new, word]
        book.ids[row], book.scores[row], book.groups[row], book.outbid_by[row] = numbers[new]


@compiled
def rows_within(book: Rows, count: int, span: bytes, only_substitutes: bool) -> Ints:
    """The rows below `count` that may win within the span.

    With `only_substitutes`, a group counts only if none of its alternatives avoids the span.
    """
    (words, ids, scores, groups, outbid_by), mask = book, np.frombuffer(span, np.uint64)
    rows, found = np.empty(count, np.int64), 0
    avoids = np.zeros(ids[count - 1] + 1 if only_substitutes and count else 0, np.bool_)
    for row in range(count):
        outside = inside = np.uint64(0)
        for word in range(len(mask)):
            outside |= words[row, word] & ~mask[word]
            inside |= words[row, word] & mask[word]
        if not outside and outbid_by[row] >= count and scores[row] > 0:
            rows[found] = row
            found += 1
        elif only_substitutes and not inside and groups[row] >= 0:
            avoids[groups[row]] = True
    if not only_substitutes:
        return rows[:found]
    kept = 0
    for row in rows[:found]:
        if groups[row] < 0 or not avoids[groups[row]]:
            rows[kept] = row
            kept += 1
    return rows[:kept]


@compiled
def greedy_total(book: Rows, count: int, span: bytes) -> int:
    """The total of lone bids within the span, taken greedily by their score per item."""
    (words, _, scores, groups, _), mask = book, np.frombuffer(span, np.uint64)
    rows, rates, found = np.empty(count, np.int64), np.empty(count), 0
    for row in range(count):
        outside, size = np.uint64(0), 0
        for word in range(len(mask)):
            outside |= words[row, word] & ~mask[word]
            size += count_bits(words[row, word])
        if not outside and groups[row] < 0:
            rows[found], rates[found] = row, scores[row] / size
            found += 1
    total = 0
    while found:
        chosen, kept = rows[rates[:found].argmax()], 0
        total += scores[chosen]
        for place in range(found):
            shared = np.uint64(0)
            for word in range(len(mask)):
                shared |= words[rows[place], word] & words[chosen, word]
            if not shared:
                rows[kept], rates[kept] = rows[place], rates[place]
                kept += 1
        found = kept
    return total
