"""Whether this process may change a store, and if not, which file is in the way."""

import os
from pathlib import Path

from .arrays.files import FILES, MARKER_NAME
from .log.entries import LOG_NAME
from .sqlite.connection import CannotWrite
from .sqlite.wal import WalConnection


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
