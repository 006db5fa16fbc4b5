"""Reading a log where SQLite cannot write its WAL files: no permission, or no room."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from . import disk
from .arrays import FILES, MARKER_NAME
from .connection import CannotWrite, Connection
from .log import LOG_NAME
from .wal import WalConnection


def connect_for_writing(directory: Path) -> WalConnection:
    """Call under the store's lock. Raises CannotWrite, naming the file that is in the way."""
    connection = WalConnection(directory / LOG_NAME)
    connection.remove_foreign_leftovers()
    for path in (directory, connection.path, *(directory / name for name in (MARKER_NAME, *FILES))):
        if path.exists() and not os.access(path, os.W_OK):
            raise CannotWrite(
                f"The store is read-only: you may not write {path}. It answers queries, but to "
                "change it, get that permission, or make a `backup` where you can write."
            )
    for path in (connection.wal, connection.wal_index):
        if path.exists() and not os.access(path, os.W_OK):
            raise CannotWrite(
                f"The store is read-only: you may not write {path}, which belongs to "
                f"{_owner(path)}. Have them close the log and give you that permission."
            )
    connection.refresh()
    return connection


def _owner(path: Path) -> str:
    try:
        return path.owner()
    except KeyError:
        return f"user {path.stat().st_uid}"


class ReadOnlyConnection(Connection):
    """Use under the store's lock only, which keeps the files still if someone else can write."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._files = (path, self.wal)
        self._seen: object = None
        self._copy: TemporaryDirectory[str] | None = None

    def refresh(self) -> None:
        if (identities := list(map(disk.identity, self._files))) == self._seen:
            return
        self.release()
        self.uri = f"{self.path.as_uri()}?immutable=1"
        if identities[1].size:  # An immutable connection would miss the latest bids.
            with disk.Explained("copy the log to read it (TMPDIR names the place for that)"):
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
