"""The append-only log. Every row read from it is checked against its hash."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, suppress
from functools import lru_cache
from itertools import accumulate, repeat
from pathlib import Path
from typing import Any, NamedTuple

from sqlite_utils import Database

from ..engine.model import MAX_BIDS
from ..errors import InputError, StoreError
from . import disk, schema
from .chain import (
    BidRow,
    EventRow,
    Position,
    bid_link,
    bid_texts,
    event_link,
    first_link,
    next_link,
)
from .connection import Connection, create_empty, damaged

LOG_NAME = "log.sqlite"
ROWS_PER_READ = 1 << 15
ROWS_PER_INSERT = 1 << 12  # Seven values a row stay under SQLite's limit of 32,766.

NewEvent = tuple[str, str]  # kind, detail
Row = tuple[Any, ...]  # The fields of a BidRow. Plain tuples are much quicker in bulk.


class NewBids(NamedTuple):
    """Up to ROWS_PER_INSERT bids, as the columns of the log."""

    bidder: Sequence[str | None]
    span: Sequence[int]
    amount: Sequence[int]
    key: Sequence[str | None]
    group_id: Sequence[int | None]
    stated_at: Sequence[str | None]


def create_log(path: Path, created_at: str, settings: str) -> None:
    create_empty(path)
    with closing(Connection(path)) as connection:
        with connection.transaction() as db:
            schema.create(db, created_at, settings)
        with connection.database() as db:
            db.enable_wal()


def _checked_id(bid: int) -> int:
    if bid > MAX_BIDS:
        raise InputError(f"An auction takes at most {MAX_BIDS:,} bids.")
    return bid


def _insert(db: Database, at: str, columns: dict[str, Sequence[object]], ids: range) -> None:
    """Empty columns are left out, since Python's sqlite3 binds None slowly."""
    filled = {"id": ids} | {name: column for name, column in columns.items() if any(column)}
    values: list[object] = [at] * (1 + len(filled) * len(ids))
    for place, column in enumerate(filled.values(), 1):
        values[place :: len(filled)] = column
    db.execute(_insert_sql(tuple(filled), len(ids)), values)


@lru_cache(maxsize=16)
def _insert_sql(names: tuple[str, ...], count: int) -> str:
    rows = ",".join([f"(?1{',?' * len(names)})"] * count)
    return f"INSERT INTO bids (placed_at, {', '.join(names)}) VALUES {rows}"


