"""The connection that writes the log, and its hold on SQLite's write-ahead (WAL) files.

SQLite deletes the WAL when the last connection closes, and tells the last by its locks. A
connection whose WAL is deleted under it goes on committing to a file that nobody else can see.
"""

import fcntl
import os
import weakref
from contextlib import suppress
from pathlib import Path

from sqlite_utils import Database

from ..errors import StoreError
from . import disk, range_locks
from .connection import Connection

# The bytes that every open connection keeps locked, as (start, length): see SQLite's file format.
DATABASE_IN_USE = (0x40000002, 510)
INDEX_IN_USE = (128, 1)


class WalConnection(Connection):
    """A backup has no WAL, so that it opens on read-only media. Its first commit gives it one."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._inodes: tuple[int, int] | None = None  # Of the WAL and its index, while connected.
        self._locks: list[int] = []
        self._lost_wal = self._has_committed = False
        weakref.finalize(self, range_locks.release, self._locks)

    def _connect(self) -> Database:
        if self._lost_wal:
            raise self._lost()
        db = super()._connect()
        if db.journal_mode == "wal":
            self._inodes = self._inodes_on_disk()
            if range_locks.SUPPORTED:
                with suppress(OSError):  # `is_current` still notices what these would prevent.
                    self._locks.append(range_locks.acquire(self.path, *DATABASE_IN_USE))
                    self._locks.append(range_locks.acquire(self.wal_index, *INDEX_IN_USE))
        return db

    def _inodes_on_disk(self) -> tuple[int, int]:
        return disk.identity(self.wal).inode, disk.identity(self.wal_index).inode

    def is_current(self) -> bool:
        inodes = self._inodes
        return inodes is not None and all(inodes) and inodes == self._inodes_on_disk()

    def refresh(self) -> None:
        with self._guard:
            if self._inodes is None:
                self.close()  # Another process may have given the log a WAL since.
                self.rows("PRAGMA user_version")
            if self._inodes is not None:
                self._require_current()

    def before_commit(self) -> None:
        with self._guard:
            if self._inodes is None:
                self.rows("PRAGMA journal_mode = WAL")
                self.refresh()

    def after_commit(self) -> None:
        with self._guard:
            self._has_committed = True
            if self._inodes is not None:  # Else a fork has closed it, which saved the commit.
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
        """SQLite then moves the commits into log.sqlite, if no other connection is open."""
        with self._guard:
            on_disk = disk.identity(self.wal)
            # It also deletes whichever WAL it finds. Our locks stop that if the WAL is not ours.
            if not (self._inodes and on_disk.size and on_disk.inode != self._inodes[0]):
                range_locks.release(self._locks)
            super().close()
            self._inodes = None
            range_locks.release(self._locks)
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
