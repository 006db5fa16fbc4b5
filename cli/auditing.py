"""Showing that the result follows from the bids."""

from typing import Annotated

import typer

from cabstore import Auction

from . import views
from .options import DEFAULT_STORE, Json, Store
from .terminal import show


def replay_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """Show each bid's fate on arrival, and the total after it."""
    with Auction.open(store) as auction:
        show(auction.replay(), as_json, views.replay)


def verify_command(
    receipt: Annotated[
        str | None, typer.Option(metavar="HASH", help="Also confirm this receipt is in the log.")
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Check the log and every cell of the arrays."""
    with Auction.open(store) as auction:
        show(auction.verify(receipt), as_json, views.verified)


def refusals_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """List the bids that the rules refused."""
    with Auction.open(store) as auction:
        show(auction.refusals(), as_json, views.refusals)
