"""Gains of any size, for a solver whose integers have 64 bits.

As in long addition, each gain is split into a high part and a low part: gain = base * high + low.
The high parts are added up in a row of their own, and what that row has over some threshold is
carried to the low parts by a few new columns, which spell the carry in binary.
"""

from collections.abc import Sequence
from math import gcd

import numpy as np

from cabstore.engine.deadline import Deadline

from . import backends
from .program import Exact, LinearRow, Listener, Program, SolverResult, exact

# The most that the gains in one solve add up to. CP-SAT takes 2^62, but it is guided by a
# relaxation in floats, and slows down badly on near-ties that a float cannot tell apart.
MAX_SUM = 2**52


def maximise(
    program: Program, at_least: int, deadline: Deadline, listener: Listener | None = None
) -> SolverResult:
    """The best choice whose total is `at_least` or more."""
    unit = gcd(*program.gains) or 1
    program, at_least = program._replace(gains=program.gains // unit), -(-at_least // unit)
    if _base_for(program.gains) == 1:
        chosen, bound = backends.cp_sat(
            program, at_least, deadline, listener and listener.of_a_part(unit)
        )
    else:
        chosen, bound = _high_parts_first(program, at_least, deadline)
    return SolverResult(chosen, None if bound is None else bound * unit)


def _high_parts_first(program: Program, at_least: int, deadline: Deadline) -> SolverResult:
    """Find the most that the high parts can make. The best choice is within a carry of that."""
    base, count = _base_for(program.gains), len(program.gains)
    high, most_low = program._replace(gains=program.gains // base), (program.gains % base).sum()
    first, bound = backends.cp_sat(high, -((most_low - at_least) // base), deadline)
    best = None
    if first is not None and program.total(first) >= at_least:
        best, at_least = first, program.total(first) + 1
    if bound is not None:
        return SolverResult(best, bound * base + most_low)
    if first is None:
        return SolverResult(None)
    carried, gains, offset = _carried(program, program.gains, at_least, high.total(first))
    chosen, bound = maximise(carried._replace(gains=gains), at_least - offset, deadline)
    best = best if chosen is None else chosen[:count]
    return SolverResult(best, None if bound is None else bound + offset)


def requiring(program: Program, gains: Exact, total: int) -> Program:
    """With rows, and perhaps new columns, that allow only the choices that gain this total."""
    if (base := _base_for(gains)) == 1:
        return program.with_rows([(_terms(-gains), -total)])
    carried, gains, offset = _carried(program, gains, total, -(-total // base))
    return requiring(carried, gains, total - offset)


def with_any_rows(program: Program, rows: Sequence[LinearRow]) -> Program:
    """As `Program.with_rows`, for coefficients of any size. It may add columns."""
    small = []
    for terms, room in rows:
        unit = gcd(*terms.values()) or 1
        terms, room = (
            {column: value // unit for column, value in terms.items() if value},
            room // unit,
        )
        if (size := sum(map(abs, terms.values()))) < MAX_SUM:
            small.append((terms, max(-size - 1, min(size, room))))
        else:
            gains = np.zeros_like(program.gains)
            gains[list(terms)] = [-value for value in terms.values()]
            program = requiring(program, gains, max(-size, min(size + 1, -room)))
    return program.with_rows(small)


def _carried(
    program: Program, gains: Exact, total: int, most_high: int
) -> tuple[Program, Exact, int]:
    """The program with columns for a carry, smaller gains for it, and an offset to add to those.

    A choice that reaches `total`, and whose high parts make `most_high` at most, gains just as much
    as before with its full carry. No choice gains more than before.
    """
    base = _base_for(gains)
    high, low = gains // base, gains % base
    least_high = -((low.sum() - total) // base)
    carry = exact(1 << bit for bit in range(max(0, most_high - least_high).bit_length()))
    row = _terms(np.concatenate((-high, carry))), -least_high
    smaller_gains = np.concatenate((low, carry * base))
    return program.with_rows([row], len(carry)), smaller_gains, least_high * base


def _base_for(gains: Exact) -> int:
    return int(np.abs(gains).sum()) // MAX_SUM + 1


def _terms(coefficients: Exact) -> dict[int, int]:
    return {column: value for column, value in enumerate(coefficients) if value}
