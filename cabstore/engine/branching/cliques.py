"""Cuts: sets of bids that all clash with each other, of which the relaxation takes more than one.

They hold for every question. An either-or group gets its row only in this way, once it matters.
"""

from cabstore.engine.compiling import part
from cabstore.model.columns import Ints

from .relaxation import (
    COLUMNS,
    CUTS,
    LIST,
    MARKS,
    NODES,
    NONE,
    OTHER_LIST,
    ROWS,
    Relaxation,
    clash,
    new_row,
    set_bit,
)

WHOLE = 1e-6  # A value this near to 0 or 1 counts as whole.
MAX_UNUSED_TRIED = 2000  # Growing a clique takes time as the square of its size.
IDLE_NODES = 30  # A cut that has had no dual for so long gives its row to a new one.


@part
def list_bids(lp: Relaxation, are_used: bool, columns: Ints) -> int:
    """Those that the relaxation takes any of, most first, or else the others, the nearest first.

    Returns how many. They are sorted in place, by Shell's method, since a kernel makes no arrays.
    """
    count, keys = 0, lp.values if are_used else lp.reduced_costs
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        columns[count] = column
        count += (lp.values[column] > WHOLE) == are_used
    gap = count
    while gap > 1:
        gap = gap // 3 | 1
        for start in range(gap, count):
            column, at = columns[start], start
            while at >= gap and keys[columns[at - gap]] < keys[column]:
                columns[at], at = columns[at - gap], at - gap
            columns[at] = column
    return count


@part
def _extended(lp: Relaxation, clique: Ints, size: int, columns: Ints) -> int:
    """Add each of these that clashes with all the members so far. Returns the new size."""
    words, groups = lp.words, lp.groups
    for column in columns:
        member = 0
        while (
            member < size and column != clique[0] and clash(words, groups, column, clique[member])
        ):
            member += 1
        if member == size:
            clique[size] = column
            size += 1
    return size


@part
def _row_for_a_cut(lp: Relaxation, max_cuts: int) -> int:
    """An empty row whose slack is basic, or NONE."""
    is_full = lp.counts[CUTS] >= max_cuts
    row, oldest = NONE, lp.counts[NODES] - (0 if is_full else IDLE_NODES)
    for other in range(lp.counts[ROWS]):
        if lp.positions[other] != NONE and NONE < lp.last_bound[other] < oldest:
            row, oldest = other, lp.last_bound[other]
    if row == NONE:
        lp.counts[CUTS] += not is_full
        return NONE if is_full else new_row(lp)
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        for at in range(lp.starts[column], lp.ends[column]):
            if lp.entries[at] == row:
                lp.ends[column] -= 1
                lp.entries[at] = lp.entries[lp.ends[column]]
                break
    return row


@part
def _join(lp: Relaxation, column: int, row: int) -> bool:
    if lp.ends[column] == lp.starts[column + 1]:
        return False
    lp.entries[lp.ends[column]] = row
    lp.ends[column] += 1
    return True


@part
def _add_cut(lp: Relaxation, clique: Ints, max_cuts: int) -> bool:
    row = _row_for_a_cut(lp, max_cuts)
    if row == NONE:
        return False
    count, inverse, place = lp.counts[ROWS], lp.inverse, lp.positions[row]
    for other in range(count):
        inverse[place, other] = other == row
    lp.values[row], lp.duals[row], lp.norms[place], lp.last_bound[row] = 1, 0, 0, lp.counts[NODES]
    for column in clique:
        if _join(lp, column, row):
            lp.values[row] -= lp.values[column]
            for other in range(count if lp.positions[column] != NONE else 0):
                inverse[place, other] -= inverse[lp.positions[column], other]
    for other in range(count):
        if inverse[place, other]:
            lp.norms[place] += inverse[place, other] ** 2
            set_bit(lp.pattern[other], place)
    return bool(lp.values[row] < -WHOLE)


@part
def add_cuts(lp: Relaxation, used: Ints, least_excess: float, max_cuts: int) -> bool:
    """Grow a clique from each of the `used` bids. Returns whether any became a cut."""
    clique, unused, is_covered = (
        lp.spare_ints[LIST],
        lp.spare_ints[OTHER_LIST],
        lp.spare_ints[MARKS],
    )
    unused_count, has_cut = NONE, False
    for seed in used:
        is_covered[seed] = lp.values[seed] > 1 - WHOLE and lp.groups[seed] == NONE
    for seed in used:
        if is_covered[seed]:
            continue
        clique[0], weight = seed, 0.0
        size = _extended(lp, clique, 1, used)
        for column in clique[:size]:
            weight += lp.values[column]
        if weight > 1 + least_excess:
            for column in clique[:size]:
                is_covered[column] = True
            if unused_count == NONE:
                unused_count = min(list_bids(lp, False, unused), MAX_UNUSED_TRIED)
            size = _extended(lp, clique, size, unused[:unused_count])
            has_cut |= _add_cut(lp, clique[:size], max_cuts)
    return has_cut


@part
def join_cuts(lp: Relaxation, column: int) -> None:
    """A new bid joins each cut whose members it all clashes with."""
    is_barred = lp.spare_ints[MARKS, : lp.counts[ROWS]]
    for row in range(len(is_barred)):
        is_barred[row] = False
    for other in range(len(lp.basis), column):
        if not clash(lp.words, lp.groups, column, other):
            for at in range(lp.starts[other], lp.ends[other]):
                is_barred[lp.entries[at]] = True
    for row in range(len(is_barred)):
        if lp.last_bound[row] != NONE and not is_barred[row]:
            _join(lp, column, row)


@part
def note_binding_cuts(lp: Relaxation) -> None:
    for row in range(lp.counts[ROWS]):
        if lp.positions[row] == NONE and lp.last_bound[row] != NONE:
            lp.last_bound[row] = lp.counts[NODES]
