"""Copying a store while it is in use."""

from contextlib import closing
from pathlib import Path

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.model.results.running import Backup
from cabstore.operations.asking.queries import present
from cabstore.storage import creation, disk
from cabstore.storage.log.entries import LOG_NAME, Log
from cabstore.storage.log.markers import Head
from cabstore.storage.sqlite.connection import Connection, create_empty
from cabstore.storage.store import Store


def backup(store: Store, destination: Path) -> Backup:
    """Copy one snapshot of the log, without holding up bids, and check the copy's chain."""
    if destination.resolve().is_relative_to(store.directory.resolve()):
        raise InputError(f"{destination} is inside the store. Put the backup somewhere else.")
    now = present(store)  # A deadline that has passed is logged first, so the copy is final too.
    with creation.staged(destination) as staging, closing(Connection(staging / LOG_NAME)) as copy:
        create_empty(copy.path)
        with store.second_connection() as source:
            source.rows("VACUUM INTO ?", str(copy.path))
        disk.sync(copy.path)
        copy.path, log = store.log.path, Log(copy)  # Damage found in the copy is the original's.
        log.check_chain(end := log.end())
        with closing(Head(staging, log.start.hash)) as head:
            head.write(end)
        final_hash = log.final_hash(end)
    if store.settings.rules.registered_only:
        note("A backup holds no tokens or names. To take bids in it, register the bidders again.")
    return Backup(
        str(destination), now.end.bid if now.view.ledger.is_sealed else end.bid, final_hash
    )
