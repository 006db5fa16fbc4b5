"""Answers from arrays that hold either-or groups, where the paper's shortcuts no longer hold.

A winner of a subauction may lose its place to its own sibling elsewhere. So a bundle's deadness
level is not VL(X) but the least that X adds to any other items: min over Z of VL(Z) - VL(Z - X).
"""

from functools import lru_cache

import numpy as np

from cabstore.engine.interface import History
from cabstore.errors import DamagedArrays
from cabstore.model.columns import Flags, Ints
from cabstore.model.offers import Offers

from .cells import Arrays

CELLS_PER_STEP = 1 << 14


def _subsets(mask: int) -> Ints:
    subsets = np.zeros(1, np.int64)
    for item in range(mask.bit_length()):
        if mask >> item & 1:
            subsets = np.concatenate((subsets, subsets | 1 << item))
    return subsets


def least_gain(arrays: Arrays, span: int) -> tuple[int, int]:
    """The deadness level of a span, and the latest winner in any subauction that attains it."""
    outside = arrays.everything ^ span
    near, least, latest = _subsets(outside % CELLS_PER_STEP), 1 << 63, 0
    for far in _subsets(outside - outside % CELLS_PER_STEP).tolist():
        gains = arrays.values[far + span :].take(near) - arrays.values[far:].take(near)
        if (gain := int(gains.min())) <= least:
            last = int(arrays.lasts[far + span :].take(near[gains == gain]).max())
            least, latest = gain, max(last, latest if gain == least else 0)
    return least, latest


def winners(arrays: Arrays, span: int, history: History, as_of: int) -> list[int]:
    """Take the last winner, and go on with the items it leaves and the bids before its group."""
    ids: list[int] = []
    wanted = arrays.values.item(span)
    while wanted > 0:
        if arrays.values.item(span) != wanted:  # That cell's best uses a group that is spent.
            offers = history.through(as_of)
            offers = offers[offers.spans & ~span == 0]
            offers = offers[offers.scores + arrays.values[span ^ offers.spans] >= wanted]
            arrays, history = solved(offers)
            span = arrays.everything
        if not 0 < (last := arrays.lasts.item(span)) <= as_of or arrays.values[span] != wanted:
            raise DamagedArrays
        offer = history.offer(last)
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


class GroupLevels:
    """Remembers what it works out, so it serves only until the arrays change."""

    def __init__(
        self, arrays: Arrays, history: History, as_of: int, floors: dict[int, int]
    ) -> None:
        """`floors` are earlier deadness levels. Those never fall, so they outlive the arrays."""
        self._arrays, self._history, self._floors = arrays, history, floors
        self._gain = lru_cache(1 << 12)(lambda span: least_gain(arrays, span))
        self.winners = lru_cache(1 << 8)(lambda span: winners(arrays, span, history, as_of))

    def deadness_level(self, span: int) -> int:
        if len(self._floors) > 1 << 16:
            self._floors.clear()
        self._floors[span] = level = self._gain(span)[0] if self._arrays.values[span] else 0
        return level

    def would_live(self, span: int, score: int) -> bool:
        """Whether a new bid beats the deadness level. The sweep is the last resort."""
        if score > self._arrays.values.item(span):
            return True
        return score > self._floors.get(span, 0) and score > self.deadness_level(span)

    def live(self, offers: Offers) -> Flags:
        """Never false for a bid that can win. May report a dead bid as live: docs/either-or.md."""
        live: Flags = self._arrays.lasts[offers.spans] == offers.ids
        for row in np.flatnonzero(~live).tolist():
            bid, span, score, _ = offers.row(row)
            if score >= self._floors.get(span, 0) and score >= (level := self.deadness_level(span)):
                could_win = score > level or bid <= self._gain(span)[1]
                live[row] = could_win and not self._only_ties_lone_bids(span, score)
        return live

    def _only_ties_lone_bids(self, span: int, score: int) -> bool:
        """Whether the bid only ties with winners of its span, none of which is in a group."""
        return score == self._arrays.values.item(span) and not any(
            self._history.offer(bid).group for bid in self.winners(span)
        )
