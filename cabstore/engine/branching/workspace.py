"""One thread's relaxation and tree, and running the compiled search in them a slice at a time."""

from operator import attrgetter
from typing import NamedTuple

import numpy as np

from cabstore.engine.answers import Goal
from cabstore.feedback import progress
from cabstore.model.columns import Ints

from . import tree
from .relaxation import NONE, Relaxation
from .scanning import Rows
from .tree import Tree

# Work is counted in pivots and nodes. These leave some milliseconds between looks at the time.
FIRST_WORK, WORK_AT_ONCE = 1000, 400
BIDS_PER_WORK = 2000  # For each so many bids, a pivot counts once more.
MAX_BIDS_JOINING = 2000  # More are quicker to take in afresh than to join to the old cuts.
SPARE_BIDS, SPARE_CUTS = 256, 128
_ID = attrgetter("id")
NO_IDS = np.zeros(0, np.int64)


class Outcome(NamedTuple):
    ids: Ints  # The best choice found.
    total: int
    is_finished: bool
    bound: int  # No total is higher.


class Workspace:
    """Whatever it holds is only a head start, for any book in which an id means the same bid."""

    def __init__(self, item_count: int, forgets: bool = False) -> None:
        """One that `forgets` starts each search afresh, which suits questions about a few items."""
        self._forgets = forgets
        self._item_count, self._max_cuts = item_count, item_count + SPARE_CUTS
        self._make_room(0, 0, 1)

    def _make_room(self, bids: int, entries: int, width: int) -> None:
        self._lp = Relaxation.with_room(bids, entries, self._item_count, self._max_cuts, width)
        self._tree = Tree.with_room(len(self._lp.ends))

    def _begin(self, book: Rows, rows: Ints, goal: Goal, guess: Ints) -> None:
        ids = [bid for offers in goal.guesses for bid in [*map(_ID, offers), 0]]
        guesses = np.array(ids, np.int64)
        if len(guess):
            guesses = np.concatenate([guesses, guess, [0]])
        is_afresh = self._forgets or len(rows) > self._lp.bid_count + MAX_BIDS_JOINING
        aims = (max(0, goal.at_least), goal.earliest, is_afresh)
        while True:
            if (lacking := book.ids[rows].max() + 1 - len(self._lp.column_of)) > 0:
                more = np.full(lacking + len(self._lp.column_of), NONE)
                self._lp = self._lp._replace(column_of=np.append(self._lp.column_of, more))
            if tree.begin(self._lp, self._tree, book, rows, guesses, aims):
                return
            entries, width = int(np.bitwise_count(book.words[rows]).sum()), book.words.shape[1]
            self._make_room(2 * len(rows) + SPARE_BIDS, 2 * entries + 8 * SPARE_BIDS, width)

    def search(
        self, book: Rows, rows: Ints, goal: Goal, max_work: int, guess: Ints = NO_IDS
    ) -> Outcome:
        """The first slice is searched even if the deadline has passed.

        The ids in `guess` are tried like the goal's guesses.
        """
        self._begin(book, rows, goal, guess)
        lp, ours, weight = self._lp, self._tree, 1 + len(rows) // BIDS_PER_WORK
        work = min(FIRST_WORK, max_work)
        state = tree.grow(lp, ours, -(-work // weight), self._max_cuts)
        if state == tree.OPEN:
            with progress("Searching"):
                while state == tree.OPEN and work < max_work and goal.deadline.seconds_left():
                    state = tree.grow(lp, ours, -(-WORK_AT_ONCE // weight), self._max_cuts)
                    work += WORK_AT_ONCE
        total, bound = ours.counts.item(tree.TOTAL), ours.counts.item(tree.BOUND)
        return Outcome(lp.ids[ours.is_chosen], total, state == tree.FINISHED, bound)
