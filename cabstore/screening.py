"""Holding a file's bids to the rules, exactly as if they had been placed one by one."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .closing import Ending
from .engine.model import Arrays
from .engine.state import State
from .errors import RefusedError
from .feedback import progress
from .formats.batch import Batch
from .formats.bidfile import BidFile
from .pricing import Pricing
from .refusals import refusal_event
from .settings import Settings
from .storage.log import NewEvent
from .text import counted


def screened(
    file: BidFile, state: State, end: Ending, arrays: Callable[[], Arrays]
) -> tuple[BidFile, list[NewEvent]]:
    """The file less the rows that the rules refuse, and the record of those."""

    def copy() -> State:
        offers = state.history.through(state.as_of)
        return State.rebuilt(arrays(), offers, offers, state.as_of)

    batch, events = file.batch, []
    if end.refusal:
        refused = dict.fromkeys(range(len(batch)), end.refusal)
    else:
        refused = _refused_rows(file.settings, state, batch, copy)
    for row, reason in refused.items():
        file.sheet.problems.add(batch.lines.item(row), reason)
        span, amount = batch.spans.item(row), batch.amounts.item(row)
        events.append(refusal_event(batch.bidders[row], span, amount, reason))
    if refused:
        batch = batch[np.delete(np.arange(len(batch)), list(refused))]
    return replace(file, batch=batch), events


def refusal_of(file: BidFile, end: Ending, events: list[NewEvent]) -> RefusedError | None:
    """Why the whole import is refused, if it is."""
    if end.refusal:
        return RefusedError(f"Nothing was imported. {end.refusal}")
    if events and not file.sheet.options.get("skip_invalid"):
        return RefusedError(
            f"Nothing was imported: the rules refuse {counted(len(events), 'row')} of "
            f"{file.sheet.name}. Pass --skip-invalid to take the rest.\n{file.sheet.problems}"
        )
    return None


def _refused_rows(
    settings: Settings, state: State, batch: Batch, copy: Callable[[], State]
) -> dict[int, str]:
    """The reason for each row that is refused. `copy` gives a state that may be changed."""
    rules, refused = settings.rules, {}
    offers = batch.offers(rules, state.as_of)
    if not rules.increment:
        pricing = Pricing(settings, state)
        low = np.flatnonzero(offers.scores < 0).tolist()
        return {r: str(pricing.refusal(batch.spans.item(r), batch.amounts.item(r))) for r in low}
    # With an increment, each row depends on the rows that were accepted before it.
    state = copy()
    pricing = Pricing(settings, state)
    with progress("Applying the rules", len(batch)) as advance:
        for start, end in offers.runs():
            for row in range(start, end):
                if reason := pricing.refusal(batch.spans.item(row), batch.amounts.item(row)):
                    refused[row] = reason
            if accepted := [offers.row(row) for row in range(start, end) if row not in refused]:
                state.take(state.judge(accepted))
            if state.full:
                state.fold()
            advance(end - start)
    return refused
