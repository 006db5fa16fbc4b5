"""Looking after a store."""

from pathlib import Path
from typing import Annotated

import typer

from cabstore import Auction

from . import views
from .options import DEFAULT_STORE, Json, Store
from .terminal import show


def checkpoint_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """Bring the arrays up to the end of the log."""
    with Auction.open(store) as auction:
        show(auction.checkpoint(), as_json, views.checkpointed)


def rebuild_command(store: Store = DEFAULT_STORE, as_json: Json = False) -> None:
    """Recompute the arrays from the log alone."""
    with Auction.open(store) as auction:
        show(auction.rebuild(), as_json, views.checkpointed)


def backup_command(
    destination: Annotated[Path, typer.Argument(metavar="DESTINATION", help="A new directory.")],
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Make a small, consistent copy, even while bids arrive."""
    with Auction.open(store) as auction:
        show(auction.backup(destination), as_json, views.backed_up)
