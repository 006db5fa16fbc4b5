"""Comparing every cell of the array files with a rebuild from the log."""

import numpy as np

from cabstore.engine.array_sources import updater_for
from cabstore.engine.arrays.cells import Arrays, Ids
from cabstore.errors import StoreError
from cabstore.feedback import progress
from cabstore.model.columns import Ints
from cabstore.model.lots.items import Items
from cabstore.storage.log.chain import Position
from cabstore.storage.log.log_history import LogHistory

from .files import FILES, ArrayFiles, Signature, array_fault, scratch_arrays

CELLS_PER_COMPARISON = 1 << 22  # Comparing in parts bounds the memory, and lets progress show.


class ArrayCheck:
    """The arrays as they were at one moment. Neither making nor using one needs a lock."""

    def __init__(self, files: ArrayFiles, history: LogHistory, signature: Signature) -> None:
        self._files, self._history = files, history
        self._signature, self._found = signature, files.map()
        self._difference: str | None = None
        self.cells = len(self._found.values)

    def compare(self, items: Items, position: Position) -> None:
        """The long step. The arrays are said to hold the log up to `position`."""
        offers = self._history.read(self._history.log.start, position)
        expected = updater_for(items, scratch_arrays(items.cells, self._files.directory), offers)
        expected.rebuild(offers, position.bid)
        self._difference = _first_difference(items, self._found, expected.arrays)

    def conclude(self) -> bool:
        """Raises StoreError if a cell is wrong. False if a fold got in the way."""
        fault = array_fault(self._files, self._history)
        if self._files.signature() != self._signature:
            return False
        if self._difference:
            raise StoreError(f"{self._difference}. The log is sound. Run `cabstore rebuild`.")
        if fault:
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
                    names = ", ".join(items.written(int(cell))) or "none"
                    return (
                        f"Cell {cell} of {name} (items: {names}) holds {held[cell]}, but the log "
                        f"gives {right[cell]}"
                    )
                advance(len(held[part]))
    return None
