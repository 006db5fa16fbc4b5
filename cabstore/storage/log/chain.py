"""The log's rows, and the hash that links each to the one before (see docs/audit.md)."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

BidFields = tuple[Any, ...]  # Those of a BidRow. Plain tuples are much quicker in bulk.


class BidRow(NamedTuple):
    id: int
    placed_at: str
    bidder: str | None
    span: int
    amount: int
    key: str | None
    group_id: int | None
    stated_at: str | None
    hash: str


class EventRow(NamedTuple):
    """Anything but an accepted bid. In the chain it follows the bid `after_bid`."""

    id: int
    after_bid: int
    at: str
    kind: str
    detail: str
    hash: str


class Position(NamedTuple):
    """A point in the log: how many bids and events precede it, and the last one's hash and time."""

    bid: int
    event: int
    hash: str
    at: str

    @property
    def entries(self) -> int:
        return self.bid + self.event


def first_link(created_at: str, settings: str) -> str:
    return sha256(f"auction\0{created_at}\0{settings}".encode()).hexdigest()


def bid_texts(rows: Iterable[Sequence[object]]) -> list[str]:
    """What each bid adds to the link before it. Rows have the fields of a BidRow."""
    return [
        f"\0bid\0{r[0]}\0{r[1]}\0{r[2] or ''}\0{r[3]}\0{r[4]}"
        f"\0{r[5] or ''}\0{r[6] or ''}\0{r[7] or ''}"
        for r in rows
    ]


def next_link(previous: str, text: str) -> str:
    return sha256((previous + text).encode()).hexdigest()


def bid_link(previous: str, row: Sequence[object]) -> str:
    return next_link(previous, *bid_texts([row]))


def event_link(previous: str, event: int, after_bid: int, at: str, kind: str, detail: str) -> str:
    return next_link(previous, f"\0event\0{event}\0{after_bid}\0{at}\0{kind}\0{detail}")
