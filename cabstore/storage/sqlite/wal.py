"""The connection that writes the log, and its hold on SQLite's write-ahead (WAL) files.

SQLite deletes the WAL when the last connection closes, and tells the last by its locks. A
connection whose WAL is deleted under it goes on committing to a file that nobody else can see.

SQLite's are POSIX locks, which the system drops when the process closes any descriptor of the file,
as after copying log.sqlite. So we repeat them as open file description locks, which survive that.
"""

import fcntl
import os
import struct
import sys
import weakref
from collections import deque
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from cabstore.errors import StoreError
from cabstore.forking import ForkAware
from cabstore.storage import disk

from .connection import Connection

if TYPE_CHECKING:
    from sqlite_utils import Database

HAS_RANGE_LOCKS = hasattr(fcntl, "F_OFD_SETLK")

# The bytes that every open connection keeps locked, as (start, length): see SQLite's file format.
DATABASE_IN_USE = (0x40000002, 510)
INDEX_IN_USE = (128, 1)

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


def _lock_range(path: Path, start: int, length: int) -> int:
    """Lock some bytes for reading. Returns the descriptor that holds the lock."""
    descriptor = _descriptor_of(path)
    try:
        _request(descriptor, fcntl.F_OFD_SETLK, fcntl.F_RDLCK, start, length)
    except OSError:
        _idle.append(descriptor)
        raise
    return descriptor


def _close_idle() -> None:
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


class _Hold:
    """Which WAL files a connection opened, and the locks that keep others from deleting them."""

    def __init__(self, connection: Connection) -> None:
        self._wal, self._index, self._locks = connection.wal, connection.wal_index, list[int]()
        self._inodes = self._inodes_on_disk()
        if HAS_RANGE_LOCKS:
            with suppress(OSError):  # `is_current` still notices what these would prevent.
                self._locks.append(_lock_range(connection.path, *DATABASE_IN_USE))
                self._locks.append(_lock_range(self._index, *INDEX_IN_USE))

    def _inodes_on_disk(self) -> tuple[int, int]:
        return disk.inode(str(self._wal)), disk.inode(str(self._index))

    def is_current(self) -> bool:
        return all(self._inodes) and self._inodes == self._inodes_on_disk()

    def allow_cleanup(self) -> None:
        """Let SQLite, as it closes, move our commits into log.sqlite and delete the WAL.

        If our files were replaced, that WAL may hold commits that we cannot see. The locks then
        stay, which makes SQLite leave everything as it is.
        """
        if self.is_current() or not disk.identity(self._wal).size:
            self.release()

    def release(self) -> None:
        while self._locks:
            descriptor = self._locks.pop()
            _request(descriptor, fcntl.F_OFD_SETLK, fcntl.F_UNLCK)
            _idle.append(descriptor)


class WalConnection(Connection):
    """A backup has no WAL, so that it opens on read-only media. Its first commit gives it one."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._hold: _Hold | None = None  # While connected to a log that has a WAL.
        self._allow_cleanup: weakref.finalize[[], WalConnection] | None = None
        self._lost_wal = self._has_committed = False

    def _connect(self) -> "Database":
        if self._lost_wal:
            raise self._lost()
        db = super()._connect()
        if db.journal_mode == "wal":
            self._hold = _Hold(self)
            self._allow_cleanup = weakref.finalize(self, self._hold.allow_cleanup)
        return db

    def is_current(self) -> bool:
        hold = self._hold
        return hold is not None and hold.is_current()

    def refresh(self) -> None:
        with self._guard:
            if self._hold is None:
                self.close()  # Another process may have given the log a WAL since.
                self.rows("PRAGMA user_version")
            if self._hold is not None:
                self._require_current()

    def before_commit(self) -> None:
        with self._guard:
            if self._hold is None:
                self.rows("PRAGMA journal_mode = WAL")
                self.refresh()

    def after_commit(self) -> None:
        with self._guard:
            self._has_committed = True
            if self._hold is not None:  # Else a fork has closed it, which saved the commit.
                self._require_current()

    def _require_current(self) -> None:
        if not self.is_current():
            self.close()
            self._lost_wal = True
            raise self._lost()

    def _lost(self) -> StoreError:
        return StoreError(
            f"{self.wal} or {self.wal_index.name} was deleted or replaced while in use. "
            "Open the store again, and run `cabstore verify`."
        )

    def close(self) -> None:
        with self._guard:
            hold, self._hold = self._hold, None
            if hold and self._allow_cleanup:
                self._allow_cleanup()
            super().close()
            if hold:
                hold.release()
                _close_idle()

    def release(self) -> None:
        """Leave our commits in log.sqlite itself, even if others keep the WAL open."""
        if self._has_committed and self.is_current():
            with suppress(StoreError):  # They are safe in the WAL.
                self.rows("PRAGMA wal_checkpoint(PASSIVE)")
        self.close()

    def remove_foreign_leftovers(self) -> None:
        """Delete the empty WAL files that another user's read leaves, which we cannot write."""
        files = [file for file in (self.wal, self.wal_index) if file.exists()]
        if all(os.access(file, os.W_OK) for file in files):
            return
        with suppress(OSError), disk.opened(self.path, os.O_RDWR) as descriptor:
            start, length = DATABASE_IN_USE
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, length, start)
            if not disk.identity(self.wal).size:
                for file in files:
                    file.unlink()
