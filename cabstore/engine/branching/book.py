"""The bids that might win, laid out for the compiled search."""

from collections.abc import Sequence

import numpy as np

from cabstore.engine.answers import NO_BIDS, BestFound, Goal, Question
from cabstore.errors import TooHard
from cabstore.model.columns import Ints
from cabstore.model.limits import NO_LIMITS
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer

from .relaxation import words_for
from .scanning import Rows, Words, fill, greedy_total, rows_within
from .tabulating import Table
from .workspace import Workspace

NEVER = 2**62  # A row that no book reaches.
WORK_BEFORE_THE_SOLVER = 300_000  # Pivots and nodes: some seconds, in which to find a good start.
WORK_BEFORE_THE_ARRAYS = 20_000


class BranchingBook:
    """A `Book` in which it does not matter who bids.

    If a search is too long or inexact, it falls back on the solver if it may, or raises TooHard.
    """

    limits, searches_parts = NO_LIMITS, False

    def __init__(self, items: Bundles, falls_back_on_solver: bool = False) -> None:
        self.items, self._width = items, words_for(len(items))
        self._falls_back_on_solver = falls_back_on_solver
        self.offers: list[Offer] = []
        self._table = Table(len(items), self.offers)
        self._by_id: dict[int, Offer] = {}
        self._columns = Rows(self._as_words([]), *np.zeros((4, 0), np.int64))
        self._best_lone: dict[int, int] = {}  # By span: the row of its highest lone bid so far.
        self._group_rows: dict[int, list[int]] = {}
        self._first_grouped_row = NEVER
        # Those that no thread is using: for questions about most of the items, and about few.
        self._large: list[Workspace] = []
        self._small: list[Workspace] = []

    def take_over(self, other: "BranchingBook") -> None:
        """Start from where the searches in an earlier book of the same auction ended."""
        self._large, self._small = other._large, other._small

    def has_groups_among(self, count: int) -> bool:
        return self._first_grouped_row < count

    def alternatives(self, groups: set[int], count: int) -> list[Offer]:
        """The alternatives in these groups that no lone bid has outbid."""
        rows = (row for group in sorted(groups) for row in self._group_rows.get(group, ()))
        return [self.offers[row] for row in rows if row < count <= self._columns.outbid_by[row]]

    def _is_outbid(self, span: int, score: int, count: int) -> bool:
        """Whether a lone bid on just this span is known to score as much."""
        row = self._best_lone.get(span, count)
        return row < count and self.offers[row].score >= score

    def is_plainly_beaten(self, span: int, score: int, count: int) -> bool:
        if self._is_outbid(span, score, count):
            return True
        return greedy_total(self._columns, count, self._mask(span)) >= score

    def add(self, offers: list[Offer]) -> None:
        """A bid that an earlier lone bid on its span matches can never win, and is not searched."""
        first, numbers, outbid = len(self.offers), [], []
        for offer in offers:
            row = len(self.offers)
            is_outbid = self._is_outbid(offer.span, offer.score, row)
            if offer.group:  # Even an outbid alternative tells where its group may go.
                self._first_grouped_row = min(self._first_grouped_row, row)
                self._group_rows.setdefault(offer.group, []).append(row)
                numbers.append((offer.id, offer.score, offer.group, -1 if is_outbid else NEVER))
            elif is_outbid:
                continue
            else:
                numbers.append((offer.id, offer.score, -1, NEVER))
                if offer.span in self._best_lone:
                    outbid.append((self._best_lone[offer.span], row))
                self._best_lone[offer.span] = row
            self._by_id[offer.id] = offer
            self.offers.append(offer)
        if numbers:
            self._make_room(len(self.offers))
            words = self._as_words([offer.span for offer in self.offers[first:]])
            fill(self._columns, first, words, np.array(numbers))
            for rival, row in outbid:
                self._columns.outbid_by[rival] = row

    def _make_room(self, count: int) -> None:
        if count > len(self._columns.ids):
            grown = (np.resize(old, (2 * count, *old.shape[1:])) for old in self._columns)
            self._columns = Rows._make(grown)

    def _as_words(self, spans: list[int]) -> Words:
        data = bytearray().join(map(self._mask, spans))
        return np.frombuffer(data, "<u8").reshape(-1, self._width)

    def _mask(self, span: int) -> bytes:
        return span.to_bytes(8 * self._width, "little")

    def beside(self, question: Question, offers: Sequence[Offer]) -> Question:
        return Question(self.items.left_of(question.span, *(offer.span for offer in offers)))

    def substitutes(self, span: int, bidder: str | None, count: int) -> Question:
        """A group with an alternative that avoids the span might be winning there already."""
        return Question(span, only_substitutes=self.has_groups_among(count))

    def deadness_is_exact(self, span: int, count: int) -> bool:
        """The level is exact if every bid within the span is a substitute."""
        if not self.has_groups_among(count):
            return True
        substitutes = self._rows_for(Question(span, only_substitutes=True), count)
        return len(substitutes) == len(self._rows_for(Question(span), count))

    def _rows_for(self, question: Question, count: int) -> Ints:
        mask = self._mask(question.span)
        return rows_within(self._columns, count, mask, question.only_substitutes)

    def search(self, question: Question, count: int, goal: Goal) -> BestFound:
        has_no_arrays = self._falls_back_on_solver
        if has_no_arrays and self._table.suits(count) and not question.only_substitutes:
            won = tuple(map(self._by_id.__getitem__, self._table.winners(question.span, count)))
            return BestFound(won, sum(offer.score for offer in won))
        if len(rows := self._rows_for(question, count)) < 2:
            only = tuple(self.offers[row] for row in rows)
            return BestFound(only, only[0].score) if only else NO_BIDS
        # A small question would take the relaxation far from where the large ones need it.
        is_small = not self.items.holds_most(question.span)
        idle = self._small if is_small else self._large
        try:
            workspace = idle.pop()
        except IndexError:
            workspace = Workspace(len(self.items), forgets=is_small)
        work = WORK_BEFORE_THE_SOLVER if has_no_arrays else WORK_BEFORE_THE_ARRAYS
        ids, total, is_finished, bound = workspace.search(self._columns, rows, goal, work)
        idle.append(workspace)
        found = tuple(map(self._by_id.__getitem__, sorted(ids.tolist())))
        if is_finished and total >= goal.at_least:
            return BestFound(found, total, goal.earliest)
        if is_finished:
            return BestFound(found, total, is_earliest=False, bound=goal.at_least - 1)
        if not has_no_arrays:
            raise TooHard
        offers = [self.offers[row] for row in rows.tolist()]
        return by_the_solver(self.items, offers, goal, found, bound)


def by_the_solver(
    items: Bundles, offers: list[Offer], goal: Goal, found: Sequence[Offer], bound: int | None
) -> BestFound:
    """What a search has left unfinished, from the choice and the bound that it reached."""
    from cabstore.engine.solver.awards import best_award, crude_bound  # Seldom needed.

    most = min([crude_bound(items, offers), *filter(None, [bound, goal.at_most])])
    return best_award(items, offers, goal._replace(guesses=[found], at_most=most))
