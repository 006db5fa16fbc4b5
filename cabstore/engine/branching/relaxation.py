"""The linear relaxation of a choice among bids, kept from one question to the next.

There is a column for each bid and a row for each clique: a set of bids of which only one can win,
such as those that hold one item. Each row has a slack column of its own, so that its columns add up
to exactly 1. Every column lies between 0 and 1. So any basis is a valid start for the dual simplex
method, whichever bids have since been added, barred or taken.

Its floats only ever guide the search. What is proven is worked out in integers, in bounds.py.
"""

import mmap
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.engine.compiling import part
from cabstore.model.columns import Flags, Floats, Ints

from .scanning import ONE, Rows, Words, count_bits

CUTS_PER_COLUMN = 32  # A bid stays out of any further cuts, which only makes those weaker.
NONE = -1
# The places in `Relaxation.counts`.
ROWS, COLUMNS, CUTS, PIVOTS, INEXACT_PIVOTS, NODES, UNIT, TOP_SCORE = range(8)
# The rows of `spare_ints`. The first two are kept for a whole node, and the others within one step.
FREE, USED, LIST, OTHER_LIST, MARKS = range(5)


def _zeros_in_small_pages(count: int) -> Floats:
    """numpy would ask for huge pages, and the first use of each would stall a bid."""
    try:
        return np.frombuffer(mmap.mmap(-1, 8 * count, mmap.MAP_PRIVATE))
    except OSError as error:
        raise MemoryError from error


@part
def words_for(bits: int) -> int:
    return (bits + 63) >> 6


class Relaxation(NamedTuple):
    """Arrays with room to grow. Column i is the slack of row i, and the bids follow the slacks."""

    counts: Ints
    column_of: Ints  # By a bid's id, or NONE.
    row_of: Ints  # By item, or NONE.
    # By column. Its rows are `entries[starts[j] : ends[j]]`.
    ids: Ints
    words: Words
    groups: Ints
    scores: Ints
    starts: NDArray[np.uint32]
    ends: NDArray[np.uint32]
    entries: NDArray[np.uint16]
    is_allowed: Flags
    is_taken: Flags
    values: Floats
    reduced_costs: Floats
    positions: Ints  # Its place in the basis, or NONE.
    losses: Floats  # What barring and what taking it have cost the bound, and how often each.
    # By row, or by place in the basis.
    basis: Ints
    inverse: Floats  # Of the basis, in full.
    pattern: Words  # For each column of the inverse, a bit for each entry that may not be 0.
    norms: Floats  # The squared length of each row of the inverse.
    duals: Floats
    pending: Floats  # Room that has changed hands, but not yet reached the basic columns' values.
    last_bound: Ints  # The node at which a cut last had a dual. An item's row has NONE.
    # Room for the kernels to work in, since they make no arrays: a few numbers for each column.
    spare_ints: Ints
    spare_floats: Floats
    spare_bits: Words  # One for each place in the basis.

    @classmethod
    def with_room(cls, bids: int, entries: int, items: int, cuts: int, width: int) -> "Relaxation":
        """Memory that is never touched costs nothing."""
        rows = items + cuts
        columns = rows + bids
        starts = np.arange(columns + 1, dtype=np.uint32)
        relaxation = cls(
            counts=np.zeros(8, np.int64),
            column_of=np.full(0, NONE),
            row_of=np.full(64 * width, NONE),
            ids=np.full(columns, NONE),
            words=np.zeros((columns, width), np.uint64),
            groups=np.full(columns, NONE),
            scores=np.zeros(columns, np.int64),
            starts=starts,
            ends=starts[1:].copy(),
            entries=np.zeros(rows + entries + CUTS_PER_COLUMN * bids, np.uint16),
            is_allowed=np.zeros(columns, np.bool_),
            is_taken=np.zeros(columns, np.bool_),
            values=np.zeros(columns),
            reduced_costs=np.zeros(columns),
            positions=np.full(columns, NONE),
            losses=np.zeros((columns, 4)),
            basis=np.zeros(rows, np.int64),
            inverse=_zeros_in_small_pages(rows * rows).reshape(rows, rows),
            pattern=np.zeros((rows, words_for(rows)), np.uint64),
            norms=np.zeros(rows),
            duals=np.zeros(rows),
            pending=np.zeros(rows),
            last_bound=np.zeros(rows, np.int64),
            spare_ints=np.empty((5, columns), np.int64),
            spare_floats=np.empty((4, columns)),
            spare_bits=np.empty(words_for(rows), np.uint64),
        )
        relaxation.entries[:rows], relaxation.counts[COLUMNS] = np.arange(rows), rows
        return relaxation

    @property
    def bid_count(self) -> int:
        return self.counts.item(COLUMNS) - len(self.basis)


@part
def lowest_bit(word: np.uint64) -> int:
    return count_bits((word - ONE) & ~word)


