"""The array files, the marker that says what they hold, and working arrays apart from them."""

import os
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cabstore.engine.arrays.cells import BYTES_PER_CELL, Arrays
from cabstore.errors import StoreError
from cabstore.model.lots.bundles import Bundles
from cabstore.storage import disk
from cabstore.storage.lock import Lock
from cabstore.storage.log.chain import Position
from cabstore.storage.log.log_history import LogHistory
from cabstore.storage.log.markers import Marker, read_marker_bytes

FILES: dict[str, np.dtype[Any]] = {
    "value_level.i64": np.dtype("<i8"),
    "last_win_bid.u32": np.dtype("<u4"),
}
MARKER_NAME = "checkpoint"
SAMPLED_CELLS = 16  # For the fingerprint. Every opening reads them, so they are few.
PREDATE_A_CORRECTION = "hold bids that no longer stand"


def fingerprint(arrays: Arrays, witness: int, corrected: Sequence[int]) -> str:
    """A digest of a few cells, to notice files that were zeroed or swapped under the marker.

    The witness is a cell that the latest effective bid changed, and `corrected` are those of the
    bids last voided or replaced, so no earlier state passes.
    """
    count = len(arrays.values)
    step = max(1, count // SAMPLED_CELLS)
    changed = witness % 2**32 % count  # Less the random part, and in range even if it is damaged.
    cells = [changed, *range(step - 1, count, step), *corrected]
    return sha256(arrays.values[cells].tobytes() + arrays.lasts[cells].tobytes()).hexdigest()[:32]


def _random_part() -> int:
    """For the bits of a marker's witness that no cell uses."""
    return int.from_bytes(os.urandom(3)) << 32


class Signature(NamedTuple):
    """Changes whenever anyone writes, replaces or resizes the marker or the arrays."""

    marker_bytes: bytes
    files: list[disk.Identity]

    def marker(self) -> Marker | None:
        return Marker.decode(self.marker_bytes)


@dataclass
class Writing:
    arrays: Arrays
    has_groups: bool = False  # For the writer to set.


class ArrayFiles:
    def __init__(self, directory: Path, store: str, items: Bundles) -> None:
        self.directory, self._store, self.items = directory, store, items
        self._cells = items.cells
        self.size = BYTES_PER_CELL * self._cells
        self._marker_path = directory / MARKER_NAME
        self._files = {directory / name: kind for name, kind in FILES.items()}
        # By whether they are writable. They are valid while the files keep these inodes.
        self._maps: dict[bool, tuple[list[int], Arrays]] = {}

    def marker(self) -> Marker | None:
        return Marker.decode(read_marker_bytes(self._marker_path))

    def has_marker(self, marker_bytes: bytes) -> bool:
        """If so, no cell has been written since, because each write gives a new random witness."""
        return read_marker_bytes(self._marker_path) == marker_bytes

    def signature(self) -> Signature:
        return Signature(
            read_marker_bytes(self._marker_path), list(map(disk.identity, self._files))
        )

    @contextmanager
    def locked(self, wait: bool = True) -> Iterator[bool]:
        """The writers' lock, which is on the marker's file. Yields whether it was taken."""
        if not self._marker_path.exists():
            self._marker_path.touch()
        with (
            closing(Lock(self._marker_path)) as lock,
            lock.held() if wait else lock.held_if_free() as is_ours,
        ):
            yield is_ours

    def is_being_written(self) -> bool:
        try:
            with closing(Lock(self._marker_path)) as lock, lock.held_if_free() as is_free:
                return not is_free
        except FileNotFoundError:
            return False

    def missing_bytes(self) -> int:
        """How far the files are from their right sizes."""
        return sum(
            abs(self._cells * kind.itemsize - disk.identity(path).size)
            for path, kind in self._files.items()
        )

    def _unallocated_bytes(self) -> int:
        return sum(
            disk.unallocated_bytes(path, self._cells * kind.itemsize)
            for path, kind in self._files.items()
        )

    def can_be_mapped(self) -> bool:
        """On tmpfs even reading a hole takes space, and a map that finds none gets SIGBUS."""
        holes = self._unallocated_bytes()
        return not holes or holes <= disk.free_bytes(self.directory)

    def map(self, writable: bool = False) -> Arrays:
        """The caller has checked the sizes: np.memmap would pad a short file with zeros."""
        inodes, known = self.inodes(), self._maps.get(writable)
        if known and known[0] == inodes:  # Mapping anew would fault every page in again.
            return known[1]
        maps: list[Any] = [
            np.memmap(path, kind, "r+" if writable else "r", shape=self._cells)
            for path, kind in self._files.items()
        ]
        arrays = Arrays(*map(disk.in_huge_pages, maps))
        if self.inodes() == inodes:
            self._maps[writable] = inodes, arrays
        return arrays

    def forget_maps(self) -> None:
        self._maps = {}

    def inodes(self) -> list[int]:
        return [disk.identity(path).inode for path in self._files]

    def _require_the_same(self, inodes: list[int]) -> None:
        if self.inodes() != inodes:
            raise StoreError("The array files were deleted or replaced meanwhile.")

    @contextmanager
    def writing(
        self, position: Position, corrected: Sequence[int] = (), onto: list[int] | None = None
    ) -> Iterator[Writing]:
        """The only way the arrays change: mark dirty, write, sync, mark clean.

        If anything fails in between, the dirty mark stays and the next use rebuilds. A writer
        that builds on what the files hold gives the inodes of those that it has checked as `onto`.
        """
        disk.require_space(self.directory, self._unallocated_bytes())
        dirty = Marker(self._store, position, witness=_random_part())
        self.mark(dirty)
        created = self.missing_bytes()
        for path, kind in self._files.items():
            disk.allocate(path, self._cells * kind.itemsize)
        inodes = onto or self.inodes()
        self._require_the_same(inodes)
        writing = Writing(self.map(writable=True))
        yield writing
        arrays = writing.arrays
        witness = _random_part() + (int(arrays.lasts.argmax()) if position.bid else 0)
        self._sync(arrays)
        if created:
            disk.sync(self.directory)
        if not self.has_marker(dirty.encode()):
            self.mark(dirty)
            raise StoreError("The array files were written by another meanwhile.")
        self._require_the_same(inodes)
        digest = fingerprint(arrays, witness, corrected)
        self.mark(Marker(self._store, position, True, writing.has_groups, False, witness, digest))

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

    def move_marker(
        self, marker: Marker, position: Position, corrected: Sequence[int], onto: list[int]
    ) -> None:
        """Past entries that change no cell. A raise among them still changes which are sampled."""
        digest = fingerprint(self.map(), marker.witness, corrected)
        self._require_the_same(onto)
        self.mark(marker._replace(position=position, fingerprint=digest))

    def mark(self, marker: Marker) -> None:
        disk.overwrite(self._marker_path, marker.encode())
        disk.sync(self._marker_path)


def is_beyond(marker: Marker | None, history: LogHistory, position: Position) -> bool:
    """Whether the files hold, or are being given, entries of this log that follow a position."""
    if marker is None or marker.store != history.log.start.hash:
        return False
    return marker.position.bid > position.bid or marker.position.event > position.event


def array_fault(files: ArrayFiles, history: LogHistory, sample: bool = True) -> str | None:
    """Why the array files cannot be believed, if they cannot."""
    marker, log = files.marker(), history.log
    if files.missing_bytes():
        return "are missing or of the wrong size"
    if not files.can_be_mapped():
        return "have holes that the disk has no room to fill"
    if marker is None or not marker.clean:
        return "were left half-written"
    if marker.store != log.start.hash:
        return "belong to another store"
    if log.position(*marker.position[:2]) != marker.position:
        return "come from another copy of this auction"
    if marker.position.event < history.revision:
        return PREDATE_A_CORRECTION
    if not sample:
        return None
    found = fingerprint(files.map(), marker.witness, history.corrected_spans(marker.position))
    return None if found == marker.fingerprint else "have been changed"


def arrays_in_memory(cells: int) -> Callable[[], Arrays] | None:
    """A maker of arrays for work that may not use the disk, or None if they would not fit."""
    fits = BYTES_PER_CELL * cells <= disk.memory_bytes() * 2 // 3
    return partial(Arrays.zeros, cells) if fits else None


def scratch_arrays(cells: int, near: Path) -> Arrays:
    """Zeros: in memory if that is ample, or else in a file that vanishes with them."""
    size = BYTES_PER_CELL * cells
    if size <= disk.memory_bytes() // 4:
        return Arrays.zeros(cells)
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
