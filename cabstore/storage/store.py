"""A store directory: keeps a state in step with the log, and the arrays in step with both."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..engine.model import Arrays, Offers
from ..engine.state import State
from ..errors import CabstoreError, InputError, StoreError
from ..feedback import note
from ..settings import Settings
from ..text import counted
from ..times import Clock, stamp
from . import disk
from .arrays import ArrayFiles, Signature
from .chain import BidRow, Position
from .connection import Connection
from .creation import missing_store
from .glance import Answer, Glimpse, glance
from .history import LogHistory
from .lock import Lock
from .log import LOG_NAME, Log, NewBids, NewEvent, Row
from .markers import Head
from .readonly import ReadOnlyConnection, is_writable
from .scratch import scratch_arrays
from .trust import array_fault, whole_end

# Opening replays the entries after the checkpoint, so dead bids must move it on too.
MAX_ENTRIES_BEHIND = 2048
MAX_DEAD_ENTRIES_BEHIND = 256


def _open_log(path: Path, writable: bool) -> Log:
    connection = Connection(path) if writable else ReadOnlyConnection(path)
    try:
        connection.refresh()
        return Log(connection)
    except BaseException:
        connection.release()
        raise


class Store:
    def __init__(self, directory: Path) -> None:
        self.directory, self._lock = directory, Lock(directory)
        self._explained = disk.Explained(f"use the store {directory}")
        with disk.Explained(f"open {directory}"):
            if not (directory / LOG_NAME).is_file():
                raise missing_store(directory)
            with self._lock.held():
                self.writable = is_writable(directory)
                self.log = _open_log(directory / LOG_NAME, self.writable)
        self.settings = Settings.from_json(self.log.settings)
        self.history = LogHistory(self.log, self.settings.rules)
        identity = self.log.start.hash
        self.files = ArrayFiles(directory, identity, len(self.settings.items), self.writable)
        self._head, self._log_inode = Head(directory, identity), disk.identity(self.log.path).inode
        self.end = self.checkpointed = self.log.start
        self._state: State | None = None
        self._signature: Signature | None = None
        self._glimpse: Glimpse | None = None
        self.before_fold: Callable[[], None] | None = None
        self._process, self._released = os.getpid(), False

    def release(self) -> None:
        """Maps are dropped rather than closed: closing one is unsafe while a view of it lives."""
        with ExitStack() as stack:
            with suppress(OSError):  # The directory may be gone.
                stack.enter_context(self._lock.held())
            self._released, self._state, self._glimpse = True, None, None
            self.log.connection.release()
            self._head.close()
        self._lock.close()

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self._explained, self._lock.held():
            if self._released:
                raise InputError("This Auction has been released. Open the store again.")
            if self._process != os.getpid():  # Forked, perhaps in the middle of an update.
                self._process, self._state = os.getpid(), None
            if disk.identity(self.log.path).inode != self._log_inode:
                raise StoreError(f"{self.log.path} was deleted or replaced. Open the store again.")
            self.log.connection.refresh()
            try:
                yield
            except BaseException as error:
                if isinstance(error, StoreError) or not isinstance(error, CabstoreError):
                    self._state = self._glimpse = None  # They may be half updated.
                raise

    @contextmanager
    def current(self) -> Iterator[State]:
        """Lock the store, and yield its state as of the end of the log."""
        with self.locked():
            if self._state is None or self._signature != self.files.signature():
                self._state = self._load()
            if self.log.counts() != self.end[:2]:
                end = self._whole_log_end()
                self._state.extend(self.history.between(self.end, end))
                self.end = end
            if self._state.behind and self.writable:
                self.checkpoint(self._state)
            elif self._state.behind:
                self._state = self._load_aside()
            yield self._state
            self._publish()

    def _publish(self) -> None:
        state = self._state
        if state and self._signature and self.writable and not (state.grouped or state.behind):
            self._glimpse = Glimpse(state.tail, self.end, self._signature)
        else:
            self._glimpse = None

    def glance(self, ask: Callable[[State], Answer]) -> Answer | None:
        """Ask about levels without taking the lock. None if that cannot be done."""
        with self._explained:
            last = self._glimpse
            if last and disk.identity(self.log.path).inode == self._log_inode:
                return glance(last, self.files, self.history, ask)
        return None

    @contextmanager
    def reading(self) -> Iterator[Position]:
        """Yield the end of the log, for long work that lets bids go on where it can."""
        with self.locked():
            end = self._whole_log_end()
            if not self.writable:
                yield end
                return
        with self._explained:
            yield end

    def chunks(self, end: Position | None = None) -> Iterator[list[Row]]:
        """The log, up to `end` if given. No lock is held while the caller has a chunk."""
        with self.reading() as present:
            chunks = self.log.read(self.log.start, end or present)
        while True:
            with self.reading():
                rows = next(chunks, None)
            if rows is None:
                return
            yield rows

    def _whole_log_end(self) -> Position:
        return whole_end(self.log, [self.end, self._head.read() or self.end], self.files.marker())

    def _load(self) -> State:
        self._state = None
        self._head.close()  # It may have been replaced along with the arrays.
        end, marker = self._whole_log_end(), self.files.marker()
        fault = array_fault(self.files, self.log)
        if fault or not marker:
            note(f"The arrays {fault}. Rebuilding them from the log of {counted(end.bid, 'bid')}.")
            return self.rebuild() if self.writable else self._load_aside()
        self.end = self.checkpointed = marker.position
        self._signature = self.files.signature()
        return State(self.files.map(), self.history, marker.position.bid, marker.grouped)

    def _load_aside(self) -> State:
        """For a store that cannot be written: a state on arrays of our own."""
        self.end, self._signature = self.log.end(), self.files.signature()
        return self.scratch_state(self.history.between(self.log.start, self.end), self.end.bid)

    def scratch_arrays(self) -> Arrays:
        return scratch_arrays(len(self.settings.items), self.directory)

    def scratch_state(self, offers: Offers, as_of: int) -> State:
        return State.rebuilt(self.scratch_arrays(), self.history, offers, as_of)

    def require_writable(self) -> None:
        if not self.writable:
            raise StoreError(
                f"The store {self.directory} is read-only. It answers queries, but to change it, "
                "copy it to where you can write."
            )

    def now(self, clock: Clock) -> str:
        """The time for the next entry. It never runs backwards, whatever the clock does."""
        return max(stamp(clock()), self.end.at)

    def append(self, at: str, bids: Iterable[NewBids], events: Sequence[NewEvent] = ()) -> None:
        """Commit, inside `current`. The caller then gives the state the same bids."""
        self.require_writable()
        end = self.log.append(self.end, at, bids, events)
        if end.entries > self.end.entries:
            self.end = end
            self._head.write(end)

    def append_one(
        self, at: str, bidder: str | None, span: int, amount: int, key: str | None
    ) -> BidRow:
        self.require_writable()
        row = self.log.append_one(self.end, at, bidder, span, amount, key)
        self.end = Position(row.id, self.end.event, row.hash, at)
        self._head.write(self.end)
        return row

    def tidy(self, state: State, always: bool = False) -> bool:
        """Checkpoint if one is due. What is committed stands, so a failure is only a note."""
        limit = MAX_ENTRIES_BEHIND if state.unfolded else MAX_DEAD_ENTRIES_BEHIND
        if always or state.full or self.end.entries - self.checkpointed.entries >= limit:
            try:
                with self.locked():
                    self.checkpoint(state)
            except Exception as error:
                note(f"The log is safe, but the arrays were not updated. {error}")
                return False
        return True

    def checkpoint(self, state: State) -> None:
        """Bring the arrays up to the end of the log, inside `current`."""
        if self.end == self.checkpointed:
            return
        self.require_writable()
        if state.unfolded and not state.behind:
            self._publish()
            if self.before_fold:
                self.before_fold()
        self.log.sync()
        marker = self.files.marker()
        if state.unfolded or marker is None:
            with self.files.writing(self.end, state.grouped, state.arrays):
                state.fold(self.files.write_behind)
        else:
            self.files.mark(marker._replace(position=self.end, grouped=state.grouped))
            state.fold()
        self.checkpointed, self._signature = self.end, self.files.signature()

    def rebuild(self) -> State:
        """Recompute the arrays from the log alone. A damaged log fails before they are touched."""
        with self.locked():
            self.require_writable()
            end = self._whole_log_end()
            offers = self.history.between(self.log.start, end)
            self.log.sync()
            sound = None if array_fault(self.files, self.log) else self.files.map()
            with self.files.writing(end, bool(offers.groups.any()), sound) as arrays:
                self._state = State.rebuilt(
                    arrays, self.history, offers, end.bid, self.files.write_behind
                )
            self.end = self.checkpointed = end
            self._signature = self.files.signature()
            return self._state
