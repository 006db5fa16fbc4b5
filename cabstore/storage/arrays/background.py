"""A thread that folds while bidding goes on. It exists only while a fold is due."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic

from cabstore import feedback
from cabstore.engine.preloading import no_forking

LULL_SECONDS = 0.1  # A fold competes with bids for the cores and the disk, so it waits for a lull,
MAX_DELAY_SECONDS = 5.0  # though not for ever.
RETRY_SECONDS = 5.0


class _Cancelled(BaseException):
    pass


class BackgroundFolds:
    def __init__(self, fold: Callable[[], bool]) -> None:
        """`fold` returns False if it could not, and should not be tried again at once."""
        self._fold = fold
        self._thread: threading.Thread | None = None
        self._stopping, self._is_cancelled = threading.Event(), False
        self._last_request = self._not_before = 0.0

    def request(self) -> None:
        """Called on each use of the store for as long as a fold is due."""
        self._last_request = now = monotonic()
        is_running = self._thread is not None and self._thread.is_alive()
        if not (is_running or self._stopping.is_set() or now < self._not_before):
            thread = threading.Thread(target=self._run, name="cabstore fold", daemon=True)
            with suppress(RuntimeError):  # The interpreter is ending.
                thread.start()
                self._thread = thread

    def stop(self, cancel: bool) -> None:
        """Wait for a fold that has begun. Cancelling it leaves the arrays to be rebuilt."""
        self._stopping.set()
        self._is_cancelled = cancel
        if self._thread and self._thread.is_alive():
            try:
                with feedback.progress("Folding"):
                    self._thread.join()
            except KeyboardInterrupt:
                self._is_cancelled = True
                self._thread.join()
                raise

    def _run(self) -> None:
        latest_start = monotonic() + MAX_DELAY_SECONDS
        while (wait := min(self._last_request + LULL_SECONDS, latest_start) - monotonic()) > 0:
            if self._stopping.wait(wait):
                return
        feedback.display.set(self._cancellable)
        with suppress(_Cancelled), no_forking:
            if not self._fold():
                self._not_before = monotonic() + RETRY_SECONDS

    @contextmanager
    def _cancellable(self, _label: str, _total: int | None) -> Iterator[feedback.Advance]:
        def advance(_steps: int) -> None:
            if self._is_cancelled:
                raise _Cancelled

        yield advance
