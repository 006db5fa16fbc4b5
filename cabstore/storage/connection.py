"""One SQLite connection, shared by threads, with its errors translated in one place."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

from sqlite_utils import Database

from ..errors import StoreError

BUSY_SECONDS = 30
_FAILURES = (sqlite3.Error, UnicodeDecodeError)


def damaged(path: Path, cause: str) -> StoreError:
    return StoreError(f"The log {path} is damaged: {cause}. Restore it from a backup.")


class Connection:
    def __init__(self, path: Path, mode: str = "rw") -> None:
        self.path, self.write_ahead = path, path.with_name(f"{path.name}-wal")
        self.uri = f"{path.as_uri()}?mode={mode}"
        self._guard = threading.RLock()
        self._db: Database | None = None
        with _REGISTRY:
            _CONNECTIONS.add(self)

    def twin(self) -> "Connection":
        """A second connection, for a long statement that should not hold up other threads."""
        twin = Connection(self.path)
        twin.uri = self.uri
        return twin

    @contextmanager
    def database(self) -> Iterator[Database]:
        """The open database. Keep no cursor beyond the block."""
        with self._guard:
            try:
                yield self._open()
            except _FAILURES as error:
                raise self._translated(error) from error

    @contextmanager
    def transaction(self) -> Iterator[Database]:
        """All or nothing, and durable once the block ends."""
        with self.database() as db:
            try:
                db.conn.execute("BEGIN IMMEDIATE")
                yield db
                db.conn.execute("COMMIT")
            finally:
                db.conn.rollback()

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        """Run one statement. Outside a transaction it commits, durably, by itself."""
        with self._guard:
            try:
                return self._open().conn.execute(sql, parameters).fetchall()
            except _FAILURES as error:
                raise self._translated(error) from error

    def _open(self) -> Database:
        if self._db is None:
            self._db = self._connect()
        return self._db

    def close(self) -> None:
        """The next use connects again."""
        with self._guard:
            if self._db is not None:
                self._db.close()
                self._db = None

    def refresh(self) -> None:
        """Called on taking the store's lock. SQLite itself keeps this connection up to date."""

    def release(self) -> None:
        self.close()

    def _connect(self) -> Database:
        connection = sqlite3.connect(
            self.uri,
            uri=True,
            timeout=BUSY_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        db = Database(connection, execute_plugins=False)
        try:
            db.execute("PRAGMA synchronous = FULL")  # Anything less can lose a commit in WAL mode.
            db.execute("PRAGMA fullfsync = ON")
            # A short WAL is soon reused, and syncing a file that has not grown is quicker.
            db.execute("PRAGMA wal_autocheckpoint = 200")
            db.execute(f"PRAGMA journal_size_limit = {1 << 24}")
        except sqlite3.Error:
            db.close()
            raise
        return db

    def _translated(self, error: Exception) -> StoreError:
        name = getattr(error, "sqlite_errorname", "")
        if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
            way_out = "Another program is writing to it. Close that and try again."
        elif name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            way_out = "Make room on the disk, or repair it, and try again."
        elif name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
            way_out = "Check its permissions, and that the disk has room."
        else:
            return damaged(self.path, str(error))
        return StoreError(f"Could not use {self.path}: {error}. {way_out}")


def _close_before_fork() -> None:
    """A child would inherit SQLite's belief that it holds the parent's locks, and lose commits."""
    _REGISTRY.acquire()
    for connection in _CONNECTIONS:
        connection._guard.acquire()
        _FORKING.append(connection)
        connection.close()


def _resume_after_fork() -> None:
    while _FORKING:
        _FORKING.pop()._guard.release()
    _REGISTRY.release()


_REGISTRY = threading.Lock()
_CONNECTIONS: WeakSet[Connection] = WeakSet()
_FORKING: list[Connection] = []
os.register_at_fork(
    before=_close_before_fork, after_in_parent=_resume_after_fork, after_in_child=_resume_after_fork
)
