"""Small records beside the log. Each lies within one sector and ends in a checksum."""

import os
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

from cabstore.storage.log.chain import Position

MAGIC = b"cabstore1"
_BODY = struct.Struct("<9s64sqq64s27s???q32s")
_CHECKSUM_BYTES = 4


class Marker(NamedTuple):
    """Says that the arrays are clean at, or being written up to, a position of one store's log."""

    store: str
    position: Position
    clean: bool = False
    grouped: bool = False  # Whether the arrays hold an either-or group.
    unused: bool = False
    witness: int = 0  # A cell in its low 32 bits, and random ones above.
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
