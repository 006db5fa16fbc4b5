"""What comes of running an auction: corrections, events, checks, copies and tokens."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Any

from .base import IF_SET, Result
from .standings import Change


@dataclass(frozen=True)
class Void(Result):
    """The outcome of voiding bids.

    Attributes:
        voided: The ids of the bids that this voided.
        total: The sum of the winning amounts without them.
        as_of: How many bids the log holds, voided ones included.
        proven: False if a time limit ended a search, so that this rests on the best found.
        changes: The items that change hands, or go unsold.
        dry_run: Whether this was only a trial, which changed nothing.
    """

    voided: list[int]
    total: Decimal
    as_of: int
    proven: bool = True
    changes: list[Change] = field(default_factory=list, metadata=IF_SET)
    dry_run: bool = False


@dataclass(frozen=True)
class Reassignment(Result):
    """The outcome of giving a bid to its right bidder.

    Attributes:
        reassigned: The ids of the bid, of its alternatives, and of their replacements either way.
        total: The sum of the winning amounts afterwards. It moves only under limits.
        as_of: How many bids the log holds.
        proven: As in `Void`.
        changes: As in `Void`.
        bidder: Whose they now are.
    """

    reassigned: list[int]
    total: Decimal
    as_of: int
    proven: bool
    changes: list[Change]
    bidder: str


@dataclass(frozen=True)
class LogEvent(Result):
    """Something in the log that is not a bid.

    Attributes:
        kind: "void", "replace", "reassign", "amend", "ease", "pause", "resume", "extend",
            "end_round", "next_round", "close", "floor", "import" or "refusal".
        at: When it was logged, in UTC.
        after_bid: The bid that it follows, or 0.
        summary: What happened, in words.
        detail: The particulars, which depend on the kind.
    """

    kind: str
    at: datetime
    after_bid: int
    summary: str
    detail: dict[str, Any]


@dataclass(frozen=True)
class Verified(Result):
    """What a check of the store found sound.

    Attributes:
        bids: How many bids were checked.
        hash: The log's final hash, which vouches for all that the award rests on. After the close,
            only a correction moves it.
        cells: How many cells of each array were checked. 0 if there are none, or none is sound.
        receipt_bid: The bid at which the given receipt was found, 0 if before the first. None if no
            receipt was given.
        proven: False if a time limit ended a search, so that a check which needed it was left out.
    """

    bids: int
    hash: str
    cells: int
    receipt_bid: int | None
    proven: bool = True


@dataclass(frozen=True)
class Backup(Result):
    """A copy of the log, which is itself a store.

    Attributes:
        path: The copy's directory.
        as_of: How many bids it holds.
        hash: Its final hash.
    """

    path: str
    as_of: int
    hash: str


@dataclass(frozen=True)
class Bidder(Result):
    """Someone who has been given a token.

    Attributes:
        bidder: The name that their bids carry.
        auctioneer: Whether they run the auction: they see every bid, and enter others' bids.
        added_at: When the token was made, in UTC.
        revoked: Whether the token has been made useless.
        board: Whether the token is for the board, and can only look.
        name: Their full name, where `bidder` is a paddle, or None.
        contact: How to reach them, or None.
    """

    bidder: str
    auctioneer: bool
    added_at: datetime
    revoked: bool
    board: bool = False
    name: str | None = field(default=None, metadata=IF_SET)
    contact: str | None = field(default=None, metadata=IF_SET)


@dataclass(frozen=True)
class Invitation(Result):
    """A new token. It cannot be shown again, so pass it on now, and privately.

    Attributes:
        bidder: The name that the holder's bids will carry.
        auctioneer: As in `Bidder`.
        token: The secret, for the header `Authorization: Bearer TOKEN`.
        link: The address of the holder's page, with the token in it.
        board: As in `Bidder`.
    """

    bidder: str
    auctioneer: bool
    token: str
    link: str
    board: bool = False
