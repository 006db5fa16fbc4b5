"""Making a store directory, so that it appears whole or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from cabstore.engine.arrays.cells import BYTES_PER_CELL
from cabstore.errors import CabstoreError, InputError, StoreError
from cabstore.feedback import note
from cabstore.model.text import byte_size
from cabstore.record.settings import Settings

from . import disk
from .arrays.files import FILES, MARKER_NAME, ArrayFiles
from .lock import Lock
from .log.entries import LOG_NAME, create_log
from .log.markers import HEAD_NAME

STAGING_NAME = ".unfinished"
LARGE_BYTES = 1 << 30  # From this size on, the user is told that the sparse engine needs no arrays.


def missing_store(directory: Path) -> CabstoreError:
    has_other_files = any((directory / name).exists() for name in (MARKER_NAME, HEAD_NAME))
    if has_other_files and not (directory / STAGING_NAME).exists():
        return StoreError(f"The log {directory / LOG_NAME} is missing. Restore it from a backup.")
    return InputError(
        f"There is no auction at {directory}. Create one with `cabstore new`, "
        "or name another with `--store`."
    )


def holds_an_auction(directory: Path) -> bool:
    """If not, the directory must be vacant."""
    with disk.translate_os_errors(f"open {directory}"):
        if (directory / LOG_NAME).is_file():
            return True
    require_vacant(directory)
    return False


def require_vacant(directory: Path) -> None:
    """A directory is vacant if it is absent, empty, or left by a `new` that was cut short."""
    with disk.translate_os_errors(f"create {directory}"):
        if not directory.exists():
            return
        if directory.is_dir():
            names = {path.name for path in directory.iterdir()}
            if not names or (STAGING_NAME in names and LOG_NAME not in names):
                return
    raise InputError(f"{directory} already exists, and is never overwritten. Choose another path.")


@contextmanager
def staged(directory: Path) -> Iterator[Path]:
    """Yield a directory to build a store in, then move it into place with the log last."""
    require_vacant(directory)
    with disk.translate_os_errors(f"create {directory}"):
        made = [path for path in (directory, *directory.parents) if not path.exists()]
        directory.mkdir(parents=True, exist_ok=True)
        staging = directory / STAGING_NAME
        with closing(Lock(directory)) as lock, lock.held():
            require_vacant(directory)
            try:
                staging.mkdir(exist_ok=True)
                for leftover in staging.iterdir():
                    leftover.unlink()
                _remove_store_files(directory)
                yield staging
                for path in sorted(staging.iterdir(), key=lambda path: path.name == LOG_NAME):
                    path.rename(directory / path.name)
                for path in (directory, *(path.parent for path in made)):
                    disk.sync(path)
                staging.rmdir()
            except BaseException:
                _abandon(directory, made)  # The lock has kept everyone else from using it.
                raise


def _remove_store_files(directory: Path) -> None:
    for name in (LOG_NAME, f"{LOG_NAME}-wal", f"{LOG_NAME}-shm", *FILES, MARKER_NAME, HEAD_NAME):
        (directory / name).unlink(missing_ok=True)


def _abandon(directory: Path, made: list[Path]) -> None:
    with suppress(OSError):
        _remove_store_files(directory)
        shutil.rmtree(directory / STAGING_NAME, ignore_errors=True)
        for path in made:
            path.rmdir()


def create_store(directory: Path, settings: Settings, created_at: str) -> None:
    """Write an empty auction into an empty directory."""
    if settings.engine == "sparse":
        create_log(directory / LOG_NAME, created_at, settings)
        return
    _check_room(directory, BYTES_PER_CELL * settings.items.cells)
    start = create_log(directory / LOG_NAME, created_at, settings)
    with ArrayFiles(directory, start.hash, settings.items).writing(start):
        pass  # New files hold zeros, which is the state before any bid.


def _check_room(directory: Path, size: int) -> None:
    way_out = "With `--engine sparse`, an auction needs no arrays."
    try:
        disk.require_space(directory, size)
    except StoreError as error:
        raise StoreError(f"{error} {way_out}") from None
    if size > (memory := disk.memory_bytes()):
        note(
            f"The arrays take {byte_size(size)}, more than the {byte_size(memory)} of memory here. "
            f"Answers stay exact, but folds will run at the speed of the disk. {way_out}"
        )
    elif size >= LARGE_BYTES:
        note(f"The arrays take {byte_size(size)}. {way_out}")
