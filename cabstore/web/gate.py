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
from cabstore.model.registration import Registration
from cabstore.model.results.running import Bidder
from cabstore.storage.tokens import Tokens, token_hash

MAX_BODY_BYTES = 64 * 1024
BODY_SECONDS = 10
# These three are for each token holder, so that one of them cannot crowd out the others.
MAX_OPEN_REQUESTS_EACH = 256  # Event streams included.
REQUESTS_PER_SECOND = 100
REQUESTS_IN_A_BURST = 1000
# A sheet is far larger than any other body, and far more work. So it has limits of its own.
SHEETS = "/api/sheets"
MAX_SHEET_MB, SHEET_SECONDS = 5, 60
MAX_OPEN_SHEETS_EACH, SHEETS_PER_MINUTE = 3, 30
UNAVAILABLE = "The auction's store has a fault. Try again, or tell the auctioneer."

Role = Literal["bidder", "auctioneer", "board"]

_ROLES_IN_WORDS = {"bidder": "bidders", "auctioneer": "the auctioneer", "board": "the board"}
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "1"}}


class TokenReader:
    """Uses the tokens' file on a thread, since another program can keep any query waiting."""

    def __init__(self, tokens: Tokens) -> None:
        self._tokens, self._thread = tokens, ThreadPoolExecutor(1, "tokens")

    async def holder(self, hashed_token: str) -> Bidder | None:
        if known := self._tokens.remembered_holder(hashed_token):
            return known
        return await asyncio.wrap_future(self._thread.submit(self._tokens.holder, hashed_token))

    async def describe(self, entry: Registration) -> Bidder:
        return await asyncio.wrap_future(self._thread.submit(self._tokens.describe, entry))

    async def valid_hashes(self) -> set[str]:
        return await asyncio.wrap_future(self._thread.submit(self._tokens.valid_hashes))


class Rejected(Exception):
    """A rejected request, with its status and the reason."""


def bearer_token(scope: Scope) -> str:
    scheme, _, token = dict(scope["headers"]).get(b"authorization", b"").partition(b" ")
    return str(token.strip().decode("latin-1")) if scheme.lower() == b"bearer" else ""


class Gate:
    """Checks the caller and the limits of each request to /api, before any body is parsed."""

    def __init__(self, app: ASGIApp) -> None:
        self._app, self._open = app, Counter[str]()

    async def admit(self, scope: Scope) -> str:
        """The caller's name. Raises Rejected if they may not come in."""
        raise NotImplementedError

    def body_limits(self, scope: Scope) -> tuple[int, int]:
        """In bytes, and in seconds to arrive."""
        return MAX_BODY_BYTES, BODY_SECONDS

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            # Drop a final slash here. A redirect would say http, even behind a proxy with TLS.
            scope["path"] = scope["path"].rstrip("/") or "/"
        if scope["type"] != "http" or not scope["path"].startswith("/api/"):
            await self._app(scope, receive, send)
            return
        try:
            name = await self.admit(scope)
            self._open[name] += 1
            try:
                if scope["method"] == "POST":
                    receive = await _with_body_read(scope, receive, *self.body_limits(scope))
                await self._app(scope, receive, send)
            finally:
                self._open[name] -= 1
        except Rejected as rejection:
            status, reason = rejection.args
            response = JSONResponse({"detail": reason}, status, _HEADERS.get(status))
            await response(scope, receive, send)


class TokenGate(Gate):
    """Admits the holders of the auction's tokens."""

    def __init__(self, app: ASGIApp, tokens: TokenReader) -> None:
        super().__init__(app)
        self._tokens = tokens
        # For each holder, how many requests they had left, and when. Time refills it.
        self._allowance: dict[str, tuple[float, float]] = {}

    async def admit(self, scope: Scope) -> str:
        try:
            caller = await self._tokens.holder(hashed := token_hash(bearer_token(scope)))
        except StoreError as error:
            note(str(error))
            raise Rejected(503, UNAVAILABLE) from error
        if caller is None:
            raise Rejected(401, "This needs a valid token. Ask the auctioneer for a sign-in link.")
        scope["caller"], scope["token_hash"], name = caller, hashed, caller.bidder
        if scope["path"] == SHEETS:
            name += f"\0{SHEETS}"
            self._spend(
                name,
                SHEETS_PER_MINUTE,
                SHEETS_PER_MINUTE / 60,
                f"{SHEETS_PER_MINUTE} sheets a minute",
            )
            most, what = MAX_OPEN_SHEETS_EACH, "sheets"
        else:
            self._spend(
                name,
                REQUESTS_IN_A_BURST,
                REQUESTS_PER_SECOND,
                f"{REQUESTS_PER_SECOND} requests a second",
            )
            most, what = MAX_OPEN_REQUESTS_EACH, "requests"
        if self._open[name] >= most:
            raise Rejected(429, f"At most {most} {what} may be open at once.")
        return name

    def _spend(self, name: str, burst: int, per_second: float, rate_in_words: str) -> None:
        now = monotonic()
        left, then = self._allowance.get(name, (burst, now))
        left = min(burst, left + (now - then) * per_second)
        if left < 1:
            raise Rejected(429, f"Slow down: at most {rate_in_words}.")
        self._allowance[name] = left - 1, now

    def body_limits(self, scope: Scope) -> tuple[int, int]:
        if scope["path"] == SHEETS:
            return MAX_SHEET_MB * 10**6, SHEET_SECONDS
        return super().body_limits(scope)


async def _with_body_read(scope: Scope, receive: Receive, limit: int, seconds: int) -> Receive:
    """Read the whole body within the limits, and return a `receive` that gives it again."""
    too_large = Rejected(413, f"The body is over the limit of {limit:,} bytes.")
    if int(dict(scope["headers"]).get(b"content-length", 0)) > limit:
        raise too_large
    body, more = bytearray(), True
    try:
        async with asyncio.timeout(seconds):
            while more:
                message = await receive()
                if message["type"] != "http.request":
                    raise Rejected(400, "The request was cut short.")
                body += message.get("body", b"")
                more = message.get("more_body", False)
                if len(body) > limit:
                    raise too_large
    except TimeoutError:
        raise Rejected(408, f"The body took over {seconds} seconds.") from None
    pending: list[Message] = [{"type": "http.request", "body": bytes(body)}]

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
