"""Looking after a store."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

from cabstore import Auction, Backup, Status
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, argument
from ..output.printing import show, shown


def backup_command(
    destination: Annotated[Path, argument("DESTINATION", "A new directory.")],
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Make a small, consistent copy, even while bids arrive.

    Examples:
        cabstore backup copy.cab
    """
    with Auction.open(store) as auction:
        show(auction.backup(destination), as_json, backup_lines)


def backup_lines(result: Backup) -> Iterator[str]:
    yield f"Copied {counted(result.as_of, 'bid')} to {shown(result.path)}."


def checkpoint_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Bring the arrays up to date with the log.

    Ordinary use never needs this.

    Examples:
        cabstore checkpoint
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.checkpoint(), as_json, arrays_lines)


def rebuild_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Recompute the arrays from the log alone.

    Examples:
        cabstore rebuild
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.rebuild(), as_json, arrays_lines)


def arrays_lines(status: Status) -> Iterator[str]:
    bids = counted(status.bids, "bid")
    if status.engine == "sparse":
        yield f"The sparse engine keeps no arrays. The total of {bids} is {shown(status.total)}."
    else:
        yield f"The arrays hold the log's {bids}. The total is {shown(status.total)}."
