"""The routes under /api. The gate has already rejected every caller without a valid token."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from hashlib import sha256
from typing import Annotated, Any

from fastapi import FastAPI, HTTPException, Query, Request, Response, params
from fastapi.responses import StreamingResponse
from pydantic import BaseModel, ConfigDict, Field, StrictInt, StrictStr

from cabstore.auction import Auction
from cabstore.errors import InputError
from cabstore.model.results import (
    Bid,
    Bidder,
    BidStatus,
    Quote,
    Receipt,
    Refusal,
    Status,
    Total,
    Winners,
    json_value,
)
from cabstore.model.text import MAX_NAME_CHARS
from cabstore.model.wording import rules_in_words
from cabstore.operations.bid_desk import BidDesk
from cabstore.operations.listing import statuses_meant
from cabstore.operations.watching import Watcher

from .bid_queue import BidQueue
from .hub import Hub
from .privacy import whose_bids, winners_for

QUOTING_THREADS = 16
_PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
_STOPPED = "The server is stopping. The bid may have been placed: send it again with the same key."


class Alternative(BaseModel):
    model_config = ConfigDict(extra="forbid")  # A misspelt field must not change what is bid.

    items: list[StrictStr | StrictInt] | StrictStr = Field(examples=[["north", "east"]])
    amount: StrictStr | StrictInt = Field(examples=["1250.50"], description="Never a float.")


class NewBid(Alternative):
    bidder: StrictStr | None = Field(None, description="Ignored: the token decides.")
    key: StrictStr | None = Field(None, max_length=MAX_NAME_CHARS, description="Bids only once.")
    alternatives: list[Alternative] = Field(default_factory=list, description="At most one wins.")
    replaces: StrictInt | None = Field(None, description="An own bid whose place this takes.")


class StoredAmount(BaseModel):
    amount: str = Field(examples=["1250.00"])


def _once(*names: str) -> params.Depends:
    """Refuses a repeat of these query parameters, of which all but the last would be dropped."""

    async def check(request: Request) -> None:
        for name in names:
            if len(request.query_params.getlist(name)) > 1:
                raise InputError(f"The parameter '{name}' is repeated. Give it once.")

    return params.Depends(check)


def _json(answer: object, status: int = 200) -> Response:
    return Response(json.dumps(answer, default=json_value), status, _PRIVATE, "application/json")


async def _json_from_thread(work: Callable[[], object], pool: Executor | None = None) -> Response:
    return await asyncio.get_running_loop().run_in_executor(pool, lambda: _json(work()))


def _caller(request: Request, auctioneer: bool | None = None) -> Bidder:
    caller: Bidder = request.scope["caller"]
    if auctioneer not in (None, caller.auctioneer):
        raise HTTPException(
            403, f"Only {'the auctioneer' if auctioneer else 'bidders'} may do this."
        )
    return caller


def _own_key(caller: Bidder, key: str | None) -> str | None:
    """Keys are per bidder, or a clash would betray a rival's."""
    return key and sha256(f"{caller.bidder}\0{key}".encode(errors="surrogatepass")).hexdigest()


def add_bidding(app: FastAPI, auction: Auction, desk: BidDesk) -> None:
    bid_queue = BidQueue(desk)
    quoting = ThreadPoolExecutor(QUOTING_THREADS, "quoting")  # Long lists must not delay quotes.

    @app.post("/api/bids", status_code=201, response_model=Receipt)
    async def place_bid(request: Request, bid: NewBid) -> Response:
        """Place a bid as the token's holder. It is on disk before the answer is sent."""
        caller = _caller(request, auctioneer=False)
        given = [(one.items, one.amount) for one in (bid, *bid.alternatives)]
        order = desk.order(given, caller.bidder, _own_key(caller, bid.key), bid.replaces)
        try:
            receipt = await bid_queue.place(order)
        except asyncio.CancelledError:  # A shutdown that could wait no longer.
            raise HTTPException(503, _STOPPED) from None
        return _json(receipt, 201)

    @app.get("/api/amount", response_model=StoredAmount, dependencies=[_once("text")])
    async def amount(text: Annotated[str, Query(examples=["$1,250"])]) -> Response:
        """What a person typed, as the amount that a bid would store."""
        return _json({"amount": auction.read_amount(text)})

    @app.get("/api/quote", response_model=Quote)
    async def quote(items: Annotated[list[str], Query(examples=[["north,east"]])]) -> Response:
        """What a bundle must be bid to win, and to be live. Repeats of `items` add up."""
        return await _json_from_thread(
            lambda: auction.quote(",".join(items), time_limit=desk.seconds), quoting
        )

    @app.post("/api/close", response_model=Status)
    async def close(request: Request) -> Response:
        """End the auction now. For the auctioneer."""
        _caller(request, auctioneer=True)
        return await _json_from_thread(auction.end_bidding)

    @app.get("/api/refusals", response_model=list[Refusal])
    async def refusals(request: Request) -> Response:
        """The bids that the rules refused. For the auctioneer."""
        _caller(request, auctioneer=True)
        return await _json_from_thread(auction.refusals)


def add_watching(app: FastAPI, watcher: Watcher, hub: Hub) -> None:
    replaying = asyncio.Lock()

    @app.get("/api/bids", response_model=list[Bid], dependencies=[_once("status", "last")])
    async def list_bids(
        request: Request,
        status: BidStatus | None = None,
        last: Annotated[int | None, Query(ge=1, description="Only the latest ones.")] = None,
    ) -> Response:
        """The caller's bids, or for the auctioneer everyone's. `live` includes the winning ones."""
        now, whose = await hub.snapshot(), whose_bids(_caller(request))
        wanted = statuses_meant(status)
        return await _json_from_thread(
            lambda: [b for b in watcher.bids(now, whose, last) if b.status in wanted]
        )

    @app.get("/api/winners", response_model=Winners)
    async def winners(request: Request) -> Response:
        """The winning bids, without rivals' names."""
        return _json(winners_for(_caller(request), (await hub.snapshot()).winners))

    @app.get("/api/status", response_model=dict[str, Any])
    async def status(request: Request) -> Response:
        """As `cabstore status`, plus the `caller` and the `rules` in words."""
        now = await hub.snapshot()
        left = now.seconds_left and round(now.seconds_left)
        more = {
            "caller": _caller(request),
            "rules": rules_in_words(now.status),
            "seconds_left": left,
        }
        return _json(vars(now.status) | more)

    @app.get("/api/totals", response_model=list[Total], dependencies=[_once("after")])
    async def totals(after: int = 0) -> Response:
        """The total over time, after the bid `after`."""
        await hub.snapshot()
        async with replaying:  # The first call replays the log. The rest wait without a thread.
            return await _json_from_thread(lambda: [p for p in watcher.totals() if p.id > after])

    @app.get("/api/events", response_class=StreamingResponse)
    async def events(request: Request) -> Response:
        """Server-sent events: the whole state at once, and again whenever it changes."""
        stream = hub.events(_caller(request), request.scope["token_hash"])
        headers = {**_PRIVATE, "X-Accel-Buffering": "no"}
        return StreamingResponse(stream, headers=headers, media_type="text/event-stream")
