"""An auction's state: the arrays, the tail, and when to fold one into the other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .model import Arrays, Finished, Flags, History, Offer, Offers
from .tail import Tail

# These bound the work of replaying the tail, which every new process does.
MAX_TAIL_ROWS = 1 << 14
MAX_TAIL_CHECKS = 512

# What a rebuild costs, in cells that a fold could visit in the same time.
REBUILD_CELLS_PER_CELL = 3
REBUILD_CELLS_PER_LOGGED_BID = 4000


class Verdict(NamedTuple):
    """What taking a new bid would mean."""

    offers: Sequence[Offer]
    live: list[Offer]
    winner: Offer | None
    total: int


class State:
    """Answers are exact unless `behind`, when `fold` must come first."""

    def __init__(self, arrays: Arrays, history: History, folded: int = 0) -> None:
        """`arrays` hold the bids of `history` up to the id `folded`."""
        self.arrays, self.history = arrays, history
        self.everything = arrays.everything
        self.as_of = self.folded = folded
        self._standing = None if folded else Offers.of([])  # Enough to rebuild the arrays from.
        self._winners: tuple[int, list[int]] = 0, []
        self._empty_tail()

    def _empty_tail(self) -> None:
        self.tail = Tail.empty(self.arrays)
        self._backlog: list[Offers] = []
        self._checks = 0
        self._total: int | None = None

    @property
    def behind(self) -> bool:
        return bool(self._backlog)

    @property
    def full(self) -> bool:
        crowded = len(self.tail.unions) > MAX_TAIL_ROWS or self._checks > MAX_TAIL_CHECKS
        return crowded or self.behind

    @property
    def unfolded(self) -> bool:
        """Whether a fold would write to the arrays."""
        return bool(self.tail.offers or self._backlog)

    @property
    def total(self) -> int:
        if self._total is None:
            self._total = self.tail.value_level(self.everything)
        return self._total

    def value_level(self, span: int) -> int:
        return self.tail.value_level(span)

    def deadness_level(self, span: int) -> int:
        return self.tail.value_level(span)

    def winning_level(self, span: int) -> int:
        """Theorem 4."""
        return self.total - self.tail.value_level(self.everything ^ span)

    def winners(self, span: int) -> list[int]:
        if span != self.everything:
            return self.tail.winners(span, self.history, self.folded)
        if self._winners[0] != self.total:  # By the tie rule they change only with the total.
            self._winners = self.total, self.tail.winners(span, self.history, self.folded)
        return self._winners[1]

    def sold(self, span: int) -> int:
        """The items that the winners of a subauction take."""
        return sum(map(self.history.span_of, self.winners(span)))

    def live(self, offers: Offers) -> Flags:
        return self.tail.live(offers)

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        live = [offer for offer in offers if self._is_live(offer)]
        winner, total = None, self.total
        for offer in live:
            if (sum_with := offer.score + self.value_level(self.everything ^ offer.span)) > total:
                winner, total = offer, sum_with
        return Verdict(offers, live, winner, total)

    def take(self, verdict: Verdict) -> None:
        """Take the bid that was just judged."""
        for offer in verdict.live:
            self.tail = self.tail.plus(offer)
        self.as_of, self._total = verdict.offers[-1].id, verdict.total

    def extend(self, offers: Offers) -> None:
        """Take the next bids. Those that the tail has no room for leave the state `behind`."""
        if not len(offers):
            return
        self.as_of, self._total = int(offers.ids[-1]), None
        if len(offers) <= 64 * MAX_TAIL_CHECKS:  # Probing for more takes longer than a sweep.
            offers = offers[offers.scores > self.arrays.values[offers.spans]]
        taken = 0
        while taken < len(offers) <= MAX_TAIL_CHECKS and not self.full:
            offer = offers.row(taken)
            if self._is_live(offer):
                self.tail = self.tail.plus(offer)
            taken += 1
        if taken < len(offers):
            self._backlog.append(offers[taken:])

    def _is_live(self, offer: Offer) -> bool:
        """Corollary 3b. The arrays alone settle most cases."""
        if offer.score <= self.arrays.values.item(offer.span):
            return False
        self._checks += 1
        return offer.score > self.tail.value_level(offer.span)

    def fold(self, finished: Finished | None = None) -> None:
        """Bring the arrays up to `as_of`, by adding the new bids or by starting afresh."""
        if self.unfolded:
            from . import sweeps

            new = Offers.join([Offers.of(self.tail.offers), *self._backlog])
            if self._rebuild_is_cheaper(new):
                if self._standing is None:
                    self._standing = self.history.through(self.folded)
                offers = Offers.join([self._standing, new])
                self._standing = sweeps.rebuild(self.arrays, offers, finished)
            else:
                sweeps.fold(self.arrays, new)
                if self._standing is not None:
                    self._standing = Offers.join([self._standing, new])
        self.folded = self.as_of
        self._empty_tail()

    def _rebuild_is_cheaper(self, new: Offers) -> bool:
        cells = self.everything + 1
        to_read = self.folded if self._standing is None else 0
        # A vector block costs the same whichever of the three lowest items a bid holds.
        fold_cost = int((cells >> np.bitwise_count(new.spans >> 3).astype(np.int64)).sum())
        return fold_cost > REBUILD_CELLS_PER_CELL * cells + REBUILD_CELLS_PER_LOGGED_BID * to_read

    @classmethod
    def rebuilt(
        cls,
        arrays: Arrays,
        history: History,
        offers: Offers,
        as_of: int,
        finished: Finished | None = None,
    ) -> "State":
        """Overwrite `arrays` with the state that `offers` make."""
        from . import sweeps

        state = cls(arrays, history, as_of)
        state._standing = sweeps.rebuild(arrays, offers, finished)
        return state
