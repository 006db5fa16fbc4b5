"""The few file operations that durability rests on."""

from __future__ import annotations

import ctypes
import errno
import fcntl
import mmap
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.errors import InputError, StoreError
from cabstore.model.text import byte_size

_WRITE_ONLY = 2  # SYNC_FILE_RANGE_WRITE


@contextmanager
def opened(path: Path, flags: int = os.O_RDONLY) -> Iterator[int]:
    descriptor = os.open(path, flags, 0o666)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def sync(path: Path) -> None:
    """Make a file or a directory durable. After a failure, a second try proves nothing."""
    with opened(path) as descriptor:
        if sys.platform == "darwin":
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
        else:
            os.fsync(descriptor)


def start_writing(path: Path, size: int) -> None:
    """Ask Linux to begin writing the start of a file. Only a hint: `sync` reports any failure."""
    if sys.platform == "linux":
        with opened(path) as descriptor:
            sync_file_range = ctypes.CDLL(None).sync_file_range
            sync_file_range(descriptor, ctypes.c_int64(0), ctypes.c_int64(size), _WRITE_ONLY)


def overwrite(path: Path, data: bytes) -> None:
    """Write over the start of a file in place, which needs no new space on a full disk."""
    with opened(path, os.O_WRONLY | os.O_CREAT) as descriptor:
        if os.pwrite(descriptor, data, 0) < len(data):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


class Identity(NamedTuple):
    size: int = 0
    inode: int = 0
    modified_ns: int = 0


def identity(path: Path) -> Identity:
    try:
        found = path.stat()
    except FileNotFoundError:
        return Identity()
    return Identity(found.st_size, found.st_ino, found.st_mtime_ns)


def inode(path: str) -> int:
    """0 if there is no such file. Each bid asks several times, so this spares making a Path."""
    try:
        return os.stat(path).st_ino  # noqa: PTH116
    except FileNotFoundError:
        return 0


def unallocated_bytes(path: Path, size: int) -> int:
    """How much more disk a file needs to hold `size` bytes. A copy may have holes."""
    try:
        return max(0, size - 512 * path.stat().st_blocks)
    except FileNotFoundError:
        return size


def allocate(path: Path, size: int) -> None:
    """Give a file exactly `size` bytes of real disk: a full disk under a map is a SIGBUS."""
    with opened(path, os.O_RDWR | os.O_CREAT) as descriptor:
        if os.fstat(descriptor).st_size > size:
            os.ftruncate(descriptor, size)
        grow(descriptor, size)


def grow(descriptor: int, size: int) -> None:
    before = os.fstat(descriptor).st_size
    try:
        if sys.platform == "darwin":
            end = before
            while end < size:  # It has no posix_fallocate, so write the zeros.
                end += os.pwrite(descriptor, bytes(min(size - end, 1 << 24)), end)
        else:
            os.posix_fallocate(descriptor, 0, size)
    except OSError:
        os.ftruncate(descriptor, before)
        raise


def in_huge_pages(mapped: np.memmap[Any, Any]) -> NDArray[Any]:
    """A plain view of a map. Where Linux grants huge pages, faults and syncs cost a third."""
    if sys.platform == "linux" and isinstance(mapped.base, mmap.mmap):
        with suppress(OSError):
            mapped.base.madvise(mmap.MADV_HUGEPAGE)
    return mapped.view(np.ndarray)


def free_bytes(directory: Path) -> int:
    return shutil.disk_usage(directory).free


def require_space(directory: Path, size: int) -> None:
    if size and size > (free := free_bytes(directory)):
        raise StoreError(
            f"The arrays need {byte_size(size)} of disk space, but {directory} has only "
            f"{byte_size(free)} free. Make room. Each item of an auction doubles the size."
        )


def memory_bytes() -> int:
    """The machine's memory, or this container's share of it."""
    size = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    try:
        return min(size, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return size


class translate_os_errors:  # A class, since a generator would slow every bid.
    """Turns the system's errors into ours. `action` completes "Could not ..."."""

    def __init__(self, action: str) -> None:
        self._action = action

    def __enter__(self) -> None:
        pass

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        if isinstance(error, OSError):
            full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            way_out = "Make room on the disk" if full else "Put that right"
            raise StoreError(
                f"Could not {self._action}: {error.strerror or error}. {way_out} and try again."
            ) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft that takes the place of `path` only once it is whole."""
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: it must be a file in a directory that exists.")
    draft = path.with_name(f".{os.urandom(6).hex()}.draft")
    with translate_os_errors(f"write {path}"):
        try:
            yield draft
            sync(draft)
            draft.replace(path)
            sync(path.parent)
        finally:
            draft.unlink(missing_ok=True)
