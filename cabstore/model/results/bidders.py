"""Who may use the server."""

from dataclasses import dataclass
from datetime import datetime

from .base import Result


@dataclass(frozen=True)
class Bidder(Result):
    """Someone who has been given a token.

    Attributes:
        bidder: The name that their bids carry.
        auctioneer: Whether they run the auction: they see every bid, and enter others' bids.
        added_at: When the token was made, in UTC.
        revoked: Whether the token has been made useless.
        board: Whether the token is for the board, and can only look.
    """

    bidder: str
    auctioneer: bool
    added_at: datetime
    revoked: bool
    board: bool = False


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
