"""Keeps an engine on the array files in step with the log. Use under the store's lock."""

from collections.abc import Callable
from pathlib import Path

from cabstore.engine.arrays import fold_policy
from cabstore.engine.arrays.levels import ArrayEngine
from cabstore.engine.interface import Verdict
from cabstore.errors import StoreError
from cabstore.feedback import note
from cabstore.model.offers import Offers
from cabstore.model.text import counted
from cabstore.storage.log.chain import Position
from cabstore.storage.log.head import require_reaches
from cabstore.storage.log.history import LogHistory

from .files import ArrayFiles, Signature
from .scratch import scratch_engine
from .trust import PREDATE_A_CORRECTION, array_fault
from .unlocked import LevelSnapshot


class ArrayKeeper:
    def __init__(self, directory: Path, history: LogHistory, item_count: int) -> None:
        self._directory, self._item_count = directory, item_count
        self.history, self._log = history, history.log
        self.files = ArrayFiles(directory, self._log.start.hash, item_count)
        self._engine: ArrayEngine | None = None
        self._signature: Signature | None = None
        self._position = self._log.start  # How far the engine has read.
        self.checkpointed = self._log.start  # How far the files have.
        self.on_scratch_arrays = False  # Because the files cannot be written.
        self.snapshot: LevelSnapshot | None = None
        self.before_fold: Callable[[], None] | None = None

    def forget(self) -> None:
        """Maps are dropped rather than closed: closing one is unsafe while a view of it lives."""
        self._engine = self.snapshot = None

    def use_history(self, history: LogHistory) -> None:
        """After a correction. Cells can only rise, so the next use rebuilds them."""
        self.history = history
        self.forget()

    def fault(self, sample: bool = True) -> str | None:
        return array_fault(self.files, self.history, sample)

    def require_log_reaches_checkpoint(self, end: Position) -> None:
        marker = self.files.marker()
        if marker and marker.store == self._log.start.hash:
            require_reaches(self._log, end, marker.position)

    def engine_at(self, end: Position, writable: bool) -> ArrayEngine:
        """An engine that holds the log up to `end`, after whatever recovery that takes."""
        if self._engine is None or self._signature != self.files.signature():
            self.forget()
            self._engine = self._load(end, writable)
        if self._position != end:
            self._engine.extend(self.history.between(self._position, end))
            self._position = end
        if self._engine.must_fold:
            self._engine = self._folded(self._engine, writable)
        return self._engine

    def engine_at_earlier_point(self, then: Position) -> ArrayEngine | None:
        """The arrays as they are, with a shorter tail, if that can answer for an earlier point."""
        now = self._engine
        if now is None or then.bid < now.folded or then.event < self.history.corrections.revision:
            return None
        engine = ArrayEngine(now.arrays, self.history, now.folded, now.grouped)
        engine.extend(self.history.between(self._log.position_of(now.folded), then))
        return None if engine.must_fold else engine

    def advance(self, end: Position, new: Verdict | Offers | None) -> None:
        """Take what was just committed, if the engine held all that came before it."""
        if self._engine and self._position.bid + _count(new) == end.bid:
            if isinstance(new, Verdict):
                self._engine.take(new)
            elif new:
                self._engine.extend(new)
            self._position = end

    def publish_snapshot(self) -> None:
        """Keep what a later quote needs to be answered without the lock, if it can be."""
        engine, self.snapshot = self._engine, None
        if engine and self._signature and engine.has_tail and not self.on_scratch_arrays:
            self.snapshot = LevelSnapshot(engine.tail, self._position, self._signature)

    def checkpoint_is_due(self) -> bool:
        engine, behind = self._engine, self._position.entries - self.checkpointed.entries
        if engine is None or self.on_scratch_arrays:
            return False
        return engine.should_fold or fold_policy.checkpoint_lags_too_far(
            behind, engine.has_pending_writes
        )

    def checkpoint(self) -> None:
        """Bring the files up to the engine's position."""
        engine, end = self._engine, self._position
        if engine is None or self.on_scratch_arrays:
            self.rebuild(end)
            return
        if end == self.checkpointed:
            return
        if engine.has_pending_writes and not engine.must_fold:
            self.publish_snapshot()
            if self.before_fold:
                self.before_fold()
        self._log.sync()
        marker = self.files.marker()
        if engine.has_pending_writes or marker is None:
            with self.files.writing(
                end, engine.grouped, engine.arrays, self.history.corrected_spans()
            ):
                engine.fold(self.files.write_behind)
        else:
            self.files.mark(marker._replace(position=end, grouped=engine.grouped))
            engine.fold()
        self.checkpointed, self._signature = end, self.files.signature()

    def rebuild(self, end: Position) -> None:
        """Recompute the files from the log alone. A damaged log fails before they are touched."""
        self._engine = self._rebuilt(self.history.between(self._log.start, end), end)

    def _load(self, end: Position, writable: bool) -> ArrayEngine:
        self.require_log_reaches_checkpoint(end)
        marker, fault = self.files.marker(), self.fault()
        if marker and not fault:
            self._position = self.checkpointed = marker.position
            self._signature, self.on_scratch_arrays = self.files.signature(), False
            arrays = self.files.map(writable)
            return ArrayEngine(arrays, self.history, marker.position.bid, marker.grouped)
        if fault != PREDATE_A_CORRECTION:
            note(f"The arrays {fault}. Rebuilding them from the log of {counted(end.bid, 'bid')}.")
        if writable:
            offers = self.history.between(self._log.start, end)
            try:
                return self._rebuilt(offers, end)
            except (OSError, StoreError) as error:
                note(f"The arrays were not saved, so this works on a copy. {_cause(error)}")
        return self._load_into_scratch_arrays(end)

    def _folded(self, engine: ArrayEngine, writable: bool) -> ArrayEngine:
        if writable:
            try:
                self.checkpoint()
                return engine
            except (OSError, StoreError) as error:
                note(f"The arrays were not updated, so this works on a copy. {_cause(error)}")
        return self._load_into_scratch_arrays(self._position)

    def _load_into_scratch_arrays(self, end: Position) -> ArrayEngine:
        self._position, self._signature, self.on_scratch_arrays = end, self.files.signature(), True
        offers = self.history.between(self._log.start, end)
        return scratch_engine(self._item_count, offers, self.history, self._directory)

    def _rebuilt(self, offers: Offers, end: Position) -> ArrayEngine:
        self._log.sync()
        sound = None if self.fault() else self.files.map(writable=True)
        with self.files.writing(
            end, bool(offers.groups.any()), sound, self.history.corrected_spans()
        ) as arrays:
            engine = ArrayEngine.rebuilt(arrays, self.history, offers, self.files.write_behind)
        self._position = self.checkpointed = end
        self._signature, self.on_scratch_arrays = self.files.signature(), False
        return engine


def _count(new: Verdict | Offers | None) -> int:
    return len(new.offers if isinstance(new, Verdict) else new or ())


def _cause(error: Exception) -> str:
    return f"{error.strerror}." if isinstance(error, OSError) else str(error)
