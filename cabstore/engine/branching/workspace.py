"""One thread's relaxation and tree, and running the compiled search in them a slice at a time."""

from typing import NamedTuple

import numpy as np

from cabstore.engine.answers import Goal
from cabstore.feedback import progress
from cabstore.model.columns import Ints

from . import tree
from .relaxation import NONE, Relaxation, clear
from .scanning import Rows
from .tree import Tree

FIRST_WORK, WORK_AT_ONCE = (
    1000,
    400,
)  # Pivots and nodes: some milliseconds between looks at the time.
SPARE_BIDS, SPARE_CUTS = 256, 128


class Outcome(NamedTuple):
    ids: list[int]  # The best choice found.
    total: int
    is_finished: bool
    bound: int  # No total is higher.


class Workspace:
    """Whatever it holds is only a head start, for any book in which an id means the same bid."""

    def __init__(self, item_count: int) -> None:
        self._item_count, self._max_cuts = item_count, item_count + SPARE_CUTS
        self._make_room(0, 0, 1)

    def _make_room(self, bids: int, entries: int, width: int) -> None:
        self._lp = Relaxation.with_room(bids, entries, self._item_count, self._max_cuts, width)
        self._tree = Tree.with_room(len(self._lp.ends))

    def clear(self) -> None:
        clear(self._lp)

    def _plant(self, book: Rows, rows: Ints, goal: Goal) -> None:
        while True:
            if (lacking := book.ids[rows[-1]] + 1 - len(self._lp.column_of)) > 0:
                more = np.full(lacking + len(self._lp.column_of), NONE)
                self._lp = self._lp._replace(column_of=np.append(self._lp.column_of, more))
            if tree.plant(self._lp, self._tree, book, rows, max(0, goal.at_least), goal.earliest):
                return
            entries, width = int(np.bitwise_count(book.words[rows]).sum()), book.words.shape[1]
            self._make_room(2 * len(rows) + SPARE_BIDS, 2 * entries + 8 * SPARE_BIDS, width)

    def search(self, book: Rows, rows: Ints, goal: Goal, max_work: int) -> Outcome:
        """The first slice is searched even if the deadline has passed."""
        self._plant(book, rows, goal)
        lp, ours = self._lp, self._tree
        for guess in goal.guesses:
            ids = [offer.id for offer in guess if offer.id < len(lp.column_of)]
            tree.consider(lp, ours, lp.column_of[ids])
        state, work = tree.grow(lp, ours, min(FIRST_WORK, max_work), self._max_cuts), FIRST_WORK
        if state == tree.OPEN:
            with progress("Searching"):
                while state == tree.OPEN and work < max_work and goal.deadline.seconds_left():
                    state = tree.grow(lp, ours, WORK_AT_ONCE, self._max_cuts)
                    work += WORK_AT_ONCE
        total, bound = ours.counts[[tree.TOTAL, tree.BOUND]].tolist()
        return Outcome(lp.ids[ours.is_chosen].tolist(), total, state == tree.FINISHED, bound)
