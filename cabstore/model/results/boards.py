"""The board: every bundle that has a bid, with what it takes to win it."""

from dataclasses import dataclass, field
from decimal import Decimal

from .base import IF_SET, Result
from .bids import Bid
from .standings import Quote


@dataclass(frozen=True)
class BoardRow(Bid):
    """The bid that wins a bundle, or else the best that stands on it.

    Attributes:
        id: As in `Bid`.
        bidder: As in `Bid`.
        items: As in `Bid`.
        amount: As in `Bid`.
        group: As in `Bid`.
        placed_at: As in `Bid`.
        stated_at: As in `Bid`.
        status: "winning", "live" or "dead".
        replaced_by: Always None.
        size: As in `Bid`.
        amount_per_unit: As in `Bid`.
        quantities: As in `Bid`.
        rank: None.
        price_to_win: What a new bid of its bidder on the bundle must be to win now, as
            `Auction.quote` gives it. None if no amount would do, or if it is not proven.
        price_to_win_per_unit: As in `Quote`.
        proven: False if a time limit ended the search for the price.
        bound: As in `Quote`, if the price is not proven.
        sure_price: As in `Quote`.
        sure_price_per_unit: As in `Quote`.
    """

    price_to_win: Decimal | None
    price_to_win_per_unit: Decimal | None
    proven: bool
    bound: Decimal | None = None
    sure_price: Decimal | None = field(default=None, metadata=IF_SET)
    sure_price_per_unit: Decimal | None = field(default=None, metadata=IF_SET)


@dataclass(frozen=True)
class Board(Result):
    """What a sale shows on the wall.

    Attributes:
        total: As in `Winners`.
        savings: As in `Winners`.
        total_per_unit: As in `Winners`.
        rows: The winning bids in the order of the items, and then one bid for each other bundle,
            those nearest to their price to win, or else to their sure price, first.
        unsold: As in `Winners`.
        as_of: How many bids the answer takes in, which is the id of the last.
        proven: False if a time limit ended a search, so that this rests on the best found.
        whole: The quote for all the items that are on offer, or None if every one is voided.
        unsold_quantities: As in `Winners`.
    """

    total: Decimal
    savings: Decimal | None
    total_per_unit: Decimal | None
    rows: list[BoardRow]
    unsold: list[str]
    as_of: int
    proven: bool
    whole: Quote | None = None
    unsold_quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)
