"""A scenario's rules as further rows of the award's program."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cabstore.engine.answers import BestFound, Goal
from cabstore.engine.deadline import Deadline
from cabstore.model.limits import Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Owner

from .awards import AwardModel
from .large_numbers import with_any_rows
from .program import LinearRow
from .solving import solve

Terms = Mapping[int, int]  # A coefficient by column.


class Demand(NamedTuple):
    """A ceiling or a floor on what some winning bids add up to."""

    weights: Mapping[int, int]  # By id, for each bid that counts, whoever placed it.
    bound: int | Fraction  # A fraction is a share of what all the winning bids add up to.
    is_floor: bool
    bidders: frozenset[str] | None = None  # Those whose bids are added up. None is everyone.
    is_for_each: bool = False  # Each owner's are added up apart. A floor then binds only winners.
    counts_winners: bool = False  # An owner adds 1 if any of its bids that count wins.


def best_meeting(
    items: Bundles,
    offers: Sequence[Offer],
    room: int,
    limits: Limits,
    demands: Sequence[Demand],
    deadline: Deadline,
    earliest: bool,
) -> BestFound | None:
    """None if no choice meets the demands. Raises OutOfTime if that is still unknown."""
    model = _DemandingModel(items, offers, limits, room, demands)
    program = model.program
    nothing = np.zeros(len(program.gains), np.bool_)
    goal = Goal(deadline, program.total(program.gains < 0), earliest)
    solution = solve(program, len(model.offers), goal, [nothing], model.rounded)
    return solution and model.found(solution)


def _joined(parts: Iterable[Terms]) -> dict[int, int]:
    return {column: value for terms in parts for column, value in terms.items()}


class _DemandingModel(AwardModel):
    def __init__(
        self,
        items: Bundles,
        offers: Sequence[Offer],
        limits: Limits,
        room: int,
        demands: Sequence[Demand],
    ) -> None:
        super().__init__(items, offers, limits, (), {}, room)
        self._columns, self._further_rows = len(self.program.gains), list[LinearRow]()
        self._any_of: dict[tuple[int, ...], int] = {}
        for demand in demands:
            self._add(demand)
        added = self._columns - len(self.program.gains)
        self.program = with_any_rows(self.program.with_rows([], added), self._further_rows)

    def _new_columns(self, count: int) -> range:
        self._columns += count
        return range(self._columns - count, self._columns)

    def _whether_any_wins(self, columns: Iterable[int]) -> int:
        """A column that is 1 exactly if one of these bids wins."""
        if (bids := tuple(sorted(columns))) not in self._any_of:
            (self._any_of[bids],) = (wins,) = self._new_columns(1)
            rows = self._further_rows
            rows += [({**terms, wins: -room}, 0) for terms, room in self._within_supply(bids)]
            rows.append(({**dict.fromkeys(bids, -1), wins: 1}, 0))
        return self._any_of[bids]

    def _in_binary(self, terms: Terms, sign: int) -> Terms:
        """A few columns that add up to no more than these many, or with a sign of -1 no less."""
        bits = self._new_columns(sum(terms.values()).bit_length())
        spelt = {column: 1 << place for place, column in enumerate(bits)}
        self._further_rows.append((_times(spelt, sign) | _times(terms, -sign), 0))
        return spelt

    def _by_owner(self, demand: Demand) -> dict[Owner, Terms]:
        terms: dict[Owner, dict[int, int]] = defaultdict(dict)
        for bid, weight in demand.weights.items():
            if weight and (column := self.column_of.get(bid)) is not None:
                terms[self.offers[column].owner][column] = weight
        if demand.counts_winners:
            return {owner: {self._whether_any_wins(own): 1} for owner, own in terms.items()}
        return dict(terms)

    def _add(self, demand: Demand) -> None:
        """Each row says: sign * (scale * the sum - the bound) <= 0."""
        by_owner, sign = self._by_owner(demand), -1 if demand.is_floor else 1
        if isinstance(demand.bound, Fraction):
            whole: Terms = _joined(by_owner.values())
            if demand.is_for_each:  # Or every owner's row would hold every bid.
                whole = self._in_binary(whole, sign)
            scale, room = demand.bound.denominator, 0
            share = _times(whole, -sign * demand.bound.numerator)
        else:
            scale, room, share = 1, sign * demand.bound, {}

        def row_for(terms: Terms) -> Counter[int]:
            row = Counter(share)
            row.update(_times(terms, sign * scale))
            return row

        if not demand.is_for_each:
            named = (by_owner.get(one, {}) for one in demand.bidders or by_owner)
            self._further_rows.append((row_for(_joined(named)), room))
            return
        for owner, columns in self._bids_of.items():
            row, slack = row_for(by_owner.get(owner, {})), 0
            if demand.is_floor:
                # The row gets so much more room that it holds for an owner who wins nothing. One
                # who wins anything uses that room up again.
                slack = sum(share.values()) - room
                row[self._whether_any_wins(columns)] = slack
            self._further_rows.append((row, room + slack))


def _times(terms: Terms, factor: int) -> dict[int, int]:
    return {column: factor * value for column, value in terms.items()}
