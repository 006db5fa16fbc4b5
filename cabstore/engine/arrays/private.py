"""Arrays of one's own, apart from the store's files. Made only if a question needs them."""

import threading
from collections.abc import Callable, Set

from cabstore.engine.interface import History, Verdict

from .cells import Arrays
from .folding import Folder
from .levels import ArrayEngine, Folded, TailKeeper


class PrivateArrays:
    """An `ArraySource`. It is cheapest when asked for later and later points."""

    def __init__(self, history: History, make_zeros: Callable[[], Arrays]) -> None:
        self._history, self._make_zeros = history, make_zeros
        self._folder: Folder | None = None
        self._tails: TailKeeper | None = None
        self._mutex, self._are_unchanged = threading.RLock(), threading.Event()

    def ready(self, as_of: int) -> ArrayEngine | None:
        with self._mutex:
            return self._tails.at(as_of) if self._tails else None

    def wait_for(self, as_of: int, known_dead: Set[int]) -> ArrayEngine:
        with self._mutex:
            if engine := self.ready(as_of):
                return engine
            self._are_unchanged.clear()
            folder, self._folder, self._tails = self._folder, None, None
            if folder is None or folder.through > as_of:
                folder = None  # Frees the old arrays first.
                folder = Folder(self._make_zeros(), self._history, 0, has_groups=False)
            folder.add(folder.offers_that_matter(as_of, known_dead), as_of)
            self._are_unchanged = unchanged = threading.Event()
            unchanged.set()
            folded = Folded(
                folder.arrays, self._history, as_of, folder.has_groups, unchanged.is_set
            )
            self._folder, self._tails = folder, TailKeeper(folded)
            return self._tails.latest

    def take(self, after: int, verdict: Verdict) -> None:
        with self._mutex:
            if self._tails:
                self._tails.take(after, verdict)
