"""Ending an auction."""

from pathlib import Path
from typing import Annotated

import typer

from cabstore import Auction

from . import views
from .options import DEFAULT_STORE, Json, Store
from .terminal import show


def close_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """End the auction now. It never reopens."""
    with Auction.open(store) as auction:
        show(auction.end_bidding(), as_json, views.closed)


def report_command(
    file: Annotated[Path, typer.Argument(metavar="FILE.html", help="The page to write.")],
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Write the award as one printable HTML page."""
    with Auction.open(store) as auction:
        show(auction.report(file), as_json, views.reported)


def payments_command(
    rule: Annotated[str, typer.Option(metavar="bid|vcg", help="Pay as bid, or VCG.")] = "bid",
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show what each winner pays, or in a tender is paid."""
    with Auction.open(store) as auction:
        show(auction.payments(rule), as_json, lambda due: views.payments(due, auction.reverse))
