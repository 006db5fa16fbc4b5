"""Looks after a store's array files: starts the folds that are due, and the last one on release."""

from collections.abc import Callable, Set
from contextlib import suppress
from pathlib import Path

from cabstore.errors import StoreError
from cabstore.feedback import Complaint
from cabstore.storage import disk
from cabstore.storage.log.chain import Position
from cabstore.storage.log.head import require_reaches
from cabstore.storage.log.history import LogHistory

from .background import BackgroundFolds
from .files import ArrayFiles
from .stored import StoredArrays
from .trust import array_fault
from .writer import ArrayWriter


class ArrayKeeper:
    def __init__(
        self, directory: Path, history: LogHistory, item_count: int, is_writable: Callable[[], bool]
    ) -> None:
        self.files = ArrayFiles(directory, history.log.start.hash, item_count)
        self._writer, self._is_writable = ArrayWriter(self.files), is_writable
        self._background = BackgroundFolds(self._fold_if_due)
        self._is_wanted = False  # Whether the next fold is wanted even though it is not due.
        self._complaint = Complaint()
        self.source = self.start_afresh(history, history.log.start)

    def start_afresh(self, history: LogHistory, end: Position) -> StoredArrays:
        """After a correction, or anything else that puts what was read of the files in doubt."""
        source = StoredArrays(self.files, history, self._fold_now, self._request_fold)
        source.end, self.source = end, source
        return source

    def note_commit(self, end: Position) -> None:
        self.source.end = end
        if self.source.fold_is_due:
            self._request_fold()

    def fold_soon(self) -> None:
        self._is_wanted = True
        self._request_fold()

    def _request_fold(self) -> None:
        if self._is_writable():
            self._background.request()

    @property
    def checkpoint(self) -> int:
        """The last bid that the files are known to hold."""
        marker = self.files.marker()
        return marker.position.bid if marker and marker.clean else 0

    def require_log_reaches_checkpoint(self, end: Position) -> None:
        marker, log = self.files.marker(), self.source.history.log
        if marker and marker.store == log.start.hash:
            require_reaches(log, end, marker.position)

    def _fold_now(
        self, history: LogHistory, target: Position, known_dead: Set[int], wait: bool = True
    ) -> bool:
        """A failure is only a note: commits stand, and answers can be had without the files."""
        if not self._is_writable():
            return False
        try:
            with disk.translate_os_errors(f"write the arrays in {self.files.directory}"):
                return self._writer.fold(history, target, known_dead, wait)
        except (StoreError, MemoryError, RuntimeError) as error:
            self._complaint.note(f"The log is safe, but the arrays were not updated. {error}")
            return False

    def _fold_if_due(self) -> bool:
        source = self.source
        if not (self._is_wanted or source.fold_is_due):
            return True
        with suppress(OSError):  # The fold will meet the same error.
            if self.files.is_being_written():
                return True  # That is no failure, so the next use may ask again.
        self._is_wanted = False
        if not self._fold_now(source.history, source.end, frozenset(), wait=False):
            return False
        with suppress(OSError, StoreError):  # The next answer will meet the same error.
            source.engine_on_files(source.end.bid)  # Take them up off the bidders' time.
        return True

    def mend(self) -> None:
        source = self.source
        if array_fault(self.files, source.history, sample=False):
            source.engine_on_files(source.end.bid)  # This says what is wrong.
            self._fold_now(source.history, source.end, frozenset())

    def fold_to_end(self) -> bool:
        """False if another has gone further meanwhile."""
        return self._writer.fold(self.source.history, self.source.end, frozenset(), wait=True)

    def rebuild(self) -> bool:
        """False if another has gone further meanwhile."""
        return self._writer.rebuild(self.source.history, self.source.end)

    def finish(self, cancel: bool) -> None:
        """Leave no thread behind. Unless cancelled, first do the fold that is due."""
        self._background.stop(cancel)
        if not cancel:
            self._fold_if_due()

    def let_go(self) -> None:
        """Drop the maps. Each is unmapped once no answer that is under way still reads it."""
        self.source = self.start_afresh(self.source.history, self.source.end)
        self._writer = ArrayWriter(self.files)
        self.files.forget_maps()
