"""Small records beside the log. Each lies within one sector and ends in a checksum."""

import os
import struct
import zlib
from io import FileIO
from pathlib import Path
from typing import NamedTuple

from .chain import Position

HEAD_NAME = "head"
MAGIC = b"cabstore1"
_BODY = struct.Struct("<9s64sqq64s27s???q32s")
_CHECKSUM_BYTES = 4


class Marker(NamedTuple):
    """Says that the arrays are clean at, or being written up to, a position of one store's log."""

    store: str
    position: Position
    clean: bool = False
    grouped: bool = False  # Whether the log has an either-or group by then.
    rising: bool = False  # Whether the cells were sound, and are only being raised.
    witness: int = 0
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
        _, store, bid, event, link, at, clean, grouped, rising, witness, fingerprint = _BODY.unpack(
            body
        )
        position = Position(bid, event, link.decode(), at.decode())
        return cls(store.decode(), position, clean, grouped, rising, witness, fingerprint.decode())


def read(path: Path) -> bytes:
    try:
        descriptor = os.open(path, os.O_RDONLY)
    except FileNotFoundError:
        return b""
    try:
        return os.read(descriptor, _BODY.size + _CHECKSUM_BYTES)
    finally:
        os.close(descriptor)


class Head:
    """Remembers the log's last commit, so that a log that has lost its end is noticed.

    It is written after the commit and never synced: it may lag the log, but cannot lead it.
    """

    def __init__(self, directory: Path, store: str) -> None:
        self._path, self._store = directory / HEAD_NAME, store
        self._file: FileIO | None = None

    def read(self) -> Position | None:
        marker = Marker.decode(read(self._path))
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
