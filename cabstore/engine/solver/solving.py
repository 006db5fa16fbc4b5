"""One answer from a program: first the best total, and then the tie rule.

Of two choices with the same total, the earlier one lacks the last bid on which they differ.
"""

from collections.abc import Callable, Iterable
from itertools import pairwise
from math import gcd, inf
from typing import NamedTuple

import numpy as np

from cabstore.engine.answers import Goal
from cabstore.engine.deadline import Deadline
from cabstore.errors import OutOfTime
from cabstore.feedback import is_watched, progress
from cabstore.model.columns import Flags, Floats

from . import backends
from .large_numbers import maximise, requiring
from .program import DualBound, LinearRow, Listener, Program, SolverResult

BIDS_AT_ONCE = 20  # Each weighs twice as much as the one before, so more would strain the solver.
MIN_COLUMNS_TO_NARROW = 1000
NARROWING = 3  # One in so many is tried first. With fewer, the best is too often not among them.


class Solution(NamedTuple):
    """The best choice found, which may fall short of the goal. `BestFound` explains the fields."""

    chosen: Flags
    is_earliest: bool
    bound: int | None


class _Gap:
    """How far the best choice so far may be from the best, for the progress bar."""

    def __init__(self) -> None:
        self._total, self._bound = -inf, inf

    def found(self, total: float) -> None:
        self._total = max(self._total, total)

    def bounded(self, bound: float) -> None:
        self._bound = min(self._bound, bound)

    def in_words(self) -> str:
        if not 0 < self._total <= self._bound < inf:
            return "Searching"
        if self._total == self._bound:
            return "Settling ties"
        return f"Searching, with a gap of {100 * (1 - self._total / self._bound):.3g}%"


def solve(
    program: Program,
    bid_count: int,
    goal: Goal,
    starts: Iterable[Flags],
    rounded: Callable[[Floats], Flags],
) -> Solution | None:
    """The program's first columns are the bids, in id order.

    `starts` are choices to try, and `rounded` makes another out of the values of the relaxation.
    The better they are, the more columns are ruled out before CP-SAT begins. If the program allows
    none of them, the answer may be None: nothing reaches the goal. Or OutOfTime is raised.
    """
    # A bound that is rounded down to a whole unit of round amounts is much tighter.
    unit, deadline = gcd(*program.gains) or 1, goal.deadline
    program = program._replace(gains=program.gains // unit)
    with progress((gap := _Gap()).in_words):
        lp_values, duals = np.zeros(len(program.gains)), np.zeros(len(program.room))
        if deadline.seconds_left():
            lp_values, duals = backends.relax(program, deadline)
        proof = DualBound(program, duals)
        most = proof.total if goal.at_most is None else min(proof.total, goal.at_most // unit)
        allowed = filter(program.allows, [*starts, rounded(lp_values)])
        chosen, wanted = max(allowed, key=program.total, default=None), -(-goal.at_least // unit)
        if chosen is not None:
            wanted = max(wanted, program.total(chosen) + 1)
            gap.found(program.total(chosen))
        gap.bounded(most)
        if most >= wanted:
            better, bound = _likeliest_first(program, proof, wanted, deadline, gap)
            chosen = chosen if better is None else better
            most = wanted - 1 if bound is None else min(most, bound)
        if chosen is None:
            if most >= wanted:
                raise OutOfTime
            return None
        most = max(most, program.total(chosen))
        if most > program.total(chosen):
            return Solution(chosen, is_earliest=False, bound=most * unit)
        if not goal.earliest or most * unit < goal.at_least:
            return Solution(chosen, is_earliest=False, bound=None)
        gap.bounded(most)
        return _earliest(program, bid_count, proof, chosen, deadline)


def _likeliest_first(
    program: Program, proof: DualBound, at_least: int, deadline: Deadline, gap: _Gap
) -> SolverResult:
    """The best choice that reaches `at_least`.

    If that leaves many columns free, the likeliest few usually hold the best choice, or one so near
    it that few others are then left.
    """
    free = int(proof.columns_for(at_least)[0].sum())
    listener = Listener(gap.found, gap.bounded) if is_watched() else None
    if free < MIN_COLUMNS_TO_NARROW:
        return _best_within(program, proof, at_least, at_least, deadline, listener)
    high = proof.total_that_frees(free // NARROWING)
    part_of_the_time = deadline.renewed(deadline.seconds_left() / 2)
    among_few = listener and listener._replace(bounded=lambda bound: gap.bounded(max(bound, high)))
    first, bound = _best_within(program, proof, high, at_least, part_of_the_time, among_few)
    at_least = at_least if first is None else program.total(first) + 1
    if bound is None and at_least >= high:
        return SolverResult(first)
    better, bound = _best_within(program, proof, at_least, at_least, deadline, listener)
    return SolverResult(first if better is None else better, bound)


def _best_within(
    program: Program,
    proof: DualBound,
    fixing_for: int,
    at_least: int,
    deadline: Deadline,
    listener: Listener | None,
) -> SolverResult:
    """Once the reduced costs have fixed the columns as they must be for the total `fixing_for`."""
    if not deadline.seconds_left():
        return SolverResult(None, proof.total)
    is_free, is_taken = proof.columns_for(fixing_for)
    settled = program.total(is_taken)
    listener = listener and listener.of_a_part(offset=settled)
    part, bound = maximise(program.among(is_free, is_taken), at_least - settled, deadline, listener)
    if part is not None:
        is_taken[is_free] = part
    return SolverResult(
        None if part is None else is_taken, None if bound is None else bound + settled
    )


def _earliest(
    program: Program, bid_count: int, proof: DualBound, chosen: Flags, deadline: Deadline
) -> Solution:
    """Apply the tie rule. Usually one search shows that nothing with the same total is earlier.

    If something is, many ties may be. So they are settled together, among the bids that have been
    seen to take part in one, before all the bids are searched again.
    """
    is_free, is_taken = proof.columns_for(program.total(chosen))
    program, bid_count = program.among(is_free, is_taken), int(is_free[:bid_count].sum())
    best, is_near = chosen[is_free], np.arange(len(program.gains)) >= bid_count
    while best[:bid_count].any() and deadline.seconds_left():
        earlier = earlier_than(program, best[:bid_count])
        rival, bound = maximise(earlier, program.total(best), deadline)
        if rival is None:
            is_earliest = bound is None
            break
        rival = rival[: len(best)]
        is_near |= rival | np.isin(program.gains, program.gains[best])
        best = earliest_among(program, is_near, bid_count, rival, deadline)
    else:
        is_earliest = not best[:bid_count].any()
    is_taken[is_free] = best
    return Solution(is_taken, is_earliest, bound=None)


def earlier_than(program: Program, rival: Flags) -> Program:
    """Allow only the choices that drop a bid of the rival's, and add no later bid to it.

    Each of the rival's bids gets two new columns: that it is the one dropped, and that no later bid
    is added.
    """
    held, first = np.flatnonzero(rival).tolist(), len(program.gains)
    dropped, none_later = np.arange(first, first + 2 * len(held)).reshape(2, -1).tolist()
    rows: list[LinearRow] = [(dict.fromkeys(dropped, -1), -1)]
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
