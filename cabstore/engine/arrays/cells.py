"""The paper's two arrays."""

import mmap
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.model.columns import Ints

Ids = NDArray[np.uint32]
Finished = Callable[[int], None]  # Told that the cells below an index will not change again.

BYTES_PER_CELL = 12


class Arrays(NamedTuple):
    """ValueLevel and LastWinBid, indexed by span. LastWinBid holds a bid id, 0 for none."""

    values: Ints
    lasts: Ids

    @classmethod
    def zeros(cls, cells: int) -> "Arrays":
        """In memory, aligned like a mapped file so that no vector straddles two cache lines."""
        memory = np.zeros(BYTES_PER_CELL * cells + 64, np.uint8)
        memory = memory[-memory.ctypes.data % 64 :][: BYTES_PER_CELL * cells]
        return cls(memory[: 8 * cells].view(np.int64), memory[8 * cells :].view(np.uint32))

    @classmethod
    def blank(cls, cells: int) -> "Arrays":
        """Zeros for reading only, which take no memory and no trip to the disk."""
        zeros = mmap.mmap(-1, 8 * cells, mmap.MAP_PRIVATE, mmap.PROT_READ)
        return cls(np.frombuffer(zeros, np.int64), np.frombuffer(zeros, np.uint32, cells))

    @property
    def everything(self) -> int:
        """The span of the whole auction."""
        return len(self.values) - 1
