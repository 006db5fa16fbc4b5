"""Keeps the snapshot up to date, and gives it to the pages that ask."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from time import monotonic

from cabstore.errors import CabstoreError
from cabstore.feedback import Complaint
from cabstore.model.results.running import Bidder
from cabstore.operations.serving.watching import Snapshot, Watcher

from .changes import changes_between
from .gate import TokenReader
from .privacy import Announcement

ANNOUNCEMENTS_KEPT = 12  # A page that is further behind is sent the whole state.
TICK_SECONDS = 0.25  # The shortest time between two looks at the log.
HEARTBEAT_SECONDS = 15  # A stream repeats the state this often, even if nothing has changed.
# How long `state` waits to learn if the snapshot is current. After that it is sent with its age.
SECONDS_TO_CONFIRM = 0.5


class Hub:
    def __init__(self, watcher: Watcher, tokens: TokenReader, stopping: Callable[[], bool]) -> None:
        self._watcher, self._tokens, self._stopping = watcher, tokens, stopping
        self._refresh: asyncio.Future[None] | None = None
        self._thread = ThreadPoolExecutor(1, "watcher")
        self._counting_thread = ThreadPoolExecutor(1, "counting")
        self._news = asyncio.Event()
        self.selling: list[str] = []  # The items at the head of the board. A restart clears them.
        self._valid: set[str] | None = None  # The hashes of the tokens, at the last announcement.
        self._announced = Announcement(watcher.snapshot)  # What the streams were last sent.
        self._recent = deque([self._announced], ANNOUNCEMENTS_KEPT)  # The latest is last.
        self._announced_at = monotonic()
        self._current_at = monotonic()  # When the snapshot was last known to hold the whole log.

    def _refreshing(self) -> asyncio.Future[None]:
        """The refresh that is under way, or a new one. All who wait for it share it."""
        if self._refresh is None or self._refresh.done():
            self._refresh = asyncio.wrap_future(self._thread.submit(self._watcher.refresh))
            # Fetch any error, or asyncio would log it when no request is waiting any more.
            self._refresh.add_done_callback(lambda task: task.cancelled() or task.exception())
        return self._refresh

    async def entries(self) -> int:
        """Counts the log's entries on a thread, since another program can keep a query waiting."""
        return await asyncio.wrap_future(self._counting_thread.submit(self._watcher.entries))

    async def snapshot(self) -> Snapshot:
        """The present state. It holds every bid for which a receipt has been given."""
        asked_at, wanted = monotonic(), await self.entries()
        while self._watcher.lags(wanted):
            await asyncio.shield(self._refreshing())
        self._current_at = max(self._current_at, asked_at, self._watcher.snapshot.taken)
        return self._watcher.snapshot

    def _announcement(self) -> Announcement:
        """Of the watcher's present snapshot."""
        if (snapshot := self._watcher.snapshot) is not self._recent[-1].snapshot:
            self._recent.append(Announcement(snapshot, self._recent[-1]))
        return self._recent[-1]

    async def state(
        self, caller: Bidder, known_version: str, as_edits: bool = False
    ) -> dict[str, object]:
        """The latest state, however old. A caller who has that version gets only the clock."""
        asked_at = monotonic()
        with suppress(TimeoutError):
            if not self._watcher.lags(await asyncio.wait_for(self.entries(), SECONDS_TO_CONFIRM)):
                self._current_at = max(self._current_at, asked_at)
        latest = self._announcement()
        version = latest.version(caller)
        state = {} if known_version == version else latest.state(caller)
        if state and as_edits:
            known = (one for one in reversed(self._recent) if one.version(caller) == known_version)
            if earlier := next(known, None):
                state = changes_between(earlier.state(caller), state)
        age = round(monotonic() - self._current_at, 3)
        return state | latest.clock() | {"selling": self.selling, "version": version, "age": age}

    async def watch(self) -> None:
        """Polls the log, since bids also come from other processes. No error ends this."""
        complaint = Complaint()
        while not self._stopping():
            rest = 4 * self._watcher.refresh_seconds  # Leaves most of the time to the bids.
            await asyncio.sleep(max(TICK_SECONDS, rest))
            try:
                try:
                    await self.snapshot()
                finally:
                    await self._announce()  # A revoked token's stream must end all the same.
                complaint.clear()
            except CabstoreError as error:
                complaint.note(str(error))
            except Exception as error:
                complaint.note(f"The pages could not be updated: {error!r}. Trying again.")
        self._wake()

    async def _announce(self) -> None:
        valid, snapshot = await self._tokens.valid_hashes(), self._watcher.snapshot
        has_changed = snapshot is not self._announced.snapshot or valid != self._valid
        if has_changed or monotonic() - self._announced_at > HEARTBEAT_SECONDS:
            self._announced, self._valid = self._announcement(), valid
            self._announced_at = monotonic()
            self._wake()

    def _wake(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    async def stream(self, caller: Bidder, hashed_token: str) -> AsyncIterator[bytes]:
        """Nothing queues for a slow reader: when it is ready again, it gets the latest state."""
        news = self._news
        await self.snapshot()
        first = self._announcement()
        yield first.message(caller)
        version, sent_at = first.version(caller), monotonic()
        while not self._stopping():
            await news.wait()
            news = self._news
            # A token may be newer than the last announcement, so look it up before giving up.
            was_valid = hashed_token in (self._valid or ())
            if not was_valid and not await self._tokens.holder(hashed_token):
                return
            latest, is_overdue = self._announced, monotonic() - sent_at > HEARTBEAT_SECONDS
            is_news = latest.version(caller) != version or not latest.hides_bids_from(caller)
            if latest.snapshot.entries >= first.snapshot.entries and (is_news or is_overdue):
                yield latest.message(caller)
                version, sent_at = latest.version(caller), monotonic()
