"""Checks and copies of a store."""

from dataclasses import dataclass

from .base import Result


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
