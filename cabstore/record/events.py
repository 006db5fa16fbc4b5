"""Everything in the log that is not an accepted bid. Fields are those of docs/audit.md."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from cabstore.rules import rulebook
from cabstore.rules.values import Rules


@dataclass(frozen=True)
class Event:
    """Amounts are in the smallest unit, and times are as `times.stamp` writes them."""

    kind: ClassVar[str]
    format_version: ClassVar[int] = 1  # The first format that has it.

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
    span: int | str  # In a large auction, a list as in a bid's row.
    amount: int
    reason: str


@dataclass(frozen=True)
class FloorBid(Event):
    """The auctioneer entered the bids just before this, on their bidder's behalf."""

    kind, format_version = "floor", 2
    bids: list[int]
    auctioneer: str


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


@dataclass(frozen=True)
class RoundEnded(Event):
    kind, format_version = "end_round", 2
    closes_at: str
    by: str  # As in `Closed`.


@dataclass(frozen=True)
class RoundOpened(Event):
    """It has no opening time, end or latest close, unless an amendment follows that sets them."""

    kind, format_version = "next_round", 2
    round: int


@dataclass(frozen=True)
class Voided(Event):
    """From here on it is as if these bids were never placed. A bidder or item takes no more."""

    kind, format_version = "void", 2
    bids: list[int]
    reason: str
    bidder: str | None = None
    item: str | None = None


@dataclass(frozen=True)
class Replaced(Event):
    """The bids just after this take the place of earlier ones."""

    kind, format_version = "replace", 2
    bids: list[int]
    by: list[int]


@dataclass(frozen=True)
class HandedIn(Event):
    """A bidder's sheet. From here on it is as if the bids that it supersedes were never placed."""

    kind, format_version = "sheet", 2
    bidder: str | None
    bids: list[int]  # Those that it supersedes.
    by: list[int]  # Its own, which follow.
    # The deadline is held against this. None if it is no sheet, but a sealed bid that is changed.
    arrived_at: str | None


@dataclass(frozen=True)
class Reassigned(Event):
    """From here on these bids are this bidder's. They keep their ids, which settle ties."""

    kind, format_version = "reassign", 2
    bids: list[int]
    bidder: str
    earlier_bidder: str | None
    reason: str


@dataclass(frozen=True)
class ReservesEased(Event):
    """From here on every bid that stands, however early, is valued against these reserves."""

    kind, format_version = "ease", 2
    reserves: dict[str, int]  # By item, for those that change.


@dataclass(frozen=True)
class Awarded(Event):
    """From here on these bids are the winners, until another award takes its place."""

    kind, format_version = "award", 2
    scenario: dict[str, Any]  # As a file would have it.
    rules: list[str]  # The same in words.
    bids: list[int]
    reason: str
    gap: int | None  # Unless it is proven: by how much another award may be better.


@dataclass(frozen=True)
class Amended(Event):
    kind, format_version = "amend", 2
    rules: dict[str, Any]  # Those that change, as the settings have them. None lifts one.


@dataclass(frozen=True)
class Paused(Event):
    kind, format_version = "pause", 2


@dataclass(frozen=True)
class Resumed(Event):
    kind, format_version = "resume", 2
    closes_at: str | None


KINDS: dict[str, type[Event]] = {event.kind: event for event in Event.__subclasses__()}
# These change no answer and can be many, so opening a store does not read them.
RECORDS_ONLY = (FileImported, BidRefused, FloorBid)

SomeEvent = TypeVar("SomeEvent", bound=Event, covariant=True)


class Logged(NamedTuple, Generic[SomeEvent]):
    """An event with its place in the log."""

    id: int
    after_bid: int
    at: datetime
    event: SomeEvent


def parse_event(kind: str, detail: str) -> Event:
    """Raises KeyError or TypeError for a kind, field or rule that this version does not know."""
    event = KINDS[kind](**json.loads(detail))
    if isinstance(event, Amended):
        rulebook.with_stored(Rules(), event.rules)
    return event
