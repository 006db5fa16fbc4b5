"""Asking where the auction stands."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from itertools import groupby
from typing import Annotated

import typer

from cabstore import Auction, Bid, Board, Quote, Status, Winners
from cabstore.model.name_lists import MAX_NAMES_SPELT_OUT, in_ranges
from cabstore.model.sizes import plural_of
from cabstore.model.text import byte_size, counted
from cabstore.model.times import spoken_duration, spoken_with_local_time

from .. import rule_options as rules
from ..options import DEFAULT_STORE, At, Bundle, Json, Store, TimeLimit, join_item_lists
from ..output import fields, show, shown, shown_count, table
from ..output.phrases import ending, limits_in_words, per, room_for_better, with_per_unit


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


def winners_view(result: Winners, unit: str | None) -> Iterator[str]:
    if result.bids:
        rows = [(b.id, b.bidder, b.amount, b.amount_per_unit, b.items) for b in result.bids]
        yield from table(("Bid", "Bidder", "Amount", per(unit), "Items"), rows, [per(unit)])
        yield ""
    yield from _total_view(result, unit)
    if result.cost is not None:
        yield from _what_if_view(result, result.cost)
    if result.bound is not None:
        yield f"Unproven: {room_for_better(result.total, result.bound)}."


def _what_if_view(result: Winners, cost: Decimal) -> Iterator[str]:
    nobody = "(unsold)" if result.savings is None else "(not served)"

    def holder(bidder: str | None, bid: int | None) -> str:
        return bidder or (f"bid {bid}" if bid else nobody)

    moved = defaultdict(list)
    for one in result.changes:
        moved[holder(one.from_bidder, one.from_bid), holder(one.to_bidder, one.to_bid)].append(
            one.item
        )
    verb = "gains" if cost < 0 else "gives up"
    subject = "This what-if" if result.proven else "The best found for this what-if"
    yield ""
    yield f"{subject} {verb} {shown(abs(cost))} against the real award. Nothing was stored."
    if moved:
        yield from table(("From", "To", "Items"), [(*pair, items) for pair, items in moved.items()])
    else:
        yield "No item changes hands."


def _total_view(result: Winners | Board, unit: str | None) -> Iterator[str]:
    total = with_per_unit(result.total, result.total_per_unit, unit)
    bids = counted(result.as_of, "bid")
    if result.savings is None:
        yield f"Total {total} after {bids}."
    else:
        yield f"Cost {total}, saving {shown(result.savings)} on the reserves, after {bids}."
    if result.unsold:
        label = "Unsold" if result.savings is None else "Not served"
        yield f"{label}: {shown(result.unsold)}"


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


def board_view(board: Board, auction: Auction) -> Iterator[str]:
    each = per(auction.unit)
    headings = ("Bid", "Bidder", "Amount", each, "To win", each, "Items")
    for title, is_winning in (("Leading:", True), ("To get back in:", False)):
        rows = [
            (
                r.id,
                r.bidder,
                r.amount,
                r.amount_per_unit,
                r.price_to_win,
                r.price_to_win_per_unit,
                r.items,
            )
            for r in board.rows
            if (r.status == "winning") == is_winning
        ]
        if rows:
            yield title
            yield from table(headings, rows, [each])
            yield ""
    yield from _total_view(board, auction.unit)
    if not board.proven:
        yield "Unproven: a price that was not found in time is left out."
    yield ending(auction.timing())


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
    size = "" if quote.size is None else f" ({_size(quote.size, auction.unit)})"
    yield f"{shown(quote.items)}{size}, after {counted(quote.as_of, 'bid')}:"
    yield from fields(
        ("To win now", f"{to_win} (winning level {shown(quote.winning_level)})"),
        ("To be live", f"{to_live} (deadness level {shown(quote.deadness_level)})"),
    )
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


def _size(size: Decimal, unit: str | None) -> str:
    return f"{shown(size)} {shown(plural_of(unit or ''))}"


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


def _reserves(reserves: dict[str, Decimal]) -> str:
    """Of many items, neighbours in a range that have the same reserve share one entry."""
    if len(reserves) <= MAX_NAMES_SPELT_OUT:
        return ", ".join(f"{item} {shown(reserve)}" for item, reserve in reserves.items())
    return ", ".join(
        f"{part} at {shown(reserve)}{'' if part in reserves else ' each'}"
        for reserve, items in groupby(reserves, reserves.__getitem__)
        for part in in_ranges(list(items))
    )


def _total_size(status: Status) -> str | None:
    if not status.sizes:
        return None
    size = _size(sum(status.sizes.values(), Decimal(0)), status.unit)
    lacking = len(status.items) - len(status.sizes)
    return f"{size}, and {counted(lacking, 'item')} without a size" if lacking else size


def status_view(status: Status) -> Iterator[str]:
    extension = None
    if status.extend_seconds:
        extension = f"{spoken_duration(status.extend_seconds)} after a live bid"
    lines = {
        "Title": status.title,
        "Items": status.items,
        "Size": _total_size(status),
        "Voided": status.voided_items or None,
        "Currency": status.currency,
        "Decimals": status.decimals,
        "Most paid" if status.reverse else "Reserves": _reserves(status.reserves) or None,
        "Increment": status.increment,
        "Step": status.step,
        "Bundle size": status.bundle_size,
        "Limits": limits_in_words(status),
        "Extension": extension,
        "Latest close": status.latest_close_at and spoken_with_local_time(status.latest_close_at),
        "Bids": shown_count(status.bids),
        "Cost" if status.reverse else "Total": status.total,
        "Savings": status.savings,
        "Proven": None if status.proven else "no, this is the best found",
    }
    if status.engine == "sparse":
        lines["Engine"] = status.engine
    else:
        lines["Arrays"] = f"{byte_size(status.array_bytes)}, up to bid {status.checkpoint}"
    yield from fields(*((label, value) for label, value in lines.items() if value is not None))
    yield ending(status)
