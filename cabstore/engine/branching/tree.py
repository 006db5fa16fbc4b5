"""Depth-first branch and cut. A node is dropped only on the word of bounds.py.

Of two choices with the same total, the earlier one lacks the last bid on which they differ.
"""

from typing import NamedTuple

import numpy as np

from cabstore.engine.compiling import in_place, part
from cabstore.model.columns import Flags, Floats, Ints

from .bounds import NO_BOUND, exact_bound, scale_of
from .cliques import WHOLE, add_cuts, join_cuts, list_bids, note_binding_cuts
from .relaxation import (
    COLUMNS,
    CUTS,
    FREE,
    LIST,
    MARKS,
    NODES,
    NONE,
    OTHER_LIST,
    PIVOTS,
    ROWS,
    TOP_SCORE,
    UNIT,
    USED,
    Relaxation,
    add_bid,
    clash,
    clear,
    set_value,
)
from .scanning import Rows
from .simplex import correct_duals, invert, optimise

ROOT_ROUNDS, ROOT_EXCESS, DEEP_EXCESS = 20, 0.02, 0.1  # Other nodes get one round of strong cuts.
FIRST_LOSS = 0.02  # The share of its score that branching on a bid is expected to cost at first.
# Of a search or a node. It is stuck if the relaxation is too inexact to prove anything.
FINISHED, OPEN, STUCK = range(3)
MAX_RETRIES = 3
NEAR = 1e-7  # A bound that misses by less than this share of the top score may be rounding error.
# The places in `Tree.counts`.
TOTAL, BOUND, AT_LEAST, WANTS_EARLIEST, DEPTH, FIXED, ROUNDS, RETRIES, IS_NEW = range(9)


class Tree(NamedTuple):
    counts: Ints
    is_chosen: Flags  # By column: the best choice so far, which makes the TOTAL.
    reduced_costs: Ints  # By column, times the scale.
    fixed: Ints  # The columns that were taken or barred on the way to this node, in order.
    # By depth: how many were fixed before the branch, its column, and whether it is the second.
    branches: Ints
    parents: Floats  # By depth: the relaxation's bound before the branch, and the column's value.

    @classmethod
    def with_room(cls, columns: int) -> "Tree":
        reduced_costs, fixed = np.zeros((2, columns), np.int64)
        branches, parents = np.zeros((columns, 3), np.int64), np.zeros((columns, 2))
        is_chosen = np.zeros(columns, np.bool_)
        return cls(np.zeros(9, np.int64), is_chosen, reduced_costs, fixed, branches, parents)


