"""Creating an auction."""

from typing import Annotated

import typer

from cabstore import Auction, InputError

from . import views
from .options import DEFAULT_STORE, IgnoreXor, Json, Store, source
from .terminal import show


def new_command(
    items: Annotated[
        str | None,
        typer.Option(metavar="N|NAMES", help="How many items, or their names between commas."),
    ] = None,
    decimals: Annotated[
        int | None,
        typer.Option(metavar="D", help="Decimals of an amount, 0 to 9. Default: 2, or the file's."),
    ] = None,
    file: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE", help="Take items and bids from this bid file."),
    ] = None,
    ignore_xor: IgnoreXor = False,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Create an auction. Never overwrites."""
    if file is not None:
        auction = Auction.create_from(
            store, source(file), items=items, decimals=decimals, ignore_xor=ignore_xor
        )
    elif items is not None:
        auction = Auction.create(store, items, 2 if decimals is None else decimals)
    else:
        raise InputError("Say what is on offer: --items 24, --items north,south or --from FILE.")
    with auction:
        show(auction.status(), as_json, views.created)
