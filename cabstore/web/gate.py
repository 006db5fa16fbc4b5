"""Who may ask what: the token and the limits of every request, and the roles of each route."""

import asyncio
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from time import monotonic
from typing import Literal

from fastapi import HTTPException, Request, params
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cabstore.errors import StoreError
from cabstore.feedback import note
from cabstore.model.results.running import Bidder
from cabstore.storage.tokens import Tokens, token_hash

MAX_BODY_BYTES = 64 * 1024
BODY_SECONDS = 10
# These three are for each token holder, so that one of them cannot crowd out the others.
MAX_OPEN_REQUESTS_EACH = 256  # Event streams included.
REQUESTS_PER_SECOND = 100
REQUESTS_IN_A_BURST = 1000
UNAVAILABLE = "The auction's store has a fault. Try again, or tell the auctioneer."

Role = Literal["bidder", "auctioneer", "board"]

_ROLES_IN_WORDS = {"bidder": "bidders", "auctioneer": "the auctioneer", "board": "the board"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}


class TokenReader:
    """Reads the tokens on a thread, since another program can keep any query waiting."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._thread = tokens, ThreadPoolExecutor(1, "tokens")

    async def holder(self, hashed_token: str) -> Bidder | None:
        if known := self._tokens.remembered_holder(hashed_token):
            return known
        return await asyncio.wrap_future(self._thread.submit(self._tokens.holder, hashed_token))

    async def valid_hashes(self) -> set[str]:
        return await asyncio.wrap_future(self._thread.submit(self._tokens.valid_hashes))


class _Rejected(Exception):
    """A rejected request, with its status and the reason."""


class Gate:
    """Checks the token and the limits of each request to /api, before any body is parsed."""

    def __init__(self, app: ASGIApp, tokens: TokenReader) -> None:
        self._app, self._tokens = app, tokens
        # For each holder, how many requests they had left, and when. Time refills it.
        self._allowance: dict[str, tuple[float, float]] = {}
        self._open: Counter[str] = Counter()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            # Drop a final slash here. A redirect would say http, even behind a proxy with TLS.
            scope["path"] = scope["path"].rstrip("/") or "/"
        if scope["type"] != "http" or not scope["path"].startswith("/api/"):
            await self._app(scope, receive, send)
            return
        try:
            name = await self._admit(scope)
            self._open[name] += 1
            try:
                if scope["method"] == "POST":
                    receive = await _with_body_read(scope, receive)
                await self._app(scope, receive, send)
            finally:
                self._open[name] -= 1
        except _Rejected as rejection:
            status, reason = rejection.args
            response = JSONResponse({"detail": reason}, status, _HEADERS.get(status))
            await response(scope, receive, send)

    async def _admit(self, scope: Scope) -> str:
        scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
        hashed = token_hash(token.strip().decode("latin-1"))
        try:
            caller = await self._tokens.holder(hashed) if scheme.lower() == b"bearer" else None
        except StoreError as error:
            note(str(error))
            raise _Rejected(503, UNAVAILABLE) from error
        if caller is None:
            raise _Rejected(401, "This needs a valid token. Ask the auctioneer for a sign-in link.")
        now, name = monotonic(), caller.bidder
        left, then = self._allowance.get(name, (REQUESTS_IN_A_BURST, now))
        left = min(REQUESTS_IN_A_BURST, left + (now - then) * REQUESTS_PER_SECOND)
        if left < 1:
            raise _Rejected(429, f"Slow down: at most {REQUESTS_PER_SECOND} requests a second.")
        if self._open[name] >= MAX_OPEN_REQUESTS_EACH:
            raise _Rejected(429, f"At most {MAX_OPEN_REQUESTS_EACH} requests may be open at once.")
        self._allowance[name] = left - 1, now
        scope["caller"], scope["token_hash"] = caller, hashed
        return name


async def _with_body_read(scope: Scope, receive: Receive) -> Receive:
    """Read the whole body within the limits, and return a `receive` that gives it again."""
    too_large = _Rejected(413, f"The body is over the limit of {MAX_BODY_BYTES:,} bytes.")
    if int(dict(scope["headers"]).get(b"content-length", 0)) > MAX_BODY_BYTES:
        raise too_large
    body, more = b"", True
    try:
        async with asyncio.timeout(BODY_SECONDS):
            while more:
                message = await receive()
                if message["type"] != "http.request":
                    raise _Rejected(400, "The request was cut short.")
                body, more = body + message.get("body", b""), message.get("more_body", False)
                if len(body) > MAX_BODY_BYTES:
                    raise too_large
    except TimeoutError:
        raise _Rejected(408, f"The body took over {BODY_SECONDS} seconds.") from None
    pending: list[Message] = [{"type": "http.request", "body": body}]

    async def again() -> Message:
        return pending.pop() if pending else await receive()

    return again


def caller_of(request: Request) -> Bidder:
    caller: Bidder = request.scope["caller"]
    return caller


def role_of(caller: Bidder) -> Role:
    if caller.auctioneer:
        return "auctioneer"
    return "board" if caller.board else "bidder"


def only(*roles: Role) -> params.Depends:
    """A route's guard. It runs before the parameters and the body are checked."""

    async def check(request: Request) -> None:
        if role_of(caller_of(request)) not in roles:
            allowed = " and ".join(_ROLES_IN_WORDS[role] for role in roles)
            raise HTTPException(403, f"Only {allowed} may do this.")

    return params.Depends(check)
