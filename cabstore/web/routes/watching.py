"""Where the auction stands."""

import asyncio
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request, Response
from fastapi.responses import StreamingResponse

from cabstore.model.lots.sizes import lot_word, plural_of
from cabstore.model.results.bids import Bid, BidStatus
from cabstore.model.results.boards import Board
from cabstore.model.results.standings import Total, Winners
from cabstore.operations.asking.bid_results import statuses_meant
from cabstore.operations.serving.watching import Watcher
from cabstore.rules.wording import rules_in_words
from cabstore.web.board_keeper import BoardKeeper
from cabstore.web.gate import caller_of, only
from cabstore.web.hub import Hub
from cabstore.web.privacy import shows_prices, status_for, whose_bids, winners_for

from .answering import PRIVATE, Wait, as_json, json_from_thread, once


def add_watching(app: FastAPI, watcher: Watcher, hub: Hub) -> None:
    replaying, board_keeper = asyncio.Lock(), BoardKeeper(watcher, hub)
    prices = shows_prices(watcher)

    @app.get(
        "/api/bids",
        response_model=list[Bid],
        dependencies=[only("bidder", "auctioneer"), once("status", "last")],
    )
    async def list_bids(
        request: Request,
        status: BidStatus | None = None,
        last: Annotated[int | None, Query(ge=1, description="Only the latest ones.")] = None,
    ) -> Response:
        """The caller's bids, or for the auctioneer everyone's, each with its `receipt`.

        `live` includes the winning ones.
        """
        now, whose = await hub.snapshot(), whose_bids(caller_of(request))
        wanted = statuses_meant(status)
        return await json_from_thread(
            lambda: [
                vars(bid) | {"receipt": receipt}
                for bid, receipt in watcher.bids(now, whose, last)
                if bid.status in wanted
            ]
        )

    @app.get("/api/winners", response_model=Winners)
    async def winners(request: Request) -> Response:
        """The winning bids. A bidder is not told rivals' names."""
        return as_json(winners_for(caller_of(request), await hub.snapshot()))

    @app.get("/api/board", response_model=Board, dependencies=[only("auctioneer", "board"), prices])
    async def board(wait: Wait = True) -> Response:
        """The winning bids and the best bid on each other bundle, with their prices to win."""
        return Response(await board_keeper.as_json(wait), 200, PRIVATE, "application/json")

    @app.get("/api/status", response_model=dict[str, Any])
    async def status(request: Request) -> Response:
        """As `cabstore status`, plus the `caller`, the `rules` in words and two nouns."""
        now = await hub.snapshot()
        told = status_for(caller_of(request), now)
        more = {
            "caller": caller_of(request),
            "rules": rules_in_words(told),
            "units": now.status.unit and plural_of(now.status.unit),
            "lot_word": lot_word(now.status.unit),
            "seconds_left": now.seconds_left and round(now.seconds_left),
        }
        return as_json(vars(told) | more)

    @app.get("/api/map", response_model=dict[str, Any] | None)
    async def outlines() -> Response:
        """The items' outlines, or null."""
        area = watcher.snapshot.ledger.settings.map
        return as_json(area and area.to_fields())

    @app.get("/api/totals", response_model=list[Total], dependencies=[prices, once("after")])
    async def totals(after: int = 0) -> Response:
        """The total over time, from the bid that follows the id `after`."""
        await hub.snapshot()
        async with replaying:  # The first call replays the log. Others wait here, not on a thread.
            return await json_from_thread(lambda: [p for p in watcher.totals() if p.id > after])

    @app.get("/api/events", response_class=StreamingResponse)
    async def events(request: Request) -> Response:
        """Server-sent events: the whole state at once, and again whenever it changes."""
        stream = hub.stream(caller_of(request), request.scope["token_hash"])
        headers = {**PRIVATE, "X-Accel-Buffering": "no"}
        return StreamingResponse(stream, headers=headers, media_type="text/event-stream")

    @app.get(
        "/api/state", response_model=dict[str, Any], dependencies=[once("known", "wait", "edits")]
    )
    async def state(
        request: Request,
        known: Annotated[str, Query(description="A `version` that need not be sent again.")] = "",
        wait: Annotated[bool, Query(description="First bring the state up to date.")] = False,
        edits: Annotated[bool, Query(description="Only what differs from `known`.")] = False,
    ) -> Response:
        """The state that an event gives, with its `version` and its `age` in seconds."""
        if wait:
            await hub.snapshot()
        return as_json(await hub.state(caller_of(request), known, edits))
