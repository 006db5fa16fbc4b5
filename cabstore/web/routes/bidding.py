"""Placing bids, and asking what one would do."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from hashlib import sha256
from typing import Annotated

from fastapi import FastAPI, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field, StrictBool, StrictInt, StrictStr

from cabstore.auction import Auction
from cabstore.errors import InputError
from cabstore.model.amounts.typed_amounts import TypedAmount
from cabstore.model.results.bids import Receipt
from cabstore.model.results.standings import Quote
from cabstore.model.text import MAX_NAME_CHARS
from cabstore.operations.bidding.previewing import Preview
from cabstore.operations.serving.bid_service import BidService
from cabstore.operations.serving.watching import Watcher
from cabstore.web.bid_queue import BidQueue
from cabstore.web.gate import caller_of, only, role_of
from cabstore.web.privacy import receipt_for, shows_prices

from .answering import Body, Wait, as_json, json_from_thread, once

QUOTING_THREADS = 16  # Quotes have threads of their own, so that long lists do not delay them.
_STOPPED = "The server is stopping. The bid may have been placed: send it again with the same key."

Items = Annotated[list[str], Query(examples=[["north,east"]], description="Repeats add up.")]
ForBidder = Annotated[
    str | None, Query(description="For the auctioneer. Otherwise the token decides.")
]
Replaces = Annotated[int | None, Query(description="The bid whose place it would take.")]


class Alternative(Body):
    items: list[StrictStr | StrictInt] | StrictStr | dict[StrictStr, StrictInt] = Field(
        examples=[["north", "east"]]
    )
    amount: StrictStr | StrictInt = Field(examples=["1250.50"], description="Never a float.")


class NewBid(Alternative):
    bidder: StrictStr | None = Field(None, description="Ignored: the token decides.")
    key: StrictStr | None = Field(None, max_length=MAX_NAME_CHARS, description="For safe retries.")
    alternatives: list[Alternative] = Field(default_factory=list, description="At most one wins.")
    replaces: StrictInt | None = Field(None, description="The bidder's bid that this replaces.")
    per_unit: StrictBool = Field(False, description="Whether the amounts are per unit of size.")


class FloorBid(NewBid):
    bidder: StrictStr = Field(examples=["204"], description="Whose bid it is.")


class StoredAmount(BaseModel):
    amount: str = Field(examples=["1250.00"])


def _own_key(request: Request, key: str | None) -> str | None:
    """Each token holder has their own keys. Otherwise a clash would reveal a rival's key."""
    name = caller_of(request).bidder
    return key and sha256(f"{name}\0{key}".encode(errors="surrogatepass")).hexdigest()


def _asking_for(request: Request, named: str | None) -> str | None:
    caller = caller_of(request)
    return {"bidder": caller.bidder, "auctioneer": named, "board": None}[role_of(caller)]


def add_placing(app: FastAPI, service: BidService, watcher: Watcher) -> None:
    bid_queue = BidQueue(service)
    post = partial(app.post, status_code=201, response_model=Receipt)

    async def place(request: Request, bid: NewBid, bidder: str, clerk: str | None) -> Response:
        given = [(one.items, one.amount) for one in (bid, *bid.alternatives)]
        submission = service.submission(
            given, bidder, _own_key(request, bid.key), bid.replaces, bid.per_unit
        )
        if submission.bidder is None:
            raise InputError("A floor bid needs its bidder, such as a paddle number.")
        try:
            receipt = await bid_queue.place(submission._replace(auctioneer=clerk))
        except asyncio.CancelledError:  # The server stopped before the bid was answered.
            raise HTTPException(503, _STOPPED) from None
        return as_json(receipt_for(caller_of(request), watcher.snapshot, receipt), 201)

    @post("/api/bids", dependencies=[only("bidder")])
    async def place_bid(request: Request, bid: NewBid) -> Response:
        """Place a bid as the token's holder. It is on disk before the answer is sent."""
        return await place(request, bid, caller_of(request).bidder, clerk=None)

    @post("/api/floor-bids", dependencies=[only("auctioneer")])
    async def place_floor_bid(request: Request, bid: FloorBid) -> Response:
        """Enter a bid for someone in the room. The log says who entered it."""
        return await place(request, bid, bid.bidder, clerk=caller_of(request).bidder)


def add_quoting(app: FastAPI, auction: Auction, service: BidService, watcher: Watcher) -> None:
    quoting = ThreadPoolExecutor(QUOTING_THREADS, "quoting")
    for_those_who_bid, prices = only("bidder", "auctioneer"), shows_prices(watcher)

    @app.get("/api/amount", response_model=StoredAmount, dependencies=[once("text", "per_unit_of")])
    async def amount(
        text: Annotated[str, Query(examples=["$1,250"])],
        per_unit_of: Annotated[str | None, Query(description="A bundle to multiply by.")] = None,
    ) -> Response:
        """What a person typed, as the amount that a bid would store."""
        if per_unit_of is None:
            return as_json({"amount": auction.read_amount(text)})
        given = [(per_unit_of, TypedAmount(text))]
        submission = service.submission(given, None, None, None, is_per_unit=True)
        return await json_from_thread(lambda: {"amount": service.total(submission)}, quoting)

    @app.get("/api/quote", response_model=Quote, dependencies=[prices, once("bidder", "replaces")])
    async def quote(
        request: Request,
        items: Items,
        bidder: ForBidder = None,
        replaces: Replaces = None,
        wait: Wait = True,
    ) -> Response:
        """What a bundle must be bid to win, and to be live."""
        bundle, bidder = ",".join(items), _asking_for(request, bidder)
        return await json_from_thread(
            lambda: service.quote(bundle, bidder, replaces, wait), quoting
        )

    @app.get(
        "/api/preview",
        response_model=Preview,
        dependencies=[for_those_who_bid, prices, once("amount", "per_unit", "bidder", "replaces")],
    )
    async def preview(
        request: Request,
        items: Items,
        amount: Annotated[str, Query(examples=["$1,250"], description="As a person typed it.")],
        per_unit: bool = False,
        bidder: ForBidder = None,
        replaces: Replaces = None,
        wait: Wait = True,
    ) -> Response:
        """What a bid would do if it were placed now. Nothing is stored."""
        given = [(",".join(items), TypedAmount(amount))]
        submission = service.submission(
            given, _asking_for(request, bidder), None, replaces, per_unit
        )
        return await json_from_thread(lambda: service.preview(submission, wait), quoting)
