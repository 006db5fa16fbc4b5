"""The most that a node's choices can total, worked out in integers.

Give each row any dual. A choice's total is then the sum of the duals plus the reduced costs of its
columns, slacks included, since each row's columns add up to 1. So no choice at a node beats the
duals' sum, plus the reduced costs of the bids that are taken, plus all the other positive ones. The
relaxation only suggests the duals, and poor ones cost only time.
"""

from cabstore.engine.compiling import part
from cabstore.model.columns import Ints

from .relaxation import COLUMNS, LIST, ROWS, TOP_SCORE, Relaxation

NO_BOUND = 2**62
FINEST_SCALE = 1 << 16  # Duals are in such fractions of a score, so that rounding costs little.


@part
def scale_of(lp: Relaxation) -> int:
    """So that no sum over the rows passes 2^60. It is 0 if the scores are too large for that."""
    return int(min(FINEST_SCALE, 2**60 // (lp.counts[ROWS] + 1) // lp.counts[TOP_SCORE]))


@part
def exact_bound(lp: Relaxation, reduced_costs: Ints, scale: int) -> int:
    """The node's bound times the scale, or NO_BOUND. Fills in the reduced costs that count."""
    duals, most, bound = lp.spare_ints[LIST, : lp.counts[ROWS]], lp.counts[TOP_SCORE] * scale, 0
    for row in range(len(duals)):
        scaled = lp.duals[row] * scale
        duals[row] = int(scaled + 0.5) if -most < scaled < most else most if scaled > 0 else 0
        bound += max(0, duals[row])  # With the reduced cost of its slack, if that is positive.
        reduced_costs[row] = -duals[row]
    losses = 0
    for column in range(len(lp.basis), lp.counts[COLUMNS]):
        if lp.is_allowed[column]:
            cost = lp.scores[column] * scale
            for at in range(lp.starts[column], lp.ends[column]):
                cost -= duals[lp.entries[at]]
            reduced_costs[column] = cost
            if cost > 0:
                bound = min(NO_BOUND, bound + cost)
            elif lp.is_taken[column]:
                losses += cost
    return NO_BOUND if bound == NO_BOUND else bound + losses
