"""Works out the board on a thread of its own, once for all who ask."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from math import inf
from threading import Event
from time import monotonic

from cabstore.model.results.base import json_value
from cabstore.operations.asking.time_limits import SECONDS_AT_ONCE
from cabstore.operations.serving.watching import Watcher

from .hub import Hub

MAX_REST_SECONDS = 1.0  # The longest pause between working out one board and the next.
FIRST_PASS_SECONDS, LAST_PASS_SECONDS = 1.0, 64.0  # A pass that proves nothing doubles the next.


class BoardKeeper:
    """The engine remembers the prices that it has proven, so each pass may prove more."""

    def __init__(self, watcher: Watcher, hub: Hub) -> None:
        self._watcher, self._hub = watcher, hub
        self._thread, self._lock = ThreadPoolExecutor(1, "board"), asyncio.Lock()
        # The cached board takes in at least the first `_entries` entries of the log.
        self._json, self._entries, self._rested_at = "", -1, 0.0
        self._unproven, self._pass_seconds, self._is_outdated = 0, FIRST_PASS_SECONDS, Event()
        self._sharpening: asyncio.Future[None] | None = None

    async def as_json(self, wait: bool) -> str:
        """The board, taking in all that the log held when this was called.

        Without `wait` it comes at once, and its prices are sharpened while it is asked for.
        """
        wanted = await self._hub.entries()
        if self._entries < wanted:
            self._is_outdated.set()
        if self._entries < wanted or (wait and self._can_sharpen):
            async with self._lock:
                if self._entries < wanted or (wait and self._can_sharpen):
                    await self._work_out(inf if wait else SECONDS_AT_ONCE)
        if not wait and self._can_sharpen and (not self._sharpening or self._sharpening.done()):
            self._sharpening = asyncio.ensure_future(self._sharpen())
            # Fetch any error, or asyncio would log it. The next new board will meet it too.
            self._sharpening.add_done_callback(lambda task: task.cancelled() or task.exception())
        return self._json

    @property
    def _can_sharpen(self) -> bool:
        return bool(self._unproven) and self._pass_seconds <= LAST_PASS_SECONDS

    async def _sharpen(self) -> None:
        async with self._lock:
            if self._can_sharpen and not self._is_outdated.is_set():
                await self._work_out(self._pass_seconds, self._is_outdated)

    async def _work_out(self, seconds: float, stop: Event | None = None) -> None:
        if stop is None:  # Rest for as long as the last board took, to leave time for the bids.
            await asyncio.sleep(max(0.0, self._rested_at - monotonic()))
            self._is_outdated = Event()
        started, entries = monotonic(), await self._hub.entries()
        await asyncio.wrap_future(
            self._thread.submit(self._keep, entries, seconds, stop or Event())
        )
        if stop is None:
            self._rested_at = monotonic() + min(MAX_REST_SECONDS, monotonic() - started)

    def _keep(self, entries: int, seconds: float, stop: Event) -> None:
        board = self._watcher.board(seconds, stop)
        unproven = sum(not row.proven for row in board.rows) + (not board.proven)
        if entries != self._entries:
            self._pass_seconds = FIRST_PASS_SECONDS
        elif unproven >= self._unproven:
            self._pass_seconds = 2 * max(seconds, self._pass_seconds)
        self._json = json.dumps(board, default=json_value)
        self._entries, self._unproven = entries, unproven
