"""The choice of winners as an integer program: the most of scores·x, with rows·x <= room.

There is a column of 0 or 1 for each bid, in id order. Where the number of winners is limited, or a
bidder is charged for winning, that bidder has a column too, which must be 1 for any of its bids
to be.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import chain
from math import gcd
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.engine.solver.relaxation import Floats, Rows
from cabstore.model.columns import Flags, Ints
from cabstore.model.items import items_in
from cabstore.model.limits import Allocation, Limits
from cabstore.model.offers import Offer, Owner

PRICE_SCALE = 1 << 16  # Prices are in fractions of a score, so that rounding them costs little.
MAX_SUM = 2.0**61  # Past this, sums are worked out in Python's integers.


class Box(NamedTuple):
    """A part of the search: the columns that must be 1, and those that may be."""

    taken: Flags
    allowed: Flags

    @property
    def free(self) -> Flags:
        return self.allowed & ~self.taken

    def with_column(self, column: int, is_taken: bool) -> "Box":
        box = Box(self.taken.copy(), self.allowed.copy())
        if is_taken:
            box.taken[column] = True
        else:
            box.allowed[column] = False
        return box


class Ceiling(NamedTuple):
    """What some prices prove about a box, in fractions of a score."""

    scaled: int  # No choice in the box scores more.
    margins: NDArray[Any]  # By column: its score less the prices of its rows.

    @property
    def total(self) -> int:
        return self.scaled // PRICE_SCALE

    def narrowed(self, box: Box, at_least: int) -> Box:
        """Settle each column whose other value would bring the total under this."""
        spare, free = self.scaled - at_least * PRICE_SCALE, box.free
        must, cannot = free & (self.margins > spare), free & (self.margins < -spare)
        return Box(box.taken | must, box.allowed & ~cannot)


def _sharing(offers: Sequence[Offer], columns: Iterable[int]) -> list[tuple[int, ...]]:
    """For each item and each group, those of these columns that hold it."""
    holders = defaultdict(list)
    for column in columns:
        for item in items_in(offers[column].span):
            holders[item].append(column)
        if offers[column].group:
            holders[-offers[column].group].append(column)
    return list(dict.fromkeys(map(tuple, holders.values())))


class Program:
    """Scores count in `unit`s. Threads may share it."""

    def __init__(
        self, offers: Sequence[Offer], limits: Limits, charges: Mapping[Owner, int] | None = None
    ) -> None:
        self.offers, self.limits, self._charges = offers, limits, charges or {}
        self.unit = gcd(*(offer.score for offer in offers), *self._charges.values()) or 1
        self._columns_of: dict[Owner, list[int]] = defaultdict(list)
        for column, offer in enumerate(offers):
            self._columns_of[offer.owner].append(column)
        counted = [o for o in self._columns_of if limits.max_winners or self._charges.get(o)]
        self._winner_columns = {owner: place for place, owner in enumerate(counted, len(offers))}
        scores = [offer.score for offer in offers] + [-self._charges.get(o, 0) for o in counted]
        self._scores = np.array(scores, object) // self.unit
        self.gains: Floats = self._scores.astype(float)
        self._quota_rows: dict[tuple[str, Owner], int] = {}
        self._build_rows()

    def _build_rows(self) -> None:
        limits, offers = self.limits, self.offers
        rows = [(dict.fromkeys(columns, 1), 1) for columns in _sharing(offers, range(len(offers)))]
        for owner, columns in self._columns_of.items():
            own = []
            if most := limits.max_items_per_winner:
                self._quota_rows["items", owner] = len(rows)
                own.append(({column: offers[column].span.bit_count() for column in columns}, most))
            if most := limits.max_bids_per_winner:
                self._quota_rows["bids", owner] = len(rows) + len(own)
                own.append((dict.fromkeys(columns, 1), most))
            if (winner := self._winner_columns.get(owner)) is not None:
                if limits.max_bids_per_winner != 1:  # Row by row, the relaxation is far tighter.
                    own += [(dict.fromkeys(some, 1), 1) for some in _sharing(offers, columns)]
                own = [(terms | {winner: -most}, 0) for terms, most in own]
            rows += own
        if limits.max_winners and offers:
            rows.append((dict.fromkeys(self._winner_columns.values(), 1), limits.max_winners))
        sizes = [len(terms) for terms, _ in rows]
        self.rows = Rows(
            starts=np.cumsum([0, *sizes]),
            columns=np.fromiter(chain.from_iterable(terms for terms, _ in rows), np.int64),
            values=np.fromiter(chain.from_iterable(terms.values() for terms, _ in rows), np.int64),
        )
        self._room = np.array([most for _, most in rows], np.int64)
        self._row_of = np.repeat(np.arange(len(rows)), sizes)  # Of each value.
        self._by_column = self.rows.columns.argsort(kind="stable")
        self._column_starts = self.rows.columns[self._by_column].searchsorted(
            np.arange(len(self.gains))
        )

    @cached_property
    def _winner_column_of(self) -> Ints:
        """By bid. One whose bidder has no column stands for itself."""
        columns = (self._winner_columns.get(o.owner, own) for own, o in enumerate(self.offers))
        return np.fromiter(columns, np.int64, len(self.offers))

    def beside(self, placed: Sequence[Offer], span: int) -> tuple[Box, Ints]:
        """The bids within the span, and each row's room once the placed bids have had theirs."""
        allowed, room = np.ones(len(self.gains), np.bool_), self._room.copy()
        allowed[: len(self.offers)] = [not offer.span & ~span for offer in self.offers]
        taken = np.zeros_like(allowed)
        for offer in placed:
            for quota, used in (("items", offer.span.bit_count()), ("bids", 1)):
                if (quota, offer.owner) in self._quota_rows:
                    room[self._quota_rows[quota, offer.owner]] -= used
        for owner in {offer.owner for offer in placed}:
            if owner in self._winner_columns:
                taken[self._winner_columns[owner]] = True
            elif self.limits.max_winners and self.offers:
                room[-1] -= 1
        return Box(taken, allowed), room

    def tightened(self, box: Box, room: Ints) -> Box | None:
        """Without the columns that no longer fit. None if those that are taken do not."""
        taken, (starts, columns, values) = box.taken.copy(), self.rows
        taken[self._winner_column_of[taken[: len(self.offers)]]] = True
        least = values * np.where(values > 0, taken[columns], box.allowed[columns])
        spare = room - np.add.reduceat(least, starts[:-1])
        if spare.min() < 0 or (taken & ~box.allowed).any():
            return None
        fits = np.ones_like(taken)
        fits[columns[values > spare[self._row_of]]] = False
        return Box(taken, box.allowed & (fits | taken))

    def ceiling(self, box: Box, room: Ints, hints: Floats) -> Ceiling:
        """Sound whatever the hints are, since they only suggest a price for each row.

        A choice uses no more of a row than its room. So its total is at most the price of all the
        room, plus the margins of its columns. That is worked out in integers.
        """
        rounded = np.rint(np.maximum(hints, 0) * PRICE_SCALE)
        size = (rounded * (self._row_weights + np.abs(room))).sum() + self._scaled_gains
        prices: NDArray[Any]
        if size < MAX_SUM:
            prices, scores = rounded.astype(np.int64), self._small_scores
        else:
            prices, scores = np.array(list(map(int, rounded)), object), self._scores
        costs = (prices[self._row_of] * self.rows.values)[self._by_column]
        margins = scores * PRICE_SCALE - np.add.reduceat(costs, self._column_starts)
        counted = box.taken | (box.allowed & (margins > 0))
        return Ceiling(int((prices * room).sum() + margins[counted].sum()), margins)

    @cached_property
    def _row_weights(self) -> Ints:
        weights: Ints = np.add.reduceat(np.abs(self.rows.values), self.rows.starts[:-1])
        return weights

    @cached_property
    def _scaled_gains(self) -> float:
        return float(np.abs(self.gains).sum()) * PRICE_SCALE

    @cached_property
    def _small_scores(self) -> Ints:
        return np.array(self._scores, np.int64)

    @cached_property
    def crude_ceiling(self) -> int:
        """As if each item went at the best rate that any bid offers for it."""
        rates: dict[int, int] = defaultdict(int)
        for offer in self.offers:
            rate = -(-offer.score // (self.unit * offer.span.bit_count()))
            for item in items_in(offer.span):
                rates[item] = max(rates[item], rate)
        return sum(rates.values())

    def fitting(self, placed: Sequence[Offer], columns: Iterable[int]) -> tuple[list[int], int]:
        """Take each of these bids that still fits. Gives them, latest first, and their total."""
        allocation, offers = Allocation(self.limits), self.offers
        for offer in placed:
            allocation.add(offer)
        chosen = sorted(
            (column for column in columns if allocation.add(offers[column])), reverse=True
        )
        charged = sum(self._charges.get(owner, 0) for owner in allocation.won)
        return chosen, (sum(offers[column].score for column in chosen) - charged) // self.unit

    def stakes(self, shares: Floats) -> Floats:
        """How much rides on each column: a bid's score, or what a bidder's chosen bids score."""
        count = len(self.offers)
        worths = np.bincount(self._winner_column_of, (self.gains * shares)[:count], len(shares))
        return np.concatenate((self.gains[:count], (worths / np.maximum(shares, 1e-9))[count:]))
