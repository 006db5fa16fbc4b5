"""Holding a file's bids to the rules, exactly as if they had been placed one by one."""

from collections.abc import Callable

import numpy as np

from .engine.model import Offers
from .engine.state import State
from .feedback import progress
from .formats.batch import Batch
from .pricing import Pricing
from .settings import Settings


def refused_rows(
    settings: Settings, state: State, batch: Batch, copy: Callable[[], State]
) -> dict[int, str]:
    """The reason for each row that is refused. `copy` gives a state that may be changed."""
    rules, refused = settings.rules, {}
    scores = rules.scores(batch.spans, batch.amounts)
    if not rules.increment:
        pricing = Pricing(settings, state)
        low = np.flatnonzero(scores < 0).tolist()
        return {r: str(pricing.refusal(batch.spans.item(r), batch.amounts.item(r))) for r in low}
    # With an increment, each row depends on the rows that were accepted before it.
    state = copy()
    pricing, ids = Pricing(settings, state), np.arange(len(batch)) + state.as_of + 1
    offers = Offers(ids, batch.spans, scores, batch.group_ids(state.as_of))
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
