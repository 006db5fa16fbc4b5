"""Room for arrays apart from the store's own."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from cabstore.engine.arrays.cells import BYTES_PER_CELL, Arrays
from cabstore.storage import disk


def arrays_in_memory(item_count: int) -> Callable[[], Arrays] | None:
    """How work that may not use the disk makes arrays of its own. None if they would not fit."""
    fits = BYTES_PER_CELL << item_count <= disk.memory_bytes() * 2 // 3
    return partial(Arrays.zeros, item_count) if fits else None


def scratch_arrays(item_count: int, near: Path) -> Arrays:
    """Zeros: in memory if that is ample, or else in a file that vanishes with them."""
    cells, size = 1 << item_count, BYTES_PER_CELL << item_count
    if size <= disk.memory_bytes() // 4:
        return Arrays.zeros(item_count)
    directory = near if os.access(near, os.W_OK) else Path(tempfile.gettempdir())
    with (
        disk.translate_os_errors("make working arrays"),
        tempfile.TemporaryFile(dir=directory) as file,
    ):
        disk.require_space(directory, size)
        disk.grow(file.fileno(), size)
        values = np.memmap(file, np.int64, "r+", shape=cells)
        lasts = np.memmap(file, np.uint32, "r+", offset=values.nbytes, shape=cells)
    return Arrays(disk.in_huge_pages(values), disk.in_huge_pages(lasts))
