"""The tokens, as the event loop may read them."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from cabstore.model.results import Bidder
from cabstore.storage.tokens import Tokens


class TokenReader:
    """Any query can be kept waiting by another program, so all of them run on a thread."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._thread = tokens, ThreadPoolExecutor(1, "tokens")

    async def holder(self, hashed_token: str) -> Bidder | None:
        if known := self._tokens.remembered_holder(hashed_token):
            return known
        return await asyncio.wrap_future(self._thread.submit(self._tokens.holder, hashed_token))

    async def valid_hashes(self) -> set[str]:
        return await asyncio.wrap_future(self._thread.submit(self._tokens.valid_hashes))
