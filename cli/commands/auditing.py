"""Showing that the result follows from the bids."""

from collections.abc import Iterable, Iterator
from typing import Annotated

from cabstore import Auction, LogEvent, Receipt, Refusal, Verified
from cabstore.model.results.base import bundle_of
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, option
from ..output.printing import show, table


def events_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """List all that the log holds besides bids.

    Examples:
        cabstore events
    """
    with Auction.open(store) as auction:
        show(auction.events(), as_json, events_lines)


def events_lines(events: list[LogEvent]) -> Iterable[str]:
    rows = [(event.at, event.after_bid, event.kind, event.summary) for event in events]
    headings = ("Time (UTC)", "After bid", "Kind", "What happened")
    return table(headings, rows) if rows else ["The log holds nothing but bids."]


def refusals_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """List the bids that the rules refused.

    Examples:
        cabstore refusals
    """
    with Auction.open(store) as auction:
        show(auction.refusals(), as_json, refusals_lines)


def refusals_lines(refusals: list[Refusal]) -> Iterable[str]:
    rows = [(r.refused_at, r.bidder, r.amount, bundle_of(r), r.reason) for r in refusals]
    headings = ("Refused (UTC)", "Bidder", "Amount", "Items", "Reason")
    return table(headings, rows) if rows else ["No bid was refused."]


def replay_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Show each bid's status on arrival, and the total after it.

    Examples:
        cabstore replay
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.replay(), as_json, replay_lines)


def replay_lines(bids: Iterator[Receipt]) -> Iterator[str]:
    rows = (
        (bid.id, _status(bid), bid.total, bid.bidder, bid.amount, bundle_of(bid)) for bid in bids
    )
    return table(("Bid", "Status", "Total", "Bidder", "Amount", "Items"), rows)


def _status(bid: Receipt) -> str:
    return bid.status if bid.proven else f"{bid.status} (unproven)"


def verify_command(
    receipt: Annotated[
        str | None, option("--receipt HASH", "Also confirm this receipt is in the log.")
    ] = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Check the log, the rules and every cell of the arrays.

    The sparse engine has no arrays, and solves the auction again instead.

    Examples:
        cabstore verify
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.verify(receipt), as_json, verify_lines)


def verify_lines(result: Verified) -> Iterator[str]:
    bids, cells = counted(result.bids, "bid"), counted(result.cells, "cell")
    if result.cells:
        yield f"Verified the database, the chain of {bids}, and {cells} of each array."
    else:
        yield f"Verified the database and the chain of {bids}."
    if not result.proven:
        yield "The time limit ended a search, so the increment or the winners went unchecked."
    yield f"Final hash: {result.hash}"
    if result.receipt_bid is not None:
        yield f"The receipt is in the chain, at bid {result.receipt_bid}."
