"""Bid sheets: a bidder's own to fill in, and handing one in."""

import asyncio
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated

from fastapi import FastAPI, Query, Request, Response

from cabstore.errors import InputError
from cabstore.model.results.files import Imported
from cabstore.model.text import MAX_NAME_CHARS, clean_name
from cabstore.operations.serving.bid_service import BidService
from cabstore.operations.serving.uploads import Sheet
from cabstore.operations.serving.watching import Watcher
from cabstore.web.gate import SHEETS, caller_of, only
from cabstore.web.hub import Hub

from .answering import as_download, json_from_thread, once

MAX_SHEETS_AT_ONCE = 16  # Any more wait to be read. They have arrived all the same.


class Inbox:
    """The sheets that have arrived. Each sender's are read in turn, and all senders' at once."""

    def __init__(self) -> None:
        self.threads = ThreadPoolExecutor(MAX_SHEETS_AT_ONCE, "sheets")
        self.turns = defaultdict[str, asyncio.Lock](asyncio.Lock)

    async def settle(self) -> bool:
        """Wait for those that are here now, if any: they belong to this round, and this award."""

        async def wait_for(turn: asyncio.Lock) -> None:
            async with turn:
                pass

        busy = [turn for turn in self.turns.values() if turn.locked()]
        await asyncio.gather(*map(wait_for, busy))
        return bool(busy)


def add_sheets(app: FastAPI, service: BidService, watcher: Watcher, hub: Hub, inbox: Inbox) -> None:
    @app.get("/api/template", response_class=Response, dependencies=[only("bidder")])
    async def template(request: Request) -> Response:
        """The caller's bid sheet, with their standing prices and any feedback filled in."""
        name = caller_of(request).bidder
        async with inbox.turns[name]:
            now = await hub.snapshot()

            def write(path: Path) -> None:
                watcher.write_sheet(now, name, path)

            return await as_download("bid-sheet.xlsx", write)

    @app.post(
        SHEETS,
        status_code=201,
        response_model=Imported,
        dependencies=[only("bidder", "auctioneer"), once("dry_run", "skip_invalid", "bidder")],
    )
    async def hand_in(
        request: Request,
        dry_run: bool = False,
        skip_invalid: Annotated[bool, Query(description="A dry run always does.")] = False,
        name: Annotated[str, Query(max_length=MAX_NAME_CHARS * 2, description="The file's.")] = "",
        bidder: Annotated[str | None, Query(description="For the auctioneer: whose it is.")] = None,
    ) -> Response:
        """The body is the file. As `cabstore import` gives it, plus all its `rows` and `notes`."""
        arrived_at, caller = service.now(), caller_of(request)
        if not (whose := clean_name(bidder, "bidder") if caller.auctioneer else caller.bidder):
            raise InputError("Say whose sheet this is.")
        sheet = Sheet(
            name or "the sheet", await request.body(), whose, not caller.auctioneer, arrived_at
        )
        async with inbox.turns[whose]:
            return await json_from_thread(
                lambda: service.hand_in(sheet, dry_run, skip_invalid),
                inbox.threads,
                200 if dry_run else 201,
            )
