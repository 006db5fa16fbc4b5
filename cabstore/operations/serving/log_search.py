"""Finding bids and corrections by a few words, for the auctioneer's desk."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from cabstore.model.lots.items import name_key
from cabstore.model.results.base import bundle_of
from cabstore.model.results.bids import Bid, BidStatus
from cabstore.model.results.running import LogEvent
from cabstore.operations.asking.bid_results import as_bid
from cabstore.operations.auditing.event_log import as_result
from cabstore.record.events import FloorBid
from cabstore.record.ledger import Ledger
from cabstore.storage.log.chain import Position
from cabstore.storage.store import Store

ROWS_AT_ONCE = 512  # Most searches are for recent bids, and end within the first such read.


@dataclass(frozen=True)
class Entry:
    """A bid, or else an event."""

    bid: Bid | None = None
    entered_by: str | None = None  # The auctioneer who took the bid from the floor.
    event: LogEvent | None = None


def search(
    store: Store,
    ledger: Ledger,
    end: Position,
    status_of: Callable[[int], BidStatus],
    text: str,
    count: int,
) -> list[Entry]:
    """The latest entries that have every word of the text, newest first."""
    words = _words(text)
    entries = _newest_first(store, ledger, end, status_of)
    return list(islice((one for one in entries if not words or _has_all(one, words)), count))


def _newest_first(
    store: Store, ledger: Ledger, end: Position, status_of: Callable[[int], BidStatus]
) -> Iterator[Entry]:
    log, entered_by = store.log, dict[int, str]()
    for logged in reversed(store.events_in_sealed_round(end)):
        yield Entry(event=as_result(store, logged))
    while end.entries:
        start = log.position_of(max(0, end.bid - ROWS_AT_ONCE))
        events = defaultdict(list)
        for logged in reversed(log.events_between(start, end)):
            if isinstance(logged.event, FloorBid):
                entered_by |= dict.fromkeys(logged.event.bids, logged.event.auctioneer)
            else:
                events[logged.after_bid].append(logged)
        for row in reversed(list(log.bids(end, start))):
            yield from (Entry(event=as_result(store, logged)) for logged in events[row.id])
            yield Entry(as_bid(ledger, row, status_of(row.id)), entered_by.get(row.id))
        yield from (Entry(event=as_result(store, logged)) for logged in events[start.bid])
        end = start


def _words(text: str) -> list[str]:
    """An amount is one word, without its separators or its final zeros."""
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", name_key(text))
    words = re.findall(r"\d+(?:\.\d+)?|[^\W\d]+", text)
    return [word.rstrip("0").rstrip(".") if "." in word else word for word in words]


def _has_all(entry: Entry, wanted: list[str]) -> bool:
    """A number must match whole, and any other word may be the start of one."""
    own = _words(_text_of(entry))
    return all(
        word in own if word[0].isdigit() else any(one.startswith(word) for one in own)
        for word in wanted
    )


def _text_of(entry: Entry) -> str:
    if entry.event:
        return f"{entry.event.kind} {entry.event.summary}"
    assert entry.bid
    bid, floor = entry.bid, "floor" if entry.entered_by else ""
    status = "replaced" if bid.replaced_by else bid.status
    bundle = " ".join(bundle_of(bid))
    return f"bid {bid.id} {bid.bidder or ''} {bundle} {bid.amount:f} {status} {floor}"
