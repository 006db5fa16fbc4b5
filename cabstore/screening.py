"""Holding a file's bids to the rules, exactly as if they had been placed one by one."""

from collections.abc import Callable

import numpy as np

from .engine.model import Offer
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
    rows = np.flatnonzero(scores < 0)
    if rules.increment:  # Then each row depends on the rows accepted before it.
        rows, state = np.arange(len(batch)), copy()
    pricing = Pricing(settings, state)
    with progress("Applying the rules", len(rows)) as advance:
        for row in map(int, rows):
            span = batch.spans.item(row)
            if reason := pricing.refusal(span, batch.amounts.item(row)):
                refused[row] = reason
            else:
                state.take(state.judge([Offer(state.as_of + 1, span, scores.item(row))]))
                if state.full:
                    state.fold()
            advance(1)
    return refused
