"""Looking after a store."""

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
