"""A lock with one holder among all threads and processes, freed when its holder dies."""

import fcntl
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from cabstore.feedback import note
from cabstore.forking import ForkAware
from cabstore.model.text import printable

PATIENCE_SECONDS = 2.0  # How long a wait stays silent.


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
            reminder = threading.Timer(PATIENCE_SECONDS, self._name_holder)
            reminder.daemon = True
            reminder.start()
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX)
            finally:
                reminder.cancel()

    def _name_holder(self) -> None:
        note(f"Waiting: {self._path} is held by {holder_of(self._path)}.")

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


def holder_of(path: Path) -> str:
    """Who has a lock on a file or directory, a writer before a reader. Only Linux tells."""
    with suppress(OSError):
        inode = path.stat().st_ino
        held = rf"^\d+: \w+ +ADVISORY +(READ|WRITE) +(\d+) \w+:\w+:{inode} "
        if locks := re.findall(held, Path("/proc/locks").read_text(), re.MULTILINE):
            own = str(os.getpid())
            _, process = max(locks, key=lambda lock: (lock[0] == "WRITE", lock[1] != own))
            return _describe(int(process))
    return f"another process (`lsof {path}` names it)"


def _describe(process: int) -> str:
    if process == os.getpid():
        return "another thread of this process"
    try:
        words = Path(f"/proc/{process}/cmdline").read_text(errors="replace").split("\0")
        state = Path(f"/proc/{process}/stat").read_text(errors="replace").rpartition(") ")[2][:1]
    except OSError:
        return f"process {process}"
    command = " ".join([*(Path(word).name for word in words[:2]), *words[2:]]).strip()
    name = f"process {process} ({printable(command[:80])})"
    if state in ("T", "t"):
        return f"{name}, which is stopped. Resume it with `kill -CONT {process}`, or end it"
    return name
