"""The sweeps as numpy slices, for work that is over sooner than the kernels would load."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cabstore.engine.arrays.cells import Ids
from cabstore.model.columns import Ints
from cabstore.model.lots.supplies import Supplies
from cabstore.model.offers import Offer


def _windows(items: Supplies, cells: NDArray[Any], span: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The cells that hold the span, and in the same order those without it."""
    grid = cells.reshape([units + 1 for units in reversed(items.supply)])
    wanted = [items.quantities(span).get(index, 0) for index in reversed(range(len(items)))]
    within = grid[tuple(slice(units, None) for units in wanted)]
    return within, grid[tuple(slice(-units or None) for units in wanted)]


def offer(
    items: Supplies, values: Ints, lasts: Ids | None, old: Ints, group: Sequence[Offer]
) -> None:
    if values is not old:
        values[:] = old
    elif len(group) > 1:
        old = old.copy()
    for bid in group:
        held = _windows(items, values, bid.span)[0]
        offered = _windows(items, old, bid.span)[1] + bid.score
        if lasts is not None:
            np.copyto(_windows(items, lasts, bid.span)[0], np.uint32(bid.id), where=offered > held)
        np.maximum(held, offered, out=held)


def least_gain(items: Supplies, values: Ints, span: int, stop_at: int) -> int:
    return int(np.subtract(*_windows(items, values, span)).min())
