"""Whether the files of a store can be believed. Arrays that cannot are rebuilt; a log never is."""

from collections.abc import Sequence

from .arrays import ArrayFiles, fingerprint
from .chain import Position
from .log import Log
from .markers import Marker


def whole_end(log: Log, commits: Sequence[Position], marker: Marker | None) -> Position:
    """The end of the log, unless `commits` known to have been made, or the arrays, go further."""
    end = log.end()
    folded = [marker.position] if marker and marker.store == log.start.hash else []
    for seen in (*commits, *folded):
        if seen.bid > end.bid:
            raise log.damaged(
                f"bid {end.bid + 1} is missing: it had {seen.bid} bids. They may be in a lost "
                f"{log.connection.wal.name}, which a program that still has the store open saves "
                "when it is stopped cleanly. Otherwise the log is beyond repair"
            )
        if seen.event > end.event:
            raise log.damaged(f"event {end.event + 1} is missing")
    for seen in commits:
        if log.position(seen.bid, seen.event).hash != seen.hash:
            log.check_chain(end)  # This may find the very row.
            raise log.damaged(f"bid {seen.bid} or one before it has been rewritten")
    return end


def array_fault(files: ArrayFiles, log: Log, sample: bool = True) -> str | None:
    """Why the array files cannot be believed, if they cannot."""
    marker = files.marker()
    if files.missing_bytes():
        return "are missing or of the wrong size"
    if not files.can_be_mapped():
        return "have holes that the disk has no room to fill"
    if marker is None or not marker.clean:
        return "were left half-written"
    if marker.store != log.start.hash:
        return "belong to another store"
    if log.position(*marker.position[:2]) != marker.position:
        return "come from another copy of this auction"
    if sample and marker.fingerprint != fingerprint(files.map(), marker.witness):
        return "have been changed"
    return None
