"""Reading the log. Every row read from it is checked against its hash."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from cabstore.errors import InputError, StoreError
from cabstore.model.text import printable, quoted
from cabstore.record.events import (
    RECORDS_ONLY,
    BidRefused,
    Closed,
    Event,
    Logged,
    SomeEvent,
    parse_event,
)
from cabstore.record.settings import Settings
from cabstore.storage import disk
from cabstore.storage.sqlite.connection import Connection, create_empty, damaged

from . import chain, schema
from .chain import BidFields, BidRow, EventRow, Position, next_link

LOG_NAME = "log.sqlite"
ROWS_PER_READ = 1 << 15  # Reading in chunks bounds the memory, and lets other threads in between.
ROWS_REMEMBERED = 1 << 14  # Bounds the memory. Past it, the cache of rows starts again empty.
_NOT_UNDERSTOOD = (KeyError, TypeError, ValueError, InputError)

_EVENTS_WITH_PREVIOUS_LINK = """
    SELECT *, coalesce(
        (SELECT hash FROM events e WHERE e.id = events.id - 1 AND e.after_bid = events.after_bid),
        (SELECT hash FROM bids WHERE bids.id = events.after_bid),
        (SELECT hash FROM auction)
    ) FROM events WHERE {} ORDER BY id
"""
# The plus signs keep SQLite to the index on after_bid, which has far fewer rows for each value.
_LATEST_REFUSALS = """
    SELECT json_extract(detail, '$.bidder'), count(*) FROM events
    WHERE after_bid = ?1 AND +id > (
        SELECT coalesce(max(id), 0) FROM events WHERE after_bid = ?1 AND +kind != ?2
    ) GROUP BY 1
