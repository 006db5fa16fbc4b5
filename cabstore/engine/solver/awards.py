"""The choice of winners as a program, and the book for questions in which it matters who bids.

There is a column for each bid, in id order, and a row for each item, group and quota. Where the
number of winners is limited, or a bidder is charged for winning, that bidder has a column too,
which must be 1 for any of its bids to be.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from cabstore.engine.answers import NO_BIDS, BestFound, Goal, Question
from cabstore.engine.supply.copies import without_spare_copies
from cabstore.model.columns import Flags, Floats
from cabstore.model.limits import NO_LIMITS, Allocation, Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, Owner, best_first

from .program import LinearRow, Program
from .shrinking import Shrinking
from .solving import Solution, solve

Charges = Mapping[Owner, int]  # Taken off the total, once, for each of these who wins anything.
MAX_BIDS_COMPARED = 256  # Of one bidder, each with every other. Past it, that costs too much.


def best_award(
    items: Bundles,
    offers: Sequence[Offer],
    goal: Goal,
    limits: Limits = NO_LIMITS,
    placed: Sequence[Offer] = (),
    charges: Charges | None = None,
    room: int | None = None,
) -> BestFound:
    """The best choice of these bids in the room, once the `placed` have used up some quota."""
    model = AwardModel(items, offers, limits, placed, charges or {}, room)
    if not model.offers:
        return NO_BIDS
    column_of = model.column_of
    guesses = ([column_of[o.id] for o in guess if o.id in column_of] for guess in goal.guesses)
    starts = [np.zeros(len(model.program.gains), np.bool_), *map(model.fitting, guesses)]
    most = crude_bound(items, model.offers) if goal.at_most is None else goal.at_most
    shrunk = model.shrinking.shrunk
    goal = goal._replace(at_least=shrunk(goal.at_least, upwards=True), at_most=shrunk(most))
    solution = solve(model.program, len(column_of), goal, starts, model.rounded)
    assert solution, "Choosing nothing is allowed."
    return model.found(solution)


def crude_bound(items: Bundles, offers: Sequence[Offer]) -> int:
    """The total if each item went at the best rate that any bid offers. It needs no relaxation."""
    rates: dict[int, int] = defaultdict(int)
    for offer in offers:
        rate = -(-offer.score // items.count(offer.span))
        for item in items.indices_in(offer.span):
            rates[item] = max(rates[item], rate)
    return sum(rate * items.supply[item] for item, rate in rates.items())


class AwardModel:
    def __init__(
        self,
        items: Bundles,
        offers: Sequence[Offer],
        limits: Limits,
        placed: Sequence[Offer],
        charges: Charges,
        room: int | None,
    ) -> None:
        self._items, self._limits, self._placed = items, limits, placed
        self._room = None if room is None else items.together([room, *(o.span for o in placed)])
        self._start = self._allocation()
        self.offers = [offer for offer in offers if self._start.has_room_for(offer)]
        self.column_of = {offer.id: column for column, offer in enumerate(self.offers)}
        self._units = [list(items.quantities(offer.span).items()) for offer in self.offers]
        self._left = items.quantities(self._start.unsold)
        self._bids_of: dict[Owner, list[int]] = defaultdict(list)
        for column, offer in enumerate(self.offers):
            self._bids_of[offer.owner].append(column)
        counted = [
            owner
            for owner in self._bids_of
            if (limits.max_winners or charges.get(owner)) and owner not in self._start.won
        ]
        self._winner_columns = {owner: n for n, owner in enumerate(counted, len(self.offers))}
        self.shrinking = Shrinking() if charges else Shrinking.of(items, self.offers)
        gains = [self.shrinking.shrunk(offer.score) for offer in self.offers]
        gains += [-charges.get(owner, 0) for owner in counted]
        self.program = Program.of(gains, self._rows())

    def _allocation(self) -> Allocation:
        allocation = Allocation(self._items, self._limits, self._room)
        for offer in self._placed:
            allocation.add(offer)
        return allocation

    def _rows(self) -> list[LinearRow]:
        limits, rows = self._limits, self._within_supply(range(len(self.offers)))
        for owner, columns in self._bids_of.items():
            own: list[LinearRow] = []
            items_won, bids_won = self._start.won.get(owner, (0, 0))
            if most := limits.max_items_per_winner:
                sizes = {c: self._items.count(self.offers[c].span) for c in columns}
                own.append((sizes, most - items_won))
            if most := limits.max_bids_per_winner:
                own.append((dict.fromkeys(columns, 1), most - bids_won))
            if (winner := self._winner_columns.get(owner)) is not None:
                if limits.max_bids_per_winner != 1:  # Item by item, the relaxation is far tighter.
                    own += self._within_supply(columns)
                own = [({**terms, winner: -room}, 0) for terms, room in own]
            rows += own
        if limits.max_winners:
            places = limits.max_winners - len(self._start.won)
            rows.append((dict.fromkeys(self._winner_columns.values(), 1), places))
        return rows

    def _within_supply(self, columns: Iterable[int]) -> list[LinearRow]:
        """These bids may hold no more of an item than is left, and only one may hold a group."""
        holders: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for column in columns:
            for item, units in self._units[column]:
                holders[item].append((column, units))
            if group := self.offers[column].group:
                holders[-group].append((column, 1))
        rows = dict.fromkeys((tuple(some), self._left.get(row, 1)) for row, some in holders.items())
        return [(dict(terms), room) for terms, room in rows]

    def found(self, solution: Solution) -> BestFound:
        chosen, is_earliest, bound = solution
        winners = tuple(offer for offer, wins in zip(self.offers, chosen, strict=False) if wins)
        restored = self.shrinking.restored
        total, bound = restored(self.program.total(chosen)), bound and restored(bound)
        return BestFound(winners, total, is_earliest, bound)

    def fitting(self, columns: Iterable[int]) -> Flags:
        """Take each of these bids that still fits."""
        allocation, chosen = self._allocation(), np.zeros(len(self.program.gains), np.bool_)
        chosen[[column for column in columns if allocation.add(self.offers[column])]] = True
        chosen[[n for owner, n in self._winner_columns.items() if owner in allocation.won]] = True
        return chosen

    def rounded(self, lp_values: Floats) -> Flags:
        """The bids that the relaxation takes most of come first, and then the highest."""
        count = len(self.offers)
        scores = self.program.gains[:count].astype(float)
        return self.fitting(np.lexsort((-scores, -lp_values[:count].round(6))).tolist())


class SolverBook:
    """A `Book` under limits per bidder, with charges for winning, or with a supply."""

    searches_parts = False

    def __init__(self, items: Bundles, limits: Limits, charges: Charges | None = None) -> None:
        self.items, self.limits, self._charges = items, limits, charges
        self.offers: list[Offer] = []
        self._rows_of: dict[Owner, list[int]] = defaultdict(list)
        # A count of rows, and the undominated bids among them. Rows never change, so it stays true.
        self._undominated = 0, list[Offer]()

    def add(self, offers: list[Offer]) -> None:
        for offer in offers:
            self._rows_of[offer.owner].append(len(self.offers))
            self.offers.append(offer)

    def beside(self, question: Question, offers: Sequence[Offer]) -> Question | None:
        placed = (*question.placed, *(Offer.asked(o.span, o.bidder) for o in offers))
        if not self.limits.allow(self.items, placed):
            return None
        return Question(self.items.left_of(question.span, *(o.span for o in offers)), placed)

    def substitutes(self, span: int, bidder: str | None, count: int) -> Question:
        if self.deadness_is_exact(span, count):
            return Question(span)
        return Question(span, only_substitutes=True, bidder=bidder)

    def deadness_is_exact(self, span: int, count: int) -> bool:
        """Only a bid on everything has an exact level, since it wins alone or never."""
        return span == self.items.everything

    def is_plainly_beaten(self, span: int, score: int, count: int) -> bool:
        return False

    def take_over(self, other: "SolverBook") -> None:
        """The solver keeps nothing from one search to the next."""

    def search(self, question: Question, count: int, goal: Goal) -> BestFound:
        if question.only_substitutes:
            return self._best_substitutes(question, count, goal)
        rows, offers = self._undominated
        if rows != count:
            if self.limits or self._charges or not self.items.has_supply:
                offers = undominated(self.items, self.offers[:count], self.limits)
            else:
                offers = without_spare_copies(self.items, self.offers[:count])
            self._undominated = count, offers
        within = [offer for offer in offers if self.items.fits(offer.span, question.span)]
        return best_award(
            self.items, within, goal, self.limits, question.placed, self._charges, question.span
        )

    def _best_substitutes(self, question: Question, count: int, goal: Goal) -> BestFound:
        """Wherever a bid wins, bids inside it could win instead, unless they are winning elsewhere.

        Under limits a rival's bid proves nothing, since the rival may have no room left.
        """
        items, span = self.items, question.span
        rows = self._rows_of.get(question.bidder or "", []) if self.limits else range(count)
        offers = [self.offers[row] for row in rows if row < count]
        rest = items.left_of(items.everything, span)
        elsewhere = {o.group or o.id for o in offers if items.fits(o.span, rest)}
        inside = [offer for offer in offers if items.fits(offer.span, span)]
        usable = [offer for offer in inside if (offer.group or offer.id) not in elsewhere]
        if usable and self.limits.max_bids_per_winner:  # It may have room for only one bid.
            usable = [max(usable, key=lambda offer: offer.score)]
        usable = undominated(items, usable, NO_LIMITS)
        if all(map(Allocation(items, NO_LIMITS, span).add, usable)):
            best = BestFound(tuple(usable), sum(offer.score for offer in usable))
        else:
            best = best_award(items, usable, goal, room=span)
        # With a supply there is another floor. Say that two of four units are asked about, and the
        # best bids for one unit are 12, 11 and 10. At most two of those can be winning elsewhere,
        # so one that is worth 10 or more is free to take the place of the new bid.
        others = Allocation(items, NO_LIMITS, rest)
        spare = next((o for o in best_first(inside) if not o.group and not others.add(o)), None)
        if spare is None or spare.score <= best.total:
            return best
        is_proven = best.level.most <= spare.score
        return BestFound((spare,), spare.score, is_proven, None if is_proven else best.bound)


def undominated(items: Bundles, offers: Sequence[Offer], limits: Limits) -> list[Offer]:
    """The bids, less those that are plainly beaten by lone bids of the same bidder inside them."""
    if items.has_supply:  # Those may win beside it.
        return without_spare_copies(items, offers, by_owner=True)
    lone: dict[Owner, dict[int, Offer]] = defaultdict(dict)  # Each bidder's best, by span.
    for offer in offers:
        own = lone[offer.owner]
        if not offer.group and offer.score > own.setdefault(offer.span, offer).score:
            own[offer.span] = offer
    packages = {owner: [s for s in own if items.count(s) > 1] for owner, own in lone.items()}

    def is_dominated(offer: Offer) -> bool:
        own = lone[offer.owner]
        twin = own.get(offer.span, offer)
        if (twin.score, offer.id) > (offer.score, twin.id):
            return True
        if items.count(offer.span) == 1:
            return False
        spans = [span for span in map(items.single, items.indices_in(offer.span)) if span in own]
        if len(larger := packages[offer.owner]) <= MAX_BIDS_COMPARED:
            spans += [span for span in larger if span < offer.span and items.fits(span, offer.span)]
        inside = [own[span] for span in spans]
        if any(other.score > offer.score for other in inside):
            return True
        if limits.max_bids_per_winner or sum(other.score for other in inside) <= offer.score:
            return False
        return _greedy_total(items, inside) > offer.score

    return [offer for offer in offers if not is_dominated(offer)]


def _greedy_total(items: Bundles, offers: list[Offer]) -> int:
    by_rate = sorted(offers, key=lambda offer: -offer.score / items.count(offer.span))
    return sum(offer.score for offer in filter(Allocation(items, NO_LIMITS).add, by_rate))
