"""The connection that writes the log, and its hold on SQLite's write-ahead (WAL) files.

SQLite deletes the WAL when the last connection closes, and tells the last by its locks. A
connection whose WAL is deleted under it goes on committing to a file that nobody else can see.
"""

import fcntl
import os
import weakref
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from cabstore.errors import StoreError
from cabstore.storage import disk

from . import range_locks
from .connection import Connection

if TYPE_CHECKING:
    from sqlite_utils import Database

# The bytes that every open connection keeps locked, as (start, length): see SQLite's file format.
DATABASE_IN_USE = (0x40000002, 510)
INDEX_IN_USE = (128, 1)


class _Hold:
    """Which WAL files a connection opened, and the locks that keep others from deleting them."""

    def __init__(self, connection: Connection) -> None:
        self._wal, self._index, self._locks = connection.wal, connection.wal_index, list[int]()
        self._inodes = self._inodes_on_disk()
        if range_locks.SUPPORTED:
            with suppress(OSError):  # `is_current` still notices what these would prevent.
                self._locks.append(range_locks.acquire(connection.path, *DATABASE_IN_USE))
                self._locks.append(range_locks.acquire(self._index, *INDEX_IN_USE))

    def _inodes_on_disk(self) -> tuple[int, int]:
        return disk.identity(self._wal).inode, disk.identity(self._index).inode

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
        range_locks.release(self._locks)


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
                range_locks.close_idle()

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
