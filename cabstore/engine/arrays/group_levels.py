"""Reading arrays that hold either-or groups, where the paper's shortcuts no longer hold."""

import numpy as np

from cabstore.engine.interface import History
from cabstore.errors import DamagedArrays
from cabstore.model.offers import Offers

from .cells import Arrays

MAX_CELLS_WITHOUT_KERNEL = 1 << 14


def least_gain(arrays: Arrays, span: int, stop_at: int) -> int:
    """The least that the span adds to any other items, or the first gain found within `stop_at`."""
    if len(arrays.values) >> span.bit_count() > MAX_CELLS_WITHOUT_KERNEL:
        from . import kernels  # Loads numba.

        return int(kernels.least_gain(arrays.values, span, stop_at))
    others = np.zeros(1, np.int64)
    for item in range(arrays.everything.bit_length()):
        if not span >> item & 1:
            others = np.concatenate((others, others | 1 << item))
    return int((arrays.values[others | span] - arrays.values[others]).min())


def winners(arrays: Arrays, history: History, as_of: int, span: int) -> list[int]:
    """Take the last winner, and go on with the items it leaves and the bids before its group."""
    ids: list[int] = []
    wanted = arrays.values.item(span)
    while wanted > 0:
        if arrays.values.item(span) != wanted:  # That cell's best uses a group that is spent.
            offers = history.between(0, as_of)
            offers = offers[offers.spans & ~span == 0]
            offers = offers[offers.scores + arrays.values[span ^ offers.spans] >= wanted]
            arrays, history = solved(offers)
            span = arrays.everything
        if not 0 < (last := arrays.lasts.item(span)) <= as_of or arrays.values[span] != wanted:
            raise DamagedArrays
        offer = history.offer(last)
        if offer.span & ~span:
            raise DamagedArrays
        ids.append(last)
        span, wanted, as_of = span ^ offer.span, wanted - offer.score, (offer.group or last) - 1
    return sorted(ids)


def solved(offers: Offers) -> tuple[Arrays, Offers]:
    """Arrays for these offers alone, over just the items that they name, renumbered."""
    from . import sweeps  # Loads numba.

    named = int(np.bitwise_or.reduce(offers.spans))
    items = [item for item in range(named.bit_length()) if named >> item & 1]
    spans = np.zeros_like(offers.spans)
    for place, item in enumerate(items):
        spans |= (offers.spans >> item & 1) << place
    offers, arrays = (
        Offers(offers.ids, spans, offers.scores, offers.groups),
        Arrays.zeros(len(items)),
    )
    sweeps.rebuild(arrays, offers)
    return arrays, offers
