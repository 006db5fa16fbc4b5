"""What operations may ask of an engine. Levels and totals are scores; see model/scoring.py."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from cabstore.model.columns import Flags
from cabstore.model.offers import Offer, Offers


class Verdict(NamedTuple):
    """What a new bid, or a new group of alternatives, means."""

    offers: Sequence[Offer]
    live: list[Offer]  # Those of them that beat their deadness levels.
    winner: Offer | None  # The one of them that wins.
    total: int  # The best total with them.
    bound: int | None = None  # If a time limit ended the search: the most that it can be.
    winners: list[int] | None = None  # The ids that make up that total, if they are known already.


class History(Protocol):
    """Where an engine looks up the bids that stand: the log, or an `Offers` in memory."""

    def offer(self, bid: int) -> Offer: ...

    def between(self, after: int, through: int) -> Offers: ...


class Engine(Protocol):
    """Answers about the bids up to one point of the log, whatever is logged after it.

    It matters who bids only under limits. There, no name stands for someone who has not bid yet.
    """

    def value_level(self, span: int) -> int:
        """The best total of bids within the span that share no item and no group, within limits."""

    def bound(self, span: int) -> int | None:
        """None if that total is proven. If a time limit ended its search, the most it can be."""

    def winners(self, span: int) -> list[int]:
        """The ids of the bids that make up that total, in order, by the paper's tie rule."""

    def has_bid_within(self, span: int) -> bool: ...

    def level_beside(self, placed: Sequence[Offer]) -> int:
        """The best total of the rest, once these have taken their items and their quota."""

    def winners_beside(self, placed: Sequence[Offer]) -> list[int]:
        """The ids of the bids that make up that total."""

    def winning_level(self, span: int, bidder: str | None = None) -> int:
        """What a new bid on the span must beat to win at once."""

    def winning_levels(self, offers: Offers) -> list[int | None]:
        """That of each bid's span and bidder, or None if unproven. Quicker than one by one."""

    def deadness_level(self, span: int, bidder: str | None = None) -> int:
        """What a new bid on the span must beat to be able to win at all."""

    def deadness_bound(self, span: int, bidder: str | None = None) -> int | None:
        """As `bound`, for the deadness level."""

    def would_live(self, offer: Offer) -> bool:
        """Whether a new bid beats its deadness level. Often quicker than finding the level."""

    def live(self, offers: Offers) -> Flags:
        """Which of these earlier bids can still win. Never false for one that can."""

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        """The fate of the next bid, or of the next group."""

    def judge_roughly(self, offers: Sequence[Offer]) -> Verdict:
        """The same winner and total, but with groups a dead bid may be called live."""
