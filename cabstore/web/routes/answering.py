"""What all routes share."""

import asyncio
import json
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from fastapi import Query, Request, Response, params
from pydantic import BaseModel, ConfigDict, Field, StrictBool, StrictInt, StrictStr

from cabstore.errors import InputError
from cabstore.model.results.base import json_value
from cabstore.rules.declaring import Rule, Switch

PRIVATE = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}
WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
Wait = Annotated[
    bool, Query(description="If false, answer at once, with a sure price where none is proven.")
]


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid")  # A misspelt field must not change what is done.


def rule_fields(rules: list[Rule]) -> dict[str, Any]:
    """For a body that has an option for each of these rules."""

    def kind(rule: Rule) -> Any:
        if isinstance(rule, Switch):
            return StrictBool
        return StrictStr | StrictInt if rule.takes_integers else StrictStr

    return {
        rule.name: (kind(rule) | None, Field(None, description=rule.help.replace("--", "")))
        for rule in rules
    }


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


async def as_download(name: str, write: Callable[[Path], object]) -> Response:
    def content() -> bytes:
        with TemporaryDirectory() as folder:
            write(path := Path(folder, name))
            return path.read_bytes()

    headers = {**PRIVATE, "Content-Disposition": f'attachment; filename="{name}"'}
    kind = WORKBOOK if name.endswith(".xlsx") else "text/html"
    return Response(await asyncio.to_thread(content), 200, headers, kind)


class Scenarios(Body):
    scenarios: list[dict[str, Any]] = Field(description="Each with the keys of a scenario's file.")
