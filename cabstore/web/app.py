"""The application: its routes, its pages and its errors."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager
from importlib.resources import files
from importlib.resources.abc import Traversable

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from jinja2 import Environment, PackageLoader

from cabstore.auction import Auction
from cabstore.errors import CabstoreError, InputError, RefusedError
from cabstore.feedback import note
from cabstore.model.text import printable
from cabstore.operations.serving.bid_service import BidService
from cabstore.operations.serving.watching import Watcher
from cabstore.storage.tokens import Tokens

from .gate import UNAVAILABLE, Gate, TokenReader
from .hub import Hub
from .routes import bidding, running, watching

# Every sign-in link leads to the first, which sends the other roles on to theirs.
_PAGES = {"/": "bidder", "/desk": "desk", "/board": "board"}
_TYPES = {"css": "text/css", "js": "text/javascript"}
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def build_app(
    auction: Auction,
    service: BidService,
    watcher: Watcher,
    tokens: Tokens,
    stopping: Callable[[], bool],
) -> FastAPI:
    """`stopping` says when to end the event streams, which would otherwise hold up a shutdown."""
    reader = TokenReader(tokens)
    hub = Hub(watcher, reader, stopping)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        polling = asyncio.create_task(hub.watch())
        yield
        polling.cancel()

    # FastAPI's own documentation pages are off, because they load scripts from other sites.
    app = FastAPI(title="cabstore", version="1", lifespan=lifespan, docs_url=None, redoc_url=None)
    bidding.add_placing(app, service)
    bidding.add_quoting(app, auction, service)
    watching.add_watching(app, watcher, hub)
    watching.add_report(app, auction)
    running.add_running(app, auction, watcher, hub)
    _add_pages(app)
    app.add_exception_handler(CabstoreError, _explain)
    app.add_exception_handler(RequestValidationError, _explain)
    app.add_middleware(Gate, tokens=reader)
    schema = app.openapi()
    schema["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    schema["security"] = [{"token": []}]
    return app


def _files_under(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _files_under(entry, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name, entry.read_bytes()


def _add_pages(app: FastAPI) -> None:
    static = dict(_files_under(files(__package__) / "static"))
    templates = Environment(loader=PackageLoader("cabstore.web"), autoescape=True, trim_blocks=True)
    pages = {
        path: templates.get_template(f"{name}.html").render(page=name).lstrip()
        for path, name in _PAGES.items()
    }

    @app.get("/static/{name:path}", include_in_schema=False)
    async def asset(name: str) -> Response:
        if name not in static:
            raise HTTPException(404)
        return Response(static[name], 200, _PAGE_HEADERS, _TYPES[name.rpartition(".")[2]])

    async def page(request: Request) -> Response:
        return Response(pages[request.scope["path"]], 200, _PAGE_HEADERS, "text/html")

    for path in pages:
        app.get(path, include_in_schema=False)(page)


async def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        status, reason = 422, f"{' '.join(map(str, first['loc'][:2]))}: {first['msg']}."
    elif isinstance(error, InputError | RefusedError):
        status, reason = 422 if isinstance(error, InputError) else 409, str(error)
    else:
        note(str(error))  # The caller is not told, since it may name the server's files.
        status, reason = 503, UNAVAILABLE
    return JSONResponse({"detail": printable(reason)}, status)
