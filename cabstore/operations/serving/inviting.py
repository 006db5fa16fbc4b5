"""Giving out tokens for the server."""

from collections.abc import Iterable
from contextlib import closing
from typing import cast

from cabstore.errors import InputError
from cabstore.formats.options import Source, is_file
from cabstore.model.results.running import Invitation
from cabstore.model.text import clean_name
from cabstore.model.times import stamp
from cabstore.operations.bidding.lookalikes import warn_of_lookalikes
from cabstore.storage.store import Store
from cabstore.storage.tokens import Tokens


def names_in(source: Source | Iterable[str], encoding: str | None) -> list[str]:
    from cabstore.formats.name_list import read_names  # Loads the readers of files.

    if is_file(source) or hasattr(source, "columns"):
        return read_names(cast(Source, source), encoding)
    rows = list(cast(Iterable[object], source))
    if all(isinstance(row, str | int) for row in rows):
        return list(map(str, rows))
    return read_names(cast(Source, rows))


def invite(
    store: Store, names: list[str], auctioneer: bool, board: bool, url: str
) -> list[Invitation]:
    """All of them, or none."""
    if auctioneer and board:
        raise InputError("A token is for the auctioneer or for the board. Give one of the two.")
    cleaned = [clean_name(name, "bidder") or "" for name in names]
    if not (cleaned and all(cleaned)):
        raise InputError("A bidder needs a name.")
    warn_of_lookalikes(store, cleaned, store.latest().bid)
    with closing(Tokens(store.directory)) as tokens:
        return tokens.add(cleaned, auctioneer, board, url, stamp(store.now()))
