"""What is printed or kept: reports, statements, the workbook, and sign-in links as QR codes."""

import asyncio
from functools import partial
from typing import Any, Literal

import segno
from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import Field, StrictStr

from cabstore.auction import Auction
from cabstore.errors import InputError
from cabstore.model.results.running import Bidder
from cabstore.operations.serving.watching import Watcher
from cabstore.report.page import render_links
from cabstore.storage.tokens import link_for, token_hash
from cabstore.web.gate import TokenReader, caller_of, only
from cabstore.web.privacy import whose_bids

from .answering import PRIVATE, Body, Scenarios, as_download, once
from .handing_in import Inbox

MAX_URL_CHARS = 500  # With its token, a link must fit a QR code that a phone can read.


class Links(Body):
    tokens: list[StrictStr] = Field(description="As `POST /api/bidders` gave them.")
    url: StrictStr = Field(max_length=MAX_URL_CHARS, description="The address for the links.")


def add_paperwork(
    app: FastAPI, auction: Auction, watcher: Watcher, tokens: TokenReader, inbox: Inbox
) -> None:
    writing = asyncio.Lock()

    async def download(format: str, **options: Any) -> Response:
        if watcher.snapshot.status.closed:
            await inbox.settle()
        async with writing:  # Each reads the whole log, so they take turns.
            return await as_download(f"award.{format}", partial(auction.report, **options))

    @app.get(
        "/api/report",
        response_class=HTMLResponse,
        dependencies=[only("bidder", "auctioneer"), once("bidder", "statements", "format")],
    )
    async def report(
        request: Request,
        bidder: str | None = None,
        statements: bool = False,
        format: Literal["html", "xlsx"] = "html",
    ) -> Response:
        """A bidder's own award. For the auctioneer, whatever `cabstore report` can write."""
        whose = whose_bids(caller_of(request)) or bidder
        return await download(format, bidder=whose, statements=statements)

    @app.post("/api/workbook", response_class=Response, dependencies=[only("auctioneer")])
    async def workbook(body: Scenarios) -> Response:
        """The award's workbook, with these scenarios in its comparison."""
        return await download("xlsx", scenario=body.scenarios)

    def sheet_of(links: list[tuple[Bidder, str]]) -> str:
        # Any mask scans well enough, and trying all eight takes most of the time.
        codes = (segno.make_qr(link, error="m", mask=2) for _, link in links)
        cards = [
            (*pair, code.svg_data_uri(light="#fff"))
            for pair, code in zip(links, codes, strict=True)
        ]
        return render_links(watcher.snapshot.status, cards)

    @app.post("/api/link-sheet", response_class=HTMLResponse, dependencies=[only("auctioneer")])
    async def link_sheet(body: Links) -> Response:
        """A printable page with a card for each token, which bears its link as a QR code."""
        holders = [(await tokens.holder(token_hash(token)), token) for token in body.tokens]
        if not (links := [(one, link_for(token, body.url)) for one, token in holders if one]):
            raise InputError("None of these links is valid any more.")
        return HTMLResponse(await asyncio.to_thread(sheet_of, links), 200, PRIVATE)
