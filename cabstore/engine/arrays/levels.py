"""Computes levels and winners from the arrays and their tail."""

from collections.abc import Sequence

from cabstore.engine.interface import History, Verdict
from cabstore.model.columns import Flags
from cabstore.model.offers import Offer, Offers

from . import fold_policy, group_pruning
from .cells import Arrays, Finished
from .group_levels import GroupLevels
from .tail import Tail


class ArrayEngine:
    """An `Engine`. Its answers are exact unless `must_fold`, when `fold` must come first.

    From the first either-or group on there is no tail, because a deadness level then takes a
    sweep of whole arrays: every live bid must be folded in at once.
    """

    def __init__(
        self, arrays: Arrays, history: History, folded: int = 0, grouped: bool = False
    ) -> None:
        """`arrays` hold the bids of `history` up to the id `folded`; `grouped`, if any group."""
        self.arrays, self.history, self.everything = arrays, history, arrays.everything
        self.as_of, self.grouped = folded, grouped
        self.folds_itself = False  # For arrays that are not files, and so need no dirty mark.
        self._standing = None if folded else Offers.of([])  # Enough to rebuild the arrays from.
        self._winners: tuple[int, list[int]] = 0, []
        self._floors: dict[int, int] = {}
        self._empty_tail()

    @classmethod
    def rebuilt(
        cls, arrays: Arrays, history: History, offers: Offers, finished: Finished | None = None
    ) -> "ArrayEngine":
        """Overwrite `arrays` with the levels of `offers`."""
        from . import sweeps  # Loads numba.

        engine = cls(arrays, history, int(offers.ids.max(initial=0)), bool(offers.groups.any()))
        engine._standing = sweeps.rebuild(arrays, offers, finished)
        return engine

    def _empty_tail(self) -> None:
        """Start afresh from arrays that hold every bid."""
        self.folded, self.tail = self.as_of, Tail.empty(self.arrays)
        self._groups = None
        if self.grouped:
            self._groups = GroupLevels(self.arrays, self.history, self.as_of, self._floors)
        self._backlog: list[Offers] = []
        self._checks = 0
        self._total: int | None = None

    @property
    def must_fold(self) -> bool:
        return bool(self._backlog)

    @property
    def should_fold(self) -> bool:
        return self.must_fold or fold_policy.tail_is_full(len(self.tail.unions), self._checks)

    @property
    def has_tail(self) -> bool:
        """Whether the tail's formula alone gives every level."""
        return not (self.grouped or self.must_fold)

    @property
    def has_pending_writes(self) -> bool:
        """Whether a fold would change any cell."""
        return bool(self.tail.offers) or any(map(len, self._backlog))

    @property
    def total(self) -> int:
        if self._total is None:
            self._total = self.tail.value_level(self.everything)
        return self._total

    def value_level(self, span: int) -> int:
        return self.total if span == self.everything else self.tail.value_level(span)

    def deadness_level(self, span: int) -> int:
        return self._groups.deadness_level(span) if self._groups else self.tail.value_level(span)

    def winning_level(self, span: int) -> int:
        """What the total would lose without the span (the paper's Theorem 4)."""
        return self.total - self.tail.value_level(self.everything ^ span)

    def winners(self, span: int) -> list[int]:
        if self._groups:
            return self._groups.winners(span)
        if span != self.everything:
            return self.tail.winners(span, self.history, self.folded)
        if self._winners[0] != self.total:  # By the tie rule they change only with the total.
            self._winners = self.total, self.tail.winners(span, self.history, self.folded)
        return self._winners[1]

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
        """A new bid must beat its span's level (Corollary 3b). Its cell settles most cases."""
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
            # The checkpoint moves even past a dead bid, which would cost each new process a sweep.
            self.grouped = True
            self._backlog.append(Offers.of(verdict.live))
        elif verdict.live:
            self.tail = self.tail.plus(last)
        self._fold_if_due()

    def extend(self, offers: Offers) -> None:
        """Take the next bids. Those that the tail has no room for wait for a fold."""
        if not len(offers):
            return
        most = fold_policy.MAX_TAIL_CHECKS
        self.as_of, self._total = int(offers.ids[-1]), None
        self.grouped = self.grouped or bool(offers.groups.any())
        if not self._groups and len(offers) <= 64 * most:  # More take a sweep's time.
            offers = offers[offers.scores > self.arrays.values[offers.spans]]
        taken = 0
        while taken < len(offers) <= most and not (self.should_fold or self.grouped):
            if self._would_live(offer := offers.row(taken)):
                self.tail = self.tail.plus(offer)
            taken += 1
        if taken < len(offers) or self.grouped:
            self._backlog.append(offers[taken:])
        self._fold_if_due()

    def fold(self, finished: Finished | None = None) -> None:
        """Bring the arrays up to `as_of`, by adding the new bids or by starting afresh."""
        tail, backlog = Offers.of(self.tail.offers), Offers.join(self._backlog)
        lone, rest = (tail, backlog) if self.grouped else (Offers.join([tail, backlog]), tail[:0])
        if len(new := Offers.join([lone, rest])):
            from . import sweeps  # Loads numba.

            if self._rebuild_is_cheaper(lone, rest):
                if self._standing is None:
                    self._standing = self.history.through(self.folded)
                offers = Offers.join([self._standing, new])
                self._standing = sweeps.rebuild(self.arrays, offers, finished)
            else:
                if len(lone):
                    sweeps.fold(self.arrays, lone)
                for group in group_pruning.split(rest):
                    sweeps.add_group(self.arrays, group)
                if self._standing is not None:
                    self._standing = Offers.join([self._standing, new])
        self._empty_tail()

    def _fold_if_due(self) -> None:
        if self.folds_itself and self.should_fold:
            self.fold()

    def _rebuild_is_cheaper(self, lone: Offers, rest: Offers) -> bool:
        if self._groups:
            return fold_policy.rebuild_with_groups_is_cheaper(len(rest), self.folded)
        bids_to_read = self.folded if self._standing is None else 0
        return fold_policy.rebuild_is_cheaper(self.arrays, lone, rest, bids_to_read)
