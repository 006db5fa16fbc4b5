"""Who may use the server."""

from dataclasses import dataclass
from datetime import datetime

from .base import Result


@dataclass(frozen=True)
class Bidder(Result):
    """Someone who has been given a token.

    Attributes:
        bidder: The name that their bids carry.
        auctioneer: Whether they see every bid and can end the auction, but cannot bid.
        added_at: When the token was made, in UTC.
        revoked: Whether the token has been made useless.
    """

    bidder: str
    auctioneer: bool
    added_at: datetime
    revoked: bool


@dataclass(frozen=True)
class Invitation(Result):
    """A new token. It cannot be shown again, so pass it on now, and privately.

    Attributes:
        bidder: The name that the holder's bids will carry.
        auctioneer: Whether the holder sees every bid and can end the auction, but cannot bid.
        token: The secret, for the header `Authorization: Bearer TOKEN`.
        link: The address of the bidders' page, with the token in it.
    """

    bidder: str
    auctioneer: bool
    token: str
    link: str
