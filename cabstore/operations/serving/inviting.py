"""Giving out tokens for the server."""

from collections.abc import Iterable
from contextlib import closing
from typing import cast

from cabstore.errors import InputError
from cabstore.formats.options import Source, is_file
from cabstore.model.registration import Registration
from cabstore.model.results.running import Invitation
from cabstore.model.times import stamp
from cabstore.operations.bidding.lookalikes import warn_of_lookalikes
from cabstore.storage.store import Store
from cabstore.storage.tokens import Tokens


def entries_in(source: Source | Iterable[str], encoding: str | None) -> list[Registration]:
    from cabstore.formats.name_list import read_register  # Loads the readers of files.

    if is_file(source) or hasattr(source, "columns"):
        return read_register(cast(Source, source), encoding)
    rows = list(cast(Iterable[object], source))
    if all(isinstance(row, str | int | Registration) for row in rows):
        return [row if isinstance(row, Registration) else Registration(str(row)) for row in rows]
    return read_register(cast(Source, rows))


def invite(
    store: Store, entries: list[Registration], auctioneer: bool, board: bool, url: str
) -> list[Invitation]:
    """All of them, or none."""
    if auctioneer and board:
        raise InputError("A token is for the auctioneer or for the board. Give one of the two.")
    cleaned = [entry.cleaned() for entry in entries or [Registration("")]]
    warn_of_lookalikes(store, [entry.bidder for entry in cleaned], store.latest().bid)
    with closing(Tokens(store.directory)) as tokens:
        return tokens.add(cleaned, auctioneer, board, url, stamp(store.now()))
