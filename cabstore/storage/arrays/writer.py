"""Bringing the array files up to a point of the log, under their own lock, not the store's."""

from collections.abc import Set

from cabstore.engine.arrays.folding import Folder
from cabstore.storage.log.chain import Position
from cabstore.storage.log.history import LogHistory

from .files import ArrayFiles, Signature
from .trust import array_fault, is_beyond


class ArrayWriter:
    def __init__(self, files: ArrayFiles) -> None:
        self._files = files
        self._last: tuple[Signature, Folder] | None = None  # It knows which bids are still live.

    def fold(self, history: LogHistory, target: Position, known_dead: Set[int], wait: bool) -> bool:
        """False if the files are past the target, or if another holds them and we may not wait."""
        with self._files.locked(wait) as is_ours:
            marker = self._files.marker()
            if not is_ours or is_beyond(marker, history, target):
                return False
            if marker is None or array_fault(self._files, history):
                self._rebuild(history, target)
            elif marker.position != target:
                folder = self._folder(history, marker.position.bid, marker.grouped)
                offers = folder.offers_that_matter(target.bid, known_dead)
                history.log.sync()
                if len(offers):
                    with self._files.writing(target, history.corrected_spans()) as writing:
                        folder.add(offers, target.bid, self._files.write_behind)
                        writing.has_groups = folder.has_groups
                else:
                    self._files.mark(marker._replace(position=target))
                    folder.add(offers, target.bid)
                self._last = self._files.signature(), folder
            return True

    def rebuild(self, history: LogHistory, target: Position) -> bool:
        """Recompute the files from the log alone. False if they are past the target."""
        with self._files.locked():
            if is_beyond(self._files.marker(), history, target):
                return False
            self._rebuild(history, target)
            return True

    def _folder(self, history: LogHistory, through: int, has_groups: bool) -> Folder:
        last, self._last = self._last, None
        if last and last[0] == self._files.signature() and last[1].history is history:
            return last[1]
        return Folder(self._files.map(writable=True), history, through, has_groups)

    def _rebuild(self, history: LogHistory, target: Position) -> None:
        """A damaged log fails before the files are touched."""
        self._last, offers = None, history.read(history.log.start, target)
        history.log.sync()
        with self._files.writing(target, history.corrected_spans()) as writing:
            folder = Folder(writing.arrays, history, 0, has_groups=False)
            folder.rebuild(offers, target.bid, self._files.write_behind)
            writing.has_groups = folder.has_groups
        self._last = self._files.signature(), folder
