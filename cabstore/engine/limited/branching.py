"""Branch and bound. The linear relaxation guides it, and every step is proved in integers.

A box is dropped when its ceiling is too low, and otherwise split on one column. The search dives
along the side that takes the column, and then goes on from the highest ceiling that is left.
"""

import heapq
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from cabstore.engine import time_limit
from cabstore.engine.solver.relaxation import Floats, Relaxation
from cabstore.model.offers import Offer

from .program import PRICE_SCALE, Box, Program
from .splitting import WHOLE, Split, Splitter


class Question:
    """Which bids within a span are best, beside some that are placed. Its searches share it."""

    def __init__(self, program: Program, span: int, placed: Sequence[Offer]) -> None:
        self.program, self.placed = program, placed
        self.box, self.room = program.beside(placed, span)
        self.splitter = Splitter(len(program.gains))

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.program.gains, self.program.rows, self.room)


class _Open(NamedTuple):
    minus_ceiling: int  # So that the highest comes first.
    number: int
    box: Box
    split: Split | None


class Search:
    """For the best total of `at_least` or more, in the program's unit."""

    def __init__(self, question: Question, boxes: Iterable[Box], at_least: int) -> None:
        self._question, self._program, self._numbers = question, question.program, count()
        highest = self._program.crude_ceiling
        self._open = [_Open(-highest, next(self._numbers), box, None) for box in boxes]
        self._next: _Open | None = None
        self._closed: list[tuple[int, Box]] = []  # With their ceilings, if they may hold a tie.
        self.chosen: list[int] | None = None  # The best bids so far, the latest first.
        self.total = at_least  # Theirs, once there are any.

    @property
    def ceiling(self) -> int:
        """The most that the total can still be."""
        waiting = filter(None, [self._next, *self._open[:1]])
        return max([self.total, *(-one.minus_ceiling for one in waiting)])

    @property
    def boxes_with_ties(self) -> list[Box]:
        """Once finished: every choice with the best total is in one of these."""
        return [box for ceiling, box in self._closed if ceiling >= self.total]

    def consider(self, columns: Iterable[int]) -> int:
        """Keep those of these bids that fit, if they are the best so far. Returns their total."""
        chosen, total = self._program.fitting(self._question.placed, columns)
        if total > self.total or (
            total == self.total and (self.chosen is None or chosen < self.chosen)
        ):
            self.chosen, self.total = chosen, total
        return total

    def run(self, until_any: bool = False) -> bool:
        """False if the time limit came first."""
        while (self._next or self._open) and not (until_any and self.chosen is not None):
            one = self._next = self._next or heapq.heappop(self._open)
            if self._is_closed(-one.minus_ceiling, one.box):
                self._next = None
            elif seconds := time_limit.current().seconds_left():
                self._next = self._explore(one, seconds)
            else:
                return False
        return True

    def _is_closed(self, ceiling: int, box: Box) -> bool:
        if ceiling == self.total and self.chosen is not None:
            self._closed.append((ceiling, box))
            return True
        return ceiling < self.total

    def _explore(self, one: _Open, seconds: float) -> _Open | None:
        """Returns the box to dive into."""
        question, program, bid_count = self._question, self._program, len(self._program.offers)
        if (box := program.tightened(one.box, question.room)) is None:
            return None
        taken = np.flatnonzero(box.taken[:bid_count]).tolist()
        if not box.free[:bid_count].any():
            self._is_closed(self.consider(taken), box)
            return None
        shares, prices = question.relaxation.solve(box.taken, box.allowed, seconds)
        proof = program.ceiling(box, question.room, prices)
        ceiling, estimate = min(proof.total, -one.minus_ceiling), proof.scaled / PRICE_SCALE
        if one.split:
            question.splitter.note(one.split, estimate)
        if ceiling < self.total:
            return None
        likely = np.flatnonzero((box.free & (shares > WHOLE))[:bid_count])
        self.consider(taken + likely[np.argsort(-shares[likely], kind="stable")].tolist())
        box = proof.narrowed(box, self.total)
        if self._is_closed(ceiling, box):
            return None
        return self._split(box, shares, ceiling, estimate)

    def _split(self, box: Box, shares: Floats, ceiling: int, estimate: float) -> _Open:
        if not box.free.any():
            return _Open(-ceiling, next(self._numbers), box, None)
        column = self._question.splitter.choose(box.free, shares, self._program.stakes(shares))
        without, within = (
            _Open(
                -ceiling,
                next(self._numbers),
                box.with_column(column, is_taken),
                Split(column, is_taken, abs(is_taken - shares[column]), estimate),
            )
            for is_taken in (False, True)
        )
        heapq.heappush(self._open, without)
        return within
