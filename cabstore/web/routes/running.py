"""Running the auction. All of these are for the auctioneer alone."""

import asyncio
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Query, Request, Response
from pydantic import Field, StrictBool, StrictInt, StrictStr, create_model

from cabstore.auction import Auction
from cabstore.model.registration import Registration
from cabstore.model.results.bids import Refusal
from cabstore.model.results.running import Bidder, Invitation, Reassignment, Void
from cabstore.model.results.standings import Status
from cabstore.operations.serving.log_search import Entry
from cabstore.operations.serving.watching import Watcher
from cabstore.rules.rulebook import AMENDABLE
from cabstore.web.gate import TokenReader, only
from cabstore.web.hub import Hub

from .answering import Body, as_json, json_from_thread, once, rule_fields
from .handing_in import Inbox

MAX_SEARCH_CHARS = 200


class Voiding(Body):
    """One of `ids`, `bidder` and `item`."""

    ids: list[StrictInt] | None = Field(None, examples=[[7]])
    bidder: StrictStr | None = None
    item: StrictStr | None = None
    reason: StrictStr | None = Field(None, description="Only a dry run does without.")
    dry_run: StrictBool = False


class Reassigning(Body):
    id: StrictInt
    bidder: StrictStr
    reason: StrictStr


class Selling(Body):
    items: list[StrictStr] | StrictStr = Field(description="Blank for none.")


Amendment = create_model(
    "Amendment",
    __base__=Body,
    __doc__='As the options of `cabstore amend`. "none" lifts a rule; "+10m" moves a time.',
    reserves=(dict[StrictStr, StrictStr | StrictInt] | None, None),
    **rule_fields(AMENDABLE),
)


class Named(Body):
    name: StrictStr


class Details(Body):
    bidder: StrictStr
    name: StrictStr | None = None
    contact: StrictStr | None = None

    def entry(self) -> Registration:
        return Registration(self.bidder, self.name, self.contact)


class NewBidders(Body):
    names: list[StrictStr | Details] = Field(examples=[["204", "205"]])
    board: StrictBool = Field(False, description="Tokens that can only look.")
    url: StrictStr | None = Field(None, description="The address for the links. Default: this one.")


def add_running(app: FastAPI, auction: Auction, watcher: Watcher, hub: Hub, inbox: Inbox) -> None:
    router = APIRouter(prefix="/api", dependencies=[only("auctioneer")])

    async def after_ending(end: Callable[[], Status]) -> Response:
        """The status takes in the sheets that had arrived, and were still being read."""
        status = await asyncio.to_thread(end)
        if await inbox.settle():
            status = await asyncio.to_thread(auction.status)
        return as_json(status)

    @router.post("/void", response_model=Void)
    async def void(body: Voiding) -> Response:
        """Take bids out, for good."""
        return await json_from_thread(lambda: auction.void(**body.model_dump()))

    @router.post("/reassign", response_model=Reassignment)
    async def reassign(body: Reassigning) -> Response:
        """Give a bid to its right bidder."""
        return await json_from_thread(lambda: auction.reassign(**body.model_dump()))

    @router.post("/amend", response_model=Status)
    async def amend(body: Amendment) -> Response:  # type: ignore[valid-type]
        """Change rules for the bids to come."""
        return await json_from_thread(lambda: auction.amend(**dict(body)))

    @router.post("/end-round", response_model=Status)
    async def end_round() -> Response:
        """End the round now, but not the auction."""
        return await after_ending(auction.end_round)

    @router.post("/next-round", response_model=Status)
    async def next_round(
        body: Amendment | None = None,  # type: ignore[valid-type]
        after: Annotated[int | None, Query(description="The present round. For retries.")] = None,
    ) -> Response:
        """Open the next round, with these changes to the rules."""
        await inbox.settle()
        return await json_from_thread(lambda: auction.next_round(after=after, **dict(body or {})))

    @router.post("/selling", response_model=list[str])
    async def selling(body: Selling) -> Response:
        """Put these items at the head of the board. Nothing is logged."""
        items = watcher.snapshot.ledger.settings.items
        is_blank = not "".join(body.items).strip()
        hub.selling = [] if is_blank else items.written(items.span(body.items))
        return as_json(hub.selling)

    @router.post("/pause", response_model=Status)
    async def pause() -> Response:
        """Refuse all bids, and stop the clock."""
        return await json_from_thread(auction.pause)

    @router.post("/resume", response_model=Status)
    async def resume() -> Response:
        """End a pause."""
        return await json_from_thread(auction.resume)

    @router.post("/close", response_model=Status)
    async def close() -> Response:
        """End the auction now."""
        return await after_ending(auction.end_bidding)

    @router.get("/refusals", response_model=list[Refusal])
    async def refusals() -> Response:
        """The bids that the rules refused."""
        return await json_from_thread(auction.refusals)

    @router.get("/log", response_model=list[Entry], dependencies=[once("search", "last")])
    async def log(
        search: Annotated[str, Query(max_length=MAX_SEARCH_CHARS)] = "",
        last: Annotated[int, Query(ge=1, le=10**9)] = 100,
    ) -> Response:
        """The latest bids and events that have every word of `search`, newest first."""
        now = await hub.snapshot()
        return await json_from_thread(lambda: watcher.search(now, search, last))

    app.include_router(router)


def add_register(app: FastAPI, auction: Auction, tokens: TokenReader) -> None:
    router = APIRouter(prefix="/api", dependencies=[only("auctioneer")])

    @router.get("/bidders", response_model=list[Bidder])
    async def bidders() -> Response:
        """Who has been given a token."""
        return await json_from_thread(auction.bidders)

    @router.post("/bidders", status_code=201, response_model=list[Invitation])
    async def invite(request: Request, body: NewBidders) -> Response:
        """Make a token for each name. If one name is refused, no token is made."""
        url = body.url or str(request.base_url)
        entries: list[Any] = [n if isinstance(n, str) else n.entry() for n in body.names]
        return await json_from_thread(
            lambda: auction.add_bidders(entries, board=body.board, url=url), status=201
        )

    @router.post("/details", response_model=Bidder)
    async def details(body: Details) -> Response:
        """Replace the name and the contact of someone who has been given a token."""
        return as_json(await tokens.describe(body.entry().cleaned()))

    @router.post("/revoke", response_model=Bidder)
    async def revoke(body: Named) -> Response:
        """Make a token useless at once. Its holder's bids stand."""
        return await json_from_thread(lambda: auction.revoke_bidder(body.name))

    app.include_router(router)
