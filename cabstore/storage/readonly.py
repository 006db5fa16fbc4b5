"""Reading a log where SQLite cannot create the files that WAL mode needs."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from . import disk
from .arrays import FILES, MARKER_NAME
from .connection import Connection
from .log import LOG_NAME


def is_writable(directory: Path) -> bool:
    paths = [directory, *(directory / name for name in (LOG_NAME, MARKER_NAME, *FILES))]
    return all(os.access(path, os.W_OK) or not path.exists() for path in paths)


class ReadOnlyConnection(Connection):
    """Use under the store's lock only, which keeps the files still if someone else can write."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._files = (path, self.write_ahead)
        self._seen: object = None
        self._copy: TemporaryDirectory[str] | None = None

    def refresh(self) -> None:
        if (identities := list(map(disk.identity, self._files))) == self._seen:
            return
        self.release()
        self.uri = f"{self.path.as_uri()}?immutable=1"
        if identities[1].size:  # An immutable connection would miss the latest bids.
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
