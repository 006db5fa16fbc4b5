"""The bids that might win, laid out for the compiled search of the tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cabstore.engine.answers import NO_BIDS, BestFound, Goal, Question, none_reaches
from cabstore.engine.solver.awards import best_award
from cabstore.errors import TooHard
from cabstore.model.columns import Ints
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer

from . import forward_backward
from .preparing import Words, elements_of, greedy_total, places_among, rows_within
from .set_packing import SetPacking
from .strategy import Strategy

NEVER = 2**62  # A row that no book reaches.
SPANS_WORTH_ONE_PASS = 4  # Fewer spans than this are searched one by one.


class _Columns(NamedTuple):
    """By row, with room for more rows at the end."""

    words: Words  # The span.
    ids: Ints
    scores: Ints
    groups: Ints  # Numbered from 0. A lone bid has -1.
    outbid_by: Ints  # The row of a better lone bid on the same span, or NEVER.


class TableBook:
    """A `Book` in which it does not matter who bids.

    When the tables grow too large, it falls back on the solver if it may, or raises TooHard.
    """

    def __init__(self, items: Bundles, falls_back_on_solver: bool = False) -> None:
        self.items, self._width = items, -(-len(items) // 64)
        self.offers: list[Offer] = []
        self._columns = _Columns(self._as_words([]), *np.zeros((4, 0), np.int64))
        self._best_lone: dict[int, int] = {}  # By span: the row of its highest lone bid so far.
        self._group_numbers: dict[int, int] = {}
        self._group_rows: dict[int, list[int]] = {}
        self._first_grouped_row = self._too_many_for_one_pass = NEVER
        self._item_count = 64 * self._width  # Rounded up to whole words.
        self._strategy = Strategy(self._item_count, falls_back_on_solver)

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
        words, _, scores, groups, _ = self._columns
        return greedy_total(words, scores, groups, count, self._as_words([span])[0]) >= score

    def add(self, offers: list[Offer]) -> None:
        """A bid that an earlier lone bid on its span matches can never win, and is not searched."""
        first, numbers, outbid = len(self.offers), [], []
        for offer in offers:
            row = len(self.offers)
            is_outbid = self._is_outbid(offer.span, offer.score, row)
            if offer.group:  # Even an outbid alternative tells where its group may go.
                self._first_grouped_row = min(self._first_grouped_row, row)
                self._group_rows.setdefault(offer.group, []).append(row)
                group = self._group_numbers.setdefault(offer.group, len(self._group_numbers))
                numbers.append((offer.id, offer.score, group, -1 if is_outbid else NEVER))
            elif is_outbid:
                continue
            else:
                numbers.append((offer.id, offer.score, -1, NEVER))
                if offer.span in self._best_lone:
                    outbid.append((self._best_lone[offer.span], row))
                self._best_lone[offer.span] = row
            self.offers.append(offer)
        if numbers:
            self._make_room(end := len(self.offers))
            words = self._as_words([offer.span for offer in self.offers[first:]])
            for column, new in zip(self._columns, (words, *np.array(numbers).T), strict=True):
                column[first:end] = new
            for rival, row in outbid:
                self._columns.outbid_by[rival] = row

    def _make_room(self, count: int) -> None:
        if count > len(self._columns.ids):
            grown = (np.resize(old, (2 * count, *old.shape[1:])) for old in self._columns)
            self._columns = _Columns._make(grown)

    def _as_words(self, spans: list[int]) -> Words:
        data = bytearray().join(span.to_bytes(8 * self._width, "little") for span in spans)
        return np.frombuffer(data, "<u8").reshape(-1, self._width)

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
        words, _, _, groups, outbid_by = self._columns
        mask = self._as_words([question.span])[0]
        return rows_within(words, groups, outbid_by, count, mask, question.only_substitutes)

    def _offers_in(self, rows: Ints) -> tuple[Offer, ...]:
        return tuple(map(self.offers.__getitem__, sorted(rows.tolist())))

    def search(self, question: Question, count: int, goal: Goal) -> BestFound:
        words, ids, scores, groups, _ = self._columns
        if not len(rows := self._rows_for(question, count)):
            return NO_BIDS
        starts, elements = elements_of(words, groups, rows)
        problem = SetPacking(
            starts, elements, scores[rows], self._item_count, max(0, goal.at_least)
        )
        guesses = (
            places_among(ids[rows], np.array([offer.id for offer in guess], np.int64))
            for guess in goal.guesses
        )
        element_count = self._item_count + len(self._group_numbers)
        is_settled = self._strategy.solve(problem, element_count, guesses, goal.deadline)
        found = () if problem.chosen is None else self._offers_in(rows[problem.chosen])
        total = int(problem.at_least)
        if is_settled:
            return none_reaches(total) if problem.chosen is None else BestFound(found, total)
        if not self._strategy.falls_back_on_solver:
            raise TooHard
        bound = int(problem.bound if goal.at_most is None else min(problem.bound, goal.at_most))
        if not goal.deadline.seconds_left():
            return BestFound(found, total if found else 0, is_earliest=False, bound=bound)
        # Only these bids can be part of a choice that is as good as the best so far.
        contenders = self._offers_in(rows[problem.within(problem.gap)])
        goal = goal._replace(at_least=total, guesses=[found], at_most=bound)
        best = best_award(self.items, contenders, goal)
        return none_reaches(total) if best.level.most < total else best

    def totals_without_each(self, spans: Sequence[int], count: int) -> list[int] | None:
        """The best total outside each span, all from one pass, or None if that is too large.

        Each is the best total with a lone bid on the span, less that bid. A span that has no such
        bid is given one that scores nothing.
        """
        if len(spans) < SPANS_WORTH_ONE_PASS or count >= self._too_many_for_one_pass:
            return None
        words, _, scores, groups, _ = self._columns
        rows = self._rows_for(Question(self.items.everything), count)
        places = {o.span: place for place, o in enumerate(self._offers_in(rows)) if not o.group}
        lacking = list(set(spans) - places.keys())
        places |= {span: place for place, span in enumerate(lacking, len(rows))}
        words = np.concatenate((words[rows], self._as_words(lacking)))
        groups = np.concatenate((groups[rows], np.full(len(lacking), -1)))
        scores = np.concatenate((scores[rows], np.zeros(len(lacking), np.int64)))
        starts, elements = elements_of(words, groups, np.arange(len(words)))
        problem = SetPacking(starts, elements, scores, self._item_count)
        problem.fit_duals_to(np.zeros(self._item_count + len(self._group_numbers)))
        if (totals := forward_backward.totals_with_each(problem)) is None:
            self._too_many_for_one_pass = count
            return None
        return list((totals - scores)[[places[span] for span in spans]].tolist())
