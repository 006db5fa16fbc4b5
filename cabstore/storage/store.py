"""A store directory: keeps a state in step with the log, and the arrays in step with both."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from ..engine.model import Arrays, Offers
from ..engine.state import State
from ..errors import CabstoreError, InputError, StoreError
from ..feedback import note, progress
from ..settings import Settings
from ..text import counted
from ..times import Clock, stamp
from . import disk
from .arrays import ArrayFiles, Signature
from .chain import BidRow, Position
from .connection import CannotWrite, Connection
from .creation import missing_store
from .glance import Answer, Glimpse, glance
from .history import LogHistory
from .lock import Lock
from .log import LOG_NAME, Log, NewBids, NewEvent, Row
from .markers import Head
from .readonly import ReadOnlyConnection, connect_for_writing
from .scratch import scratch_arrays
from .trust import array_fault, whole_end

# Opening replays the entries after the checkpoint, so dead bids must move it on too.
MAX_ENTRIES_BEHIND = 2048
MAX_DEAD_ENTRIES_BEHIND = 256


def _open_log(connection: Connection) -> Log:
    try:
        connection.refresh()
        return Log(connection)
    except BaseException:
        connection.release()
        raise


class Store:
    def __init__(self, directory: Path) -> None:
        self.directory, self._lock = directory, Lock(directory)
        self._why_read_only: str | None = None
        self._explained = disk.Explained(f"use the store {directory}")
        with disk.Explained(f"open {directory}"):
            if not (directory / LOG_NAME).is_file():
                raise missing_store(directory)
            with self._lock.held():
                self.log = _open_log(self._connect() or ReadOnlyConnection(directory / LOG_NAME))
        self.settings = Settings.from_json(self.log.settings)
        self.history = LogHistory(self.log, self.settings.rules)
        identity = self.log.start.hash
        self.files = ArrayFiles(directory, identity, len(self.settings.items))
        self._head, self._log_inode = Head(directory, identity), disk.identity(self.log.path).inode
        self.end = self.checkpointed = self.log.start
        self._state: State | None = None
        self._signature: Signature | None = None
        self._glimpse: Glimpse | None = None
        self.aside = False  # Whether the state is on scratch arrays rather than on the files.
        self.before_fold: Callable[[], None] | None = None
        self._process, self._released = os.getpid(), False

    def _connect(self) -> Connection | None:
        """A connection that can write, if the permissions and the disk allow one now."""
        try:
            connection, self._why_read_only = connect_for_writing(self.directory), None
        except CannotWrite as error:
            connection, self._why_read_only = None, str(error)
        return connection

    @property
    def writable(self) -> bool:
        return self._why_read_only is None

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
        with self._explained, self._lock.held() as just_taken:
            if self._released:
                raise InputError("This Auction has been released. Open the store again.")
            if self._process != os.getpid():  # Forked, perhaps in the middle of an update.
                self._process, self._state = os.getpid(), None
            if disk.identity(self.log.path).inode != self._log_inode:
                raise StoreError(f"{self.log.path} was deleted or replaced. Open the store again.")
            if just_taken:
                self._refresh_connection()
            try:
                yield
            except BaseException as error:
                if isinstance(error, StoreError) or not isinstance(error, CabstoreError):
                    self._state = self._glimpse = None  # They may be half updated.
                raise

    def _refresh_connection(self) -> None:
        if not self.writable and (connection := self._connect()):
            self.log.connection.release()
            self.log.connection, self._state = connection, None
        self.log.connection.refresh()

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
            if self._state.behind:
                self._state = self._caught_up(self._state)
            yield self._state
            self._publish()

    def _caught_up(self, state: State) -> State:
        if self.aside:
            state.fold()
            return state
        if self.writable:
            try:
                self.checkpoint(state)
                return state
            except (OSError, StoreError) as error:
                note(f"The arrays were not updated, so this works on a copy. {_cause(error)}")
        return self._load_aside()

    def _publish(self) -> None:
        state = self._state
        if state and self._signature and not (self.aside or state.grouped or state.behind):
            self._glimpse = Glimpse(state.tail, self.end, self._signature)
        else:
            self._glimpse = None

    def glance(self, ask: Callable[[State], Answer]) -> Answer | None:
        """Ask about levels without taking the lock. None if that cannot be done."""
        with self._explained:
            last = self._glimpse
            same_log = disk.identity(self.log.path).inode == self._log_inode
            if last and same_log and self.log.connection.is_current():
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

    def offers(self, end: Position) -> Offers:
        """Every bid up to `end`, read without holding up new ones."""
        with progress("Reading the log"):
            return Offers.join(map(self.history.offers, self.chunks(end)))

    def _whole_log_end(self) -> Position:
        return whole_end(self.log, [self.end, self._head.read() or self.end], self.files.marker())

    def _load(self) -> State:
        self._state = None
        self._head.close()  # It may have been replaced along with the arrays.
        end, marker = self._whole_log_end(), self.files.marker()
        fault = array_fault(self.files, self.log)
        if fault or not marker:
            note(f"The arrays {fault}. Rebuilding them from the log of {counted(end.bid, 'bid')}.")
            return self._recover(end)
        self.end = self.checkpointed = marker.position
        self._signature, self.aside = self.files.signature(), False
        arrays = self.files.map(self.writable)
        return State(arrays, self.history, marker.position.bid, marker.grouped)

    def _recover(self, end: Position) -> State:
        if self.writable:
            offers = self.history.between(self.log.start, end)
            try:
                return self._rebuild(offers, end)
            except (OSError, StoreError) as error:
                note(f"The arrays were not saved, so this works on a copy. {_cause(error)}")
        return self._load_aside()

    def _load_aside(self) -> State:
        """For array files that cannot be written: a state on arrays of our own."""
        self.end, self._signature, self.aside = self.log.end(), self.files.signature(), True
        return self.scratch_state(self.history.between(self.log.start, self.end), self.end.bid)

    def scratch_arrays(self) -> Arrays:
        return scratch_arrays(len(self.settings.items), self.directory)

    def scratch_state(self, offers: Offers, as_of: int) -> State:
        return State.rebuilt(self.scratch_arrays(), self.history, offers, as_of)

    def require_writable(self) -> None:
        if self._why_read_only:
            raise StoreError(self._why_read_only)

    def now(self, clock: Clock) -> str:
        """The time for the next entry. It never runs backwards, whatever the clock does."""
        return max(stamp(clock()), self.end.at)

    def append(self, at: str, bids: Iterable[NewBids], events: Sequence[NewEvent] = ()) -> None:
        """Commit, inside `current`. The caller then gives the state the same bids."""
        self.require_writable()
        self.log.connection.before_commit()
        self._committed(self.log.append(self.end, at, bids, events))

    def append_one(
        self, at: str, bidder: str | None, span: int, amount: int, key: str | None
    ) -> BidRow:
        self.require_writable()
        self.log.connection.before_commit()
        row = self.log.append_one(self.end, at, bidder, span, amount, key)
        self._committed(Position(row.id, self.end.event, row.hash, at))
        return row

    def _committed(self, end: Position) -> None:
        self.log.connection.after_commit()
        if end.entries > self.end.entries:
            self.end = end
            self._head.write(end)

    def tidy(self, state: State, always: bool = False) -> bool:
        """Checkpoint if one is due. What is committed stands, so a failure is only a note."""
        if self.aside:
            if state.full:
                state.fold()
            return True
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
        if self.aside:
            self.rebuild()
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
            self._state = self._rebuild(self.history.between(self.log.start, end), end)
            return self._state

    def _rebuild(self, offers: Offers, end: Position) -> State:
        self.log.sync()
        sound = None if array_fault(self.files, self.log) else self.files.map(writable=True)
        with self.files.writing(end, bool(offers.groups.any()), sound) as arrays:
            state = State.rebuilt(arrays, self.history, offers, end.bid, self.files.write_behind)
        self.end = self.checkpointed = end
        self._signature, self.aside = self.files.signature(), False
        return state


def _cause(error: Exception) -> str:
    return f"{error.strerror}." if isinstance(error, OSError) else str(error)
