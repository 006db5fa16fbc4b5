"""The two array files, and the marker that says which state of the log they hold."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ..engine.model import Arrays
from . import disk, markers
from .chain import Position
from .markers import Marker

FILES: dict[str, np.dtype[Any]] = {
    "value_level.i64": np.dtype("<i8"),
    "last_win_bid.u32": np.dtype("<u4"),
}
MARKER_NAME = "checkpoint"
SAMPLED_CELLS = 16


def fingerprint(arrays: Arrays, witness: int) -> str:
    """A digest of a few cells, to notice files that were zeroed or swapped under the marker.

    The witness is a cell that the latest effective bid changed, so no earlier state passes.
    """
    step = max(1, len(arrays.values) // SAMPLED_CELLS)
    cells = [witness & arrays.everything, *range(step - 1, len(arrays.values), step)]
    return sha256(arrays.values[cells].tobytes() + arrays.lasts[cells].tobytes()).hexdigest()[:32]


class Signature(NamedTuple):
    """Changes whenever anyone writes, replaces or resizes the marker or the arrays."""

    marker: bytes
    files: list[disk.Identity]


class ArrayFiles:
    def __init__(self, directory: Path, store: str, item_count: int, writable: bool) -> None:
        self._directory, self._store, self._cells = directory, store, 1 << item_count
        self._marker_path = directory / MARKER_NAME
        self._files = {directory / name: kind for name, kind in FILES.items()}
        self._mode: Literal["r+", "r"] = "r+" if writable else "r"

    def marker(self) -> Marker | None:
        return Marker.decode(markers.read(self._marker_path))

    def signature(self) -> Signature:
        return Signature(markers.read(self._marker_path), list(map(disk.identity, self._files)))

    def missing_bytes(self) -> int:
        """How far the files are from their right sizes."""
        return sum(
            abs(self._cells * kind.itemsize - disk.identity(path).size)
            for path, kind in self._files.items()
        )

    def map(self) -> Arrays:
        """The caller has checked the sizes: np.memmap would pad a short file with zeros."""
        maps: list[Any] = [
            np.memmap(path, kind, self._mode, shape=self._cells)
            for path, kind in self._files.items()
        ]
        return Arrays(*map(disk.in_huge_pages, maps))

    @contextmanager
    def writing(
        self, position: Position, grouped: bool = False, sound: Arrays | None = None
    ) -> Iterator[Arrays]:
        """The only way the arrays change: mark dirty, write, sync, mark clean.

        `sound` are the mapped arrays, if they hold an earlier state of this log.
        If anything fails in between, the dirty mark stays and the next use rebuilds.
        """
        self.mark(Marker(self._store, position, False, grouped, bool(sound) and not grouped))
        created = sound is None and self.missing_bytes()
        if created:
            disk.require_space(self._directory, created)
        for path, kind in self._files.items():  # A copied file may have holes.
            disk.allocate(path, self._cells * kind.itemsize)
        arrays = sound or self.map()
        yield arrays
        witness = int(arrays.lasts.argmax()) if position.bid else 0
        self._sync(arrays)
        if created:
            disk.sync(self._directory)
        self.mark(
            Marker(
                self._store, position, True, grouped, False, witness, fingerprint(arrays, witness)
            )
        )

    def write_behind(self, cells: int) -> None:
        """Send finished cells to the disk while the rest are computed, to shorten the sync."""
        for path, kind in self._files.items():
            disk.start_writing(path, cells * kind.itemsize)

    def _sync(self, arrays: Arrays) -> None:
        for path, array in zip(self._files, arrays, strict=True):
            # On Linux fsync covers mapped pages, and unlike flush() it lets other threads run.
            if sys.platform != "linux" and isinstance(array.base, np.memmap):
                array.base.flush()
            disk.sync(path)

    def mark(self, marker: Marker) -> None:
        disk.overwrite(self._marker_path, marker.encode())
        disk.sync(self._marker_path)
