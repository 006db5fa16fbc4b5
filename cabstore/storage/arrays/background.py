"""A thread that folds while bidding goes on. It exists only while a fold is due."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic

from cabstore import feedback
from cabstore.forking import Gate, no_forking

LULL_SECONDS = 0.1  # A fold competes with bids for the cores and the disk, so it waits for a lull,
MAX_DELAY_SECONDS = 5.0  # though not for ever.
RETRY_SECONDS = 5.0
THREAD_NAME = "cabstore fold"


class _Cancelled(BaseException):
    pass


class BackgroundFolds:
    def __init__(self, fold: Callable[[], bool]) -> None:
        """`fold` returns False if it could not, and should not be tried again at once."""
        self._fold = fold
        self._thread: threading.Thread | None = None
        self._mutex, self._is_running = threading.Lock(), False
        self._stopping, self._is_cancelled = threading.Event(), False
        self._last_request = self._not_before = 0.0

    def request(self) -> None:
        """Called on each use of the store for as long as a fold is due."""
        with self._mutex:
            self._last_request = now = monotonic()
            if self._is_running or self._stopping.is_set() or now < self._not_before:
                return
            if self._thread:
                self._thread.join()  # It has nothing left to do.
            with suppress(RuntimeError):  # The interpreter is ending.
                gate = no_forking()  # Here, since the first call must not race with a fork.
                thread = threading.Thread(None, self._run, THREAD_NAME, [gate], daemon=True)
                thread.start()
                self._thread, self._is_running = thread, True

    def stop(self, cancel: bool) -> None:
        """Wait for a fold that has begun. Cancelling it leaves the arrays to be rebuilt."""
        with self._mutex:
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

    def _run(self, gate: Gate) -> None:
        """Goes round again if it was asked for meanwhile, as after a void during a fold."""
        feedback.display.set(self._cancellable)
        is_asked_again = True
        while is_asked_again:
            served, has_folded = self._wait_for_a_lull(), False
            try:
                with suppress(_Cancelled), gate:
                    has_folded = not self._stopping.is_set() and self._fold()
            finally:
                with self._mutex:
                    self._is_running = is_asked_again = has_folded and self._last_request > served
                    if not has_folded:
                        self._not_before = monotonic() + RETRY_SECONDS

    def _wait_for_a_lull(self) -> float:
        """Returns the time of the last request."""
        latest_start = monotonic() + MAX_DELAY_SECONDS
        while (wait := min(self._last_request + LULL_SECONDS, latest_start) - monotonic()) > 0:
            if self._stopping.wait(wait):
                break
        return self._last_request

    @contextmanager
    def _cancellable(self, _label: str, _total: int | None) -> Iterator[feedback.Advance]:
        def advance(_steps: int) -> None:
            if self._is_cancelled:
                raise _Cancelled

        yield advance
