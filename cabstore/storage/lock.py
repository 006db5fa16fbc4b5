"""The store's lock: one holder among all threads and processes, freed when its holder dies."""

import fcntl
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class Lock:
    """An flock on the store's directory, which cannot be deleted by mistake or need writing."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._threads = threading.RLock()
        self._descriptor: int | None = None

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._threads:
            if self._descriptor is not None:  # This thread holds it already.
                yield
                return
            self._descriptor = descriptor = os.open(self._directory, os.O_RDONLY)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                yield
            finally:
                self._descriptor = None
                os.close(descriptor)
