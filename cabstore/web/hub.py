"""Keeps the snapshot up to date from the event loop, and tells those who follow it."""

import asyncio
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

from cabstore.errors import CabstoreError
from cabstore.feedback import note
from cabstore.model.results import Bidder
from cabstore.operations.watching import Snapshot, Watcher
from cabstore.storage.tokens import Tokens

from .privacy import Announcement

TICK_SECONDS = 0.25
HEARTBEAT_SECONDS = 15


class Hub:
    def __init__(self, watcher: Watcher, tokens: Tokens, stopping: Callable[[], bool]) -> None:
        self._watcher, self._tokens, self._stopping = watcher, tokens, stopping
        self._refresh: asyncio.Future[None] | None = None
        self._thread = ThreadPoolExecutor(1, "watcher")
        self._news = asyncio.Event()
        self._valid: set[str] | None = None
        self._announced = self._latest = Announcement(watcher.snapshot)
        self._current_at = monotonic()  # When the snapshot was last known to hold the whole log.

    def _refreshing(self) -> asyncio.Future[None]:
        if self._refresh is None or self._refresh.done():
            self._refresh = asyncio.wrap_future(self._thread.submit(self._watcher.refresh))
            self._refresh.add_done_callback(lambda task: task.cancelled() or task.exception())
        return self._refresh

    async def snapshot(self) -> Snapshot:
        """The present state. It holds every bid for which a receipt has been given."""
        asked_at, wanted = monotonic(), self._watcher.entries()
        while self._watcher.lags(wanted):
            await asyncio.shield(self._refreshing())
            wanted = min(wanted, self._watcher.entries())  # A shared commit may have failed.
        self._current_at = max(self._current_at, asked_at, self._watcher.snapshot.taken)
        return self._watcher.snapshot

    def state(self, caller: Bidder, known_version: str) -> dict[str, object]:
        """The latest state at once, however old. Only its clock if the caller has it already."""
        if not self._watcher.lags(self._watcher.entries()):
            self._current_at = monotonic()
        if self._latest.snapshot is not self._watcher.snapshot:
            self._latest = Announcement(self._watcher.snapshot)
        latest = self._latest
        state = {} if known_version == latest.version else latest.state(caller)
        age = round(monotonic() - self._current_at, 3)
        return state | latest.clock() | {"version": latest.version, "age": age}

    async def watch(self) -> None:
        """Polls the log, since bids also come from other processes."""
        heard, complaint = monotonic(), ""
        while not self._stopping():
            rest = 4 * self._watcher.refresh_seconds  # Bids come first.
            await asyncio.sleep(max(TICK_SECONDS, rest))
            valid = self._valid
            try:
                await self.snapshot()
                valid = self._tokens.valid_hashes()
                complaint = ""
            except CabstoreError as error:
                if str(error) != complaint:
                    note(complaint := str(error))
            changed = self._watcher.snapshot is not self._announced.snapshot or valid != self._valid
            if changed or monotonic() - heard > HEARTBEAT_SECONDS:
                self._announced = Announcement(self._watcher.snapshot)
                self._valid, heard = valid, monotonic()
                self._wake()
        self._wake()

    def _wake(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    async def events(self, caller: Bidder, hashed_token: str) -> AsyncIterator[bytes]:
        """Nothing queues for a slow reader: when it is ready again, it gets the latest state."""
        news, now = self._news, await self.snapshot()
        yield Announcement(now).event(caller)
        while not self._stopping():
            await news.wait()
            news = self._news
            if hashed_token not in (self._valid or ()) and not self._tokens.holder(hashed_token):
                return
            if self._announced.snapshot.end.entries >= now.end.entries:
                yield self._announced.event(caller)
