"""Shared locks on part of a file that belong to a descriptor rather than to the process.

SQLite takes POSIX locks, and the system drops those when the process closes any descriptor of the
file: reading or copying log.sqlite is enough. An open file description lock survives that.
"""

import fcntl
import os
import struct
import sys
from collections import deque
from contextlib import suppress
from pathlib import Path

from cabstore.forking import ForkAware

SUPPORTED = hasattr(fcntl, "F_OFD_SETLK")

# Closing one of our descriptors would drop the POSIX locks of a caller's own SQLite connection.
# So a descriptor waits here, and is used again, until nobody has a lock on its file.
_idle: deque[int] = deque()


def _request(descriptor: int, command: int, kind: int, start: int = 0, length: int = 0) -> int:
    """Send a `struct flock`, and return the kind of lock in the reply."""
    if sys.platform == "darwin":
        layout, kind_field, fields = "qqihh", 3, (start, length, 0, kind, os.SEEK_SET)
    else:
        layout, kind_field, fields = "hhqqi0q", 0, (kind, os.SEEK_SET, start, length, 0)
    reply = fcntl.fcntl(descriptor, command, struct.pack(layout, *fields))
    return int(struct.unpack(layout, reply)[kind_field])


def _take_idle() -> list[int]:
    taken = []
    with suppress(IndexError):
        while True:
            taken.append(_idle.popleft())
    return taken


def _descriptor_of(path: Path) -> int:
    wanted, idle = path.stat(), _take_idle()
    found = next((one for one in idle if os.path.samestat(os.fstat(one), wanted)), None)
    _idle.extend(one for one in idle if one != found)
    return os.open(path, os.O_RDONLY) if found is None else found


def acquire(path: Path, start: int, length: int) -> int:
    """Lock some bytes for reading. Returns the descriptor to give to `release`."""
    descriptor = _descriptor_of(path)
    try:
        _request(descriptor, fcntl.F_OFD_SETLK, fcntl.F_RDLCK, start, length)
    except OSError:
        _idle.append(descriptor)
        raise
    return descriptor


def release(descriptors: list[int]) -> None:
    """Unlock these, and empty the list."""
    while descriptors:
        descriptor = descriptors.pop()
        _request(descriptor, fcntl.F_OFD_SETLK, fcntl.F_UNLCK)
        _idle.append(descriptor)


def close_idle() -> None:
    """Close the released descriptors whose files nobody has locked."""
    for descriptor in _take_idle():
        try:
            locked = _request(descriptor, fcntl.F_OFD_GETLK, fcntl.F_WRLCK) != fcntl.F_UNLCK
        except OSError:
            locked = False
        if locked:
            _idle.append(descriptor)
        else:
            os.close(descriptor)


class _IdleCloser(ForkAware):
    def after_fork(self, is_child: bool) -> None:
        """A child would otherwise share each description, and so its locks, with its parent."""
        for descriptor in _take_idle() if is_child else ():
            os.close(descriptor)


_closer = _IdleCloser()
