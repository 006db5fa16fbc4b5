"""Whether the array files can be believed. Those that cannot are rebuilt from the log."""

from cabstore.storage.log.chain import Position
from cabstore.storage.log.history import LogHistory
from cabstore.storage.markers import Marker

from .files import ArrayFiles, fingerprint

PREDATE_A_CORRECTION = "hold bids that no longer stand"


def is_beyond(marker: Marker | None, history: LogHistory, position: Position) -> bool:
    """Whether the files hold, or are being given, entries of this log that follow a position."""
    if marker is None or marker.store != history.log.start.hash:
        return False
    return marker.position.bid > position.bid or marker.position.event > position.event


def array_fault(files: ArrayFiles, history: LogHistory, sample: bool = True) -> str | None:
    """Why the array files cannot be believed, if they cannot."""
    marker, log = files.marker(), history.log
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
    if marker.position.event < history.corrections.revision:
        return PREDATE_A_CORRECTION
    if sample and marker.fingerprint != fingerprint(
        files.map(), marker.witness, history.corrected_spans()
    ):
        return "have been changed"
    return None