"""


def create_log(path: Path, created_at: str, settings: Settings) -> Position:
    create_empty(path)
    with closing(Connection(path)) as connection:
        with connection.transaction() as db:
            schema.create(db, created_at, settings)
        with connection.database() as db:
            db.enable_wal()
        return Log(connection).start


class Log:
    def __init__(self, connection: Connection) -> None:
        self.connection, self.path = connection, connection.path
        self.format_version()
        settings, self.start = self._first_entry()
        try:
            self.settings = Settings.from_json(settings)
        except _NOT_UNDERSTOOD as error:
            what = f"a setting ({printable(str(error))})"
            raise schema.not_understood(self.path, what) from error
        self._rows: dict[int, BidRow] = {}  # By id. Each was checked or written by this process.

    @classmethod
    def open(cls, connection: Connection) -> "Log":
        """Releases the connection if it fails."""
        try:
            connection.refresh()
            return cls(connection)
        except BaseException:
            connection.release()
            raise

    def format_version(self) -> int:
        """Raises StoreError if it is newer than this cabstore reads."""
        with self.connection.database() as db:
            return schema.checked_version(db, self.path)

    def damaged(self, cause: str) -> StoreError:
        return damaged(self.path, cause)

    def _first_entry(self) -> tuple[str, Position]:
        with self.connection.database() as db:
            rows = list(db.table("auction").rows)
        links = [chain.first_link(row["created_at"], row["settings"]) for row in rows]
        if len(rows) != 1 or links[0] != rows[0]["hash"]:
            raise self.damaged("the auction's settings do not match their hash")
        return rows[0]["settings"], Position(0, 0, rows[0]["hash"], rows[0]["created_at"])

    def counts(self, connection: Connection | None = None) -> tuple[int, int]:
        """The number of bids and of events, as this or another connection sees them."""
        sql = "SELECT (SELECT max(id) FROM bids), (SELECT max(id) FROM events)"
        ((bids, events),) = (connection or self.connection).rows(sql)
        return bids or 0, events or 0

    def end(self) -> Position:
        return self.position(*self.counts())

    def final_hash(self, end: Position) -> str:
        """The hash that the award rests on: the last, but for bids refused after the close."""
        closes = [close for close in self.events_of(Closed) if close.id <= end.event]
        if not closes:
            return end.hash
        sql = "SELECT max(id) FROM events WHERE id >= ? AND id <= ? AND kind != ?"
        ((last,),) = self.connection.rows(sql, closes[0].id, end.event, BidRefused.kind)
        return self.position(end.bid, last).hash

    def latest_refusals(self, end: Position) -> dict[str | None, int]:
        """How many refusals each bidder has had since the log's last bid or other event."""
        return dict(self.connection.rows(_LATEST_REFUSALS, end.bid, BidRefused.kind))

    def position(self, bid: int, event: int) -> Position:
        """The point after this many bids and events."""
        rows = self.connection.rows(
            "SELECT hash, at FROM events WHERE id = ? AND after_bid = ?", event, bid
        ) or self.connection.rows("SELECT hash, placed_at FROM bids WHERE id = ?", bid)
        if rows:
            return Position(bid, event, *rows[0])
        if bid:
            raise self.damaged(f"bid {bid} is missing")
        return self.start._replace(event=event)

    def position_of(self, bid: int) -> Position:
        """The point right after a bid, before any event that follows it."""
        sql = "SELECT id FROM events WHERE after_bid < ? ORDER BY after_bid DESC, id DESC LIMIT 1"
        rows = self.connection.rows(sql, bid)
        return self.position(bid, rows[0][0] if rows else 0)

    def bids(self, end: Position, start: Position | None = None) -> Iterator[BidRow]:
        """One by one, void ones too."""
        for rows in self.read(start or self.start, end):
            yield from map(BidRow._make, rows)

    def read(self, start: Position, end: Position) -> Iterator[list[BidFields]]:
        """The bids between two points, a chunk at a time, following the chain link by link."""
        events = self._events_by_bid(start.event, end.event)
        bid, link = start.bid, self._follow(events.pop(start.bid, []), start.hash)
        while bid < end.bid:
            last = min(bid + ROWS_PER_READ, end.bid)
            rows = self._select_bids("id > ? AND id <= ?", bid, last)
            for row, text in zip(rows, chain.bid_texts(rows), strict=True):
                bid += 1
                if row[0] != bid:
                    raise self.damaged(f"bid {bid} is missing")
                link = next_link(link, text)
                if link != row[-1]:
                    raise self.damaged(f"bid {bid} does not match its hash")
                if bid in events:
                    link = self._follow(events.pop(bid), link)
            if bid < last:
                raise self.damaged(f"bid {bid + 1} is missing")
            yield self._with_spans(rows)
        if events:
            stray = min(event for group in events.values() for event in group)
            raise self.damaged(f"event {stray.id} follows bid {stray.after_bid}, which is missing")
        if link != end.hash:
            raise self.damaged(f"the chain does not lead to the hash after bid {end.bid}")

    def _select_bids(self, condition: str, *parameters: object) -> list[BidFields]:
        return self.connection.rows(f"SELECT * FROM bids WHERE {condition}", *parameters)

    def _with_spans(self, rows: list[BidFields]) -> list[BidFields]:
        """In place of the text that a wide auction's log has for each."""
        if not self.settings.items.is_wide:
            return rows
        span_of = self.settings.items.from_log
        try:
            return [(*row[:3], span_of(row[3]), *row[4:]) for row in rows]
        except ValueError:
            raise self.damaged("a bid's span is not a number") from None

    def check_chain(self, end: Position) -> None:
        for _ in self.read(self.start, end):
            pass

    def _events_by_bid(self, after: int, through: int) -> dict[int, list[EventRow]]:
        events = defaultdict(list)
        rows = self.connection.rows("SELECT * FROM events WHERE id > ? AND id <= ?", after, through)
        for expected, event in enumerate(map(EventRow._make, rows), after + 1):
            if event.id != expected:
                raise self.damaged(f"event {expected} is missing")
            events[event.after_bid].append(event)
        return events

    def _follow(self, events: list[EventRow], link: str) -> str:
        for event in events:
            link = chain.event_link(link, *event[:-1])
            if link != event.hash:
                raise self.damaged(f"event {event.id} does not match its hash")
        return link

    def bid(self, bid: int) -> BidRow:
        if (row := self._rows.get(bid)) is None:
            self.remember(row := self._read_bid(bid))
        return row

    def _read_bid(self, bid: int) -> BidRow:
        rows = self._select_bids("id = ?", bid)
        if not rows:
            raise self.damaged(f"bid {bid} is missing")
        (row,) = map(BidRow._make, self._with_spans(rows))
        sql = "SELECT max(id) FROM events WHERE after_bid = ?"
        ((event,),) = self.connection.rows(sql, bid - 1)
        if chain.bid_link(self.position(bid - 1, event or 0).hash, rows[0]) != row.hash:
            raise self.damaged(f"bid {bid} does not match its hash")
        return row

    def remember(self, row: BidRow) -> None:
        """Keep a row that is known to be in the log, for `bid`."""
        if len(self._rows) >= ROWS_REMEMBERED:
            self._rows = {}
        self._rows[row.id] = row

    def remembered(self, bids: range) -> list[BidRow] | None:
        """These rows, if all of them are in memory."""
        rows = self._rows
        return [rows[bid] for bid in bids] if all(bid in rows for bid in bids) else None

    def forget_rows(self) -> None:
        self._rows = {}

    def bids_with_key(self, key: str) -> list[BidRow]:
        rows = self.connection.rows("SELECT id FROM bids WHERE key = ? ORDER BY id", key)
        return [self.bid(bid) for (bid,) in rows]

    def events_of(self, kind: type[SomeEvent]) -> list[Logged[SomeEvent]]:
        return self._select_events("kind = ?", kind.kind)

    def events_with_effect(self, start: Position, end: Position) -> list[Logged[Event]]:
        """The events between two points that a `Ledger` must be given."""
        self._require_events(start.event, end.event)
        skipped = [kind.kind for kind in RECORDS_ONLY]
        condition = f"id > ? AND id <= ? AND kind NOT IN ({', '.join('?' * len(skipped))})"
        return self._select_events(condition, start.event, end.event, *skipped)

    def events_between(self, start: Position, end: Position) -> list[Logged[Event]]:
        self._require_events(start.event, end.event)
        return self._select_events("id > ? AND id <= ?", start.event, end.event)

    def events_logged_by(self, time: str) -> int:
        sql = "SELECT id FROM events WHERE at <= ? ORDER BY id DESC LIMIT 1"
        return next((event for (event,) in self.connection.rows(sql, time)), 0)

    def _require_events(self, after: int, through: int) -> None:
        """A void that was cut out of the log would otherwise just not be seen."""
        sql = "SELECT count(*) FROM events WHERE id > ? AND id <= ?"
        if self.connection.rows(sql, after, through) != [(through - after,)]:
            self._events_by_bid(after, through)  # This names the gap.
            raise self.damaged(f"event {through} is missing")

    def _select_events(self, condition: str, *parameters: object) -> list[Logged[Any]]:
        """The one place where a row becomes an event."""
        events = []
        sql = _EVENTS_WITH_PREVIOUS_LINK.format(condition)
        for *fields, previous_link in self.connection.rows(sql, *parameters):
            row = EventRow(*fields)
            self._follow([row], previous_link)
            try:
                event = parse_event(row.kind, row.detail)
            except _NOT_UNDERSTOOD as error:
                raise schema.not_understood(self.path, f"an event ({quoted(row.kind)})") from error
            events.append(Logged(row.id, row.after_bid, datetime.fromisoformat(row.at), event))
        return events

    def sync(self) -> None:
        """Make all that can be read durable: a writer may have died between write and sync."""
        with suppress(FileNotFoundError):
            disk.sync(self.connection.wal)
