"""Advice for bidders."""

from typing import Annotated, Unpack

import typer

from cabstore import Auction
from cabstore.formats.options import ReadOptions

from . import views
from .options import DEFAULT_STORE, Json, Store
from .reading import reads_files, source
from .terminal import show


@reads_files
def suggest_command(
    file: Annotated[
        str, typer.Argument(metavar="VALUES_FILE", help="Bundles and their worth, or - for stdin.")
    ],
    bidder: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show which of their wins each displaces.")
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **options: Unpack[ReadOptions],
) -> None:
    """Rank bundles by profit at the price to win. Stores nothing."""
    with Auction.open(store) as auction:
        result = auction.suggest(source(file), bidder, **options)
        show(result, as_json, lambda found: views.suggestions(found, auction.status()))


def coalition_command(
    ids: Annotated[list[int], typer.Argument(metavar="ID...", help="Bids that share no item.")],
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show how far some bids, together, are from winning."""
    with Auction.open(store) as auction:
        show(auction.coalition(ids), as_json, lambda gap: views.coalition(gap, auction.reverse))
