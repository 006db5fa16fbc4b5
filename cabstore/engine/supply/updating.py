"""Applying bids to the cells, one sweep for each bid or group, in the order of the log."""

from collections.abc import Iterable, Sequence, Set
from functools import cache
from itertools import groupby
from typing import Protocol

from cabstore.engine.arrays import levels
from cabstore.engine.arrays.cells import Arrays, Finished, Ids
from cabstore.engine.arrays.folding import ArrayUpdater
from cabstore.engine.interface import History
from cabstore.feedback import is_command, progress
from cabstore.forking import no_forking
from cabstore.model.columns import Ints
from cabstore.model.lots.supplies import Supplies
from cabstore.model.offers import Offer, Offers

from . import slices
from .copies import without_spare_copies

# A program loads the kernels once, but a command would each time.
MAX_CELLS_SLICED_IN_A_COMMAND = 1 << 27


class Sweeper(Protocol):
    def offer(
        self, items: Supplies, values: Ints, lasts: Ids | None, old: Ints, group: Sequence[Offer]
    ) -> None: ...

    def least_gain(self, items: Supplies, values: Ints, span: int, stop_at: int) -> int: ...


def sweeper_for(items: Supplies, sweep_count: int) -> Sweeper:
    most = MAX_CELLS_SLICED_IN_A_COMMAND if is_command.get() else levels.MAX_CELLS_WITHOUT_KERNEL
    return slices if items.cells * sweep_count <= most else _compiled_sweeper()


@cache
def _compiled_sweeper() -> Sweeper:
    with no_forking():
        from . import sweeps  # Loads numba.

    return sweeps


def arrivals(offers: Iterable[Offer]) -> list[list[Offer]]:
    """Each group, and each lone bid."""
    return [list(group) for _, group in groupby(offers, lambda offer: offer.group or offer.id)]


class SupplyUpdater(ArrayUpdater):
    """Even a bid that its own cell beats may win beside those that beat it, so each is swept.

    No cell is finished before the last sweep, so `finished` is never told of any.
    """

    def __init__(self, items: Supplies, arrays: Arrays, history: History, through: int) -> None:
        super().__init__(arrays, history, through, has_groups=False)  # They change nothing here.
        self._items = items

    def offers_that_matter(self, through: int, known_dead: Set[int]) -> Offers:
        offers = self.history.between(self.through, through).rows()
        return Offers.of(offer for offer in offers if offer.id not in known_dead)

    def add(self, offers: Offers, through: int, finished: Finished | None = None) -> None:
        groups = arrivals(without_spare_copies(self._items, offers.rows()))
        sweeper, (values, lasts) = sweeper_for(self._items, len(groups)), self.arrays
        with progress("Folding", len(groups)) as advance:
            for group in groups:
                sweeper.offer(self._items, values, lasts, values, group)
                advance(1)
        self.through = through

    def rebuild(self, offers: Offers, through: int, finished: Finished | None = None) -> None:
        for cells in self.arrays:
            cells.fill(0)
        self.add(offers, through)
