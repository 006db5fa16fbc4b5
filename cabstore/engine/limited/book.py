"""The bids that might win under limits, and the answers that are known so far."""

import threading
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cabstore.engine import time_limit
from cabstore.engine.interface import History
from cabstore.model.limits import Limits
from cabstore.model.offers import Offer, Owner

from .program import Program
from .solving import NOTHING, Best, solve

MAX_REMEMBERED = 1 << 14
MAX_NEW_BIDS = 8  # Up to this many, an earlier answer is brought up to date.

Key = tuple[int, tuple[Offer, ...]]  # A span, and the bids that are placed beside it.


class _Answer(NamedTuple):
    last_bid: int
    best: Best
    seconds: float  # How long it was allowed.


def contenders(offers: Sequence[Offer]) -> list[Offer]:
    """Without those that a lone bid of the same bidder on the same span beats."""

    def merit(offer: Offer) -> tuple[int, int]:
        return offer.score, -offer.id

    best: dict[tuple[Owner, int], Offer] = {}
    for offer in sorted((offer for offer in offers if not offer.group), key=merit):
        best[offer.owner, offer.span] = offer
    return [one for one in offers if merit(one) >= merit(best.get((one.owner, one.span), one))]


class LimitedBook:
    """Follows a history. Bids are only ever added, so threads may share it."""

    def __init__(self, history: History, limits: Limits) -> None:
        self._history, self.limits = history, limits
        self._as_of, self._mutex = 0, threading.Lock()
        self._offers: list[Offer] = []
        self._own: dict[Owner, list[Offer]] = defaultdict(list)
        self._program: tuple[int, Program] | None = None
        self._proven: dict[Key, _Answer] = {}
        self._unproven: dict[Key, _Answer] = {}

    def offers(self, as_of: int, owner: Owner | None = None) -> list[Offer]:
        """Everyone's, or one bidder's."""
        if as_of > self._as_of:
            more = self._history.between(self._as_of, as_of)
            with self._mutex:
                for offer in more.between(self._as_of, as_of).rows():
                    self._offers.append(offer)
                    self._own[offer.owner].append(offer)
                self._as_of = max(self._as_of, as_of)
        offers = self._offers if owner is None else self._own.get(owner, [])
        return offers[: bisect_right(offers, as_of, key=lambda offer: offer.id)]

    def best(self, key: Key, as_of: int, earliest: bool) -> Best:
        known, tried = self._proven.get(key), self._unproven.get(key)
        seconds = time_limit.current().seconds_left()
        if known and known.last_bid == as_of and (known.best.is_earliest or not earliest):
            return known.best
        if tried and tried.last_bid == as_of and seconds <= 1.5 * tried.seconds:
            return tried.best  # Another try would get little further.
        answer = _Answer(as_of, self._search(key, as_of, earliest), seconds)
        memory = self._proven if answer.best.bound is None else self._unproven
        if len(memory) >= MAX_REMEMBERED:
            memory.clear()
        if memory.get(key, answer).last_bid <= as_of:
            memory[key] = answer
        return answer.best

    def _search(self, key: Key, as_of: int, earliest: bool) -> Best:
        """An earlier answer is one to beat, and if it is recent, only a new bid can beat it."""
        program, (span, placed) = self._program_at(as_of), key
        known, tried = self._proven.get(key), self._unproven.get(key)
        if (
            known
            and 0 < as_of - known.last_bid <= MAX_NEW_BIDS
            and (known.best.is_earliest or not earliest)
        ):
            return solve(
                program,
                span,
                placed,
                earliest=earliest,
                to_beat=known.best,
                new_after=known.last_bid,
            )
        earlier = [one.best for one in (known, tried) if one and one.last_bid <= as_of]
        to_beat = max(earlier, key=lambda best: best.total, default=NOTHING)
        return solve(program, span, placed, earliest=earliest, to_beat=to_beat)

    def _program_at(self, as_of: int) -> Program:
        cached = self._program
        if cached is None or cached[0] != as_of:
            possible = [offer for offer in self.offers(as_of) if self.limits.allow([offer])]
            cached = self._program = as_of, Program(contenders(possible), self.limits)
        return cached[1]
