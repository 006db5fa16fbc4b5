"""Bids that are tied to each other by items or groups, and to no others, laid out for the search.

An item that has a lone bid is sold in every best choice. So taking the same amount off all the bids
on it changes neither the winners nor the ties. That leaves the search only what bundles gain over
single items, which suits its floats far better than the scores do.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import gcd
from threading import Semaphore

import numpy as np

from cabstore.engine.answers import MAX_SEARCHED_TOTAL, Goal
from cabstore.model.columns import Ints
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer

from .book import NEVER, WORK_BEFORE_THE_SOLVER, by_the_solver
from .choices import Choice
from .relaxation import words_for
from .scanning import Rows, Words, rows_within
from .workspace import NO_IDS, Outcome, Workspace

SMALL = 64  # Items. A part of no more is searched afresh each time, which is as quick.
SEARCHES_AT_ONCE, SECONDS_TO_WAIT = 2, 5  # In one part. Past that, the solver answers.


def split(items: Bundles, offers: Iterable[Offer]) -> list[list[Offer]]:
    """Into as many lists as can be, so that no two share an item or a group."""
    holders, parts, seen = defaultdict[int, list[Offer]](list), [], set[int]()
    for offer in (offers := list(offers)):
        for tie in ties_of(items, offer):
            holders[tie].append(offer)
    for first in offers:
        if first.id not in seen:
            seen.add(first.id)
            parts.append(part := [first])
            for offer in part:  # It grows meanwhile.
                for tie in ties_of(items, offer):
                    found = [other for other in holders.pop(tie, ()) if other.id not in seen]
                    seen.update(other.id for other in found)
                    part += found
    return parts


def ties_of(items: Bundles, offer: Offer) -> Sequence[int]:
    """Its items, and its group as a negative number."""
    held = items.indices_in(offer.span)
    return [*held, -offer.group] if offer.group else held


def _appended(words: Words, count: int, more: Words) -> Words:
    """In place if there is room, although earlier parts share the array.

    They read only their own rows, and a part that is joined a second time gets the same bids.
    """
    if count + len(more) > len(words):
        words = np.resize(words, (2 * (count + len(more)), words.shape[1]))
    words[count : count + len(more)] = more
    return words


@dataclass
class Part:
    """Its bids never change: more bids make another part, which keeps these workspaces."""

    items: Bundles
    offers: dict[int, Offer]  # By id.
    scratch: list[Workspace]  # Idle ones for small parts, which all parts of a book share.
    _places: dict[int, int] = field(default_factory=dict)  # Of the items, in this part's spans.
    _taken_off: dict[int, int] = field(default_factory=dict)  # By item.
    _columns: Rows | None = None  # With room for more items. It may hold bids that have left.
    _idle: list[Workspace] = field(default_factory=list)
    _turns: Semaphore = field(default_factory=lambda: Semaphore(SEARCHES_AT_ONCE))
    guess: Ints = field(default_factory=NO_IDS.copy)  # The ids of its last best choice.

    def __post_init__(self) -> None:
        if self._columns is None and len(self.offers) > 1:
            self._lay_out(list(self.offers.values()))

    def _lay_out(self, new: list[Offer]) -> None:
        """Gives these bids columns, after those that there are."""
        held = [self.items.indices_in(offer.span) for offer in new]
        singles = {h[0]: o.score for o, h in zip(new, held, strict=True) if not (h[1:] or o.group)}
        gains = (
            o.score - sum(singles.get(i, 0) for i in h) for o, h in zip(new, held, strict=True)
        )
        unit = gcd(*gains) or 1
        for item in (item for some in held for item in some if item not in self._places):
            self._places[item] = len(self._places)
            self._taken_off[item] = (
                singles[item] - min(unit, singles[item]) if item in singles else 0
            )
        earlier, place = self._columns, self._places.__getitem__
        width = earlier.words.shape[1] if earlier else words_for(len(self._places))
        if not earlier and width > 1:
            width += 1 + width // 8
        spans = b"".join(sum(1 << place(i) for i in h).to_bytes(8 * width, "little") for h in held)
        numbers = [(o.id, self._score(o), o.group or -1, NEVER) for o in new]
        words = np.frombuffer(bytearray(spans), "<u8").reshape(-1, width)
        columns = np.array(numbers).T.copy()
        if earlier:
            words = _appended(earlier.words, len(earlier.ids), words)
            _, *earlier_columns = earlier
            columns = np.concatenate([earlier_columns, columns], axis=1)
        self._columns = Rows(words, *columns)

    def _score(self, offer: Offer) -> int:
        return offer.score - sum(
            map(self._taken_off.__getitem__, self.items.indices_in(offer.span))
        )

    def joined_by(self, new: list[Offer], gone: list[int]) -> "Part | None":
        """With these bids, and without those ids. None if it is better made afresh."""
        more = {i for o in new for i in self.items.indices_in(o.span) if i not in self._places}
        if not self._columns or not SMALL < len(self._places) + len(more) <= self._room:
            return None
        offers = self.offers | {offer.id: offer for offer in new}
        for bid in gone:
            offers.pop(bid, None)
        part = replace(self, offers=offers)
        part._places, part._taken_off = dict(self._places), dict(self._taken_off)
        part._lay_out(new)
        assert part._columns
        for bid in gone:
            part._columns.outbid_by[part._columns.ids == bid] = -1
        return part

    @property
    def _room(self) -> int:
        return 64 * self._columns.words.shape[1] if self._columns else 0

    @cached_property
    def _all_taken_off(self) -> int:
        return sum(self._taken_off.values())

    @cached_property
    def _can_add_up(self) -> bool:
        assert self._columns
        return int(self._columns.scores.max()) * len(self._places) < MAX_SEARCHED_TOTAL

    def best(self, goal: Goal, without: Sequence[int] = ()) -> Choice:
        """Of the bids that name none of these items."""
        choice = self._search(goal, without)
        if not without:
            self.guess = choice.ids
        return choice

    def _search(self, goal: Goal, without: Sequence[int]) -> Choice:
        if not (columns := self._columns):
            return self._choice([] if without else list(self.offers))
        mask = ((1 << self._room) - 1) - sum(1 << self._places[item] for item in without)
        rows = rows_within(
            columns, len(columns.ids), mask.to_bytes(self._room // 8, "little"), False
        )
        if len(rows) < 2:
            return self._choice(columns.ids[rows].tolist())
        offset = self._all_taken_off - sum(map(self._taken_off.__getitem__, without))
        at_least = min(max(0, goal.at_least - offset), MAX_SEARCHED_TOTAL)
        goal = Goal(goal.deadline, at_least, goal.earliest)
        ids, bound = NO_IDS, None
        if self._can_add_up and (outcome := self._by_the_search(columns, rows, goal)):
            ids, total, is_finished, bound = outcome
            if is_finished and total >= at_least:
                return Choice(ids, total + offset, goal.earliest)
            if is_finished:
                return self._choice(ids.tolist(), False, at_least - 1 + offset)
        pairs = sorted(zip(columns.ids[rows].tolist(), columns.scores[rows].tolist(), strict=True))
        offers = [self.offers[bid]._replace(score=score) for bid, score in pairs]
        start = [self.offers[bid] for bid in ids.tolist()]
        found = by_the_solver(self.items, offers, goal, start, bound)
        bound = None if found.bound is None else found.bound + offset
        return self._choice([offer.id for offer in found.offers], found.is_earliest, bound)

    def _by_the_search(self, columns: Rows, rows: Ints, goal: Goal) -> Outcome | None:
        """A workspace grows with the square of the items, so threads take turns at a large part."""
        if not self._turns.acquire(timeout=min(SECONDS_TO_WAIT, goal.deadline.seconds_left())):
            return None
        try:
            idle = self._idle if self._room > SMALL else self.scratch
            try:
                workspace = idle.pop()
            except IndexError:
                workspace = Workspace(self._room, forgets=idle is self.scratch)
            outcome = workspace.search(columns, rows, goal, WORK_BEFORE_THE_SOLVER, self.guess)
            idle.append(workspace)
            return outcome
        finally:
            self._turns.release()

    def _choice(self, ids: list[int], is_earliest: bool = True, bound: int | None = None) -> Choice:
        total = sum([self.offers[bid].score for bid in ids])
        return Choice(np.array(ids, np.int64), total, is_earliest, bound)
