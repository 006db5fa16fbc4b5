"""Works out the board on a thread of its own, once for all who ask."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

from cabstore.model.results import json_value
from cabstore.operations.serving.watching import Watcher

from .hub import Hub

MAX_REST_SECONDS = 1.0


class BoardKeeper:
    def __init__(self, watcher: Watcher, hub: Hub) -> None:
        self._watcher, self._hub = watcher, hub
        self._thread, self._turn = ThreadPoolExecutor(1, "board"), asyncio.Lock()
        self._json, self._entries, self._rested_at = "", -1, 0.0
        self._unproven_rows, self._is_worth_resuming = 0, False

    async def as_json(self) -> str:
        """It takes in all that the log held when this was called."""
        wanted = (await self._hub.snapshot()).end.entries
        async with self._turn:
            if self._entries < wanted or self._is_worth_resuming:
                await asyncio.sleep(max(0.0, self._rested_at - monotonic()))  # Bids come first.
                started = monotonic()
                await asyncio.wrap_future(self._thread.submit(self._work_out))
                self._rested_at = monotonic() + min(MAX_REST_SECONDS, monotonic() - started)
            return self._json

    def _work_out(self) -> None:
        """The engine remembers the prices that it has proven, so another try may prove more."""
        entries, board = self._watcher.snapshot.end.entries, self._watcher.board()
        unproven = sum(not row.proven for row in board.rows)
        has_progressed = entries != self._entries or unproven < self._unproven_rows
        self._is_worth_resuming = bool(unproven) and has_progressed
        self._json = json.dumps(board, default=json_value)
        self._entries, self._unproven_rows = entries, unproven
