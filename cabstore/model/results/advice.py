"""Advice for bidders: what to bid on, and what it takes to win together."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Literal

from .base import IF_SET, Result

Outlook = Literal["win", "live", "none"]


@dataclass(frozen=True)
class Suggestion(Result):
    """One bundle of a bidder's, priced as if it alone were bid.

    Attributes:
        items: The bundle.
        value: Its worth to the bidder, or in a tender its cost to them.
        outlook: What can be had without a loss: "win" now, only stay "live", or "none".
        price_to_win: What to bid to win now, or None if no amount would do.
        price_to_live: What to bid to have a chance, or None if no amount would do.
        profit: The gain at the price to win, negative for a loss. None if there is no such price.
        displaces: The ids of the bidder's own winning bids that would then stop winning.
        price_to_win_per_unit: As in `Quote`.
        quantities: As in `Bid`.
    """

    items: list[str]
    value: Decimal
    outlook: Outlook
    price_to_win: Decimal | None
    price_to_live: Decimal | None
    profit: Decimal | None
    displaces: list[int]
    price_to_win_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)


@dataclass(frozen=True)
class Suggestions(Result):
    """A bidder's bundles, ranked.

    Attributes:
        suggestions: Those that can win, by profit; then those that can stay live; then the rest.
        as_of: How many bids the answer takes in, which is the id of the last.
        proven: False if a time limit ended a search, so that this rests on the best found.
    """

    suggestions: list[Suggestion]
    as_of: int
    proven: bool = True


@dataclass(frozen=True)
class Share(Result):
    """One bid's part of a coalition's shortfall.

    Attributes:
        id: The bid.
        amount: How much to add to it, or in a tender to take off, to draw level.
    """

    id: int
    amount: Decimal


@dataclass(frozen=True)
class Coalition(Result):
    """How far some bids, together, are from winning.

    Attributes:
        shortfall: By how much the winners beat the best combination that holds all these bids.
        shares: An equal split of the shortfall. Odd units go to the earliest bids.
        as_of: How many bids the answer takes in, which is the id of the last.
        proven: False if a time limit ended a search, so that this rests on the best found.
    """

    shortfall: Decimal
    shares: list[Share]
    as_of: int
    proven: bool = True
