"""The tie rule in a program whose first columns are the bids, in id order.

Of two choices with the same total, the earlier is the one that lacks the last bid on which they
differ.
"""

from itertools import pairwise

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.model.columns import Flags

from .large_numbers import maximise, requiring
from .program import Program, Row

BIDS_AT_ONCE = 20  # Each weighs twice as much as the one before, so more would strain the solver.


def earlier_than(program: Program, rival: Flags) -> Program:
    """Allow only the choices that drop a bid of the rival's, and add no later bid to it.

    Each of the rival's bids gets two new columns: that it is the one dropped, and that no later bid
    is added.
    """
    held, first = np.flatnonzero(rival).tolist(), len(program.gains)
    dropped, none_later = np.arange(first, first + 2 * len(held)).reshape(2, -1).tolist()
    rows: list[Row] = [(dict.fromkeys(dropped, -1), -1)]
    rows += [({earlier: 1, later: -1}, 0) for earlier, later in pairwise(none_later)]
    for place, (bid, next_bid) in enumerate(pairwise([*held, len(rival)])):
        rows += [({dropped[place]: 1, bid: 1}, 1), ({dropped[place]: 1, none_later[place]: -1}, 0)]
        if between := dict.fromkeys(range(bid + 1, next_bid), 1):
            rows.append(({**between, none_later[place]: len(between)}, len(between)))
    return program.with_rows(rows, 2 * len(held))


def earliest_among(
    program: Program, is_near: Flags, bid_count: int, chosen: Flags, deadline: Deadline
) -> Flags:
    """The earliest choice of some columns that gains as much as `chosen`, which is one of them.

    From the latest bids back, it settles a few at a time. At the deadline it gives what it has.
    """
    chosen, is_free, total = chosen.copy(), is_near.copy(), program.total(chosen)
    while len(held := np.flatnonzero((chosen & is_free)[:bid_count])) and deadline.seconds_left():
        is_free[held[-1] + 1 : bid_count] = False
        block, is_taken = np.flatnonzero(is_free[:bid_count])[-BIDS_AT_ONCE:], chosen & ~is_free
        lateness = np.zeros_like(program.gains)
        lateness[block] = [1 << place for place in range(len(block))]
        part = program.among(is_free, is_taken)
        rest = total - program.total(is_taken)
        part = requiring(part._replace(gains=-lateness[is_free]), part.gains, rest)
        earlier, _ = maximise(part, 1 - lateness[chosen].sum(), deadline)
        if earlier is not None:
            chosen[is_free] = earlier[: is_free.sum()]
        is_free[block] = False
    return chosen
