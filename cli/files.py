"""Bids from files."""

from typing import Annotated

import typer

from cabstore import Auction

from . import views
from .options import DEFAULT_STORE, IgnoreXor, Json, Store, source
from .terminal import show


def import_command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A bid file, or - for stdin.")],
    ignore_xor: IgnoreXor = False,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Place the bids in a file: all of them, or none."""
    with Auction.open(store) as auction:
        show(auction.import_bids(source(file), ignore_xor=ignore_xor), as_json, views.imported)
