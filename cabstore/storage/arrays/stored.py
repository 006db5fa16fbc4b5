"""Answering from the array files, which another thread or process may be writing."""

import threading
from collections.abc import Callable, Set
from functools import partial
from time import monotonic

from cabstore.engine.array_sources import PrivateArrays, TailKeeper
from cabstore.engine.arrays.cells import Arrays
from cabstore.engine.arrays.levels import ArrayEngine, Folded
from cabstore.engine.interface import Verdict
from cabstore.feedback import note
from cabstore.model.text import counted
from cabstore.storage.log.chain import Position
from cabstore.storage.log.log_history import LogHistory

from .files import (
    PREDATE_A_CORRECTION,
    ArrayFiles,
    Signature,
    array_fault,
    is_beyond,
    scratch_arrays,
)

SECONDS_BETWEEN_LOOKS = 0.02  # Files that were too far behind are checked again this often.

FoldNow = Callable[[LogHistory, Position, Set[int]], bool]
_UNREADABLE = Signature(b"", [])  # No files have this signature, so the next use looks again.


class StoredArrays:
    """An `ArraySource` for the bids that stand until the next correction, raises aside."""

    def __init__(
        self, files: ArrayFiles, history: LogHistory, fold_now: FoldNow, on_due: Callable[[], None]
    ) -> None:
        self._files, self.history, self._fold_now, self._on_due = files, history, fold_now, on_due
        self.end = history.log.start  # The last commit that this history is known to reach.
        # `_tails` and `_checkpoint` describe the files for as long as they keep this signature.
        self._signature: Signature | None = None
        self._tails: TailKeeper | None = None
        self._checkpoint = history.log.start
        make_zeros = partial(scratch_arrays, files.items.cells, files.directory)
        self._private = PrivateArrays(files.items, history, make_zeros)
        self._mutex, self._next_look = threading.RLock(), 0.0

    @property
    def fold_is_due(self) -> bool:
        tails = self._tails
        if tails is None:
            return self._signature is not None
        return tails.fold_is_due(self.end.entries - self._checkpoint.entries)

    def ready(self, as_of: int) -> ArrayEngine | None:
        tails, engine = self._tails, None
        is_behind = tails is not None and as_of >= (tails.overflowed_at or as_of + 1)
        if not is_behind or monotonic() > self._next_look:
            self._next_look = monotonic() + SECONDS_BETWEEN_LOOKS
            engine = self.engine_on_files(as_of)
            if self.fold_is_due:
                self._on_due()
        return engine or self._private.ready(as_of)

    def engine_on_files(self, as_of: int) -> ArrayEngine | None:
        """None if the files are behind or cannot be read. The log is enough to answer from."""
        with self._mutex:
            try:
                if (signature := self._files.signature()) != self._signature:
                    self._load(signature)
            except OSError:
                self._signature, self._tails = _UNREADABLE, None
            return self._tails.at(as_of) if self._tails else None

    def _load(self, signature: Signature) -> None:
        self._signature = self._tails = None
        marker = signature.marker()
        if is_beyond(marker, self.history, self.end):
            return  # Someone has folded entries that we have yet to read.
        fault = array_fault(self._files, self.history)
        is_expected = fault in (None, PREDATE_A_CORRECTION) or self._files.is_being_written()
        if self._files.signature() != signature:
            return  # A fold began or ended meanwhile.
        if marker and not fault:
            are_unchanged = partial(self._files.has_marker, signature.marker_bytes)
            through = marker.position.bid
            arrays = self._files.map() if through else Arrays.blank(self._files.items.cells)
            folded = Folded(arrays, self.history, through, marker.grouped, are_unchanged)
            self._tails, self._checkpoint = TailKeeper(self._files.items, folded), marker.position
        elif not is_expected:
            bids = counted(self.end.bid, "bid")
            note(f"The arrays {fault}. Rebuilding them from the log of {bids}.")
        self._signature = signature

    def wait_for(self, as_of: int, known_dead: Set[int]) -> ArrayEngine:
        """Fold the files. If they cannot be written, or are past that bid, use a private copy."""
        engine = self.engine_on_files(as_of) or self._private.ready(as_of)
        may_fold = engine is None and as_of <= self.end.bid
        if may_fold and self._fold_now(self.history, self._position_of(as_of), known_dead):
            engine = self.engine_on_files(as_of)
        return engine or self._private.wait_for(as_of, known_dead)

    def _position_of(self, bid: int) -> Position:
        end, log = self.end, self.history.log
        if bid == end.bid:
            return end
        return log.position(bid, max(log.position_of(bid).event, self.history.revision))

    def take(self, after: int, verdict: Verdict) -> None:
        self._private.take(after, verdict)
        if (tails := self._tails) and tails.latest.as_of == after:
            with self._mutex:
                tails.take(after, verdict)
            if self.fold_is_due:
                self._on_due()
