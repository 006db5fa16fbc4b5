"""The dual simplex method, with steepest-edge pricing and long steps."""

import numpy as np

from cabstore.engine.compiling import loose_part, part
from cabstore.model.columns import Floats, Ints

from .relaxation import (
    COLUMNS,
    INEXACT_PIVOTS,
    LIST,
    MARKS,
    NONE,
    OTHER_LIST,
    PIVOTS,
    ROWS,
    UNIT,
    Relaxation,
    add_column,
    make_slack_basic,
    set_bit,
    set_value,
    settle_values,
    wipe_inverse,
    words_for,
)

DUST = 1e-11  # A smaller entry of the inverse is rounding error.
TOLERANCE = 1e-7  # Of a value, and the least size of a pivot.
COST_TOLERANCE = 1e-5  # Of a reduced cost, in units of the scores' common divisor.
PIVOTS_BEFORE_INVERTING = 3000  # Of those that add rounding error to the inverse.
DENSE = 6  # A row with more than one entry in so many is quicker to subtract whole.


@part
def _in_basis(lp: Relaxation, column: int, found: Floats) -> None:
    """Write the column in terms of the basis."""
    for place in range(len(found)):
        found[place] = 0
    for at in range(lp.starts[column], lp.ends[column]):
        add_column(lp.inverse, lp.pattern, lp.entries[at], 1.0, found)


@loose_part
def _subtract(row: Floats, other: Floats, times: float) -> float:
    """Returns the row's new squared length."""
    norm = 0.0
    for at in range(len(other)):
        entry = row[at] = row[at] - times * other[at]
        norm += entry * entry
    return norm


@part
def _exchange(lp: Relaxation, place: int, column: int, in_basis: Floats) -> None:
    """Put the column in this place of the basis."""
    count, inverse, factor = len(in_basis), lp.inverse, 1 / in_basis[place]
    pivot_row, filled = lp.spare_floats[3, :count], lp.spare_ints[OTHER_LIST].view(np.uint64)
    size, norm = 0, 0.0
    for row in range(count):
        entry = inverse[place, row] * factor if abs(inverse[place, row]) > DUST else 0.0
        inverse[place, row] = pivot_row[row] = entry
        filled[size] = row
        size, norm = size + (entry != 0), norm + entry * entry
    changed = lp.spare_bits[: words_for(count)]
    for number in range(len(changed)):
        changed[number] = 0
    for other in range(count):
        times = in_basis[other]
        if other == place or abs(times) <= DUST:
            continue
        set_bit(changed, other)
        if size * DENSE > count:
            lp.norms[other] = _subtract(inverse[other], pivot_row, times)
            continue
        product = 0.0
        for at in range(size):
            product += inverse[other, filled[at]] * pivot_row[filled[at]]
            inverse[other, filled[at]] -= times * pivot_row[filled[at]]
        lp.norms[other] = max(1e-4, lp.norms[other] - 2 * times * product + times * times * norm)
    for number, word in enumerate(changed):
        for at in range(size if word else 0):
            lp.pattern[filled[at], number] |= word
    lp.positions[lp.basis[place]] = NONE
    lp.basis[place], lp.positions[column], lp.norms[place] = column, place, norm


@part
def _reduced_cost(lp: Relaxation, column: int) -> float:
    cost = float(lp.scores[column])
    for at in range(lp.starts[column], lp.ends[column]):
        cost -= lp.duals[lp.entries[at]]
    return cost


@part
def correct_duals(lp: Relaxation) -> None:
    """Each basic column's reduced cost should be 0, but rounding error adds up."""
    count, errors = lp.counts[ROWS], lp.spare_floats[0]
    for place in range(count):
        errors[place] = _reduced_cost(lp, lp.basis[place])
    for place in range(count):
        if errors[place]:
            _subtract(lp.duals, lp.inverse[place, :count], -errors[place])


@part
def invert(lp: Relaxation) -> None:
    """Work out the inverse, the values and the duals afresh. A dependent column is dropped."""
    count, first_bid = lp.counts[ROWS], len(lp.basis)
    basis, is_kept = lp.spare_ints[LIST, :count], lp.spare_ints[MARKS]
    in_basis = lp.spare_floats[0, :count]
    for place in range(count):
        basis[place], is_kept[place] = lp.basis[place], lp.positions[place] != NONE
    for column in basis:
        lp.positions[column] = NONE
    wipe_inverse(lp)
    for row in range(count):
        make_slack_basic(lp, row)
        lp.pending[row] = 1
    for column in basis:
        if column >= first_bid:
            _in_basis(lp, column, in_basis)
            best, largest = NONE, TOLERANCE
            for place in range(count):
                if not is_kept[place] and abs(in_basis[place]) > largest:
                    best, largest = place, abs(in_basis[place])
            if best != NONE:
                _exchange(lp, best, column, in_basis)
                is_kept[best] = True
    for column in range(lp.counts[COLUMNS]):
        is_one = lp.is_taken[column] or (lp.is_allowed[column] and lp.values[column] > 0.5)
        lp.values[column] = 0
        if is_one and lp.positions[column] == NONE and not count <= column < first_bid:
            set_value(lp, column, 1.0)
    correct_duals(lp)
    lp.counts[INEXACT_PIVOTS] = 0


