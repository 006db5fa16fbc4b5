"""A store directory, opened: its lock, its log, and what follows from the log."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from functools import reduce
from pathlib import Path
from typing import TypeVar

from cabstore.engine.interface import Engine, History, Verdict
from cabstore.errors import CabstoreError, InputError, StoreError
from cabstore.feedback import note, progress
from cabstore.model.batch import Batch
from cabstore.model.events import Event
from cabstore.model.ledger import Ledger
from cabstore.model.offers import Offers
from cabstore.model.settings import Settings
from cabstore.model.times import Clock, stamp

from . import disk
from .access import connect_for_writing
from .arrays.keeper import ArrayKeeper
from .arrays.scratch import scratch_engine
from .arrays.unlocked import read_levels_unlocked
from .creation import missing_store
from .lock import Lock
from .log.appending import append
from .log.bidder_names import BidderNames
from .log.chain import BidFields, Position
from .log.entries import LOG_NAME, Log
from .log.head import Head, verified_log_end
from .log.history import LogHistory
from .sqlite.connection import CannotWrite, Connection
from .sqlite.readonly import ReadOnlyConnection
from .view import View

Answer = TypeVar("Answer")


class Store:
    """`end` and `ledger` are up to date inside `reading`, `current` and `ask`."""

    def __init__(self, directory: Path, clock: Clock) -> None:
        self.directory, self._clock, self._lock = directory, clock, Lock(directory)
        self._why_read_only: str | None = None
        self._os_errors = disk.translate_os_errors(f"use the store {directory}")
        with disk.translate_os_errors(f"open {directory}"):
            if not (directory / LOG_NAME).is_file():
                raise missing_store(directory)
            with self._lock.held():
                self.log = Log.open(self._connect() or ReadOnlyConnection(directory / LOG_NAME))
        settings = self.log.settings
        self.end, self.ledger = self.log.start, Ledger(settings)
        self.first_ledger, self.bidder_names = self.ledger, BidderNames(self.log)
        history = LogHistory(self.log, settings.scoring, self.ledger.corrections)
        self.arrays = ArrayKeeper(directory, history, len(settings.items))
        self._head = Head(directory, self.log.start.hash)
        self._log_inode = disk.identity(self.log.path).inode
        self._process, self._released, self._end_is_verified = os.getpid(), False, False

    def _connect(self) -> Connection | None:
        """A connection that can write, if the permissions and the disk allow one now."""
        try:
            connection, self._why_read_only = connect_for_writing(self.directory), None
        except CannotWrite as error:
            connection, self._why_read_only = None, str(error)
        return connection

    @property
    def settings(self) -> Settings:
        return self.ledger.settings

    @property
    def history(self) -> LogHistory:
        return self.arrays.history

    @property
    def writable(self) -> bool:
        return self._why_read_only is None

    def require_writable(self) -> None:
        if self._why_read_only:
            raise StoreError(self._why_read_only)

    def now(self) -> datetime:
        """The time for the next entry. It never runs backwards, whatever the clock does."""
        return max(self._clock().astimezone(UTC), datetime.fromisoformat(self.end.at))

    def release(self) -> None:
        with ExitStack() as stack:
            with suppress(OSError):  # The directory may be gone.
                stack.enter_context(self._lock.held())
            self._released = True
            self._forget()
            self.log.connection.release()
        self._lock.close()

    def _forget(self) -> None:
        """Drop what is derived from the files, so that the next use reads them afresh."""
        self._end_is_verified = False
        self._head.close()
        self.arrays.forget()

    @contextmanager
    def locked(self) -> Iterator[None]:
        with self._os_errors, self._lock.held() as just_taken:
            if just_taken:
                self._check_files()
            try:
                yield
            except BaseException as error:
                if isinstance(error, StoreError) or not isinstance(error, CabstoreError):
                    self._forget()  # It may be half updated.
                raise

    def _check_files(self) -> None:
        if self._released:
            raise InputError("This Auction has been released. Open the store again.")
        if self._process != os.getpid():  # Forked, perhaps in the middle of an update.
            self._process = os.getpid()
            self._forget()
        if disk.identity(self.log.path).inode != self._log_inode:
            raise StoreError(f"{self.log.path} was deleted or replaced. Open the store again.")
        if not self.writable and (connection := self._connect()):
            self.log.connection.release()
            self.log.connection = connection
            self._forget()
        self.log.connection.refresh()

    def _catch_up(self) -> None:
        """Read what other processes have appended, and make sure that none of it is lost."""
        self.log.format_version()  # A newer cabstore may have raised it meanwhile.
        end = verified_log_end(self.log, [self.end, self._head.read() or self.end])
        self.arrays.require_log_reaches_checkpoint(end)
        self._move_to(end)
        self._end_is_verified = True

    def _move_to(self, end: Position) -> None:
        ledger = self.ledger
        if end.event > self.end.event:
            ledger = reduce(Ledger.after, self.log.events_with_effect(self.end, end), ledger)
        if ledger.corrections.revision != self.history.corrections.revision:
            self.arrays.use_history(LogHistory(self.log, self.settings.scoring, ledger.corrections))
        self.ledger, self.end = ledger, end

    def ledger_at(self, position: Position) -> Ledger:
        events = self.log.events_with_effect(self.log.start, position)
        return reduce(Ledger.after, events, self.first_ledger)

    @contextmanager
    def current(self) -> Iterator[View]:
        """Lock the store, and yield the auction as of the end of the log."""
        with self.locked():
            if not (self._end_is_verified and self.log.counts() == self.end[:2]):
                self._catch_up()
            engine = self.arrays.engine_at(self.end, self.writable)
            yield View(self.ledger, engine, self.history, self.end.bid)
            self.arrays.publish_snapshot()

    def ask(self, question: Callable[[View], Answer]) -> Answer:
        """Answer a question about the auction as it stands."""
        with self.current() as view:
            return question(view)

    def ask_levels(self, question: Callable[[View], Answer]) -> Answer:
        """As `ask`, for a question that needs only levels. It need not wait for a fold."""
        snapshot, ledger = self.arrays.snapshot, self.ledger

        def ask_engine(engine: Engine, as_of: int) -> Answer:
            return question(View(ledger, engine, self.history, as_of))

        with self._os_errors:
            same_log = disk.identity(self.log.path).inode == self._log_inode
            if snapshot and same_log and self.log.connection.is_current():
                answer = read_levels_unlocked(snapshot, self.arrays.files, self.history, ask_engine)
                if answer is not None:
                    return answer
        return self.ask(question)

    def side_engine(self, offers: Offers, history: History | None = None) -> Engine:
        """An engine of one's own on these offers, for a question that changes nothing.

        If it is to take more bids, `history` must have those too.
        """
        return scratch_engine(len(self.settings.items), offers, history or offers, self.directory)

    @contextmanager
    def reading(self) -> Iterator[Position]:
        """Yield the end of the log, for work on the log. Only a read-only store stays locked."""
        with self.locked():
            self._catch_up()
            end = self.end
            if not self.writable:
                yield end
                return
        with self._os_errors:
            yield end

    def latest(self) -> Position:
        with self.reading() as end:
            return end

    def chunks(self, end: Position) -> Iterator[list[BidFields]]:
        """The bids up to `end`. No lock is held while the caller has a chunk."""
        chunks = self.log.read(self.log.start, end)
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

    def commit(
        self,
        at: datetime,
        events: Sequence[Event] = (),
        bids: Batch | None = None,
        key: str | None = None,
        verdict: Verdict | None = None,
    ) -> None:
        """Append bids and then events, durably, inside `current`. `verdict` is on those bids."""
        if not (bids or events):
            return
        self.require_writable()
        self.log.connection.before_commit()
        before, end = self.end, append(self.log, self.end, stamp(at), bids, key, events)
        self.log.connection.after_commit()
        self._head.write(end)
        self._move_to(end)
        if bids and not verdict:
            self.arrays.advance(end, bids.offers(self.settings.scoring, before.bid))
        else:
            self.arrays.advance(end, verdict)

    def checkpoint_if_due(self) -> None:
        if self.arrays.checkpoint_is_due():
            self.try_checkpoint()

    def try_checkpoint(self) -> bool:
        """Inside `current`. What is committed stands, so a failure is only a note, and False."""
        try:
            with self.locked():
                if not self.arrays.on_scratch_arrays:
                    self.arrays.checkpoint()
        except Exception as error:
            note(f"The log is safe, but the arrays were not updated. {error}")
            return False
        return True

    def checkpoint(self) -> None:
        """Bring the arrays up to the end of the log."""
        with self.current():
            if self.arrays.on_scratch_arrays or self.arrays.checkpointed != self.end:
                self.require_writable()
                self.arrays.checkpoint()

    def rebuild(self) -> None:
        """Recompute the arrays from the log alone."""
        with self.locked():
            self.require_writable()
            self._catch_up()
            self.arrays.rebuild(self.end)
