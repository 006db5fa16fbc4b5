"""A smallest set of rules that cannot hold together."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.errors import OutOfTime

from .large_numbers import maximise
from .program import LinearRow, Program

Rule = TypeVar("Rule")


def smallest_conflict(
    rules: Sequence[Rule], can_hold: Callable[[list[Rule]], bool], deadline: Deadline
) -> list[Rule]:
    """All the rules together must conflict. At the deadline, it is the smallest set found so far.

    Each part of a set that can hold can hold too. So a conflict must have a rule from outside every
    such set that is known. The fewest rules that do are tried. If they conflict, no smaller set
    does. If they can hold, they are grown into one more such set, which rules them out.
    """
    smallest, outside_each = list(range(len(rules))), list[LinearRow]()

    def holds(chosen: list[int]) -> bool:
        nonlocal smallest
        if not (found := can_hold([rules[place] for place in sorted(chosen)])):
            smallest = min(smallest, sorted(chosen), key=len)
        return found

    with suppress(OutOfTime):
        while True:
            program = Program.of([-1] * len(rules), outside_each)
            fewest, bound = maximise(program, 1 - len(smallest), deadline)
            if fewest is None or bound is not None:
                break
            if (chosen := np.flatnonzero(fewest).tolist()) and not holds(chosen):
                break
            left_out = []
            for place in np.flatnonzero(~fewest).tolist():
                if holds([*chosen, place]):
                    chosen.append(place)
                else:
                    left_out.append(place)
            outside_each.append((dict.fromkeys(left_out, -1), -1))
    return [rules[place] for place in smallest]
