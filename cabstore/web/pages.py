"""What the auction's application shares with that of the set-up: pages, their files, and errors."""

from base64 import b64encode
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from fastapi import FastAPI, HTTPException, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from jinja2 import Environment, PackageLoader

from cabstore.errors import CabstoreError, InputError, RefusedError
from cabstore.feedback import note
from cabstore.formats.catalogs.geojson import MAX_MB
from cabstore.model.text import printable
from cabstore.report.page import style

from .gate import MAX_SHEET_MB, UNAVAILABLE

_TYPES = {"css": "text/css", "js": "text/javascript"}
# A tab that the desk opens for printing inherits this policy, so it allows the paperwork's style.
_PRINTED_STYLE = b64encode(sha256(style().encode()).digest()).decode()
_PAGE_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; "
    f"style-src 'self' 'sha256-{_PRINTED_STYLE}'",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def new_app(templates_by_path: dict[str, str], **options: Any) -> FastAPI:
    # FastAPI's own documentation pages are off, because they load scripts from other sites.
    app = FastAPI(title="cabstore", version="1", docs_url=None, redoc_url=None, **options)
    _add_pages(app, templates_by_path)
    app.add_exception_handler(CabstoreError, _explain)
    app.add_exception_handler(RequestValidationError, _explain)
    return app


def _files_under(folder: Traversable, prefix: str = "") -> Iterator[tuple[str, bytes]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _files_under(entry, f"{prefix}{entry.name}/")
        else:
            yield prefix + entry.name, entry.read_bytes()


def _add_pages(app: FastAPI, templates_by_path: dict[str, str]) -> None:
    static = dict(_files_under(files(__package__) / "static"))
    templates = Environment(loader=PackageLoader("cabstore.web"), autoescape=True, trim_blocks=True)
    limits = {"max_mb": MAX_MB, "max_sheet_mb": MAX_SHEET_MB}
    pages = {
        path: templates.get_template(f"{name}.html").render(page=name, **limits).lstrip()
        for path, name in templates_by_path.items()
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
    return JSONResponse({"detail": "\n".join(map(printable, reason.split("\n")))}, status)
