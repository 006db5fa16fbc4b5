"""One SQLite connection, shared by threads, with its errors translated in one place."""

import shutil
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from cabstore.errors import StoreError
from cabstore.feedback import note
from cabstore.forking import ForkAware
from cabstore.storage import disk, lock

if TYPE_CHECKING:
    from sqlite_utils import Database

BUSY_SECONDS = 30  # How long to wait for another program's transaction before giving up.
OLDEST_SQLITE = (3, 37)  # The first that knows STRICT tables.
_FAILURES = (sqlite3.Error, UnicodeDecodeError)


class CannotWrite(StoreError):
    """The database may be sound, but permissions or a full disk keep SQLite from writing."""


REGISTER_NAME = "bidders.sqlite"


def create_empty(path: Path) -> None:
    """SQLite would make the file with mode 644, whatever the umask allows."""
    with suppress(FileExistsError):
        path.touch(exist_ok=False)


def damaged(path: Path, cause: str) -> StoreError:
    if path.name == REGISTER_NAME:
        return StoreError(f"{path} is damaged: {cause}. Delete it, and add the bidders again.")
    return StoreError(f"The log {path} is damaged: {cause}. Restore it from a backup.")


class Connection(ForkAware):
    def __init__(self, path: Path) -> None:
        self.path, self.uri = path, f"{path.as_uri()}?mode=rw"
        self.wal, self.wal_index = (path.with_name(f"{path.name}-{end}") for end in ("wal", "shm"))
        self._guard = threading.RLock()
        self._db: Database | None = None
        super().__init__()

    def before_fork(self) -> None:
        """A child would inherit SQLite's belief that it holds our locks, and lose commits."""
        self._guard.acquire()
        self.close()

    def after_fork(self, is_child: bool) -> None:
        self._guard.release()

    def twin(self) -> "Connection":
        """A second connection, for a long statement that should not hold up other threads."""
        twin = Connection(self.path)
        twin.uri = self.uri
        return twin

    @contextmanager
    def database(self) -> Iterator["Database"]:
        """The open database. Keep no cursor beyond the block."""
        with self._guard:
            try:
                yield self._open()
            except _FAILURES as error:
                raise self._translated(error) from error

    @contextmanager
    def transaction(self) -> Iterator["Database"]:
        """All or nothing, and durable once the block ends, or the `one_commit` around it."""
        with self.database() as db:
            if db.conn.in_transaction:
                yield db
                return
            with self.one_commit():
                yield db

    @contextmanager
    def one_commit(self) -> Iterator[None]:
        """Commit all the writes of the block together. Other threads may read meanwhile."""
        self.rows("BEGIN IMMEDIATE")
        try:
            yield
            with self.still_in_transaction():
                self.rows("COMMIT")
        finally:
            with self.database() as db:
                db.conn.rollback()

    @contextmanager
    def still_in_transaction(self) -> Iterator[None]:
        """For a step of `one_commit`. A fork or a failed write may have rolled the others back."""
        with self.database() as db:
            if not db.conn.in_transaction:
                raise StoreError("The transaction was cut short, and changed nothing. Try again.")
            yield

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        """Run one statement. Outside a transaction it commits, durably, by itself."""
        with self._guard:
            try:
                return self._rows_when_free(sql, parameters)
            except _FAILURES as error:
                raise self._translated(error) from error

    def _rows_when_free(self, sql: str, parameters: tuple[object, ...]) -> list[Any]:
        """Wait for another program's transaction to end, and say so once that takes a while."""
        give_up_at = None
        while True:
            try:
                return self._open().conn.execute(sql, parameters).fetchall()
            except sqlite3.OperationalError as error:
                if not _is_busy(error) or (give_up_at and time.monotonic() > give_up_at):
                    raise
            if give_up_at is None:
                give_up_at = time.monotonic() + BUSY_SECONDS
                note(f"Waiting: {self.path} is locked by {self._holder()}.")
            time.sleep(0.01)

    def wait_for_other_writers(self) -> None:
        """Raises StoreError if one of them takes too long. Another may begin straight after."""
        with self._guard:
            self.rows("BEGIN IMMEDIATE")
            self.rows("ROLLBACK")

    def _holder(self) -> str:
        return lock.holder_of(self.wal_index if self.wal_index.exists() else self.path)

    def _open(self) -> "Database":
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
        """Called on taking the store's lock, to catch up with what others did to the files."""

    def is_current(self) -> bool:
        """Whether a read without the store's lock would see every commit."""
        return False

    def before_commit(self) -> None:
        """Called under the store's lock, before a write to the log."""

    def after_commit(self) -> None:
        """Raises unless other processes can see what was just committed."""

    def release(self) -> None:
        self.close()

    def _connect(self) -> "Database":
        from sqlite_utils import Database  # Late, since it imports pandas unless a command says no.

        if sqlite3.sqlite_version_info < OLDEST_SQLITE:
            raise StoreError(
                f"cabstore needs SQLite {OLDEST_SQLITE[0]}.{OLDEST_SQLITE[1]} or later, and this "
                f"Python has {sqlite3.sqlite_version}. Use a Python with a newer one."
            )
        connection = sqlite3.connect(
            self.uri,
            uri=True,
            timeout=lock.PATIENCE_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        db = Database(connection, execute_plugins=False)
        try:
            # Less than FULL can lose a commit. Without a WAL, so can FULL: a commit there is the
            # deletion of the journal, and only EXTRA syncs the directory after that.
            db.execute("PRAGMA synchronous = EXTRA")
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
        if _is_busy(error):
            return StoreError(f"Gave up waiting: {self.path} is locked by {self._holder()}.")
        if name == "SQLITE_IOERR_SHORT_READ":
            return StoreError(
                f"Could not read {self.path}: {error}. If {self.wal.name} was deleted, stop the "
                "program that has the store open, cleanly: it then saves what that file held."
            )
        if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
            way_out = "Make room on the disk, or repair it, and try again."
        elif name.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", "SQLITE_PERM")):
            way_out = "Check its permissions, and that the disk has room."
        else:
            return damaged(self.path, str(error))
        return CannotWrite(f"Could not use {self.path}: {error}. {way_out}")


def _is_busy(error: Exception) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith(("SQLITE_BUSY", "SQLITE_LOCKED"))


class ReadOnlyConnection(Connection):
    """Reads a log where SQLite cannot write its WAL files, for lack of permission or of room.

    Each use takes the store's lock, which keeps the files still if someone else can write.
    """

    def __init__(self, path: Path, store_lock: lock.Lock) -> None:
        super().__init__(path)
        self._lock = store_lock
        self._files = (path, self.wal)
        self._seen: object = None
        self._copy: TemporaryDirectory[str] | None = None

    def rows(self, sql: str, *parameters: object) -> list[Any]:
        with self._lock.held() as just_taken:
            if just_taken:
                self.refresh()
            return super().rows(sql, *parameters)

    def refresh(self) -> None:
        if (identities := list(map(disk.identity, self._files))) == self._seen:
            return
        self.release()
        self.uri = f"{self.path.as_uri()}?immutable=1"
        if identities[1].size:  # An immutable connection would miss the latest bids.
            action = "copy the log to read it (TMPDIR names the place for that)"
            with disk.translate_os_errors(action):
                self._copy = TemporaryDirectory()
                for file in self._files:
                    shutil.copyfile(file, Path(self._copy.name, file.name))
            self.uri = Path(self._copy.name, self.path.name).as_uri()
        self._seen = identities

    def release(self) -> None:
        self.close()
        if self._copy:
            self._copy.cleanup()
        self._copy = self._seen = None
