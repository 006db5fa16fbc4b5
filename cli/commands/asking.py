"""Asking where the auction stands."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import partial
from typing import Annotated

from cabstore import Auction, Bid, Board, Quote
from cabstore.model.results.base import bundle_of
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, At, Bundle, Json, Store, TimeLimit, join_item_lists, option
from ..output.awards import total_lines, winners_lines
from ..output.phrases import (
    bill_lines,
    ending,
    per,
    size_in_words,
    status_lines,
)
from ..output.printing import Cells, fields, show, shown, table
from ..rule_options import MaxBids, MaxItems, MaxWinners, Scenario


def winners_command(
    within: Annotated[
        list[str] | None,
        option("--within ITEMS", "As if only these items were on offer. Repeatable."),
    ] = None,
    at: At = None,
    max_winners: MaxWinners = None,
    max_items_per_winner: MaxItems = None,
    max_bids_per_winner: MaxBids = None,
    without: Annotated[
        list[str] | None, option("--without BIDDER", "As if this bidder had never bid. Repeatable.")
    ] = None,
    scenario: Scenario = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show who would win if the auction ended now.

    With a scenario, a limit or --without, show the best award under those, and what it costs
    against the real one. That stores nothing.

    Examples:
        cabstore winners
        cabstore winners --within north,south --at 2
        cabstore winners --max-winners 1 --without bolt
        cabstore winners --scenario few.toml
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        winners = auction.winners(
            join_item_lists(within),
            at=at,
            max_winners=max_winners,
            max_items_per_winner=max_items_per_winner,
            max_bids_per_winner=max_bids_per_winner,
            without=without,
            scenario=scenario,
        )
        show(winners, as_json, partial(winners_lines, auction=auction))


def board_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Show the leaders, and what each other bundle needs to win.

    Each bundle that has a bid gets one row, with its best bid and its price to win.

    Examples:
        cabstore board
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.board(), as_json, lambda board: board_lines(board, auction))


def board_lines(board: Board, auction: Auction) -> Iterator[str]:
    each = per(auction.unit)
    headings = ("Bid", "Bidder", "Size", "Amount", each, "To win", each, "Note", "Items")
    leading, others = list[Cells](), list[Cells]()
    for r in board.rows:
        rows = leading if r.status == "winning" else others
        to_win: Cells = r.price_to_win, r.price_to_win_per_unit, None
        if not r.proven:
            to_win = r.sure_price, r.sure_price_per_unit, "unproven"
        if r.quantities and r.status == "winning":  # That would be the price of a second such bid.
            to_win = None, None, None
        rows.append((r.id, r.bidder, r.size, r.amount, r.amount_per_unit, *to_win, bundle_of(r)))
    for title, rows in (("Leading:", leading), ("To get back in:", others)):
        if rows:
            yield title
            yield from table(
                headings, rows, ["Size", each, "Note", *["To win"] * (rows is leading)]
            )
            yield ""
    yield from total_lines(board, auction)
    if (whole := board.whole) and whole.price_to_win and whole.proven:
        to_win = _what_to_bid(whole, whole.price_to_win, whole.price_to_win_per_unit, auction)
        yield f"To win everything, {to_win}."
    if not board.proven:
        better = "more" if auction.reverse else "less"
        yield f"An unproven price is sure to win, but {better} may do."
    yield ending(auction.timing())


def quote_command(
    items: Bundle,
    bidder: Annotated[
        str | None, option("--bidder NAME", "Who asks. It matters only under limits.")
    ] = None,
    at: At = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show what a bundle must be bid to win, or to be live.

    A level is the amount that a bid must beat. The price beside it is the amount to bid.

    Examples:
        cabstore quote north,east
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        quote = auction.quote(items, bidder=bidder, at=at)
        show(quote, as_json, lambda quote: quote_lines(quote, auction))


def quote_lines(quote: Quote, auction: Auction) -> Iterator[str]:
    reverse, timing = auction.reverse, auction.timing()
    to_win = _what_to_bid(quote, quote.price_to_win, quote.price_to_win_per_unit, auction)
    to_live = _what_to_bid(quote, quote.price_to_live, quote.price_to_live_per_unit, auction)
    size = "" if quote.size is None else f" ({size_in_words(quote.size, auction.unit)})"
    yield f"{shown(bundle_of(quote))}{size}, after {counted(quote.as_of, 'bid')}:"
    yield from fields(
        ("To win now", f"{to_win} (winning level {shown(quote.winning_level)})"),
        ("To be live", f"{to_live} (deadness level {shown(quote.deadness_level)})"),
    )
    yield from bill_lines("At the price to win", quote.bill)
    if not quote.deadness_exact:
        yield "The deadness level is not exact: a bid that beats it may still have no chance."
    if not quote.proven:
        side = "under" if reverse else "over"
        yield f"Unproven: only a bid {side} {shown(quote.bound)} is sure to win."
    if quote.refusal:
        yield shown(quote.refusal)
    if timing.closed or timing.between_rounds or timing.paused or timing.seconds_to_open:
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
        option(
            "--status STATUS", "Only the winning, live, dead or void ones. Live includes winning."
        ),
    ] = None,
    bidder: Annotated[str | None, option("--bidder NAME", "Only this bidder's.")] = None,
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
    show(bids, as_json, partial(bids_lines, unit=auction.unit))


def bids_lines(bids: list[Bid], unit: str | None) -> Iterable[str]:
    headings = ("Bid", "Placed (UTC)", "Status", "Group", "Bidder", "Amount", per(unit), "Items")
    rows = [
        (
            b.id,
            b.placed_at,
            _status(b),
            b.group,
            b.bidder,
            b.amount,
            b.amount_per_unit,
            bundle_of(b),
        )
        for b in bids
    ]
    return table(headings, rows, optional=["Group", per(unit)]) if rows else ["No bids."]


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
        show(auction.status(), as_json, status_lines)
