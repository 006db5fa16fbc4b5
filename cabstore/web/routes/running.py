"""Running the auction. All of these are for the auctioneer alone."""

from typing import Annotated, Any

from fastapi import APIRouter, FastAPI, Query, Request, Response
from pydantic import Field, StrictBool, StrictInt, StrictStr, create_model

from cabstore.auction import Auction
from cabstore.model.results.bids import Refusal
from cabstore.model.results.running import Bidder, Invitation, Void
from cabstore.model.results.standings import Status
from cabstore.operations.serving.log_search import Entry
from cabstore.operations.serving.watching import Watcher
from cabstore.rules.rulebook import RULES
from cabstore.web.gate import only
from cabstore.web.hub import Hub

from .answering import Body, json_from_thread, once

MAX_SEARCH_CHARS = 200


class Voiding(Body):
    """One of `ids`, `bidder` and `item`."""

    ids: list[StrictInt] | None = Field(None, examples=[[7]])
    bidder: StrictStr | None = None
    item: StrictStr | None = None
    reason: StrictStr


_RULE_FIELDS: dict[str, Any] = {
    rule.name: (
        (StrictStr | StrictInt if rule.takes_integers else StrictStr) | None,
        Field(None, description=rule.help.replace("--", "")),
    )
    for rule in RULES
}
Amendment = create_model(
    "Amendment",
    __base__=Body,
    __doc__='As the options of `cabstore amend`. "none" lifts a rule; "+10m" moves a time.',
    **_RULE_FIELDS,
)


class Named(Body):
    name: StrictStr


class NewBidders(Body):
    names: list[StrictStr] = Field(examples=[["204", "205"]])
    board: StrictBool = Field(False, description="Tokens that can only look.")
    url: StrictStr | None = Field(None, description="The address for the links. Default: this one.")


def add_running(app: FastAPI, auction: Auction, watcher: Watcher, hub: Hub) -> None:
    router = APIRouter(prefix="/api", dependencies=[only("auctioneer")])

    @router.post("/void", response_model=Void)
    async def void(body: Voiding) -> Response:
        """Take bids out, for good."""
        return await json_from_thread(lambda: auction.void(**body.model_dump()))

    @router.post("/amend", response_model=Status)
    async def amend(body: Amendment) -> Response:  # type: ignore[valid-type]
        """Change rules for the bids to come."""
        return await json_from_thread(lambda: auction.amend(**dict(body)))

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
        return await json_from_thread(auction.end_bidding)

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

    @router.get("/bidders", response_model=list[Bidder])
    async def bidders() -> Response:
        """Who has been given a token."""
        return await json_from_thread(auction.bidders)

    @router.post("/bidders", status_code=201, response_model=list[Invitation])
    async def invite(request: Request, body: NewBidders) -> Response:
        """Make a token for each name. If one name is refused, no token is made."""
        url = body.url or str(request.base_url)
        return await json_from_thread(
            lambda: auction.add_bidders(body.names, board=body.board, url=url), status=201
        )

    @router.post("/revoke", response_model=Bidder)
    async def revoke(body: Named) -> Response:
        """Make a token useless at once. Its holder's bids stand."""
        return await json_from_thread(lambda: auction.revoke_bidder(body.name))

    app.include_router(router)
