"""Writing to the log. Each call is one transaction: all or nothing, and durable."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, groupby, repeat
from operator import itemgetter
from typing import TYPE_CHECKING

from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.offers import MAX_BIDS
from cabstore.record.batch import Batch
from cabstore.record.events import Event, FileImported, HandedIn, Replaced

from . import schema
from .chain import BidRow, EventRow, Position, bid_link, bid_texts, event_link, next_link
from .entries import Log

if TYPE_CHECKING:
    from sqlite_utils import Database

ROWS_PER_INSERT = 1 << 12  # Seven values a row stay under SQLite's limit of 32,766.


def append(
    log: Log, end: Position, at: str, bids: Batch | None, key: str | None, events: Sequence[Event]
) -> Position:
    """Add bids and events after `end`. Returns the new end."""
    if bids and end.bid + len(bids) > MAX_BIDS:
        raise InputError(f"An auction takes at most {MAX_BIDS:,} bids.")
    end = end._replace(at=at)
    if bids and len(bids) == 1 and not events:
        return _append_one_bid(log, end, bids, key)
    with log.connection.transaction() as db:
        schema.upgrade(db, max((event.format_version for event in events), default=1))
        first = end.bid
        for after_bid, together in groupby(
            _in_place(events, first, len(bids or ())), itemgetter(0)
        ):
            if bids:
                end = _append_bids(log, db, end, bids[end.bid - first : after_bid - first], key)
            end = _insert_events(db, end, [event for _, event in together])
        return _append_bids(log, db, end, bids[end.bid - first :], key) if bids else end


def _in_place(events: Sequence[Event], first: int, count: int) -> list[tuple[int, Event]]:
    """Each with the bid that it follows, when `count` bids are logged after the bid `first`."""
    placed, imported = list[tuple[int, Event]](), first
    for event in events:
        match event:
            case HandedIn():
                after_bid = first
            case Replaced():
                after_bid = event.by[0] - 1
            case FileImported():
                after_bid = imported = imported + event.bids
            case _:
                after_bid = first + count
        placed.append((after_bid, event))
    # A replacement is the last event before its bids.
    return sorted(placed, key=lambda pair: (pair[0], isinstance(pair[1], Replaced)))


def _append_bids(log: Log, db: "Database", end: Position, bids: Batch, key: str | None) -> Position:
    if len(bids) == 1:
        return _append_one_bid(log, end, bids, key)
    return _insert_bids(log, db, end, bids, key) if bids else end


def _append_one_bid(log: Log, end: Position, bids: Batch, key: str | None) -> Position:
    """The common case, as a single statement. Python's sqlite3 binds None slowly.

    The span goes as text, which a column of integers converts and a wide auction's keeps.
    """
    bid, bidder, stated_at = end.bid + 1, bids.bidders.item(), bids.times.item()
    span, amount = bids.spans.item(), bids.amounts.item()
    fields = bid, end.at, bidder, span, amount, key, None, stated_at
    logged_span = log.settings.items.as_logged(span)
    link = bid_link(end.hash, (*fields[:3], logged_span, *fields[4:]))
    log.connection.rows(
        "INSERT INTO bids VALUES (?,?,nullif(?, ''),?,?,nullif(?, ''),NULL,nullif(?, ''),?)",
        *(bid, end.at, bidder or "", str(logged_span), amount, key or "", stated_at or "", link),
    )
    log.remember(BidRow(*fields, link))
    return Position(bid, end.event, link, end.at)


def _insert_bids(log: Log, db: "Database", end: Position, bids: Batch, key: str | None) -> Position:
    link, group_ids = end.hash, bids.group_ids(end.bid)
    is_large = len(bids) >= ROWS_PER_INSERT
    if is_large:  # The trigger triples the cost of a row. Nobody else sees this transaction.
        schema.drop_insert_guard(db, "bids")
    with progress("Writing the log", len(bids)) as advance:
        for start in range(0, len(bids), ROWS_PER_INSERT):
            rows = slice(start, start + ROWS_PER_INSERT)
            part, groups = bids[rows], group_ids[rows]
            ids = range(end.bid + start + 1, end.bid + start + 1 + len(part))
            columns: dict[str, Sequence[object]] = {
                "bidder": part.bidders.tolist(),
                "span": part.spans.tolist(),
                "amount": part.amounts.tolist(),
                "key": [key] * len(part),
                "group_id": [None] * len(part),
                "stated_at": part.times.tolist(),
            }
            if part.spans.dtype == object:
                columns["span"] = [
                    str(log.settings.items.as_logged(s)) for s in part.spans.tolist()
                ]
            if groups.any():
                columns["group_id"] = [group or None for group in groups.tolist()]
            texts = bid_texts(zip(ids, repeat(end.at), *columns.values(), strict=False))
            _, *links = accumulate(texts, next_link, initial=link)
            link = links[-1]
            _insert_columns(db, end.at, {"id": ids, **columns, "hash": links}, len(part))
            advance(len(part))
    if is_large:
        schema.make_append_only(db, "bids")
    return end._replace(bid=end.bid + len(bids), hash=link)


def _insert_columns(
    db: "Database", at: str, columns: dict[str, Sequence[object]], count: int
) -> None:
    """Several times faster than inserting row by row. Empty columns are left out."""
    filled = {name: column for name, column in columns.items() if any(column)}
    values: list[object] = [at] * (1 + len(filled) * count)
    for place, column in enumerate(filled.values(), 1):
        values[place :: len(filled)] = column
    db.execute(_insert_sql(tuple(filled), count), values)


@lru_cache(maxsize=16)
def _insert_sql(names: tuple[str, ...], count: int) -> str:
    rows = ",".join([f"(?1{',?' * len(names)})"] * count)
    return f"INSERT INTO bids (placed_at, {', '.join(names)}) VALUES {rows}"


def _insert_events(db: "Database", end: Position, events: Sequence[Event]) -> Position:
    rows, link = [], end.hash
    for number, event in enumerate(events, end.event + 1):
        fields = number, end.bid, end.at, event.kind, event.to_json()
        link = event_link(link, *fields)
        rows.append(EventRow(*fields, link))
    db.conn.executemany("INSERT INTO events VALUES (?,?,?,?,?,?)", rows)
    return end._replace(event=end.event + len(events), hash=link)
