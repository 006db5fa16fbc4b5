"""A store directory, opened: its lock, its log, and what follows from the log."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial, reduce
from pathlib import Path

from cabstore.engine.choosing import Engines, side_engines
from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.engine.interface import History
from cabstore.errors import CabstoreError, InputError, StoreError
from cabstore.forking import ForkAware
from cabstore.model.limits import Limits
from cabstore.model.offers import Offers
from cabstore.model.results.running import Bidder
from cabstore.model.times import Clock, stamp
from cabstore.record.batch import Batch
from cabstore.record.corrections import Corrections
from cabstore.record.events import Event, Logged
from cabstore.record.ledger import Ledger
from cabstore.record.settings import Settings

from . import disk
from .arrays.files import FILES, MARKER_NAME, scratch_arrays
from .arrays.folds import ArrayKeeper
from .creation import missing_store
from .lock import Lock
from .log.appending import append
from .log.bidders import BidderNames
from .log.chain import Position
from .log.entries import LOG_NAME, Log
from .log.log_history import MAX_ROWS_FROM_MEMORY, LogHistory
from .log.markers import Head, verified_log_end
from .sealing import Seal, with_events
from .sqlite.connection import CannotWrite, Connection, ReadOnlyConnection
from .sqlite.wal import WalConnection
from .tokens import Tokens
from .view import View

MAX_CELLS_REBUILT_FOR_WINNERS = 1 << 20


class Store(ForkAware):
    """`end` and `ledger` are up to date inside `current`, which is also the only time to commit.

    During a sealed round they, and every view, leave that round's bids out. `whole_end` and
    `whole_ledger` take them in, and are only for logging more and for checking.
    """

    def __init__(self, directory: Path, clock: Clock) -> None:
        self.directory, self._clock, self._lock = directory, clock, Lock(directory)
        self._why_read_only: str | None = None
        self._os_errors = disk.translate_os_errors(f"use the store {directory}")
        with disk.translate_os_errors(f"open {directory}"):
            if not (path := directory / LOG_NAME).is_file():
                raise missing_store(directory)
            with self._lock.held():
                self.log = Log.open(self._connect() or ReadOnlyConnection(path, self._lock))
        self.whole_end, self.whole_ledger = self.log.start, Ledger(self.log.settings)
        self.first_ledger, self.bidder_names = self.whole_ledger, BidderNames(self.log)
        self._seal: Seal | None = None
        self._sealed_engines: tuple[int, Engines] | None = None  # With their `revision`.
        self.arrays = self._keep_arrays()
        self._head = Head(directory, self.log.start.hash)
        self._log_inode = disk.inode(str(self.log.path))
        self._spare_connections: list[Connection] = []
        self._waiting_connection: Connection | None = None
        self._is_inherited = self._released = self._is_sharing_a_commit = False
        self._forget()
        super().__init__()

    def after_fork(self, is_child: bool) -> None:
        self._is_inherited |= is_child

    def _keep_arrays(self) -> ArrayKeeper | None:
        if self.settings.engine == "sparse":
            return None
        history = LogHistory(self.log, self.settings, self.whole_ledger.corrections)
        return ArrayKeeper(self.directory, history, self.settings.items, lambda: self.writable)

    def _connect(self) -> Connection | None:
        """A connection that can write, if the permissions and the disk allow one now."""
        try:
            connection, self._why_read_only = connect_for_writing(self.directory), None
        except CannotWrite as error:
            connection, self._why_read_only = None, str(error)
        return connection

    @property
    def end(self) -> Position:
        return seal.end if (seal := self._seal) else self.whole_end

    @property
    def ledger(self) -> Ledger:
        return seal.ledger if (seal := self._seal) else self.whole_ledger

    @property
    def settings(self) -> Settings:
        return self.whole_ledger.settings

    @property
    def writable(self) -> bool:
        return self._why_read_only is None

    def require_writable(self) -> None:
        if self._why_read_only:
            raise StoreError(self._why_read_only)

    def now(self) -> datetime:
        """The time for the next entry. It never runs backwards, whatever the clock does."""
        return max(self._clock().astimezone(UTC), datetime.fromisoformat(self.whole_end.at))

    def release(self, cancel_fold: bool = False) -> None:
        """Do the fold that is due, and close the files. A map closes once no answer reads it."""
        try:
            if self.arrays and not self._released and not self._is_inherited:
                self.arrays.finish(cancel_fold)
        finally:
            with ExitStack() as stack:
                with suppress(OSError):  # The directory may be gone.
                    stack.enter_context(self._lock.held())
                if self.arrays:
                    self.arrays.let_go()
                self._released, self.arrays, self._waiting_connection = True, None, None
                self._forget()
                for connection in (*self._spare_connections, self.log.connection):
                    connection.release()
            self._lock.close()

    def _forget(self) -> None:
        """Drop what is derived from the files, so that the next use reads them afresh."""
        self._end_is_verified, self._sealed_engines = False, None
        self._head.close()
        self.log.forget_rows()
        self._start_engines(self.whole_ledger, self.whole_end)

    def _start_engines(self, ledger: Ledger, end: Position, earlier: Engines | None = None) -> None:
        self.history = LogHistory(self.log, ledger.settings, ledger.corrections)
        if self._is_sharing_a_commit:
            end = self.log.start  # No fold may get ahead of what is durable.
        arrays = self.arrays.start_afresh(self.history, end) if self.arrays else None
        settings = self.settings
        self.engines = Engines(settings.items, self.history, arrays, settings.limits, earlier)

    @contextmanager
    def locked(self) -> Iterator[bool]:
        """Yields whether the lock was just taken, rather than held already by this thread."""
        with self._os_errors, self._lock.held() as just_taken:
            if just_taken:
                self._check_files()
            try:
                yield just_taken
            except BaseException as error:
                if isinstance(error, StoreError) or not isinstance(error, CabstoreError):
                    self._forget()  # It may be half updated.
                raise

    def _check_files(self) -> None:
        if self._released:
            raise InputError("This Auction has been released. Open the store again.")
        if self._is_inherited:  # Forked, perhaps in the middle of an update.
            self._is_inherited, self.arrays = False, self._keep_arrays()
            self._forget()
        if disk.inode(str(self.log.path)) != self._log_inode:
            raise StoreError(f"{self.log.path} was deleted or replaced. Open the store again.")
        if not self.writable and (connection := self._connect()):
            self.log.connection.release()
            self.log.connection = connection
            self._forget()
        self.log.connection.refresh()

    def _catch_up(self) -> None:
        """Read what other processes have appended, and make sure that none of it is lost."""
        self.log.format_version()  # A newer cabstore may have raised it meanwhile.
        end = verified_log_end(self.log, [self.whole_end, self._head.read() or self.whole_end])
        if self.arrays:
            self.arrays.require_log_reaches_checkpoint(end)
        self._move_to(end)
        self._end_is_verified = True

    def _move_to(self, end: Position) -> None:
        has_events = end.event > self.whole_end.event
        events = self.log.events_with_effect(self.whole_end, end) if has_events else []
        ledger, seal = with_events(self.whole_ledger, self._seal, events, self.log)
        if seal is None or seal.end != self.end:
            self._sealed_engines = None
        before, after = self.history.corrections, ledger.corrections
        if after.revision != before.revision and not self.history.follow(after):
            self._start_engines(ledger, end, self.engines if after.only_takes_out(before) else None)
        self._seal, self.whole_ledger, self.whole_end = seal, ledger, end
        if self.arrays and not self._is_sharing_a_commit:
            self.arrays.note_commit(end)

    def ledger_at(self, position: Position) -> Ledger:
        events = self.log.events_with_effect(self.log.start, position)
        return reduce(Ledger.after, events, self.first_ledger)

    def events_in_sealed_round(self, end: Position) -> Sequence[Logged[Event]]:
        """What may be known of those that follow `end`, if a sealed round began there."""
        return seal.events if (seal := self._seal) and seal.end == end else ()

    @contextmanager
    def current(self, deadline: Deadline = NO_TIME) -> Iterator[View]:
        """Lock the store, and yield the auction as of the end of the log.

        The view stays true after the block, which is where its long questions belong.
        """
        with self.locked() as just_taken:
            if not self._end_is_verified or (
                just_taken and self.log.counts() != self.whole_end[:2]
            ):
                self._catch_up()
            if self._seal and just_taken:
                self.record_deadline(self.now())
            yield self._sealed_view(deadline) if self._seal else self.whole_view(deadline)

    def whole_view(self, deadline: Deadline = NO_TIME) -> View:
        """Inside `current`. It takes in sealed bids, so none of its answers may be shown."""
        return View(self.whole_ledger, self.engines, self.whole_end.bid, deadline)

    def _sealed_view(self, deadline: Deadline) -> View:
        """The store's own engines and arrays follow the whole log, so this has others."""
        ledger, known = self.ledger, self._sealed_engines
        if known is None or known[0] != ledger.corrections.revision:
            history = LogHistory(self.log, ledger.settings, ledger.corrections)
            known = self._sealed_engines = ledger.corrections.revision, self.side_engines(history)
        return View(ledger, known[1], self.end.bid, deadline)

    def record_deadline(self, now: datetime, even_in_a_backup: bool = False) -> None:
        """Log that the deadline has passed, so that a clock set back cannot reopen the bidding.

        Call inside `current`. A backup that nobody has written to stays as its auditor got it.
        """
        if (end := self.whole_ledger.end_by_deadline(now)) and (
            even_in_a_backup or self.log.connection.is_current()
        ):
            with suppress(StoreError):  # It has ended all the same on a full disk.
                self.commit(now, [end])

    def view(self, deadline: Deadline = NO_TIME) -> View:
        with self.current(deadline) as view:
            return view

    def latest(self) -> Position:
        """The end of the log, after making sure that the log has lost nothing."""
        with self.locked():
            self._catch_up()
            if self._seal:
                self.record_deadline(self.now())
            return self.end

    def side_engines(self, history: History, limits: Limits | None = None) -> Engines:
        """For other bids than those that stand now, or other limits."""
        settings = self.settings if limits is None else replace(self.settings, limits=limits)
        make_zeros = partial(scratch_arrays, settings.items.cells, self.directory)
        return side_engines(settings, history, make_zeros)

    def engines_for_winners(self, history: History, limits: Limits | None = None) -> Engines:
        """As `side_engines`, if no deadness level is wanted. Then a solve may beat a rebuild."""
        items = self.settings.items
        if items.has_supply and items.cells > MAX_CELLS_REBUILT_FOR_WINNERS:
            return Engines(items, history, None, self.settings.limits if limits is None else limits)
        return self.side_engines(history, limits)

    def searching_engines(self, history: History) -> Engines:
        """As `side_engines`, for questions that may come many at once. They never make arrays."""
        return side_engines(self.settings, history, make_zeros=None)

    @contextmanager
    def second_connection(self) -> Iterator[Connection]:
        """For one long statement. It holds up nobody, unless the store is read-only."""
        with self._os_errors, nullcontext() if self.writable else self.locked():
            self.latest()
            with closing(self.log.connection.twin()) as connection:
                yield connection

    def spare_connection(self) -> Connection:
        """For reads that must not queue behind this store's own calls. It lasts until release."""
        with self.locked():  # It must open the same WAL as the store's own, so it does so now.
            self._spare_connections.append(connection := self.log.connection.twin())
            self.log.counts(connection)
        return connection

    def start_serving(self) -> None:
        self._waiting_connection = self._waiting_connection or self.spare_connection()

    def wait_for_other_writers(self) -> None:
        """A server waits here before a change, since under the lock it would hold up readers."""
        if self._waiting_connection:
            self._waiting_connection.wait_for_other_writers()

    def offers(self, settings: Settings, end: Position, with_bidders: bool = False) -> Offers:
        """Every bid up to `end` as it was logged, void ones too. This holds up no new bid."""
        return LogHistory(self.log, settings, Corrections()).read(self.log.start, end, with_bidders)

    def standing_offers(self, ledger: Ledger, end: Position, with_bidders: bool = False) -> Offers:
        return ledger.corrections.standing(self.offers(ledger.settings, end, with_bidders))

    def holders(self) -> list[Bidder]:
        """Those who have been given a token."""
        with closing(Tokens(self.directory)) as tokens:
            return tokens.all()

    def commit(
        self,
        at: datetime,
        events: Sequence[Event] = (),
        bids: Batch | None = None,
        key: str | None = None,
    ) -> None:
        """Append bids and events, inside `current`: durably, unless inside `one_commit` too."""
        if not (bids or events):
            return
        self.require_writable()
        self.log.connection.before_commit()
        is_shared = self._is_sharing_a_commit
        with self.log.connection.still_in_transaction() if is_shared else nullcontext():
            before, end = (
                self.whole_end,
                append(self.log, self.whole_end, stamp(at), bids, key, events),
            )
        if not is_shared:
            self._confirm(end)
        self._move_to(end)
        if bids and len(bids) > MAX_ROWS_FROM_MEMORY:
            self.history.remember(bids.offers(self.settings, before.bid))

    def _confirm(self, end: Position) -> None:
        self.log.connection.after_commit()
        self._head.write(end)

    @contextmanager
    def one_commit(self) -> Iterator[None]:
        """Make all the commits of the block durable together, at its end, or none of them."""
        with self.current():
            self.require_writable()
            self.log.connection.before_commit()
            before, self._is_sharing_a_commit = (
                (self._seal, self.whole_end, self.whole_ledger),
                True,
            )
            try:
                with self.log.connection.one_commit():
                    yield
            except BaseException:
                self._seal, self.whole_end, self.whole_ledger = before
                self._forget()
                raise
            finally:
                self._is_sharing_a_commit = False
            self._confirm(self.whole_end)
            self._move_to(self.whole_end)

    def fold_soon(self) -> None:
        """Ask for a fold after an import or a correction, so that later commands need not wait."""
        if self.arrays:
            self.arrays.fold_soon()

    def mend_arrays(self) -> None:
        """Rebuild the arrays if they are plainly unusable, and wait. A failure is only a note."""
        self.latest()
        if self.arrays:
            self.arrays.mend()

    def checkpoint(self) -> None:
        """Bring the arrays up to the end of the log, and wait for that."""
        self._write_arrays(ArrayKeeper.fold_to_end)

    def rebuild(self) -> None:
        """Recompute the arrays from the log alone, and wait for that."""
        self._write_arrays(ArrayKeeper.rebuild)
        with self.locked():
            self._forget()

    def _write_arrays(self, write: Callable[[ArrayKeeper], bool]) -> None:
        with self._os_errors:
            while True:
                self.latest()
                self.require_writable()
                if self.arrays is None or write(self.arrays):
                    return


def connect_for_writing(directory: Path) -> WalConnection:
    """Call under the store's lock. Raises CannotWrite, naming the file that is in the way."""
    connection = WalConnection(directory / LOG_NAME)
    connection.remove_foreign_leftovers()
    for path in (directory, connection.path, *(directory / name for name in (MARKER_NAME, *FILES))):
        if path.exists() and not os.access(path, os.W_OK):
            raise CannotWrite(
                f"The store is read-only: you may not write {path}. It answers queries, but to "
                "change it, get that permission, or make a `backup` where you can write."
            )
    for path in (connection.wal, connection.wal_index):
        if path.exists() and not os.access(path, os.W_OK):
            raise CannotWrite(
                f"The store is read-only: you may not write {path}, which belongs to "
                f"{_owner(path)}. Have them close the log and give you that permission."
            )
    connection.refresh()
    return connection


def _owner(path: Path) -> str:
    try:
        return path.owner()
    except KeyError:
        return f"user {path.stat().st_uid}"
