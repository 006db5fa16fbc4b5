"""One SQLite connection, shared by threads, with its errors translated in one place."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from ..errors import StoreError

BUSY_SECONDS = 30


def damaged(path: Path, cause: str) -> StoreError:
    return StoreError(f"The log {path} is damaged: {cause}. Restore it from a backup.")


class Connection:
    def __init__(self, path: Path, mode: str = "rw") -> None:
        self.path, self._mode = path, mode
        self._guard = threading.RLock()
        self._db: Database | None = None

    @contextmanager
    def database(self) -> Iterator[Database]:
        """The open database. Keep no cursor beyond the block."""
        with self._guard:
            try:
                if self._db is None:
                    self._db = self._connect()
                yield self._db
            except sqlite3.Error as error:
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
        with self.database() as db:
            return db.execute(sql, parameters).fetchall()

    def close(self) -> None:
        """The next use connects again."""
        with self._guard:
            if self._db is not None:
                self._db.close()
                self._db = None

    def _connect(self) -> Database:
        connection = sqlite3.connect(
            f"{self.path.as_uri()}?mode={self._mode}",
            uri=True,
            timeout=BUSY_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        db = Database(connection, execute_plugins=False)
        try:
            db.execute("PRAGMA synchronous = FULL")  # Anything less can lose a commit in WAL mode.
            db.execute("PRAGMA fullfsync = ON")
            db.execute(f"PRAGMA journal_size_limit = {1 << 24}")
        except sqlite3.Error:
            db.close()
            raise
        return db

    def _translated(self, error: sqlite3.Error) -> StoreError:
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
