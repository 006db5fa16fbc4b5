"""Asking where the auction stands."""

from typing import Annotated

import typer

from cabstore import Auction

from . import views
from .options import DEFAULT_STORE, At, Bundle, Json, Store, joined
from .terminal import show


def winners_command(
    within: Annotated[
        list[str] | None,
        typer.Option(metavar="ITEMS", help="As if only these items were on offer."),
    ] = None,
    at: At = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show who would win if the auction ended now."""
    with Auction.open(store) as auction:
        show(auction.winners(joined(within), at=at), as_json, views.winners)


def quote_command(
    items: Bundle, at: At = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Show what a bundle must be bid to win, or to be live."""
    with Auction.open(store) as auction:
        show(auction.quote(items, at=at), as_json, lambda q: views.quote(q, auction.status()))


def bids_command(
    status: Annotated[
        str | None,
        typer.Option(metavar="winning|live|dead", help="Only these. Live includes winning."),
    ] = None,
    bidder: Annotated[str | None, typer.Option(metavar="NAME", help="Only this bidder's.")] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """List the bids, each with its status now."""
    with Auction.open(store) as auction:
        found = auction.bids(status, bidder)
    show(found, as_json, views.bids)


def status_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """Show the auction at a glance."""
    with Auction.open(store) as auction:
        show(auction.status(), as_json, views.status)
