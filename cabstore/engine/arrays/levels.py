"""Computes levels and winners from the arrays and their tail."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from cabstore.engine.interface import Award, History, Level, Liveness, Verdict
from cabstore.errors import DamagedArrays
from cabstore.model.offers import Offer, Offers

from . import folding
from .cells import Arrays
from .tail import Tail

MAX_CELLS_WITHOUT_KERNEL = 1 << 14  # numpy scans this many sooner than numba would load.


@dataclass
class Folded:
    """Arrays that hold the bids up to the id `through`, for as long as `are_unchanged` says so."""

    arrays: Arrays
    history: History
    through: int
    has_groups: bool
    are_unchanged: Callable[[], bool]

    def __post_init__(self) -> None:
        winners = partial(_winners_with_groups, self.arrays, self.history, self.through)
        self.group_winners = lru_cache(256)(winners)  # Valid while `are_unchanged`.


class ArrayEngine:
    """The arrays and a tail, as of one bid. An answer holds only if the arrays stay unchanged.

    Arrays that hold an either-or group take no tail, and give no deadness levels here: see
    engine/group_deadness.py.
    """

    earlier_ones_kept = 16  # For threads that are a little behind.

    def __init__(self, folded: Folded, as_of: int | None = None, tail: Tail | None = None) -> None:
        self.folded, self.has_groups = folded, folded.has_groups
        self.as_of = folded.through if as_of is None else as_of
        self.tail = tail or Tail.empty(folded.arrays)
        self.checks = 0  # How many bids a new process must compare with the tail to get here.
        self._everything = folded.arrays.everything
        # Those of the whole auction, once known. They hold for as long as the arrays are unchanged.
        self._total: Level | None = None
        self._winners: list[int] | None = None

    @property
    def is_full(self) -> bool:
        return (
            len(self.tail.unions) > folding.MAX_TAIL_ROWS or self.checks > folding.MAX_TAIL_CHECKS
        )

    def _moved_on(self, as_of: int, tail: Tail, checks: int) -> "ArrayEngine":
        engine = ArrayEngine(self.folded, as_of, tail)
        engine.checks = self.checks + checks
        return engine

    def after(self, verdict: Verdict) -> "ArrayEngine | None":
        """An engine that adds the bids just judged, or None if the tail cannot hold them."""
        last, tail = verdict.offers[-1], self.tail
        if verdict.live:
            if self.has_groups or last.group or self.is_full:
                return None
            tail = tail.plus(last)
        engine = self._moved_on(last.id, tail, self._beats_its_cell(last))
        engine._total, engine._winners = verdict.total, None if verdict.winner else self._winners
        return engine

    def with_offers(self, offers: Offers, as_of: int) -> "ArrayEngine | None":
        """An engine that adds the next bids, or None if the tail cannot hold them."""
        if not self.has_groups:
            offers = offers[offers.scores > self.folded.arrays.values[offers.spans]]
        if len(offers) and (self.has_groups or offers.groups.any()):
            return None
        tail = self.tail
        if self.checks + len(offers) - 1 > folding.MAX_TAIL_CHECKS:
            return None
        for offer in offers.rows():
            if offer.score > tail.value_level(offer.span):
                if len(tail.unions) > folding.MAX_TAIL_ROWS:
                    return None
                tail = tail.plus(offer)
        return self._moved_on(as_of, tail, len(offers))

    def value_level(self, span: int) -> Level:
        if span != self._everything:
            return Level(self.tail.value_level(span))
        if self._total is None:
            self._total = Level(self.tail.value_level(span))
        return self._total

    def deadness_level(self, span: int) -> Level:
        return self.value_level(span)  # Without groups they are equal (the paper's Corollary 3b).

    def least_gain(self, span: int, stop_at: int) -> int:
        """The deadness level with or without groups, or else some gain within `stop_at`."""
        if not self.has_groups:  # Any groups in the log were dead, and never reached the arrays.
            return self.tail.value_level(span)
        return least_gain(self.folded.arrays, span, stop_at)

    def winning_level(self, span: int) -> Level:
        """What the total would lose without the span (the paper's Theorem 4)."""
        return self.value_level(self._everything).less(self.value_level(self._everything - span))

    def winning_levels(self, offers: Offers) -> list[Level]:
        return list(map(self.winning_level, offers.spans.tolist()))

    def winners(self, span: int) -> Award:
        folded = self.folded
        if self.has_groups:
            ids = folded.group_winners(span)
        elif span != self._everything:
            ids = self.tail.winners(span, folded.history, folded.through)
        else:
            if self._winners is None:
                self._winners = self.tail.winners(span, folded.history, folded.through)
            ids = self._winners
        return Award(ids, self.value_level(span))

    def live(self, offers: Offers) -> Liveness:
        return Liveness(self.tail.live(offers))

    def _beats_its_cell(self, offer: Offer) -> bool:
        return bool(offer.score > self.folded.arrays.values.item(offer.span))

    def would_live(self, offer: Offer) -> bool:
        """With groups, always true: the arrays alone rule nothing out."""
        if self.has_groups:
            return True
        return self._beats_its_cell(offer) and offer.score > self.tail.value_level(offer.span)

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        live = [offer for offer in offers if self.would_live(offer)]
        winner, total = None, self.value_level(self._everything)
        for offer in live:
            sum_with = offer.score + self.value_level(self._everything - offer.span).score
            if sum_with > total.score:
                winner, total = offer, Level(sum_with)
        return Verdict(offers, live, winner, total)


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


def _winners_with_groups(arrays: Arrays, history: History, as_of: int, span: int) -> list[int]:
    """Take the last winner, and go on with the items it leaves and the bids before its group."""
    ids: list[int] = []
    wanted = arrays.values.item(span)
    while wanted > 0:
        if arrays.values.item(span) != wanted:  # That cell's best uses a group that is spent.
            offers = history.between(0, as_of)
            offers = offers[offers.spans & ~span == 0]
            offers = offers[offers.scores + arrays.values[span ^ offers.spans] >= wanted]
            arrays, history = _arrays_for(offers)
            span = arrays.everything
        if not 0 < (last := arrays.lasts.item(span)) <= as_of or arrays.values[span] != wanted:
            raise DamagedArrays
        offer = history.offer(last)
        if offer.span & ~span:
            raise DamagedArrays
        ids.append(last)
        span, wanted, as_of = span ^ offer.span, wanted - offer.score, (offer.group or last) - 1
    return sorted(ids)


def _arrays_for(offers: Offers) -> tuple[Arrays, Offers]:
    """Arrays for these offers alone, over just the items that they name, renumbered."""
    from . import sweeps  # Loads numba.

    named = int(np.bitwise_or.reduce(offers.spans))
    items = [item for item in range(named.bit_length()) if named >> item & 1]
    spans = np.zeros_like(offers.spans)
    for place, item in enumerate(items):
        spans |= (offers.spans >> item & 1) << place
    offers = Offers(offers.ids, spans, offers.scores, offers.groups)
    arrays = Arrays.zeros(1 << len(items))
    sweeps.rebuild(arrays, offers)
    return arrays, offers
