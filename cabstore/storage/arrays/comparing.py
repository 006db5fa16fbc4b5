"""Holding every cell of the array files against a rebuild from the log."""

from collections.abc import Callable
from contextlib import AbstractContextManager

import numpy as np

from cabstore.engine.arrays.cells import Arrays, Ids
from cabstore.engine.arrays.levels import ArrayEngine
from cabstore.errors import StoreError
from cabstore.feedback import progress
from cabstore.model.columns import Ints
from cabstore.model.items import Items
from cabstore.model.offers import Offers
from cabstore.storage.log.history import LogHistory

from .files import FILES, ArrayFiles
from .scratch import scratch_engine
from .trust import array_fault

CELLS_PER_COMPARISON = 1 << 22
TRIES_BESIDE_BIDS = 2

Locking = Callable[[], AbstractContextManager[None]]


def compare_with_log(
    files: ArrayFiles, history: LogHistory, items: Items, offers: Offers, locked: Locking
) -> int:
    """Returns the number of cells, or raises StoreError. The long steps run outside the lock."""
    with locked():
        marker = files.marker()
    folded = offers.through(marker.position.bid if marker else 0)
    expected = scratch_engine(len(items), folded, history, files.directory)

    def compare() -> bool:
        return _compare_once(files, history, items, expected, locked)

    if not any(compare() for _ in range(TRIES_BESIDE_BIDS)):
        with locked():
            compare()
    return len(expected.arrays.values)


def _compare_once(
    files: ArrayFiles, history: LogHistory, items: Items, expected: ArrayEngine, locked: Locking
) -> bool:
    """False if a fold got in the way, which it can unless the caller holds the lock."""
    log = history.log
    with locked():
        marker, signature = files.marker(), files.signature()
        if (
            marker is None
            or array_fault(files, log, sample=False)
            or marker.position.bid < expected.as_of
        ):
            raise StoreError("The arrays were disturbed while being verified. Try again.")
        newer = history.between(log.position_of(expected.as_of), marker.position)
        found = files.map()
    expected.extend(newer)
    expected.fold()
    difference = _first_difference(items, found, expected.arrays)
    with locked():
        if files.signature() != signature:
            return False
        if difference:
            raise StoreError(f"{difference}. The log is sound. Run `cabstore rebuild`.")
        if array_fault(files, log):
            raise StoreError("The checkpoint file does not fit the arrays. Run `cabstore rebuild`.")
    return True


def _first_difference(items: Items, found: Arrays, expected: Arrays) -> str | None:
    with progress("Comparing the arrays", 2 * len(found.values)) as advance:
        pairs: list[tuple[Ints | Ids, Ints | Ids]]
        pairs = [(found.values, expected.values), (found.lasts, expected.lasts)]
        for name, (held, right) in zip(FILES, pairs, strict=True):
            for start in range(0, len(held), CELLS_PER_COMPARISON):
                part = slice(start, start + CELLS_PER_COMPARISON)
                for cell in np.flatnonzero(held[part] != right[part])[:1] + start:
                    names = ", ".join(items.names_in(int(cell))) or "none"
                    return (
                        f"Cell {cell} of {name} (items: {names}) holds {held[cell]}, but the log "
                        f"gives {right[cell]}"
                    )
                advance(len(held[part]))
    return None
