"""Comparing awards under scenarios, and adopting one. All of these are for the auctioneer alone."""

from typing import Any

from fastapi import APIRouter, FastAPI, Response
from pydantic import Field, StrictBool, StrictStr

from cabstore.auction import Auction
from cabstore.model.results.standings import Winners
from cabstore.operations.scenarios.grid import Grid
from cabstore.operations.serving.watching import Watcher
from cabstore.report.tables import compared
from cabstore.web.gate import only

from .answering import Body, Scenarios, json_from_thread
from .handing_in import Inbox


class Adopting(Body):
    scenario: dict[str, Any] | None = Field(None, description="With the keys of a scenario's file.")
    reason: StrictStr
    accept_gap: StrictBool = False


def add_awarding(app: FastAPI, auction: Auction, watcher: Watcher, inbox: Inbox) -> None:
    router = APIRouter(prefix="/api", dependencies=[only("auctioneer")])

    def with_figures(award: Winners) -> dict[str, Any]:
        row = compared(award)
        return vars(award) | {"winner_count": row.winners, "share": row.share, "gap": row.gap}

    @router.post("/compare", response_model=list[Winners])
    async def compare(body: Scenarios) -> Response:
        """As `cabstore compare`, plus each one's `winner_count`, largest `share` and `gap`."""
        return await json_from_thread(lambda: [*map(with_figures, auction.compare(body.scenarios))])

    @router.post("/award", response_model=Winners)
    async def award(body: Adopting) -> Response:
        """Adopt a scenario's award, after the close."""
        await inbox.settle()
        return await json_from_thread(lambda: auction.award(**body.model_dump()))

    @router.get("/grid", response_model=Grid)
    async def grid() -> Response:
        """Each bidder's best price for each lot on its own."""
        return await json_from_thread(watcher.grid)

    app.include_router(router)
