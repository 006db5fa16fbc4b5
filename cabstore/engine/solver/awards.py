"""The choice of winners as a program.

There is a column for each bid, in id order, and a row for each item, group and quota. Where the
number of winners is limited, or a bidder is charged for winning, that bidder has a column too,
which must be 1 for any of its bids to be.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cabstore.engine.answers import NO_BIDS, Best, Goal
from cabstore.model.columns import Flags, Floats
from cabstore.model.limits import NO_LIMITS, Allocation, Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Owner

from .program import Program, Row
from .solving import solve

Charges = Mapping[Owner, int]  # Taken off the total, once, for each of these who wins anything.


def best_award(
    items: Bundles,
    offers: Sequence[Offer],
    goal: Goal,
    limits: Limits = NO_LIMITS,
    placed: Sequence[Offer] = (),
    charges: Charges | None = None,
) -> Best:
    """Among these bids, beside some that are placed and so have used up quota."""
    model = _Model(items, offers, limits, placed, charges or {})
    if not model.offers:
        return NO_BIDS
    column_of = {offer.id: column for column, offer in enumerate(model.offers)}
    guesses = ([column_of[o.id] for o in guess if o.id in column_of] for guess in goal.guesses)
    starts = [np.zeros(len(model.program.gains), np.bool_), *map(model.fitting, guesses)]
    if goal.at_most is None:
        goal = goal._replace(at_most=_crude_bound(items, model.offers))
    chosen, is_earliest, bound = solve(model.program, len(column_of), goal, starts, model.rounded)
    winners = tuple(offer for offer, wins in zip(model.offers, chosen, strict=False) if wins)
    return Best(winners, model.program.total(chosen), is_earliest, bound)


def _crude_bound(items: Bundles, offers: Sequence[Offer]) -> int:
    """As if each item went at the best rate that any bid offers. It needs no relaxation."""
    rates: dict[int, int] = defaultdict(int)
    for offer in offers:
        rate = -(-offer.score // items.count(offer.span))
        for item in items.places_in(offer.span):
            rates[item] = max(rates[item], rate)
    return sum(rates.values())


class _Model:
    def __init__(
        self,
        items: Bundles,
        offers: Sequence[Offer],
        limits: Limits,
        placed: Sequence[Offer],
        charges: Charges,
    ) -> None:
        self._items, self._limits, self._placed = items, limits, placed
        self._start = self._allocation()
        self.offers = [offer for offer in offers if self._start.has_room_for(offer)]
        self._bids_of: dict[Owner, list[int]] = defaultdict(list)
        for column, offer in enumerate(self.offers):
            self._bids_of[offer.owner].append(column)
        counted = [
            owner
            for owner in self._bids_of
            if (limits.max_winners or charges.get(owner)) and owner not in self._start.won
        ]
        self._winner_columns = {owner: n for n, owner in enumerate(counted, len(self.offers))}
        gains = [offer.score for offer in self.offers] + [-charges.get(o, 0) for o in counted]
        self.program = Program.of(gains, self._rows())

    def _allocation(self) -> Allocation:
        allocation = Allocation(self._items, self._limits)
        for offer in self._placed:
            allocation.add(offer)
        return allocation

    def _rows(self) -> list[Row]:
        limits, rows = self._limits, self._one_each(range(len(self.offers)))
        for owner, columns in self._bids_of.items():
            own: list[Row] = []
            items_won, bids_won = self._start.won.get(owner, (0, 0))
            if most := limits.max_items_per_winner:
                sizes = {c: self._items.count(self.offers[c].span) for c in columns}
                own.append((sizes, most - items_won))
            if most := limits.max_bids_per_winner:
                own.append((dict.fromkeys(columns, 1), most - bids_won))
            if (winner := self._winner_columns.get(owner)) is not None:
                if limits.max_bids_per_winner != 1:  # Item by item, the relaxation is far tighter.
                    own += self._one_each(columns)
                own = [({**terms, winner: -room}, 0) for terms, room in own]
            rows += own
        if limits.max_winners:
            places = limits.max_winners - len(self._start.won)
            rows.append((dict.fromkeys(self._winner_columns.values(), 1), places))
        return rows

    def _one_each(self, columns: Iterable[int]) -> list[Row]:
        """Of these bids, only one may hold each item and each group."""
        holders = defaultdict(list)
        for column in columns:
            offer = self.offers[column]
            for item in self._items.places_in(offer.span):
                holders[item].append(column)
            if offer.group:
                holders[-offer.group].append(column)
        return [(dict.fromkeys(some, 1), 1) for some in dict.fromkeys(map(tuple, holders.values()))]

    def fitting(self, columns: Iterable[int]) -> Flags:
        """Take each of these bids that still fits."""
        allocation, chosen = self._allocation(), np.zeros(len(self.program.gains), np.bool_)
        chosen[[column for column in columns if allocation.add(self.offers[column])]] = True
        chosen[[n for owner, n in self._winner_columns.items() if owner in allocation.won]] = True
        return chosen

    def rounded(self, values: Floats) -> Flags:
        """The bids that the relaxation takes most of come first, and then the highest."""
        count = len(self.offers)
        scores = self.program.gains[:count].astype(float)
        return self.fitting(np.lexsort((-scores, -values[:count].round(6))).tolist())
