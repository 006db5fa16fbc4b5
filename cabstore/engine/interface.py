"""What operations may ask of an engine. Levels and totals are scores; see model/scoring.py."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from cabstore.model.columns import Flags
from cabstore.model.offers import Offer, Offers


class Verdict(NamedTuple):
    """What taking a new bid, or a new group of alternatives, would mean."""

    offers: Sequence[Offer]
    live: list[Offer]  # Those of them that beat their deadness levels.
    winner: Offer | None  # The one of them that would win.
    total: int  # The best total with them.


class History(Protocol):
    """Where an engine looks up earlier offers: the log, or an `Offers` in memory."""

    def offer(self, bid: int) -> Offer: ...

    def through(self, bid: int) -> Offers: ...


class Engine(Protocol):
    """Answers about the bids up to some point of the log."""

    def value_level(self, span: int) -> int:
        """The best total of bids within the span that share no item and no group."""

    def winners(self, span: int) -> list[int]:
        """The ids of the bids that make up that total, in order, by the paper's tie rule."""

    def winning_level(self, span: int) -> int:
        """What a new bid on the span must beat to win at once."""

    def deadness_level(self, span: int) -> int:
        """What a new bid on the span must beat to be able to win at all."""

    def live(self, offers: Offers) -> Flags:
        """Which of these earlier bids can still win. Never false for one that can."""

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        """The fate of the next bid, or of the next group. Changes nothing."""

    def take(self, verdict: Verdict) -> None:
        """Add the bid or the group that was just judged."""
