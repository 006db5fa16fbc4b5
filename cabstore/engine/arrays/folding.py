"""Writing bids into the arrays: when that is due, and whether by adding them or by rebuilding."""

from collections.abc import Set

import numpy as np

from cabstore.engine.interface import History
from cabstore.model.offers import Offers

from .cells import Arrays, Finished

# Every new process replays the log from the checkpoint on. These bound that work.
MAX_TAIL_ROWS = 1 << 14  # Combinations in the tail's table.
MAX_TAIL_CHECKS = 512  # Bids that beat their cells, and so must be compared with that table.
MAX_ENTRIES_BEHIND = 2048  # Bids and events of any kind.
MAX_DEAD_ENTRIES_BEHIND = 256  # Moving the checkpoint past dead bids writes no cell.
MAX_ENTRIES_BEHIND_WITH_GROUPS = 256  # No tail holds a group, so each bid would otherwise fold.

# What a rebuild costs, in cells that a fold could visit in the same time.
REBUILD_CELLS_PER_CELL = 3
REBUILD_CELLS_PER_LOGGED_BID = 4000
MIN_BIDS_TO_REBUILD_GROUPS = 16  # After a group, each bid that is folded takes a sweep of its own.


def too_many_for_a_tail(bids: int) -> bool:
    """Even looking up the cells of this many takes as long as a sweep."""
    return bids > 64 * MAX_TAIL_CHECKS


class ArrayUpdater:
    """The one writer of some arrays, which hold the bids of `history` up to the id `through`."""

    def __init__(self, arrays: Arrays, history: History, through: int, has_groups: bool) -> None:
        self.arrays, self.history = arrays, history
        self.through, self.has_groups = through, has_groups
        # If known: bids from which a rebuild gives these very arrays, without reading the log.
        self._standing = None if through else Offers.of([])

    def offers_that_matter(self, through: int, known_dead: Set[int]) -> Offers:
        """The next bids, less those that plainly change no cell."""
        offers = self.history.between(self.through, through)
        if not self.has_groups and not too_many_for_a_tail(len(offers)):
            offers = offers[offers.scores > self.arrays.values[offers.spans]]
        if known_dead:
            offers = offers[np.array([bid not in known_dead for bid in offers.ids.tolist()], bool)]
        return offers

    def add(self, offers: Offers, through: int, finished: Finished | None = None) -> None:
        if not len(offers):
            self.through = through
            return
        from . import sweeps  # Loads numba.

        # The lone bids before the first group fold in one pass. Each of the rest takes its own.
        in_groups = np.flatnonzero(offers.groups)
        lone_count = 0 if self.has_groups else int(in_groups.min(initial=len(offers)))
        lone, rest, standing = offers[:lone_count], offers[lone_count:], self._standing
        if self._rebuild_is_cheaper(sweeps.cells_reached(self.arrays, lone), len(rest)):
            earlier = self.history.between(0, self.through) if standing is None else standing
            self.rebuild(Offers.join([earlier, offers]), through, finished)
            return
        if len(lone):
            sweeps.fold(self.arrays, lone)
        for group in sweeps.split(rest):
            sweeps.add_group(self.arrays, group)
        self.through, self.has_groups = through, self.has_groups or bool(len(in_groups))
        self._standing = None if standing is None else Offers.join([standing, offers])

    def _rebuild_is_cheaper(self, cells_to_fold: int, bids_to_sweep: int) -> bool:
        if self.has_groups:  # A rebuild sweeps once for each old group too, but skips dead bids.
            return bids_to_sweep > self.through // 4 + MIN_BIDS_TO_REBUILD_GROUPS
        cells, bids_to_read = len(self.arrays.values), 0 if self._standing else self.through
        cost = REBUILD_CELLS_PER_CELL * cells + REBUILD_CELLS_PER_LOGGED_BID * bids_to_read
        return bids_to_sweep > MIN_BIDS_TO_REBUILD_GROUPS or cells_to_fold > cost

    def rebuild(self, offers: Offers, through: int, finished: Finished | None = None) -> None:
        """Overwrite the arrays with the levels of these bids, whatever they held."""
        from . import sweeps  # Loads numba.

        self._standing = sweeps.rebuild(self.arrays, offers, finished)
        self.through, self.has_groups = through, bool(self._standing.groups.any())
