"""A lock with one holder among all threads and processes, freed when its holder dies."""

import fcntl
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from cabstore.feedback import note
from cabstore.forking import ForkAware

from . import holders


class Lock(ForkAware):
    """An flock. The store's is on its directory, which needs no writing."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._threads, self._held = threading.RLock(), False
        self._descriptor: int | None = None
        super().__init__()

    @contextmanager
    def held(self) -> Iterator[bool]:
        """Yields whether it was just taken, rather than held already by this thread."""
        with self._threads:
            if self._held:
                yield False
                return
            if self._descriptor is None:
                self._descriptor = os.open(self._path, os.O_RDONLY)
            try:
                self._held = True
                self._acquire(self._descriptor)
                yield True
            finally:
                self._held = False
                fcntl.flock(self._descriptor, fcntl.LOCK_UN)

    @contextmanager
    def held_if_free(self) -> Iterator[bool]:
        """For a Lock that one thread has to itself. Yields whether it was free."""
        self._descriptor = os.open(self._path, os.O_RDONLY)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            yield False
            return
        try:
            yield True
        finally:
            fcntl.flock(self._descriptor, fcntl.LOCK_UN)

    def _acquire(self, descriptor: int) -> None:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            reminder = threading.Timer(holders.PATIENCE_SECONDS, self._name_holder)
            reminder.daemon = True
            reminder.start()
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            finally:
                reminder.cancel()

    def _name_holder(self) -> None:
        note(f"Waiting: {self._path} is held by {holders.holder_of(self._path)}.")

    def close(self) -> None:
        with self._threads:
            if self._descriptor is not None and not self._held:
                descriptor, self._descriptor = self._descriptor, None
                os.close(descriptor)

    __del__ = close

    def after_fork(self, is_child: bool) -> None:
        """A child would otherwise share its parent's hold."""
        if is_child:
            self._threads, self._held = threading.RLock(), False
            self.close()
