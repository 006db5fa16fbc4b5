"""What all routes share."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Annotated

from fastapi import Query, Request, Response, params
from pydantic import BaseModel, ConfigDict

from cabstore.errors import InputError
from cabstore.model.results.base import json_value

PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
Wait = Annotated[
    bool, Query(description="If false, answer at once, with a sure price where none is proven.")
]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")  # A misspelt field must not change what is done.


def once(*names: str) -> params.Depends:
    """Refuses a repeat of these query parameters. FastAPI would silently keep only the last."""

    async def check(request: Request) -> None:
        for name in names:
            if len(request.query_params.getlist(name)) > 1:
                raise InputError(f"The parameter '{name}' is repeated. Give it once.")

    return params.Depends(check)


def as_json(answer: object, status: int = 200) -> Response:
    return Response(json.dumps(answer, default=json_value), status, PRIVATE, "application/json")


async def json_from_thread(
    work: Callable[[], object], pool: Executor | None = None, status: int = 200
) -> Response:
    return await asyncio.get_running_loop().run_in_executor(pool, lambda: as_json(work(), status))
