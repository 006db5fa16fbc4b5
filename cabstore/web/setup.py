"""The application that serves the set-up page, until that has created the auction."""

import asyncio
import hmac
import ipaddress
from collections.abc import Callable
from itertools import chain, count
from pathlib import Path
from typing import Annotated, Any, Literal, cast

from fastapi import FastAPI, Query, Request, Response
from pydantic import StrictBool, StrictInt, StrictStr, create_model
from starlette.types import Scope

from cabstore.auction import Auction
from cabstore.errors import InputError, RefusedError
from cabstore.feedback import overheard
from cabstore.formats.catalogs.geojson import MAX_MB
from cabstore.formats.options import Upload
from cabstore.model.results.running import Invitation
from cabstore.model.text import MAX_NAME_CHARS
from cabstore.model.times import system_clock
from cabstore.operations.creating.new_auction import NewOptions, Plan
from cabstore.operations.creating.setting_up import draft_of, with_modest_engine
from cabstore.rules import rulebook

from .gate import Gate, Rejected, bearer_token
from .pages import new_app
from .routes.answering import Body, as_json, json_from_thread, rule_fields

MAX_UPLOAD_BYTES = MAX_MB * 10**6
_UPLOADS = "/api/setup/files/"
_PROXY_HEADERS = {b"forwarded", b"x-forwarded-for", b"x-real-ip"}


class _Choices(Body):
    """The options of `cabstore new` that the page offers, besides the rules."""

    decimals: StrictInt = 2
    reverse: StrictBool = False
    currency: StrictStr | None = None
    max_winners: StrictInt | None = None
    max_items_per_winner: StrictInt | None = None
    unit: StrictStr | None = None
    items_column: StrictStr | None = None
    amount_column: StrictStr | None = None
    supply_column: StrictStr | None = None
    ignore_column: list[StrictStr] | None = None
    where: list[StrictStr] | None = None
    per_unit: StrictBool = False
    decimal_mark: StrictStr | None = None
    sheet: StrictStr | None = None
    encoding: StrictStr | None = None
    accepts_doubts: StrictBool = False


Choices = create_model("Choices", __base__=_Choices, **rule_fields(rulebook.RULES))


class _SetupGate(Gate):
    """Admits only a caller on this machine who has the link."""

    def __init__(self, app: Any, token: str) -> None:
        super().__init__(app)
        self._token = token

    async def admit(self, scope: Scope) -> str:
        client, server = scope["client"][0], scope["server"][0]
        is_here = client == server or ipaddress.ip_address(client).is_loopback
        if not is_here or _PROXY_HEADERS & dict(scope["headers"]).keys():
            raise Rejected(403, "Set the auction up on the machine that runs the server.")
        if not hmac.compare_digest(bearer_token(scope).encode(), self._token.encode()):
            raise Rejected(401, "Open the link that `cabstore serve` has printed.")
        return "set-up"

    def body_limits(self, scope: Scope) -> tuple[int, int]:
        size, seconds = super().body_limits(scope)
        return MAX_UPLOAD_BYTES if scope["path"].startswith(_UPLOADS) else size, seconds


def new_desk(auction: Auction) -> Invitation:
    """Under a name of its own, so that the desks which are open stay signed in."""
    taken = {holder.bidder for holder in auction.bidders()}
    names = chain(["auctioneer"], (f"auctioneer {number}" for number in count(2)))
    return auction.add_bidder(next(name for name in names if name not in taken), auctioneer=True)


def build_setup_app(store: Path, token: str, on_created: Callable[[], None]) -> FastAPI:
    """The uploads are kept in memory, so nothing is on disk until the last step."""
    app, creating = new_app({"/setup": "setup"}), asyncio.Lock()
    uploads: dict[str, tuple[str, bytes]] = {}  # Each file's name and content, by its kind.

    def plan_of(choices: _Choices) -> Plan:
        if "catalog" not in uploads:
            raise InputError("Choose the catalogue first.")
        given = choices.model_dump(exclude={"decimals", "accepts_doubts"}, exclude_none=True)
        files = {kind: Upload(*upload) for kind, upload in uploads.items()}
        options = cast(NewOptions, given | rulebook.as_typed(given) | files)
        return Plan(None, choices.decimals, options, system_clock)

    def create(choices: _Choices) -> dict[str, str]:
        draft = draft_of(plan_of(choices))
        if draft.status is None:
            raise InputError(draft.error or "")
        if draft.doubts and not choices.accepts_doubts:
            raise RefusedError("The files are in doubt. Settle that, or accept how they were read.")
        with overheard():  # The page has shown all that there is to say.
            with_modest_engine(plan_of(choices), draft.status).create(store)
        with Auction.open(store) as auction:
            return {"token": new_desk(auction).token}

    @app.post(_UPLOADS + "{kind}")
    async def upload(
        request: Request,
        kind: Literal["catalog", "map"],
        name: Annotated[str, Query(max_length=MAX_NAME_CHARS * 2)] = "",
    ) -> Response:
        """The body is the file. With no `name`, the earlier one is dropped."""
        uploads.pop(kind, None)
        if name:
            uploads[kind] = name, await request.body()
        return as_json({})

    @app.post("/api/setup/draft")
    async def draft(choices: Choices) -> Response:  # type: ignore[valid-type]
        return await json_from_thread(lambda: draft_of(plan_of(choices)))

    @app.post("/api/setup/create")
    async def finish(choices: Choices) -> Response:  # type: ignore[valid-type]
        async with creating:
            answer = await json_from_thread(lambda: create(choices), status=201)
        on_created()
        return answer

    app.add_middleware(_SetupGate, token=token)
    return app
