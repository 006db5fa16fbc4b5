"""Writing bids into the arrays: by adding them, or by rebuilding if that is cheaper."""

from collections.abc import Set

import numpy as np

from cabstore.engine.interface import History
from cabstore.model.offers import Offers

from . import fold_policy, group_pruning
from .cells import Arrays, Finished


class Folder:
    """The one writer of some arrays, which hold the bids of `history` up to the id `through`."""

    def __init__(self, arrays: Arrays, history: History, through: int, has_groups: bool) -> None:
        self.arrays, self.history = arrays, history
        self.through, self.has_groups = through, has_groups
        self._standing = None if through else Offers.of([])  # Enough to rebuild the arrays from.

    def offers_that_matter(self, through: int, known_dead: Set[int]) -> Offers:
        """The next bids, less those that plainly change no cell."""
        offers = self.history.between(self.through, through)
        if not self.has_groups and not fold_policy.too_many_for_a_tail(len(offers)):
            offers = offers[offers.scores > self.arrays.values[offers.spans]]
        if known_dead:
            offers = offers[np.array([bid not in known_dead for bid in offers.ids.tolist()], bool)]
        return offers

    def add(self, offers: Offers, through: int, finished: Finished | None = None) -> None:
        if len(offers):
            self._add(offers, finished)
        self.through = through

    def _add(self, offers: Offers, finished: Finished | None) -> None:
        from . import sweeps  # Loads numba.

        in_groups = np.flatnonzero(offers.groups)
        lone_count = 0 if self.has_groups else int(in_groups.min(initial=len(offers)))
        lone, rest = offers[:lone_count], offers[lone_count:]
        standing = self._standing
        if fold_policy.rebuild_is_cheaper(self, lone, rest, 0 if standing else self.through):
            earlier = self.history.between(0, self.through) if standing is None else standing
            self.rebuild(Offers.join([earlier, offers]), self.through, finished)
            return
        if len(lone):
            sweeps.fold(self.arrays, lone)
        for group in group_pruning.split(rest):
            sweeps.add_group(self.arrays, group)
        self.has_groups = self.has_groups or bool(len(in_groups))
        self._standing = None if standing is None else Offers.join([standing, offers])

    def rebuild(self, offers: Offers, through: int, finished: Finished | None = None) -> None:
        """Overwrite the arrays with the levels of these bids, whatever they held."""
        from . import sweeps  # Loads numba.

        self._standing = sweeps.rebuild(self.arrays, offers, finished)
        self.through, self.has_groups = through, bool(self._standing.groups.any())
