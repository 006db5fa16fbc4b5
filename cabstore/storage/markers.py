"""Small records beside the log. Each fills one sector and ends in a checksum."""

import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from . import disk
from .chain import Position

HEAD_NAME = "head"
MARKER_BYTES = 512


class Marker(NamedTuple):
    """Says that the arrays are clean at, or being written up to, a position of one store's log."""

    store: str
    position: Position
    clean: bool = False
    witness: int = 0
    fingerprint: str = ""

    def encode(self) -> bytes:
        body = json.dumps(self._asdict()).encode().ljust(MARKER_BYTES - 9)
        return b"%s%08x\n" % (body, zlib.crc32(body))

    @classmethod
    def decode(cls, data: bytes) -> "Marker | None":
        """None for a record that is torn, cut short or not ours."""
        body = data[:-9]
        if len(data) != MARKER_BYTES or data[-9:] != b"%08x\n" % zlib.crc32(body):
            return None
        try:
            marker = cls(**json.loads(body))
            return marker._replace(position=Position(*marker.position))
        except (TypeError, ValueError):
            return None


def read(path: Path) -> bytes:
    try:
        with disk.opened(path) as descriptor:
            return os.read(descriptor, MARKER_BYTES)
    except FileNotFoundError:
        return b""


class Head:
    """Remembers the log's last commit, so that a log that has lost its end is noticed.

    It is written after the commit and never synced: it may lag the log, but cannot lead it.
    """

    def __init__(self, directory: Path, store: str) -> None:
        self._path, self._store = directory / HEAD_NAME, store

    def read(self) -> Position | None:
        marker = Marker.decode(read(self._path))
        return marker.position if marker and marker.store == self._store else None

    def write(self, position: Position) -> None:
        with suppress(OSError):
            disk.overwrite(self._path, Marker(self._store, position).encode())
