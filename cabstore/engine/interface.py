"""What operations may ask of an engine. Levels and totals are scores; see model/amounts/scoring.py.

An answer that the deadline cut short has a `bound`: the most that the true figure can be. A proven
answer has none.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from cabstore.model.columns import Flags
from cabstore.model.offers import Offer, Offers


class Level(NamedTuple):
    score: int
    bound: int | None = None

    @property
    def proven(self) -> bool:
        return self.bound is None

    @property
    def most(self) -> int:
        return self.score if self.bound is None else self.bound

    def in_doubt(self) -> "Level":
        """This level marked as unproven, for an answer that also rests on something unproven."""
        return Level(self.score, self.most)

    def less(self, other: "Level") -> "Level":
        """How far this total exceeds another, whose true value is known to be no higher.

        If the other is unproven, the score is only an estimate. The bound always holds.
        """
        bound = None if self.proven and other.proven else max(0, self.most - other.score)
        return Level(max(0, self.score - other.score), bound)


class Award(NamedTuple):
    """Bids that can win together. If only their ties are unsettled, the bound is their total."""

    ids: list[int]  # In order.
    total: Level


class Liveness(NamedTuple):
    is_live: Flags  # Never false for a bid that can win.
    proven: bool = True


class Verdict(NamedTuple):
    """What a new bid, or a new group of alternatives, means."""

    offers: Sequence[Offer]
    live: list[Offer]  # Those of them that beat their deadness levels.
    winner: Offer | None  # The one of them that wins.
    total: Level  # The best total with them. It has a bound if any of this is unproven.


class History(Protocol):
    """Where an engine looks up the bids that stand: the log, or an `Offers` in memory."""

    def offer(self, bid: int) -> Offer: ...

    def between(self, after: int, through: int) -> Offers: ...


class Engine(Protocol):
    """Answers about the bids up to one point of the log, whatever is logged after it.

    It matters who bids only under limits. There, a `bidder` of None is someone who has not bid yet.
    """

    def value_level(self, span: int) -> Level:
        """The best total of bids within the span that share no item and no group, within limits."""

    def winners(self, span: int) -> Award:
        """The bids that make up that total, by the paper's tie rule."""

    def has_bid_within(self, span: int) -> bool: ...

    def level_beside(self, placed: Sequence[Offer]) -> Level:
        """The best total of the rest, once these have taken their items and their quota."""

    def winners_beside(self, placed: Sequence[Offer]) -> Award:
        """The bids that make up that total."""

    def winning_level(self, span: int, bidder: str | None = None) -> Level:
        """What a new bid on the span must beat to win at once."""

    def winning_levels(self, offers: Offers) -> list[Level]:
        """For each bid's span and bidder. If time is short, the nearest to winning come first."""

    def deadness_level(self, span: int, bidder: str | None = None) -> Level:
        """What a new bid on the span must beat to be able to win at all, or a lower bound on it."""

    def deadness_is_exact(self, span: int) -> bool:
        """False if `deadness_level` gives only a lower bound, however much time it has."""

    def would_live(self, offer: Offer) -> bool:
        """Whether a new bid beats its deadness level. Often quicker than finding the level."""

    def live(self, offers: Offers) -> Liveness:
        """Which of these earlier bids can still win."""

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        """The fate of the next bid, or of the next group."""

    def judge_roughly(self, offers: Sequence[Offer]) -> Verdict:
        """The same winner and total, but with groups a dead bid may be called live."""
