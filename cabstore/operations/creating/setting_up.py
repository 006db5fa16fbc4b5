"""What the set-up page shows of an auction before it is created. Nothing here writes a file."""

from dataclasses import dataclass
from math import prod
from typing import Any

from cabstore.errors import InputError
from cabstore.feedback import Sample, overheard
from cabstore.model.results.standings import Status
from cabstore.operations.asking.queries import status_before_any_bid
from cabstore.record.ledger import Ledger
from cabstore.rules.wording import rules_in_words

from .new_auction import Plan

# The page does not ask for an engine. Past this the arrays would take over 192 MiB.
MAX_CELLS_ON_ARRAYS = 1 << 24


@dataclass(frozen=True)
class Draft:
    notes: list[str]  # How the files were read.
    doubts: list[str]
    samples: list[Sample]  # Of a table that is in doubt.
    error: str | None = None  # Why it cannot be created. The other three are then empty.
    status: Status | None = None
    map: dict[str, Any] | None = None
    rules: list[str] | None = None  # In words.


def draft_of(plan: Plan) -> Draft:
    with overheard() as heard:
        try:
            settings = plan.settings()
        except InputError as error:
            return Draft(*heard, error=str(error))
    status = status_before_any_bid(Ledger(settings), plan.clock())
    return Draft(
        *heard, None, status, settings.map and settings.map.to_fields(), rules_in_words(status)
    )


def with_modest_engine(plan: Plan, status: Status) -> Plan:
    cells = prod((status.supply or {}).get(item, 1) + 1 for item in status.items)
    engine = "sparse" if cells > MAX_CELLS_ON_ARRAYS else None
    return plan._replace(options={**plan.options, "engine": engine})
