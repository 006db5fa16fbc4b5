"""The bids that might win, as rows, and the best choices among them that are known so far.

Rows are only ever added. So the first *n* rows are an unchanging snapshot, which one thread may
search while another adds more.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from cabstore.engine import time_limit
from cabstore.model.columns import Ints
from cabstore.model.offers import Offer

from .basics import Words
from .problem import Problem
from .rows import elements_of, greedy_total, places_among, rows_within
from .searching import Searcher

NEVER = 2**62
MAX_REMEMBERED = 1 << 14
MAX_ROWS_BEHIND = 64

Key = TypeVar("Key")
Value = TypeVar("Value")


class Best(NamedTuple):
    """The winners within a span, among the first so many rows."""

    among: int
    rows: tuple[int, ...]
    total: int
    bound: int | None = None  # If a time limit ended the search: the most that the total can be.


class _Attempt(NamedTuple):
    best: Best
    seconds: float  # How long it was allowed.


class Book:
    def __init__(self, item_count: int, may_use_solver: bool) -> None:
        self.everything, self._width = (1 << item_count) - 1, -(-item_count // 64)
        self.offers: list[Offer] = []
        self._words = np.zeros((0, self._width), np.uint64)
        self._columns = np.zeros((3, 0), np.int64)  # Score, group, and the row that outbid it.
        self._best_lone: dict[int, int] = {}  # The row, by span.
        self._group_numbers: dict[int, int] = {}
        self._group_rows: dict[int, list[int]] = {}
        self._first_grouped_row, self.may_use_solver = NEVER, may_use_solver
        self._searcher = Searcher(64 * self._width, may_use_solver)
        self._known: dict[tuple[int, bool], Best] = {}
        self._unproven: dict[tuple[int, bool], _Attempt] = {}
        self._ceilings: dict[int, tuple[int, int]] = {}  # A count of rows, and a total not reached.
        self._too_many_for_one_pass = NEVER

    def rows_through(self, bid: int) -> int:
        return bisect_right(self.offers, bid, key=lambda offer: offer.id)

    def has_groups_among(self, count: int) -> bool:
        return self._first_grouped_row < count

    def alternatives(self, groups: set[int], count: int) -> list[Offer]:
        """Those of these groups that no lone bid has outbid."""
        rows = (row for group in sorted(groups) for row in self._group_rows.get(group, ()))
        return [self.offers[row] for row in rows if row < count and self._columns[2, row] >= count]

    def is_outbid(self, span: int, score: int, count: int) -> bool:
        """Whether a lone bid on just this span is known to score as much."""
        row = self._best_lone.get(span, count)
        return row < count and self.offers[row].score >= score

    def is_plainly_beaten(self, span: int, score: int, count: int) -> bool:
        """Whether lone bids within the span score as much, as far as one quick look can tell."""
        if self.is_outbid(span, score, count):
            return True
        if (known := self._known.get((span, False))) and known.among == count:
            return not self.has_groups_among(count) and known.total >= score
        return greedy_total(self._words, self._columns, count, self._as_words([span])[0]) >= score

    def add(self, offers: list[Offer]) -> None:
        """A bid that an earlier lone bid on its span matches can never win, and is not searched."""
        first, columns, outbid = len(self.offers), [], []
        for offer in offers:
            row = len(self.offers)
            is_outbid = self.is_outbid(offer.span, offer.score, row)
            if offer.group:  # Even an outbid alternative tells where its group may go.
                self._first_grouped_row = min(self._first_grouped_row, row)
                self._group_rows.setdefault(offer.group, []).append(row)
                number = self._group_numbers.setdefault(offer.group, len(self._group_numbers))
                columns.append((offer.score, number, -1 if is_outbid else NEVER))
            elif is_outbid:
                continue
            else:
                columns.append((offer.score, -1, NEVER))
                if offer.span in self._best_lone:
                    outbid.append((self._best_lone[offer.span], row))
                self._best_lone[offer.span] = row
            self.offers.append(offer)
        if columns:
            self._make_room(end := len(self.offers))
            self._words[first:end] = self._as_words([offer.span for offer in self.offers[first:]])
            self._columns[:, first:end] = np.array(columns).T
            for rival, row in outbid:
                self._columns[2, rival] = row

    def _make_room(self, count: int) -> None:
        if count > len(self._words):
            more = 2 * count - len(self._words)
            self._words = np.pad(self._words, ((0, more), (0, 0)))
            self._columns = np.pad(self._columns, ((0, 0), (0, more)))

    def _as_words(self, spans: list[int]) -> Words:
        data = bytearray().join(span.to_bytes(8 * self._width, "little") for span in spans)
        return np.frombuffer(data, "<u8").reshape(-1, self._width)

    def best(self, span: int, count: int, only_groups_that_touch: bool = False) -> Best:
        found = self.best_if_at_least(span, count, 0, only_groups_that_touch)
        assert found is not None  # Even no bid at all makes a total of 0.
        return found

    def best_if_at_least(
        self, span: int, count: int, at_least: int, only_groups_that_touch: bool = False
    ) -> Best | None:
        """None if the total is lower, which is often much quicker to show."""
        key, limit = (
            (span, only_groups_that_touch and self.has_groups_among(count)),
            time_limit.current(),
        )
        found = self._remembered(key, count)
        tried, seconds = self._unproven.get(key), limit.seconds_left()
        if found is None and tried and tried.best.among == count and seconds <= 1.5 * tried.seconds:
            found, seconds = tried.best, tried.seconds  # Another try would get little further.
        if found is None:
            ceiling = self._ceilings.get(span)
            if ceiling and not key[1] and ceiling[0] == count and ceiling[1] <= at_least:
                return None
            found = self._search(key, count, at_least)
        if found is None:
            _remember(self._ceilings, span, (count, at_least))
            return None
        if found.bound is None:
            self._unproven.pop(key, None)
            if self._known.get(key, found).among <= count:
                _remember(self._known, key, found)
        else:
            limit.was_reached = True
            _remember(self._unproven, key, _Attempt(found, seconds))
        return found if found.total >= at_least or found.bound is not None else None

    def _remembered(self, key: tuple[int, bool], count: int) -> Best | None:
        """An earlier answer, if no later row matters or just one bid or group does (Theorem 2)."""
        span, known = key[0], self._known.get(key)
        if known is None or not 0 <= count - known.among <= MAX_ROWS_BEHIND:
            return None
        new = [row for row in range(known.among, count) if self.offers[row].span & ~span == 0]
        arrivals = {self.offers[row].group or self.offers[row].id for row in new}
        if len(arrivals) > (0 if key[1] else 1):
            return None
        best = known._replace(among=count)
        for row in new:
            offer = self.offers[row]
            rest = self.best_if_at_least(
                span ^ offer.span, known.among, best.total - offer.score + 1
            )
            if rest and rest.bound is not None:
                return None
            if rest:
                best = Best(count, (*rest.rows, row), rest.total + offer.score)
        return best

    def _search(self, key: tuple[int, bool], count: int, at_least: int) -> Best | None:
        span, only_groups_that_touch = key
        words, (scores, groups, retired) = self._words, self._columns
        rows = rows_within(
            words, groups, retired, count, self._as_words([span])[0], only_groups_that_touch
        )
        if not len(rows):
            return Best(count, (), 0)
        problem = Problem(
            *elements_of(words, groups, rows), scores[rows], 64 * self._width, max(0, at_least)
        )
        element_count = 64 * self._width + len(self._group_numbers)
        is_finished = self._searcher.solve(problem, element_count, self._guesses(key, count, rows))
        bound = None if is_finished else int(problem.bound)
        if problem.chosen is None:
            return None if is_finished else Best(count, (), 0, bound)
        return Best(
            count, tuple(sorted(rows[problem.chosen].tolist())), int(problem.at_least), bound
        )

    def totals_without_each(self, spans: Sequence[int], count: int) -> list[int] | None:
        """The best total outside each span, all from one pass. None if that is too large.

        It is the best total with a lone bid on the span, less that bid. A span that has no such
        bid is given one that scores nothing.
        """
        from .both_ways import totals_with_each  # Its kernels are for the board alone.

        if count >= self._too_many_for_one_pass:
            return None
        words, (scores, groups, retired) = self._words, self._columns
        rows = rows_within(
            words, groups, retired, count, self._as_words([self.everything])[0], False
        )
        offers = [self.offers[row] for row in rows.tolist()]
        places = {offer.span: place for place, offer in enumerate(offers) if not offer.group}
        lacking = list(set(spans) - places.keys())
        places |= {span: place for place, span in enumerate(lacking, len(rows))}
        words = np.concatenate((words[rows], self._as_words(lacking)))
        groups = np.concatenate((groups[rows], np.full(len(lacking), -1)))
        scores = np.concatenate((scores[rows], np.zeros(len(lacking), np.int64)))
        problem = Problem(
            *elements_of(words, groups, np.arange(len(words))), scores, 64 * self._width
        )
        problem.use_prices(np.zeros(64 * self._width + len(self._group_numbers)))
        if (totals := totals_with_each(problem)) is None:
            self._too_many_for_one_pass = count
            return None
        return list((totals - scores)[[places[span] for span in spans]].tolist())

    def _guesses(self, key: tuple[int, bool], count: int, rows: Ints) -> Iterator[Ints]:
        """What is left of earlier winners. They spare the search all that is worse."""
        whole = self.everything, False
        tried = self._unproven.get(key) or self._unproven.get(whole)
        if (earlier := tried.best if tried else self._known.get(whole)) is None:
            return
        yield places_among(rows, np.array(earlier.rows, np.int64))
        for row in range(max(earlier.among, count - MAX_ROWS_BEHIND), count) if tried else ():
            if beside := self._unproven.get((self.everything ^ self.offers[row].span, False)):
                yield places_among(rows, np.array(sorted((*beside.best.rows, row)), np.int64))


def _remember(memory: dict[Key, Value], key: Key, value: Value) -> None:
    if len(memory) >= MAX_REMEMBERED:
        memory.clear()
    memory[key] = value