@part
def set_bit(words: Words, at: int) -> None:
    words[at >> 6] |= ONE << np.uint64(at & 63)


@part
def add_column(inverse: Floats, pattern: Words, row: int, times: float, found: Floats) -> None:
    """Add a multiple of the inverse's column for this row, and unmark its entries that are 0.

    Those entries lie far apart in memory, so looking at them all would take most of a pivot's time.
    """
    for number in range(words_for(len(found))):
        word = kept = pattern[row, number]
        while word:
            place, bit = np.uint64(64 * number + lowest_bit(word)), word & ~(word - ONE)
            entry = inverse[place, row]
            found[place] += times * entry
            word, kept = word ^ bit, kept if entry else kept ^ bit
        pattern[row, number] = kept


@part
def wipe_inverse(lp: Relaxation) -> None:
    for row in range(lp.counts[ROWS]):
        for number in range(words_for(lp.counts[ROWS])):
            word, lp.pattern[row, number] = lp.pattern[row, number], 0
            while word:
                lp.inverse[64 * number + lowest_bit(word), row] = 0
                word &= word - ONE


@part
def make_slack_basic(lp: Relaxation, row: int) -> None:
    """In the place of the same number, where the inverse must hold nothing."""
    set_bit(lp.pattern[row], row)
    lp.inverse[row, row] = lp.norms[row] = 1
    lp.basis[row] = lp.positions[row] = row


@part
def clear(lp: Relaxation) -> None:
    wipe_inverse(lp)
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        lp.column_of[lp.ids[column]] = NONE
    for item in range(len(lp.row_of)):
        lp.row_of[item] = NONE
    lp.counts[ROWS] = lp.counts[CUTS] = lp.counts[UNIT] = lp.counts[TOP_SCORE] = 0
    lp.counts[COLUMNS], lp.counts[INEXACT_PIVOTS] = len(lp.basis), 0


@part
def clash(words: Words, groups: Ints, one: int, other: int) -> bool:
    shared = np.uint64(0)
    for word in range(words.shape[1]):
        shared |= words[one, word] & words[other, word]
    return bool(shared) or groups[one] == groups[other] != NONE


@part
def new_row(lp: Relaxation) -> int:
    """An empty one, whose slack joins the basis."""
    row = int(lp.counts[ROWS])
    lp.counts[ROWS] += 1
    make_slack_basic(lp, row)
    lp.values[row], lp.duals[row], lp.pending[row] = 1, 0, 0
    lp.is_allowed[row], lp.last_bound[row] = True, NONE
    return row


@part
def add_bid(lp: Relaxation, book: Rows, book_row: int) -> bool:
    """False if there is no room for it."""
    column, size = lp.counts[COLUMNS], 0
    for word in book.words[book_row]:
        size += count_bits(word)
    if column == len(lp.ends) or lp.starts[column] + size + CUTS_PER_COLUMN > len(lp.entries):
        return False
    end = np.int64(lp.starts[column])
    lp.starts[column + 1] = end + size + CUTS_PER_COLUMN
    for number in range(book.words.shape[1]):
        word = lp.words[column, number] = book.words[book_row, number]
        while word:
            item = 64 * number + lowest_bit(word)
            if lp.row_of[item] == NONE:
                lp.row_of[item] = new_row(lp)
            lp.entries[end] = lp.row_of[item]
            word, end = word & (word - ONE), end + 1
    score = lp.scores[column] = book.scores[book_row]
    lp.ends[column], lp.groups[column] = end, book.groups[book_row]
    lp.ids[column], lp.positions[column] = book.ids[book_row], NONE
    lp.column_of[lp.ids[column]] = column
    lp.values[column] = lp.reduced_costs[column] = 0
    for kind in range(4):
        lp.losses[column, kind] = 0
    lp.counts[UNIT] = np.gcd(lp.counts[UNIT], score)
    lp.counts[TOP_SCORE] = max(lp.counts[TOP_SCORE], score)
    lp.counts[COLUMNS] += 1
    return True


@part
def set_value(lp: Relaxation, column: int, value: float) -> None:
    """Of a column outside the basis. `settle_values` then makes the basis follow."""
    freed = lp.values[column] - value
    if freed:
        lp.values[column] = value
        for at in range(lp.starts[column], lp.ends[column]):
            lp.pending[lp.entries[at]] += freed


@part
def settle_values(lp: Relaxation) -> None:
    gains, has_changed = lp.spare_floats[3, : lp.counts[ROWS]], False
    for row in range(len(gains)):
        has_changed |= lp.pending[row] != 0
    if not has_changed:
        return
    for place in range(len(gains)):
        gains[place] = 0
    for row in range(len(gains)):
        if lp.pending[row]:
            add_column(lp.inverse, lp.pattern, row, lp.pending[row], gains)
            lp.pending[row] = 0
    for place in range(len(gains)):
        lp.values[lp.basis[place]] += gains[place]
