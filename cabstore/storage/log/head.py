"""Noticing that a log has lost its end, which its hash chain alone cannot show."""

import os
from collections.abc import Iterable
from io import FileIO
from pathlib import Path

from cabstore.storage import markers
from cabstore.storage.markers import Marker

from .chain import Position
from .entries import Log

HEAD_NAME = "head"


def require_reaches(log: Log, end: Position, seen: Position) -> None:
    """Raises if the log, which ends at `end`, is known to have gone further."""
    if seen.bid > end.bid:
        raise log.damaged(
            f"bid {end.bid + 1} is missing: it had {seen.bid} bids. They may be in a lost "
            f"{log.connection.wal.name}, which a program that still has the store open saves "
            "when it is stopped cleanly. Otherwise the log is beyond repair"
        )
    if seen.event > end.event:
        raise log.damaged(f"event {end.event + 1} is missing")


def verified_log_end(log: Log, commits: Iterable[Position]) -> Position:
    """The end of the log, unless it lacks one of these commits, which are known to be made."""
    end = log.end()
    for seen in commits:
        require_reaches(log, end, seen)
        if log.position(seen.bid, seen.event).hash != seen.hash:
            log.check_chain(end)  # This may find the very row.
            raise log.damaged(f"bid {seen.bid} or one before it has been rewritten")
    return end


class Head:
    """Remembers the log's last commit, so that a log that has lost its end is noticed.

    It is written after the commit and never synced: it may lag the log, but cannot lead it.
    """

    def __init__(self, directory: Path, store: str) -> None:
        self._path, self._store = directory / HEAD_NAME, store
        self._file: FileIO | None = None

    def read(self) -> Position | None:
        marker = Marker.decode(markers.read(self._path))
        return marker.position if marker and marker.store == self._store else None

    def write(self, position: Position) -> None:
        try:
            if self._file is None:
                self._file = FileIO(os.open(self._path, os.O_WRONLY | os.O_CREAT, 0o666), "w")
            os.pwrite(self._file.fileno(), Marker(self._store, position).encode(), 0)
        except OSError:
            pass  # The commit stands.

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None
