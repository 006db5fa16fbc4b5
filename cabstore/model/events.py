"""Everything in the log that is not an accepted bid. Fields are those of docs/audit.md."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import ClassVar, Generic, NamedTuple, TypeVar


@dataclass(frozen=True)
class Event:
    """Amounts are in the smallest unit, and times are as `times.stamp` writes them."""

    kind: ClassVar[str]

    def to_json(self) -> str:
        text = json.dumps(vars(self), ensure_ascii=False)
        return text.encode(errors="backslashreplace").decode()  # A file's name may not be UTF-8.


@dataclass(frozen=True)
class FileImported(Event):
    """The bids just before this came from a file."""

    kind = "import"
    file: str
    sha256: str
    bids: int
    skipped: int
    currencies: list[str]


@dataclass(frozen=True)
class BidRefused(Event):
    kind = "refusal"
    bidder: str | None
    span: int
    amount: int
    reason: str


@dataclass(frozen=True)
class Extended(Event):
    """A late bid moved the end."""

    kind = "extend"
    closes_at: str


@dataclass(frozen=True)
class Closed(Event):
    kind = "close"
    closes_at: str
    by: str  # "auctioneer" or "deadline".


KINDS: dict[str, type[Event]] = {event.kind: event for event in Event.__subclasses__()}
# These change no answer and can be many, so opening a store does not read them.
RECORDS_ONLY = (FileImported, BidRefused)

SomeEvent = TypeVar("SomeEvent", bound=Event, covariant=True)


class Logged(NamedTuple, Generic[SomeEvent]):
    """An event with its place in the log."""

    id: int
    after_bid: int
    at: datetime
    event: SomeEvent


def parse_event(kind: str, detail: str) -> Event:
    return KINDS[kind](**json.loads(detail))