@part
def _leaving(lp: Relaxation) -> tuple[int, float]:
    """The place of the basic column that is most worth moving to its bound, and its excess."""
    best, merit, excess = NONE, 0.0, 0.0
    for place in range(lp.counts[ROWS]):
        column = np.uint64(lp.basis[place])
        value = lp.values[column]
        over = value - min(max(value, 1.0 * lp.is_taken[column]), 1.0 * lp.is_allowed[column])
        if abs(over) > TOLERANCE and over * over > merit * lp.norms[place]:
            best, merit, excess = place, over * over / lp.norms[place], over
    return best, excess


@part
def optimise(lp: Relaxation, free: Ints, cutoff: float, last_pivot: int) -> float:
    """Lower the bound until it is the optimum, or under the cutoff, and return it.

    `free` lists the columns that are allowed and not taken.
    """
    if lp.counts[INEXACT_PIVOTS] > PIVOTS_BEFORE_INVERTING:
        invert(lp)
    values, costs, positions, entries = lp.values, lp.reduced_costs, lp.positions, lp.entries
    starts, ends, slack = lp.starts, lp.ends, COST_TOLERANCE * lp.counts[UNIT]
    bound = 0.0
    for column in free:
        cost = costs[column] = _reduced_cost(lp, column)
        if positions[column] == NONE and abs(cost) > slack:
            set_value(lp, column, 1.0 * (cost > 0))
        bound += max(0.0, cost) + (lp.duals[column] if column < len(lp.basis) else 0.0)
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        if lp.is_taken[column]:
            bound += _reduced_cost(lp, column)
    settle_values(lp)
    in_basis, slopes, ratios = (
        lp.spare_floats[0, : lp.counts[ROWS]],
        lp.spare_floats[1],
        lp.spare_floats[2],
    )
    # An index that cannot be negative spares a test at each use.
    rivals, unsigned, basis = lp.spare_ints[LIST], free.view(np.uint64), lp.basis.view(np.uint64)
    while bound >= cutoff and lp.counts[PIVOTS] < last_pivot:
        place, excess = _leaving(lp)
        if place == NONE:
            break
        pivot_row, sign, count = lp.inverse[place], 1.0 if excess > 0 else -1.0, 0
        for at in range(len(free)):
            one = unsigned[at]
            slope, way = 0.0, 1 - 2 * values[one]
            if positions[one] == NONE:
                for entry in range(starts[one], ends[one]):
                    slope += pivot_row[entries[entry]]
                if slope * sign * way > TOLERANCE:
                    # The slack makes the largest pivot win among nearly equal ratios.
                    rivals[count] = at
                    ratios[count] = (max(0.0, -costs[one] * way) + slack) / abs(slope)
                    count += 1
            slopes[at] = slope
        if not count:
            break
        while True:  # A column whose whole range does not remove the excess goes to its other end.
            nearest = 0
            for rival in range(1, count):
                nearest = rival if ratios[rival] < ratios[nearest] else nearest
            entering, slope, count = free[rivals[nearest]], slopes[rivals[nearest]], count - 1
            if not count or abs(excess) - abs(slope) < TOLERANCE:
                break
            excess -= sign * abs(slope)
            bound += costs[entering] * (1 - 2 * values[entering])
            set_value(lp, entering, 1 - values[entering])
            rivals[nearest], ratios[nearest] = rivals[count], ratios[count]
        settle_values(lp)
        leaving, dual_step, step = lp.basis[place], costs[entering] / slope, excess / slope
        bound += costs[entering] * step
        for at in range(len(free)):
            costs[unsigned[at]] -= dual_step * slopes[at]
        costs[leaving] = -dual_step
        _subtract(lp.duals, pivot_row[: len(in_basis)], -dual_step)
        _in_basis(lp, entering, in_basis)
        for other in range(len(in_basis)):
            values[basis[other]] -= step * in_basis[other]
        values[entering] += step
        values[leaving] = lp.is_allowed[leaving] if sign > 0 else lp.is_taken[leaving]
        _exchange(lp, place, entering, in_basis)
        lp.counts[PIVOTS] += 1
        lp.counts[INEXACT_PIVOTS] += abs(slope) not in (0.5, 1.0, 2.0)
    return bound
