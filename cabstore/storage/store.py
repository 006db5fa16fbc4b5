"""A store directory: keeps a state in step with the log, and the arrays in step with both."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..engine.state import State
from ..errors import CabstoreError, InputError, StoreError
from ..feedback import note
from ..settings import Settings
from ..text import counted
from . import disk
from .arrays import ArrayFiles
from .connection import Connection
from .creation import missing_store
from .history import LogHistory
from .lock import Lock
from .log import LOG_NAME, Log, NewBid, NewEvent
from .markers import Marker

# Opening replays the entries after the checkpoint, so dead bids must move it on too.
MAX_ENTRIES_BEHIND = 2048
MAX_DEAD_ENTRIES_BEHIND = 256


class Store:
    def __init__(self, directory: Path) -> None:
        self.directory = directory
        with disk.explained(f"open {directory}"):
            if not (directory / LOG_NAME).is_file():
                raise missing_store(directory)
        self._lock = Lock(directory)
        connection = Connection(directory / LOG_NAME)
        try:
            self.log = Log(connection)
        except BaseException:
            connection.close()
            raise
        self.settings = Settings.from_json(self.log.settings)
        self.history = LogHistory(self.log)
        self.files = ArrayFiles(directory, self.log.start.hash, len(self.settings.items), True)
        self.end = self.checkpointed = self.log.start
        self._state: State | None = None
        self._signature: object = None
        self._released = False

    def release(self) -> None:
        """Maps are dropped rather than closed: closing one is unsafe while a view of it lives."""
        self._released, self._state = True, None
        self.log.connection.close()

    @contextmanager
    def locked(self) -> Iterator[None]:
        if self._released:
            raise InputError("This Auction has been released. Open the store again.")
        with disk.explained(f"use the store {self.directory}"), self._lock.held():
            try:
                yield
            except BaseException as error:
                if isinstance(error, StoreError) or not isinstance(error, CabstoreError):
                    self._state = None  # It may be half updated. The files say what is true.
                raise

    @contextmanager
    def current(self) -> Iterator[State]:
        """Lock the store, and yield its state as of the end of the log."""
        with self.locked():
            if self._state is None or self._signature != self.files.signature():
                self._state = self._load()
            state = self._state
            if self.log.counts() != self.end[:2]:
                end = self.log.end()
                state.extend(self.history.between(self.end, end))
                self.end = end
            if state.behind:
                self.checkpoint(state)
            yield state

    def _load(self) -> State:
        self._state = None
        marker = self.files.marker()
        fault = self._fault(marker)
        if fault or not marker:
            bids = counted(self.log.counts()[0], "bid")
            note(f"The arrays {fault}. Rebuilding them from the log of {bids}.")
            return self.rebuild()
        self.end = self.checkpointed = marker.position
        self._signature = self.files.signature()
        return State(self.files.map(), self.history, marker.position.bid)

    def _fault(self, marker: Marker | None) -> str | None:
        """Why the array files cannot be believed, if they cannot."""
        if self.files.missing_bytes():
            return "are missing or of the wrong size"
        if marker is None or not marker.clean:
            return "were left half-written"
        if marker.store != self.log.start.hash:
            return "belong to another store"
        if self.log.position(*marker.position[:2]) != marker.position:
            return "come from another copy of this auction"
        if marker.fingerprint != self.files.fingerprint(marker.witness):
            return "have been changed"
        return None

    def append(self, at: str, bids: Iterable[NewBid], events: Sequence[NewEvent] = ()) -> None:
        """Commit, inside `current`. The caller then gives the state the same bids."""
        self.end = self.log.append(self.end, at, bids, events)

    def tidy(self, state: State) -> None:
        """Checkpoint if one is due. What is committed stands, so a failure is only a note."""
        limit = MAX_ENTRIES_BEHIND if state.unfolded else MAX_DEAD_ENTRIES_BEHIND
        if state.full or self.end.entries - self.checkpointed.entries >= limit:
            try:
                with self.locked():
                    self.checkpoint(state)
            except (StoreError, MemoryError) as error:
                note(f"The log is safe, but the arrays were not updated. {error}")

    def checkpoint(self, state: State) -> None:
        """Bring the arrays up to the end of the log, inside `current`."""
        if self.end == self.checkpointed:
            return
        self.log.sync()
        marker = self.files.marker()
        if state.unfolded or marker is None:
            with self.files.writing(self.end, state.arrays):
                state.fold()
        else:
            self.files.mark(marker._replace(position=self.end))
            state.fold()
        self.checkpointed, self._signature = self.end, self.files.signature()

    def rebuild(self) -> State:
        """Recompute the arrays from the log alone. A damaged log fails before they are touched."""
        with self.locked():
            end = self.log.end()
            offers = self.history.between(self.log.start, end)
            self.log.sync()
            mapped = self._state and self._signature == self.files.signature() and self._state
            with self.files.writing(end, mapped.arrays if mapped else None) as arrays:
                self._state = State.rebuilt(arrays, self.history, offers, end.bid)
            self.end = self.checkpointed = end
            self._signature = self.files.signature()
            return self._state
