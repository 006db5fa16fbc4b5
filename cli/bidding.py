"""Placing a bid."""

from typing import Annotated

import typer

from cabstore import Auction
from cabstore.model.typed_amounts import TypedAmount

from . import views
from .options import DEFAULT_STORE, Bundle, Json, Store, pairs
from .terminal import show


def bid_command(
    items: Bundle,
    amount: Annotated[str, typer.Argument(metavar="AMOUNT", help="Such as 1250.50 or 1,250.50.")],
    bidder: Annotated[str | None, typer.Option(metavar="NAME", help="Who is bidding.")] = None,
    key: Annotated[
        str | None,
        typer.Option("--key", metavar="KEY", help="Makes a retry safe: one key bids only once."),
    ] = None,
    alternatives: Annotated[
        list[str] | None,
        typer.Option("--or", metavar="ITEMS=AMOUNT", help="An alternative: at most one bid wins."),
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Place a bid on a bundle. It cannot be withdrawn."""
    others = pairs(alternatives, "--or north,east=100")
    with Auction.open(store) as auction:
        receipt = auction.bid(items, TypedAmount(amount), bidder, key, alternatives=others)
        show(receipt, as_json, views.receipt)
