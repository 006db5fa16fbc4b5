"""Reading a log where SQLite cannot write its WAL files: no permission, or no room."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from cabstore.storage import disk
from cabstore.storage.lock import Lock

from .connection import Connection


class ReadOnlyConnection(Connection):
    """Each use takes the store's lock, which keeps the files still if someone else can write."""

    def __init__(self, path: Path, lock: Lock) -> None:
        super().__init__(path)
        self._lock = lock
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
            with disk.translate_os_errors(
                "copy the log to read it (TMPDIR names the place for that)"
            ):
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
