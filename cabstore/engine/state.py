"""An auction's state: the arrays, the tail, and when to fold one into the other."""

from collections.abc import Sequence
from typing import NamedTuple

from . import alternatives
from .grouped import Grouped
from .model import Arrays, Finished, Flags, History, Offer, Offers
from .tail import Tail

# These bound the work of replaying the tail, which every new process does.
MAX_TAIL_ROWS = 1 << 14
MAX_TAIL_CHECKS = 512

# What a rebuild costs, in cells that a fold could visit in the same time.
REBUILD_CELLS_PER_CELL = 3
REBUILD_CELLS_PER_LOGGED_BID = 4000
MIN_BIDS_TO_REBUILD_GROUPS = 16


class Verdict(NamedTuple):
    """What taking a new bid would mean."""

    offers: Sequence[Offer]
    live: list[Offer]
    winner: Offer | None
    total: int


class State:
    """Answers are exact unless `behind`, when `fold` must come first.

    From the first either-or group on there is no tail, because a deadness level then takes a
    sweep of whole arrays: every bid that matters leaves the state behind.
    """

    def __init__(
        self, arrays: Arrays, history: History, folded: int = 0, grouped: bool = False
    ) -> None:
        """`arrays` hold the bids of `history` up to the id `folded`; `grouped`, if any group."""
        self.arrays, self.history, self.everything = arrays, history, arrays.everything
        self.as_of, self.grouped = folded, grouped
        self._standing = None if folded else Offers.of([])  # Enough to rebuild the arrays from.
        self._winners: tuple[int, list[int]] = 0, []
        self._floors: dict[int, int] = {}
        self._settle()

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

        state = cls(arrays, history, as_of, bool(offers.groups.any()))
        state._standing = sweeps.rebuild(arrays, offers, finished)
        return state

    def _settle(self) -> None:
        """Start afresh from arrays that hold every bid."""
        self.folded, self.tail = self.as_of, Tail.empty(self.arrays)
        self._groups = None
        if self.grouped:
            self._groups = Grouped(self.arrays, self.history, self.as_of, self._floors)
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
        return bool(self.tail.offers) or any(map(len, self._backlog))

    @property
    def total(self) -> int:
        if self._total is None:
            self._total = self.tail.value_level(self.everything)
        return self._total

    def value_level(self, span: int) -> int:
        return self.tail.value_level(span)

    def deadness_level(self, span: int) -> int:
        return self._groups.deadness_level(span) if self._groups else self.tail.value_level(span)

    def winning_level(self, span: int) -> int:
        """Theorem 4."""
        return self.total - self.tail.value_level(self.everything ^ span)

    def winners(self, span: int) -> list[int]:
        if self._groups:
            return self._groups.winners(span)
        if span != self.everything:
            return self.tail.winners(span, self.history, self.folded)
        if self._winners[0] != self.total:  # By the tie rule they change only with the total.
            self._winners = self.total, self.tail.winners(span, self.history, self.folded)
        return self._winners[1]

    def sold(self, span: int) -> int:
        """The items that the winners of a subauction take."""
        return sum(self.history.offer(bid).span for bid in self.winners(span))

    def live(self, offers: Offers) -> Flags:
        return (self._groups or self.tail).live(offers)

    def judge(self, offers: Sequence[Offer]) -> Verdict:
        """The fate of a new bid, or of a new group of alternatives."""
        live = [offer for offer in offers if self._would_live(offer)]
        winner, total = None, self.total
        for offer in live:
            if (sum_with := offer.score + self.value_level(self.everything ^ offer.span)) > total:
                winner, total = offer, sum_with
        return Verdict(offers, live, winner, total)

    def _would_live(self, offer: Offer) -> bool:
        """Corollary 3b. The arrays alone settle most cases."""
        if self._groups:
            return self._groups.would_live(offer.span, offer.score)
        if offer.score <= self.arrays.values.item(offer.span):
            return False
        self._checks += 1
        return offer.score > self.tail.value_level(offer.span)

    def take(self, verdict: Verdict) -> None:
        """Take the bid or the group that was just judged."""
        last = verdict.offers[-1]
        self.as_of, self._total = last.id, verdict.total
        if self._groups or last.group:
            # Even with nothing to add, the checkpoint must move: others cannot cheaply tell so.
            self.grouped = True
            self._backlog.append(Offers.of(verdict.live))
        elif verdict.live:
            self.tail = self.tail.plus(last)

    def extend(self, offers: Offers) -> None:
        """Take the next bids. Those that the tail has no room for leave the state `behind`."""
        if not len(offers):
            return
        self.as_of, self._total = int(offers.ids[-1]), None
        self.grouped = self.grouped or bool(offers.groups.any())
        if not self._groups and len(offers) <= 64 * MAX_TAIL_CHECKS:  # More take a sweep's time.
            offers = offers[offers.scores > self.arrays.values[offers.spans]]
        taken = 0
        while taken < len(offers) <= MAX_TAIL_CHECKS and not (self.full or self.grouped):
            if self._would_live(offer := offers.row(taken)):
                self.tail = self.tail.plus(offer)
            taken += 1
        if taken < len(offers) or self.grouped:
            self._backlog.append(offers[taken:])

    def fold(self, finished: Finished | None = None) -> None:
        """Bring the arrays up to `as_of`, by adding the new bids or by starting afresh."""
        tail, backlog = Offers.of(self.tail.offers), Offers.join(self._backlog)
        lone, rest = (tail, backlog) if self.grouped else (Offers.join([tail, backlog]), tail[:0])
        if len(new := Offers.join([lone, rest])):
            from . import sweeps

            if self._rebuild_is_cheaper(lone, rest):
                if self._standing is None:
                    self._standing = self.history.through(self.folded)
                offers = Offers.join([self._standing, new])
                self._standing = sweeps.rebuild(self.arrays, offers, finished)
            else:
                if len(lone):
                    sweeps.fold(self.arrays, lone)
                for group in alternatives.split(rest):
                    sweeps.add_group(self.arrays, group)
                if self._standing is not None:
                    self._standing = Offers.join([self._standing, new])
        self._settle()

    def _rebuild_is_cheaper(self, lone: Offers, rest: Offers) -> bool:
        from .sweeps import cells_reached

        if self._groups:  # Rebuilding sweeps once for each old group too, but skips dead bids.
            return len(rest) > self.folded // 4 + MIN_BIDS_TO_REBUILD_GROUPS
        to_read = self.folded if self._standing is None else 0
        cost = (
            REBUILD_CELLS_PER_CELL * (self.everything + 1) + REBUILD_CELLS_PER_LOGGED_BID * to_read
        )
        many = len(rest) > MIN_BIDS_TO_REBUILD_GROUPS
        return many or cells_reached(self.arrays, lone) > cost
