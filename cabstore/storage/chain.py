"""The log's rows, and the hash that links each to the one before (see docs/audit.md)."""

from hashlib import sha256
from typing import NamedTuple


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


def bid_link(
    previous: str, bid: int, placed_at: str, bidder: str | None, span: int, amount: int,
    key: str | None, group: int | None, stated_at: str | None,
) -> str:  # fmt: skip
    text = (
        f"{previous}\0bid\0{bid}\0{placed_at}\0{bidder or ''}\0{span}\0{amount}"
        f"\0{key or ''}\0{group or ''}\0{stated_at or ''}"
    )
    return sha256(text.encode()).hexdigest()


def event_link(previous: str, event: int, after_bid: int, at: str, kind: str, detail: str) -> str:
    text = f"{previous}\0event\0{event}\0{after_bid}\0{at}\0{kind}\0{detail}"
    return sha256(text.encode()).hexdigest()