@part
def plant(
    lp: Relaxation, tree: Tree, book: Rows, rows: Ints, at_least: int, earliest: bool
) -> bool:
    """Begin a search among these rows of the book. False if the relaxation has no room for them."""
    for row in rows:
        if lp.column_of[book.ids[row]] == NONE:
            if not add_bid(lp, book, row):
                return False
            if lp.counts[CUTS]:
                join_cuts(lp, lp.column_of[book.ids[row]])
    for column in range(len(lp.basis), len(lp.ends)):
        lp.is_allowed[column] = lp.is_taken[column] = tree.is_chosen[column] = False
    for row in rows:
        lp.is_allowed[lp.column_of[book.ids[row]]] = True
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        if not lp.is_allowed[column] and lp.positions[column] == NONE:
            set_value(lp, column, 0.0)
    for place in range(len(tree.counts)):
        tree.counts[place] = 0
    tree.counts[BOUND], tree.counts[WANTS_EARLIEST] = NO_BOUND, earliest
    tree.counts[AT_LEAST] = -(-at_least // lp.counts[UNIT]) * lp.counts[UNIT]
    return True


@part
def consider(lp: Relaxation, tree: Tree, columns: Ints) -> None:
    """Take each of these that is allowed and still fits, and keep the result if it is the best."""
    held = lp.spare_ints[LIST, : lp.words.shape[1]].view(np.uint64)
    groups, is_held = lp.spare_ints[OTHER_LIST], lp.spare_ints[MARKS, : lp.counts[COLUMNS]]
    group_count = total = 0
    for word in range(len(held)):
        held[word] = 0
    for column in range(len(is_held)):
        is_held[column] = False
    for column in columns:
        fits = lp.is_allowed[column]
        for word in range(len(held)):
            fits = fits and not held[word] & lp.words[column, word]
        for at in range(group_count if fits and lp.groups[column] != NONE else 0):
            fits = fits and groups[at] != lp.groups[column]
        if fits:
            for word in range(len(held)):
                held[word] |= lp.words[column, word]
            groups[group_count] = lp.groups[column]
            group_count += lp.groups[column] != NONE
            is_held[column], total = True, total + lp.scores[column]
    is_better, last = total > tree.counts[TOTAL], NONE
    for column in range(len(lp.basis), len(is_held) if total == tree.counts[TOTAL] else 0):
        if is_held[column] != tree.is_chosen[column] and lp.ids[column] > last:
            is_better, last = tree.is_chosen[column], lp.ids[column]
    if is_better:
        tree.counts[TOTAL] = total
        for column in range(len(is_held)):
            tree.is_chosen[column] = is_held[column]


@in_place
def begin(
    lp: Relaxation, tree: Tree, book: Rows, rows: Ints, guesses: Ints, goal: tuple[int, bool, bool]
) -> bool:
    """Plant a tree, and consider each guess: the ids of some bids, and then a 0.

    `goal` is the least total of interest, whether to settle ties, and whether to start afresh.
    """
    at_least, earliest, is_afresh = goal
    if is_afresh:
        clear(lp)
    if not plant(lp, tree, book, rows, at_least, earliest):
        return False
    columns, count = lp.spare_ints[USED], 0
    for bid in guesses:
        if not bid:
            consider(lp, tree, columns[:count])
            count = 0
        elif bid < len(lp.column_of) and lp.column_of[bid] != NONE:
            columns[count] = lp.column_of[bid]
            count += 1
    return True


@part
def _is_free(lp: Relaxation, column: int) -> bool:
    return bool(lp.is_allowed[column] and not lp.is_taken[column])


@part
def _fix(lp: Relaxation, tree: Tree, column: int, takes: bool) -> None:
    lp.is_allowed[column] = lp.is_taken[column] = takes
    if lp.positions[column] == NONE:
        set_value(lp, column, 1.0 * takes)
    tree.fixed[tree.counts[FIXED]] = column
    tree.counts[FIXED] += 1


@part
def _branch(lp: Relaxation, tree: Tree, column: int, bound: float, takes_first: bool) -> None:
    depth = tree.counts[DEPTH]
    tree.branches[depth, 0], tree.branches[depth, 1] = tree.counts[FIXED], column
    tree.branches[depth, 2] = False
    tree.parents[depth, 0], tree.parents[depth, 1] = bound, lp.values[column]
    tree.counts[DEPTH] += 1
    _enter(lp, tree, column, takes_first)


@part
def _enter(lp: Relaxation, tree: Tree, column: int, takes: bool) -> None:
    _fix(lp, tree, column, takes)
    for other in range(len(lp.basis), lp.counts[COLUMNS] if takes else 0):
        if _is_free(lp, other) and clash(lp.words, lp.groups, column, other):
            _fix(lp, tree, other, False)
    tree.counts[ROUNDS], tree.counts[RETRIES], tree.counts[IS_NEW] = 0, 0, True


@part
def _backtrack(lp: Relaxation, tree: Tree) -> bool:
    """Enter the deepest second branch that is still to come. False if there is none."""
    while tree.counts[DEPTH] and tree.branches[tree.counts[DEPTH] - 1, 2]:
        tree.counts[DEPTH] -= 1
    if not tree.counts[DEPTH]:
        return False
    branch = tree.branches[tree.counts[DEPTH] - 1]
    branch[2], was_taken = True, lp.is_taken[branch[1]]
    for column in tree.fixed[branch[0] : tree.counts[FIXED]]:
        lp.is_allowed[column], lp.is_taken[column] = True, False
    tree.counts[FIXED] = branch[0]
    _enter(lp, tree, branch[1], not was_taken)
    return True


@part
def _note_loss(lp: Relaxation, tree: Tree, bound: float) -> None:
    """Record what the last branch has cost the bound, for each unit that it moved its column."""
    depth, tree.counts[IS_NEW] = tree.counts[DEPTH] - 1, False
    column, value = tree.branches[depth, 1], tree.parents[depth, 1]
    if WHOLE < value < 1 - WHOLE:
        way = 1 if lp.is_taken[column] else 0
        lp.losses[column, way] += max(0.0, tree.parents[depth, 0] - bound) / abs(way - value)
        lp.losses[column, 2 + way] += 1


@part
def _costliest(lp: Relaxation, used: Ints) -> int:
    """The bid that is only partly taken, and whose two branches should lower the bound most."""
    best, most = NONE, -1.0
    for column in used:
        value, first = lp.values[column], FIRST_LOSS * lp.scores[column]
        if value < 1 - WHOLE and _is_free(lp, column):
            barring = value * (lp.losses[column, 0] + first) / (lp.losses[column, 2] + 1)
            taking = (1 - value) * (lp.losses[column, 1] + first) / (lp.losses[column, 3] + 1)
            if barring * taking > most:
                best, most = column, barring * taking
    return best


@part
def _clashing(lp: Relaxation, used: Ints) -> int:
    """A bid that is wholly taken beside one that it clashes with, where no cut has had room."""
    for column in used:
        for other in used:
            if (
                other != column
                and _is_free(lp, column)
                and clash(lp.words, lp.groups, column, other)
            ):
                return int(column)
    return NONE


@part
def _last_to_drop(lp: Relaxation, tree: Tree) -> int:
    """Where a node can only tie: the latest chosen bid that an earlier choice could lack, or NONE.

    All the later bids that are free are barred, since such a choice cannot have them.
    """
    last, bid = NONE, NONE
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        if tree.is_chosen[column] != lp.is_taken[column] and lp.ids[column] > bid:
            last, bid = column, lp.ids[column]
    if last == NONE or lp.is_taken[last]:
        return NONE
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        if lp.ids[column] > bid and _is_free(lp, column):
            _fix(lp, tree, column, False)
    return last


@part
def _take_the_forced(lp: Relaxation, tree: Tree, spare: int) -> bool:
    """Take each bid that is too costly to leave, or alone can fill a row that is.

    False if such a row has no bid left. This mostly shows, with no branching, that nothing ties.
    """
    rows, entries, first = lp.counts[ROWS], lp.entries, len(lp.basis)
    takers, is_filled, fixed = lp.spare_ints[LIST], lp.spare_ints[MARKS], NONE
    for row in range(rows):
        takers[row] = is_filled[row] = 0
    for column in range(first, lp.counts[COLUMNS]):
        for at in range(lp.starts[column], lp.ends[column]):
            takers[entries[at]] += lp.is_allowed[column]
            is_filled[entries[at]] |= lp.is_taken[column]
    while fixed != tree.counts[FIXED]:
        fixed = tree.counts[FIXED]
        for column in range(first, lp.counts[COLUMNS]):
            if not _is_free(lp, column):
                continue
            is_barred, is_forced = False, tree.reduced_costs[column] > spare
            for at in range(lp.starts[column], lp.ends[column]):
                is_barred |= is_filled[entries[at]] != 0
                is_forced |= takers[entries[at]] == 1 and -tree.reduced_costs[entries[at]] > spare
            if is_barred or (is_forced and lp.groups[column] == NONE):  # A group may have no row.
                _fix(lp, tree, column, not is_barred)
                for at in range(lp.starts[column], lp.ends[column]):
                    takers[entries[at]] -= is_barred
                    is_filled[entries[at]] |= not is_barred
    can_be_filled = True
    for row in range(rows):
        can_be_filled &= takers[row] > 0 or -tree.reduced_costs[row] <= spare
    return can_be_filled


@part
def _wanted(lp: Relaxation, tree: Tree) -> int:
    """The least total that is still of interest."""
    rise = 0 if tree.counts[WANTS_EARLIEST] else lp.counts[UNIT]
    return int(max(tree.counts[AT_LEAST], tree.counts[TOTAL] + rise))


@part
def _list_free(lp: Relaxation, free: Ints) -> int:
    count = 0
    for column in range(lp.counts[COLUMNS]):
        free[count] = column
        count += _is_free(lp, column) and not lp.counts[ROWS] <= column < len(lp.basis)
    return count


@in_place
def grow(lp: Relaxation, tree: Tree, work: int, max_cuts: int) -> int:
    """Search on for about so many pivots and nodes. Returns FINISHED, OPEN or STUCK."""
    counts, unit, end = tree.counts, lp.counts[UNIT], lp.counts[PIVOTS] + lp.counts[NODES] + work
    while scale_of(lp):
        scale = scale_of(lp)
        lp.counts[NODES] += 1
        free = lp.spare_ints[FREE, : _list_free(lp, lp.spare_ints[FREE])]
        last_pivot = end - lp.counts[NODES]
        cutoff = -np.inf if counts[RETRIES] else _wanted(lp, tree) - 0.1 * unit
        estimate = optimise(lp, free, cutoff, last_pivot)
        note_binding_cuts(lp)
        bound, used = exact_bound(lp, tree.reduced_costs, scale), free[:0]
        most = NO_BOUND if bound == NO_BOUND else bound // scale // unit * unit
        if not counts[FIXED]:
            counts[BOUND] = min(counts[BOUND], most)
        if most >= _wanted(lp, tree):
            used = lp.spare_ints[USED, : list_bids(lp, True, lp.spare_ints[USED])]
            consider(lp, tree, used)
        is_open = most >= _wanted(lp, tree)
        if is_open and lp.counts[PIVOTS] >= last_pivot:
            return OPEN
        if counts[IS_NEW]:
            _note_loss(lp, tree, estimate)
        is_near = most + unit - _wanted(lp, tree) < NEAR * lp.counts[TOP_SCORE]
        if is_open and is_near and not counts[RETRIES]:
            counts[RETRIES] += 1
            correct_duals(lp)
            continue
        if is_open and _cut(lp, tree, used, max_cuts):
            continue
        node = FINISHED
        if is_open:
            spare = NO_BOUND if bound == NO_BOUND else bound - _wanted(lp, tree) * scale
            node = _split(lp, tree, used, spare, most, estimate)
        if node == STUCK or (node == FINISHED and not _backtrack(lp, tree)):
            return node
    return STUCK


@part
def _cut(lp: Relaxation, tree: Tree, used: Ints, max_cuts: int) -> bool:
    is_root = not tree.counts[DEPTH]
    tree.counts[ROUNDS] += 1
    if tree.counts[ROUNDS] > (ROOT_ROUNDS if is_root else 1):
        return False
    return add_cuts(lp, used, ROOT_EXCESS if is_root else DEEP_EXCESS, max_cuts)


@part
def _split(lp: Relaxation, tree: Tree, used: Ints, spare: int, most: int, estimate: float) -> int:
    """Bar the bids that would cost more than the bound has to `spare`, and then branch."""
    counts, fixed_before = tree.counts, tree.counts[FIXED]
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        if _is_free(lp, column) and -tree.reduced_costs[column] > spare:
            _fix(lp, tree, column, False)
    if most == counts[TOTAL]:
        if not _take_the_forced(lp, tree, spare):
            return FINISHED
        last = _last_to_drop(lp, tree)
        if last == NONE:
            return FINISHED
        if lp.is_allowed[last]:
            _branch(lp, tree, last, estimate, False)
            return OPEN
    column, has_changed = _costliest(lp, used), counts[FIXED] > fixed_before
    if column == NONE and not has_changed:
        column = _clashing(lp, used)
    if column != NONE:
        _branch(lp, tree, column, estimate, True)
    elif not has_changed:  # The relaxation is whole, yet proves nothing: blame rounding error.
        counts[RETRIES] += 1
        invert(lp)
    return STUCK if counts[RETRIES] > MAX_RETRIES else OPEN
