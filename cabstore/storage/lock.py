"""The store's lock: one holder among all threads and processes, freed when its holder dies."""

import fcntl
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from weakref import WeakSet


class Lock:
    """An flock on the store's directory, which cannot be deleted by mistake or need writing."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._threads = threading.RLock()
        self._descriptor: int | None = None
        _LOCKS.add(self)

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._threads:
            if self._descriptor is not None:  # This thread holds it already.
                yield
                return
            descriptor = os.open(self._directory, os.O_RDONLY)
            try:
                self._descriptor = descriptor
                fcntl.flock(descriptor, fcntl.LOCK_EX)
                yield
            finally:
                self._descriptor = None
                fcntl.flock(descriptor, fcntl.LOCK_UN)  # A forked child may share the descriptor.
                os.close(descriptor)

    def forget(self) -> None:
        """In a forked child: whoever held the lock was a thread of the parent."""
        self._threads = threading.RLock()
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


def _forget_all() -> None:
    for lock in _LOCKS:
        lock.forget()


_LOCKS: WeakSet[Lock] = WeakSet()
os.register_at_fork(after_in_child=_forget_all)
