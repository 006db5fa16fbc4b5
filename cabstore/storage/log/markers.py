"""The `head` and `checkpoint` records, each of which fits one sector and ends in a checksum.

They name a point of the log, and so reveal a log that has lost its end, which its chain cannot.
"""

import os
import struct
import zlib
from collections.abc import Iterable
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from .chain import Position
from .entries import Log

MAGIC = b"cabstore1"
_BODY = struct.Struct("<9s64sqq64s27s???q32s")
_CHECKSUM_BYTES = 4
HEAD_NAME = "head"


class Marker(NamedTuple):
    """Says that the arrays are clean at, or being written up to, a position of one store's log."""

    store: str
    position: Position
    clean: bool = False
    grouped: bool = False  # Whether the arrays hold an either-or group.
    unused: bool = False  # Keeps its place in the file's format.
    witness: int = 0  # The low 32 bits name a cell for the fingerprint, and the rest are random.
    fingerprint: str = ""

    def encode(self) -> bytes:
        store, (bid, event, link, at), *flags, witness, fingerprint = self
        place = bid, event, link.encode(), at.encode()
        body = _BODY.pack(MAGIC, store.encode(), *place, *flags, witness, fingerprint.encode())
        return body + zlib.crc32(body).to_bytes(_CHECKSUM_BYTES)

    @classmethod
    def decode(cls, data: bytes) -> "Marker | None":
        """None for a record that is torn, cut short or not ours."""
        body, checksum = data[: _BODY.size], data[_BODY.size :]
        if not body.startswith(MAGIC) or checksum != zlib.crc32(body).to_bytes(_CHECKSUM_BYTES):
            return None
        _, store, bid, event, link, at, clean, grouped, unused, witness, digest = _BODY.unpack(body)
        position = Position(bid, event, link.decode(), at.decode())
        return cls(store.decode(), position, clean, grouped, unused, witness, digest.decode())


def read_marker_bytes(path: Path) -> bytes:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        return b""
    try:
        return os.read(descriptor, _BODY.size + _CHECKSUM_BYTES)
    finally:
        os.close(descriptor)


def require_reaches(log: Log, end: Position, seen: Position) -> None:
    """Raises if the log, which ends at `end`, is known to have gone further."""
    if seen.bid > end.bid:
        raise log.damaged(
            f"bid {end.bid + 1} is missing: it had {seen.bid} bids. They may be in a lost "
            f"{log.connection.wal.name}, which a program that still has the store open saves "
            "when it is stopped cleanly. Otherwise the log is beyond repair"
        )
    if seen.event > end.event:
        raise log.damaged(f"event {end.event + 1} is missing")


def verified_log_end(log: Log, commits: Iterable[Position]) -> Position:
    """The end of the log, unless it lacks one of these commits, which are known to be made."""
    end = log.end()
    for seen in commits:
        require_reaches(log, end, seen)
        if log.position(seen.bid, seen.event).hash != seen.hash:
            log.check_chain(end)  # This may find the very row.
            raise log.damaged(f"bid {seen.bid} or one before it has been rewritten")
    return end


class Head:
    """The file that remembers the log's last commit.

    It is written after the commit and never synced: it may lag the log, but cannot lead it.
    """

    def __init__(self, directory: Path, store: str) -> None:
        self._path, self._store = directory / HEAD_NAME, store
        self._file: FileIO | None = None

    def read(self) -> Position | None:
        marker = Marker.decode(read_marker_bytes(self._path))
        return marker.position if marker and marker.store == self._store else None

    def write(self, position: Position) -> None:
        try:
            if self._file is None:
                self._file = FileIO(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666), "w")
            os.pwrite(self._file.fileno(), Marker(self._store, position).encode(), 0)
        except OSError:
            pass  # The commit stands.

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None
