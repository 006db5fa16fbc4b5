"""Asking where the auction stands."""

from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Annotated

import typer

from cabstore import Auction, Bid, Quote
from cabstore.model.text import counted

from .. import rule_options as rules
from ..options import DEFAULT_STORE, At, Bundle, Json, Store, TimeLimit, join_item_lists
from ..output.phrases import ending, per, size_in_words
from ..output.printing import fields, show, shown, table
from ..output.standings import board_view, winners_view
from ..output.status import status_view


def winners_command(
    within: Annotated[
        list[str] | None,
        typer.Option(metavar="ITEMS", help="As if only these items were on offer. Repeatable."),
    ] = None,
    at: At = None,
    max_winners: rules.MaxWinners = None,
    max_items_per_winner: rules.MaxItems = None,
    max_bids_per_winner: rules.MaxBids = None,
    without: Annotated[
        list[str] | None,
        typer.Option(metavar="BIDDER", help="As if this bidder had never bid. Repeatable."),
    ] = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show who would win if the auction ended now.

    With a limit or --without, show the best award under those, and what it costs against the real
    one. That stores nothing.

    Examples:
        cabstore winners
        cabstore winners --within north,south --at 2
        cabstore winners --max-winners 1 --without bolt
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        winners = auction.winners(
            join_item_lists(within),
            at=at,
            max_winners=max_winners,
            max_items_per_winner=max_items_per_winner,
            max_bids_per_winner=max_bids_per_winner,
            without=without,
        )
        show(winners, as_json, partial(winners_view, unit=auction.unit))


def board_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Show the leaders, and what each other bundle needs to win.

    Each bundle that has a bid gets one row, with its best bid and its price to win.

    Examples:
        cabstore board
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.board(), as_json, lambda board: board_view(board, auction))


def quote_command(
    items: Bundle,
    bidder: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who asks. It matters only under limits.")
    ] = None,
    at: At = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show what a bundle must be bid to win, or to be live.

    A level is what a bid must beat. The price beside it is what to type.

    Examples:
        cabstore quote north,east
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        quote = auction.quote(items, bidder=bidder, at=at)
        show(quote, as_json, lambda quote: quote_view(quote, auction))


def quote_view(quote: Quote, auction: Auction) -> Iterator[str]:
    reverse, timing = auction.reverse, auction.timing()
    to_win = _what_to_bid(quote, quote.price_to_win, quote.price_to_win_per_unit, auction)
    to_live = _what_to_bid(quote, quote.price_to_live, quote.price_to_live_per_unit, auction)
    size = "" if quote.size is None else f" ({size_in_words(quote.size, auction.unit)})"
    yield f"{shown(quote.items)}{size}, after {counted(quote.as_of, 'bid')}:"
    yield from fields(
        ("To win now", f"{to_win} (winning level {shown(quote.winning_level)})"),
        ("To be live", f"{to_live} (deadness level {shown(quote.deadness_level)})"),
    )
    if not quote.deadness_exact:
        yield "The deadness level is not exact: a bid that beats it may still have no chance."
    if not quote.proven:
        side = "under" if reverse else "over"
        yield f"Unproven: only a bid {side} {shown(quote.bound)} is sure to win."
    if quote.refusal:
        yield shown(quote.refusal)
    if timing.closed or timing.paused or timing.seconds_to_open:
        yield ending(timing)


def _what_to_bid(
    quote: Quote, price: Decimal | None, each: Decimal | None, auction: Auction
) -> str:
    if quote.refusal:
        return "no bid is taken"
    if price is None:
        return "no amount is low enough" if auction.reverse else "no amount is high enough"
    total = f"bid {shown(price)} or less" if auction.reverse else f"bid {shown(price)}"
    return total if each is None else f"{total}, or {shown(each)} per {shown(auction.unit)}"


def bids_command(
    status: Annotated[
        str | None,
        typer.Option(
            metavar="STATUS",
            help="Only the winning, live, dead or void ones. Live includes winning.",
        ),
    ] = None,
    bidder: Annotated[str | None, typer.Option(metavar="NAME", help="Only this bidder's.")] = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """List the bids in id order, each with its status now.

    Examples:
        cabstore bids --status live --bidder acme
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        bids = auction.bids(status, bidder)
    show(bids, as_json, partial(bids_view, unit=auction.unit))


def bids_view(bids: list[Bid], unit: str | None) -> Iterator[str]:
    if not bids:
        yield "No bids."
        return
    headings = ("Bid", "Placed (UTC)", "Status", "Group", "Bidder", "Amount", per(unit), "Items")
    rows = [
        (b.id, b.placed_at, _status(b), b.group, b.bidder, b.amount, b.amount_per_unit, b.items)
        for b in bids
    ]
    yield from table(headings, rows, optional=["Group", per(unit)])


def _status(bid: Bid) -> str:
    return "replaced" if bid.replaced_by and bid.status == "dead" else bid.status


def status_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Show the rules, the total and the time left.

    Examples:
        cabstore status
        cabstore status --store sale.cab --json
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.status(), as_json, status_view)
