"""Works out the board on a thread of its own, once for all who ask."""

import asyncio
import json
from concurrent.futures import ThreadPoolExecutor
from time import monotonic

from cabstore.model.results import json_value
from cabstore.operations.watching import Watcher

from .hub import Hub

MAX_REST_SECONDS = 1.0


class BoardKeeper:
    def __init__(self, watcher: Watcher, hub: Hub) -> None:
        self._watcher, self._hub = watcher, hub
        self._thread, self._turn = ThreadPoolExecutor(1, "board"), asyncio.Lock()
        self._json, self._entries, self._rested_at = "", -1, 0.0

    async def as_json(self) -> str:
        """It takes in all that the log held when this was called."""
        wanted = (await self._hub.snapshot()).end.entries
        async with self._turn:
            if self._entries < wanted:
                await asyncio.sleep(max(0.0, self._rested_at - monotonic()))  # Bids come first.
                entries, started = self._watcher.snapshot.end.entries, monotonic()
                self._json = await asyncio.wrap_future(self._thread.submit(self._work_out))
                rest = min(MAX_REST_SECONDS, monotonic() - started)
                self._entries, self._rested_at = entries, monotonic() + rest
            return self._json

    def _work_out(self) -> str:
        return json.dumps(self._watcher.board(), default=json_value)