class Log:
    def __init__(self, connection: Connection) -> None:
        self.connection, self.path = connection, connection.path
        with connection.database() as db:
            schema.check_version(db, self.path)
        self.settings, self.start = self.first_entry()
        self.bid = lru_cache(maxsize=1024)(self._bid)

    def damaged(self, cause: str) -> StoreError:
        return damaged(self.path, cause)

    def first_entry(self) -> tuple[str, Position]:
        rows = self.connection.rows("SELECT created_at, settings, hash FROM auction")
        if len(rows) != 1 or first_link(*rows[0][:2]) != rows[0][2]:
            raise self.damaged("the auction's settings do not match their hash")
        created_at, settings, link = rows[0]
        return settings, Position(0, 0, link, created_at)

    def counts(self) -> tuple[int, int]:
        """The number of bids and of events."""
        ((bids, events),) = self.connection.rows(
            "SELECT (SELECT max(id) FROM bids), (SELECT max(id) FROM events)"
        )
        return bids or 0, events or 0

    def end(self) -> Position:
        return self.position(*self.counts())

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
        rows = self.connection.rows(
            "SELECT id FROM events WHERE after_bid < ? ORDER BY after_bid DESC, id DESC LIMIT 1",
            bid,
        )
        return self.position(bid, rows[0][0] if rows else 0)

    def read(self, start: Position, end: Position) -> Iterator[list[Row]]:
        """The bids between two points, a chunk at a time, following the chain link by link."""
        events = self._events_by_bid(start.event, end.event)
        bid, link = start.bid, self._past(events.pop(start.bid, []), start.hash)
        while bid < end.bid:
            last = min(bid + ROWS_PER_READ, end.bid)
            rows = self.connection.rows("SELECT * FROM bids WHERE id > ? AND id <= ?", bid, last)
            for row, text in zip(rows, bid_texts(rows), strict=True):
                bid += 1
                if row[0] != bid:
                    raise self.damaged(f"bid {bid} is missing")
                link = next_link(link, text)
                if link != row[-1]:
                    raise self.damaged(f"bid {bid} does not match its hash")
                if bid in events:
                    link = self._past(events.pop(bid), link)
            if bid < last:
                raise self.damaged(f"bid {bid + 1} is missing")
            yield rows
        if events:
            stray = min(event for group in events.values() for event in group)
            raise self.damaged(f"event {stray.id} follows bid {stray.after_bid}, which is missing")
        if link != end.hash:
            raise self.damaged(f"the chain does not lead to the hash after bid {end.bid}")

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

    def _past(self, events: list[EventRow], link: str) -> str:
        for event in events:
            link = event_link(link, *event[:-1])
            if link != event.hash:
                raise self.damaged(f"event {event.id} does not match its hash")
        return link

    def _bid(self, bid: int) -> BidRow:
        rows = self.connection.rows("SELECT * FROM bids WHERE id = ?", bid)
        if not rows:
            raise self.damaged(f"bid {bid} is missing")
        row = BidRow(*rows[0])
        ((event,),) = self.connection.rows(
            "SELECT max(id) FROM events WHERE after_bid = ?", bid - 1
        )
        if bid_link(self.position(bid - 1, event or 0).hash, row) != row.hash:
            raise self.damaged(f"bid {bid} does not match its hash")
        return row

    def events(self, kind: str) -> list[EventRow]:
        rows = self.connection.rows("SELECT * FROM events WHERE kind = ? ORDER BY id", kind)
        return [self._checked(EventRow(*row)) for row in rows]

    def last_event(self, *kinds: str) -> EventRow | None:
        latest = " UNION ALL ".join(
            ["SELECT max(id) AS id FROM events WHERE kind = ?"] * len(kinds)
        )
        sql = f"SELECT * FROM events WHERE id = (SELECT max(id) FROM ({latest}))"
        return next(
            (self._checked(EventRow(*row)) for row in self.connection.rows(sql, *kinds)), None
        )

    def _checked(self, event: EventRow) -> EventRow:
        self._past([event], self.position(event.after_bid, event.id - 1).hash)
        return event

    def with_key(self, key: str) -> list[BidRow]:
        rows = self.connection.rows("SELECT id FROM bids WHERE key = ? ORDER BY id", key)
        return [self.bid(bid) for (bid,) in rows]

    def append_one(
        self, end: Position, at: str, bidder: str | None, span: int, amount: int, key: str | None
    ) -> BidRow:
        """The common case of `append`, as a single statement."""
        fields = _checked_id(end.bid + 1), at, bidder, span, amount, key, None, None
        row = BidRow(*fields, bid_link(end.hash, fields))
        self.connection.rows(
            "INSERT INTO bids VALUES (?, ?, nullif(?, ''), ?, ?, nullif(?, ''), NULL, NULL, ?)",
            *(row.id, at, bidder or "", span, amount, key or "", row.hash),
        )
        return row

    def append(
        self, end: Position, at: str, bids: Iterable[NewBids], events: Sequence[NewEvent] = ()
    ) -> Position:
        """Add bids and then events after `end`: all or none, and durably."""
        bid, event, link, _ = end
        with self.connection.transaction() as db:
            unguarded = False
            for chunk in bids:
                ids = range(bid + 1, bid + 1 + len(chunk.span))
                bid = _checked_id(ids[-1])
                if len(ids) == ROWS_PER_INSERT and not unguarded:
                    # The trigger triples the cost of a row. Nobody else sees this transaction.
                    unguarded = True
                    schema.drop_insert_guard(db, "bids")
                texts = bid_texts(zip(ids, repeat(at), *chunk, strict=False))
                _, *links = accumulate(texts, next_link, initial=link)
                link = links[-1]
                _insert(db, at, {**chunk._asdict(), "hash": links}, ids)
            if unguarded:
                schema.make_append_only(db, "bids")
            for kind, detail in events:
                event += 1
                link = event_link(link, event, bid, at, kind, detail)
                db.execute(
                    "INSERT INTO events VALUES (?,?,?,?,?,?)", (event, bid, at, kind, detail, link)
                )
        return Position(bid, event, link, at)

    def sync(self) -> None:
        """Make all that can be read durable: a writer may have died between write and sync."""
        with suppress(FileNotFoundError):
            disk.sync(self.connection.wal)
