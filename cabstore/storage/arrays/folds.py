"""Bringing the array files up to date: under their own lock, and on a thread beside the bidding."""

import threading
from collections.abc import Callable, Iterator, Set
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic

from cabstore import feedback
from cabstore.engine.array_sources import updater_for
from cabstore.engine.arrays.folding import ArrayUpdater
from cabstore.errors import StoreError
from cabstore.feedback import Complaint
from cabstore.forking import ForkGuard, no_forking
from cabstore.model.lots.bundles import Bundles
from cabstore.storage import disk
from cabstore.storage.log.chain import Position
from cabstore.storage.log.log_history import LogHistory
from cabstore.storage.log.markers import require_reaches

from .files import ArrayFiles, Signature, array_fault, is_beyond
from .stored import StoredArrays

LULL_SECONDS = 0.1  # A fold competes with bids for the cores and the disk, so it waits for a lull.
MAX_DELAY_SECONDS = 5.0  # Steady bidding puts it off for no longer than this.
RETRY_SECONDS = 5.0  # After a fold has failed, so that not every bid tries again.
THREAD_NAME = "cabstore fold"


class ArrayWriter:
    """Folds or rebuilds the array files, under their lock."""

    def __init__(self, files: ArrayFiles) -> None:
        self._files = files
        # The last updater knows which bids are live, for as long as the files keep this signature.
        self._last: tuple[Signature, ArrayUpdater] | None = None

    def fold(self, history: LogHistory, target: Position, known_dead: Set[int], wait: bool) -> bool:
        """False if the files are past the target, or if another holds them and we may not wait."""
        with self._files.locked(wait) as is_ours:
            marker, checked = self._files.marker(), self._files.inodes()
            if not is_ours or is_beyond(marker, history, target):
                return False
            if marker is None or array_fault(self._files, history):
                self._rebuild(history, target)
            elif marker.position != target:
                updater = self._updater(history, marker.position.bid, marker.grouped)
                offers = updater.offers_that_matter(target.bid, known_dead)
                history.log.sync()
                corrected = history.corrected_spans(target)
                if len(offers):
                    with self._files.writing(target, corrected, checked) as writing:
                        updater.add(offers, target.bid, self._files.write_behind)
                        writing.has_groups = updater.has_groups
                else:
                    self._files.move_marker(marker, target, corrected, checked)
                    updater.add(offers, target.bid)
                self._last = self._files.signature(), updater
            return True

    def rebuild(self, history: LogHistory, target: Position) -> bool:
        """Recompute the files from the log alone. False if they are past the target."""
        with self._files.locked():
            if is_beyond(self._files.marker(), history, target):
                return False
            self._rebuild(history, target)
            return True

    def _updater(self, history: LogHistory, through: int, has_groups: bool) -> ArrayUpdater:
        last, self._last = self._last, None
        if last and last[0] == self._files.signature() and last[1].history is history:
            return last[1]
        arrays = self._files.map(writable=True)
        return updater_for(self._files.items, arrays, history, through, has_groups)

    def _rebuild(self, history: LogHistory, target: Position) -> None:
        """A damaged log fails before the files are touched."""
        self._last, offers = None, history.read(history.log.start, target)
        history.log.sync()
        with self._files.writing(target, history.corrected_spans(target)) as writing:
            updater = updater_for(self._files.items, writing.arrays, history)
            updater.rebuild(offers, target.bid, self._files.write_behind)
            writing.has_groups = updater.has_groups
        self._last = self._files.signature(), updater


class _Cancelled(BaseException):
    pass


class BackgroundFolds:
    """Runs folds on a thread, which lives only while one is asked for."""

    def __init__(self, fold: Callable[[], bool]) -> None:
        """`fold` returns False if it could not, and should not be tried again at once."""
        self._fold = fold
        self._thread: threading.Thread | None = None
        self._mutex, self._is_running = threading.Lock(), False
        self._stopping, self._is_cancelled = threading.Event(), False
        self._last_request = self._not_before = 0.0

    def request(self) -> None:
        """Called on each use of the store for as long as a fold is due."""
        with self._mutex:
            self._last_request = now = monotonic()
            if self._is_running or self._stopping.is_set() or now < self._not_before:
                return
            if self._thread:
                self._thread.join()  # It has nothing left to do.
            with suppress(RuntimeError):  # The interpreter is ending.
                gate = no_forking()  # Here, since the first call must not race with a fork.
                thread = threading.Thread(None, self._run, THREAD_NAME, [gate], daemon=True)
                thread.start()
                self._thread, self._is_running = thread, True

    def stop(self, cancel: bool) -> None:
        """Wait for a fold that has begun. Cancelling it leaves the arrays to be rebuilt."""
        with self._mutex:
            self._stopping.set()
            self._is_cancelled = cancel
        if self._thread and self._thread.is_alive():
            try:
                with feedback.progress("Folding"):
                    self._thread.join()
            except KeyboardInterrupt:
                self._is_cancelled = True
                self._thread.join()
                raise

    def _run(self, gate: ForkGuard) -> None:
        """Goes round again if it was asked for meanwhile, as after a void during a fold."""
        feedback.display.set(self._cancellable)
        is_asked_again = True
        while is_asked_again:
            served, has_folded = self._wait_for_a_lull(), False
            try:
                with suppress(_Cancelled), gate:
                    has_folded = not self._stopping.is_set() and self._fold()
            finally:
                with self._mutex:
                    self._is_running = is_asked_again = has_folded and self._last_request > served
                    if not has_folded:
                        self._not_before = monotonic() + RETRY_SECONDS

    def _wait_for_a_lull(self) -> float:
        """Returns the time of the last request."""
        latest_start = monotonic() + MAX_DELAY_SECONDS
        while (wait := min(self._last_request + LULL_SECONDS, latest_start) - monotonic()) > 0:
            if self._stopping.wait(wait):
                break
        return self._last_request

    @contextmanager
    def _cancellable(
        self, _label: feedback.Label, _total: int | None
    ) -> Iterator[feedback.Advance]:
        def advance(_steps: int) -> None:
            if self._is_cancelled:
                raise _Cancelled

        yield advance


class ArrayKeeper:
    """A store's arrays: the `source` that answers from them, and when they are written."""

    def __init__(
        self, directory: Path, history: LogHistory, items: Bundles, is_writable: Callable[[], bool]
    ) -> None:
        self.files = ArrayFiles(directory, history.log.start.hash, items)
        self._writer, self._is_writable = ArrayWriter(self.files), is_writable
        self._background = BackgroundFolds(self._fold_if_due)
        self._is_wanted = False  # Whether the next fold is wanted even though it is not due.
        self._complaint = Complaint()
        self.source = self.start_afresh(history, history.log.start)

    def start_afresh(self, history: LogHistory, end: Position) -> StoredArrays:
        """Forget what was read from the files, as after a correction or a failure."""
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
            source.engine_on_files(source.end.bid)  # Load them now, so that no bid has to.
        return True

    def mend(self) -> None:
        source = self.source
        if array_fault(self.files, source.history, sample=False):
            source.engine_on_files(source.end.bid)  # This says what is wrong.
            self._fold_now(source.history, source.end, frozenset())

    def fold_to_end(self) -> bool:
        """False if another process has written the arrays past our end of the log."""
        return self._writer.fold(self.source.history, self.source.end, frozenset(), wait=True)

    def rebuild(self) -> bool:
        """False if another process has written the arrays past our end of the log."""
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
