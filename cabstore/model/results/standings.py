"""Where the auction stands: its winners, its prices and its total."""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from .awards import Bill
from .base import IF_SET, Result
from .bids import Bid


@dataclass(frozen=True)
class Change(Result):
    """An item that a what-if or a correction gives to someone else.

    Attributes:
        item: The item.
        from_bid: The bid that wins it otherwise, or None if it is then unsold.
        from_bidder: That bid's bidder, or None.
        to_bid: The bid that wins it instead, or None if it goes unsold.
        to_bidder: That bid's bidder, or None.
        quantity: How many of its units.
    """

    item: str
    from_bid: int | None
    from_bidder: str | None
    to_bid: int | None
    to_bidder: str | None
    quantity: int = 1


@dataclass(frozen=True)
class Winners(Result):
    """Who wins if no more bids come.

    Attributes:
        total: The sum of the winning amounts: a sale's revenue, or a tender's cost.
        savings: In a tender, how far the total is below the awarded items' reserves. In a sale,
            or without reserves, None.
        bids: The winning bids. With `within` or a what-if, each still has its real status.
        unsold: The items on offer that no winning bid holds, or of which some units are left.
        as_of: How many bids the answer takes in, which is the id of the last.
        proven: False if a time limit ended the search, so that this is only the best found.
        bound: If not proven: no award betters this one by more than `total` differs from this.
            Otherwise None.
        total_per_unit: The total over the size of what is awarded, or None if that has none.
        cost: For a what-if, how much surplus it gives up against the real award. Otherwise None.
        changes: For a what-if, the items that change hands or go unsold.
        unsold_quantities: How many of each are unsold. None unless the auction has a supply.
        name: That of the scenario, or None.
        adopted: Whether this award was adopted with `Auction.award`.
        voided: The bids of the adopted award that were voided since. Any call for a new award.
    """

    total: Decimal
    savings: Decimal | None
    bids: list[Bid]
    unsold: list[str]
    as_of: int
    proven: bool = True
    bound: Decimal | None = None
    total_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    cost: Decimal | None = field(default=None, metadata=IF_SET)
    changes: list[Change] = field(default_factory=list, metadata=IF_SET)
    unsold_quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)
    name: str | None = field(default=None, kw_only=True, metadata=IF_SET)
    adopted: bool = field(default=False, kw_only=True, metadata=IF_SET)
    voided: list[int] = field(default_factory=list, kw_only=True, metadata=IF_SET)


@dataclass(frozen=True)
class Quote(Result):
    """What a new bid on a bundle must be.

    A bid must beat a level: exceed it, or in a tender come in under it. A price is the least
    generous amount that does so and that the rules accept.

    Attributes:
        items: The bundle.
        deadness_level: A bid that does not beat this cannot win, unless a void or a replacement
            lowers it.
        winning_level: A bid that beats this wins at once.
        price_to_live: What to bid to have a chance, or None if no amount would do.
        price_to_win: What to bid to win now, or None if no amount would do.
        as_of: How many bids the answer takes in, which is the id of the last.
        refusal: Why the rules take no bid on this bundle at any amount, or None.
        proven: False if a time limit ended the search, so that this is only the best found.
        bound: If not proven: the most demanding that the winning level can be, so that a bid that
            beats this is sure to win. Otherwise None.
        size: The sum of the items' sizes, or None unless each has one.
        price_to_live_per_unit: What to bid per unit of size to have a chance, or None.
        price_to_win_per_unit: What to bid per unit of size to win now, or None.
        deadness_exact: False if `deadness_level` is only a bound: a bid that does not beat it is
            dead, but one that beats it may have no chance either.
        sure_price: If it is not proven, an amount that the rules accept and that is sure to win.
        sure_price_per_unit: The same per unit of size, or None.
        bill: What the price to win comes to. None unless there is a premium or a deposit.
        quantities: As in `Bid`.
    """

    items: list[str]
    deadness_level: Decimal
    winning_level: Decimal
    price_to_live: Decimal | None
    price_to_win: Decimal | None
    as_of: int
    refusal: str | None = None
    proven: bool = True
    bound: Decimal | None = None
    size: Decimal | None = field(default=None, metadata=IF_SET)
    price_to_live_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    price_to_win_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    deadness_exact: bool = True
    sure_price: Decimal | None = field(default=None, metadata=IF_SET)
    sure_price_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    bill: Bill | None = field(default=None, metadata=IF_SET)
    quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)


