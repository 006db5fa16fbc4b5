"""The auction's application: its routes and its pages."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from fastapi import FastAPI

from cabstore.auction import Auction
from cabstore.operations.serving.bid_service import BidService
from cabstore.operations.serving.watching import Watcher
from cabstore.storage.tokens import Tokens

from .gate import TokenGate, TokenReader
from .hub import Hub
from .pages import new_app
from .routes import awarding, bidding, handing_in, paperwork, running, watching

# Every sign-in link leads to the first, which sends the other roles on to theirs.
_PAGES = {"/": "bidder", "/desk": "desk", "/board": "board"}
_PAGES["/setup"] = "desk"  # For whoever opens the set-up's link again.


def build_app(
    auction: Auction,
    service: BidService,
    watcher: Watcher,
    tokens: Tokens,
    stopping: Callable[[], bool],
) -> FastAPI:
    """`stopping` says when to end the event streams, which would otherwise hold up a shutdown."""
    reader = TokenReader(tokens)
    hub = Hub(watcher, reader, stopping)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        polling = asyncio.create_task(hub.watch())
        yield
        polling.cancel()

    app = new_app(_PAGES, lifespan=lifespan)
    bidding.add_placing(app, service, watcher)
    bidding.add_quoting(app, auction, service, watcher)
    handing_in.add_sheets(app, service, watcher, hub, inbox := handing_in.Inbox())
    watching.add_watching(app, watcher, hub)
    running.add_running(app, auction, watcher, hub, inbox)
    running.add_register(app, auction, reader)
    awarding.add_awarding(app, auction, watcher, inbox)
    paperwork.add_paperwork(app, auction, watcher, reader, inbox)
    app.add_middleware(TokenGate, tokens=reader)
    schema = app.openapi()
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    schema["security"] = [{"token": []}]
    return app
