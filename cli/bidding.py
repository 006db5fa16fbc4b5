"""Placing a bid."""

from typing import Annotated

import typer

from cabstore import Auction

from . import views
from .options import DEFAULT_STORE, Bundle, Json, Store
from .terminal import show


def bid_command(
    items: Bundle,
    amount: Annotated[str, typer.Argument(metavar="AMOUNT", help="Such as 1250.50.")],
    bidder: Annotated[str | None, typer.Option(metavar="NAME", help="Who is bidding.")] = None,
    key: Annotated[
        str | None,
        typer.Option("--key", metavar="KEY", help="Makes a retry safe: one key bids only once."),
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Place a bid on a bundle. It cannot be withdrawn."""
    with Auction.open(store) as auction:
        show(auction.bid(items, amount, bidder, key), as_json, views.receipt)