@dataclass(frozen=True)
class Status(Result):
    """An auction's items and rules, its total and the time left.

    Attributes:
        items: The names of the items, in order.
        decimals: How many decimals an amount has.
        bids: How many bids the log holds, dead ones included.
        total: The sum of the winning amounts: a sale's revenue, or a tender's cost.
        savings: In a tender, how far the total is below the awarded items' reserves. In a sale,
            None.
        checkpoint: The id of the last bid that the arrays on disk take in. Answers take in the
            later bids too.
        array_bytes: The size of the arrays on disk.
        descriptions: By item, for those that have one.
        reverse: Whether this is a tender, where low bids win.
        reserves: By item, for those that have one: the least that it sells for, or in a tender the
            most that is paid.
        increment: By how much a bid must better its bundle's deadness level, or None.
        extend_seconds: How long a late live bid leaves rivals to answer, or None.
        closes_at: When bidding ends or ended, or None if no time is set. During a pause, when it
            would end if it resumed now.
        closed: Whether bidding has ended for good.
        seconds_left: The time until `closes_at`, or None if no time is set.
        paused: Whether the auctioneer has paused the bidding.
        opens_at: When bidding opens or opened, or None if it was open from the start.
        seconds_to_open: The time until `opens_at`, or None unless that is still to come.
        latest_close_at: The time past which no late bid moves the end, or None.
        title: The auction's title, or None.
        currency: Its currency's code, or None.
        step: What every new amount must be a multiple of, or None.
        bundle_size: How many items a new bid may name, such as "1", "2-5" or "4-". None for any.
        voided_items: The items that the auctioneer has taken out of the auction.
        engine: "arrays", or "sparse", which has no arrays and no checkpoint.
        proven: False if a time limit ended the search, so that `total` is only the best found.
        sizes: By item, for those that have one.
        unit: What the sizes are in, such as "acre", or None.
        max_winners: How many bidders may win, or None for any number.
        max_items_per_winner: How many items each may win, or None.
        max_bids_per_winner: How many of each bidder's bids may win, or None.
        rounds: Whether the end of the time ends only a round. `closes_at` is then the round's end.
        round: The number of the present round, or of the last one. Without rounds, 1.
        between_rounds: Whether that round has ended, though the auction is not closed.
        registered_only: Whether only those with a valid token may bid.
        step_per_unit: What every new bid per unit of size must be a multiple of, or None.
        premium: The buyer's premium, such as "5%", or None.
        deposit: The share of what is due that is paid at once, such as "10%", or None.
        time_zone: The sale's zone, such as "America/Chicago", or None for UTC.
        supply: How many units of each item are on offer. None if that is 1 for all.
        feedback: What bidders see: "prices", "status" or "none".
        sealed: Whether each round's bids are hidden until it ends, here and in every answer.
        handed_in: During a sealed round, who has bid or handed in a sheet.
    """

    items: list[str]
    decimals: int
    bids: int
    total: Decimal
    savings: Decimal | None
    checkpoint: int
    array_bytes: int
    descriptions: dict[str, str]
    reverse: bool
    reserves: dict[str, Decimal]
    increment: Decimal | None
    extend_seconds: int | None
    closes_at: datetime | None
    closed: bool
    seconds_left: int | None
    paused: bool = False
    opens_at: datetime | None = None
    seconds_to_open: int | None = None
    latest_close_at: datetime | None = None
    title: str | None = None
    currency: str | None = None
    step: Decimal | None = None
    bundle_size: str | None = None
    voided_items: list[str] = field(default_factory=list)
    engine: str = "arrays"
    proven: bool = True
    sizes: dict[str, Decimal] = field(default_factory=dict, metadata=IF_SET)
    unit: str | None = field(default=None, metadata=IF_SET)
    max_winners: int | None = field(default=None, metadata=IF_SET)
    max_items_per_winner: int | None = field(default=None, metadata=IF_SET)
    max_bids_per_winner: int | None = field(default=None, metadata=IF_SET)
    rounds: bool = False
    round: int = 1
    between_rounds: bool = False
    registered_only: bool = False
    step_per_unit: Decimal | None = field(default=None, metadata=IF_SET)
    premium: str | None = field(default=None, metadata=IF_SET)
    deposit: str | None = field(default=None, metadata=IF_SET)
    time_zone: str | None = field(default=None, metadata=IF_SET)
    supply: dict[str, int] | None = field(default=None, metadata=IF_SET)
    feedback: str = "prices"
    sealed: bool = field(default=False, metadata=IF_SET)
    handed_in: list[str] = field(default_factory=list, metadata=IF_SET)


@dataclass(frozen=True)
class Timing(Result):
    """Whether bidding is open, and until when.

    Attributes:
        closes_at: As in `Status`.
        closed: As in `Status`.
        seconds_left: As in `Status`.
        paused: As in `Status`.
        opens_at: As in `Status`.
        seconds_to_open: As in `Status`.
        rounds: As in `Status`.
        round: As in `Status`.
        between_rounds: As in `Status`.
    """

    closes_at: datetime | None
    closed: bool
    seconds_left: int | None
    paused: bool
    opens_at: datetime | None
    seconds_to_open: int | None
    rounds: bool = False
    round: int = 1
    between_rounds: bool = False


@dataclass(frozen=True)
class Total(Result):
    """The total after a bid that changed the winners, or a correction that changed the total.

    Attributes:
        id: The bid, or the last of its either-or group. For a void, the last bid before it.
        placed_at: When it was logged, in UTC.
        total: The sum of the winning amounts just after it.
        savings: In a tender, how far that is below the awarded items' reserves. In a sale, None.
    """

    id: int
    placed_at: datetime
    total: Decimal
    savings: Decimal | None = None
