"""The book of an auction with thousands of items: prune the bids, and search each part apart.

Most bids of such an auction lose to the best bids on their single items. The others fall into parts
that share no item. A question about all but a few items then needs only the parts that hold those.
"""

import itertools
import threading
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

import numpy as np

from cabstore.engine.answers import BestFound, Goal, Question
from cabstore.model.limits import NO_LIMITS
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer

from .book import NEVER
from .choices import NOTHING, Choice, Chosen, Sum, together
from .parts import Part, split, ties_of
from .workspace import Workspace

MAX_ROWS_JOINING = 32  # More are quicker to take in by splitting afresh.
MAX_ROWS_SINCE_SPLIT = 2000  # Outbid bids no longer tie parts, but only a new split shows it.
SPLITS_KEPT = 4  # For threads that ask about slightly different moments.
_NO_OFFER = Offer(0, 0, 0)


@dataclass
class _Split:
    """The bids that might win among the book's first rows, in parts."""

    parts: dict[int, Part]  # By number.
    number_of: dict[int, int]  # By item, and by group as in `ties_of`. That part may be gone.
    made_at: int
    known: Sum  # Of those parts whose best is proven.
    # The span that the last question left out, and what was then found in the parts that hold it.
    last_asked: tuple[int, dict[int, Choice]] = (0, {})

    def best_with(self, offer: Offer, numbers: Set[int]) -> Choice | None:
        """Of these parts and a new bid that joins them, if judging that bid has shown it."""
        span, beside = self.last_asked
        if offer.group or span != offer.span or not numbers <= self.known.choices.keys():
            return None
        old = together(self.known.choices[number] for number in numbers)
        new = together([*beside.values(), Choice(np.array([offer.id]), offer.score)])
        if new.total + new.gap <= old.total:
            return old
        return new if new.bound is None else None

    def rest(self, left_out: Set[int], goal: Goal) -> Sum:
        """The best of all other parts. It may hold some of these too."""
        known = self.known
        unknown = (
            self.parts.keys() - known.choices.keys()
            if len(known.choices) < len(self.parts)
            else set()
        )
        if not (wanted := (unknown | known.unsettled if goal.earliest else unknown) - left_out):
            return known
        # The smallest come first, so that one hard part cannot take all the others' time.
        by_size = sorted(wanted, key=lambda number: len(self.parts[number].offers))
        found = {number: self.parts[number].best(goal._replace(at_least=0)) for number in by_size}
        rest = known.plus(found)
        proven = {number: choice for number, choice in found.items() if choice.bound is None}
        self.known = rest if rest.is_proven else known.plus(proven)
        return rest


class SplittingBook:
    """A `Book` in which it does not matter who bids, for auctions too large for one relaxation."""

    limits, searches_parts = NO_LIMITS, True

    def __init__(self, items: Bundles) -> None:
        self.items = items
        self.offers: list[Offer] = []
        self._by_id: dict[int, Offer] = {}
        self._outbid_by: list[int] = []  # By row: the row from which on it cannot win, or NEVER.
        self._outbids: dict[int, list[int]] = {}  # The reverse of that.
        # By its items: a bundle's lone bids, each better than the last. Long spans hash badly.
        self._lone_rows: dict[tuple[int, ...], list[int]] = {}
        self._group_rows: dict[int, list[int]] = {}
        self._first_grouped_row = NEVER
        # By item: its best lone bid's score, the other rows that name it, and those it starts.
        self._single_scores = [0] * len(items)
        self._naming: list[list[int]] = [[] for _ in range(len(items))]
        self._starting: list[list[int]] = [[] for _ in range(len(items))]
        self._margins: dict[int, int] = {}  # By row: what it has over its items' best lone bids.
        self._splits: dict[int, _Split] = {}  # By count, the last used last.
        self._scratch: list[Workspace] = []
        self._mutex, self._numbers = threading.Lock(), itertools.count()

    def take_over(self, other: "SplittingBook") -> None:
        self._scratch = other._scratch

    def add(self, offers: list[Offer]) -> None:
        """A bid that earlier lone bids match, on its span or its single items, can never win."""
        for offer in offers:
            rivals = self._lone_rows.get(held := tuple(self.items.indices_in(offer.span)))
            is_outbid = rivals is not None and self.offers[rivals[-1]].score >= offer.score
            if is_outbid and not offer.group:
                continue
            margin = offer.score - sum(map(self._single_scores.__getitem__, held))
            if offer.group:  # Even an outbid alternative tells where its group may go.
                self._first_grouped_row = min(self._first_grouped_row, len(self.offers))
                self._group_rows.setdefault(offer.group, []).append(len(self.offers))
            if margin > 0 and not is_outbid:
                self._add_row(offer, held, margin)
            elif offer.group:
                self._outbid_by.append(-1)
                self.offers.append(offer)

    def _add_row(self, offer: Offer, held: tuple[int, ...], margin: int) -> None:
        row, outbid = len(self.offers), list[int]()
        if not offer.group:
            rivals = self._lone_rows.get(held, [])
            outbid += rivals[-1:]
        if len(held) == 1 and not offer.group:
            self._single_scores[held[0]], margins = offer.score, self._margins
            naming = self._naming[held[0]]
            naming[:] = [other for other in naming if self._outbid_by[other] == NEVER]
            for other in naming:
                margins[other] -= margin
            outbid += [other for other in naming if margins[other] < 0]  # The earlier wins a tie.
        else:
            self._margins[row] = margin
            for item in held:
                self._naming[item].append(row)
        self._outbids[row] = outbid
        for other in outbid:
            self._outbid_by[other] = min(self._outbid_by[other], row)
        self._outbid_by.append(NEVER)
        self._by_id[offer.id] = offer
        self.offers.append(offer)
        self._starting[held[0]].append(row)
        if not offer.group:
            self._lone_rows[held] = [*rivals, row]

    def _best_lone(self, held: tuple[int, ...], count: int) -> Offer:
        for row in reversed(self._lone_rows.get(held, ())):
            if row < count:
                return self.offers[row]
        return _NO_OFFER

    def is_plainly_beaten(self, span: int, score: int, count: int) -> bool:
        if self._best_lone(held := tuple(self.items.indices_in(span)), count).score >= score:
            return True
        return sum(self._best_lone((item,), count).score for item in held) >= score

    def beside(self, question: Question, offers: Sequence[Offer]) -> Question:
        return Question(self.items.left_of(question.span, *(offer.span for offer in offers)))

    def substitutes(self, span: int, bidder: str | None, count: int) -> Question:
        """As in `BranchingBook`. Where no group is left out, the plain question is the same."""
        return Question(span, only_substitutes=not self.deadness_is_exact(span, count))

    def deadness_is_exact(self, span: int, count: int) -> bool:
        if self._first_grouped_row >= count:
            return True
        return not self._groups_elsewhere(self._within(span, count), span, count)

    def _within(self, span: int, count: int) -> list[Offer]:
        rows = (row for item in self.items.indices_in(span) for row in self._starting[item])
        offers = (self.offers[row] for row in rows if row < count <= self._outbid_by[row])
        return [offer for offer in offers if offer.span & span == offer.span]

    def _groups_elsewhere(self, offers: list[Offer], span: int, count: int) -> set[int]:
        return {
            group
            for group in {offer.group for offer in offers if offer.group}
            if any(
                row < count and not self.offers[row].span & span for row in self._group_rows[group]
            )
        }

    def search(self, question: Question, count: int, goal: Goal) -> BestFound:
        span = question.span
        if question.only_substitutes or not self.items.holds_most(span):
            offers = self._within(span, count)
            if question.only_substitutes:
                elsewhere = self._groups_elsewhere(offers, span, count)
                offers = [offer for offer in offers if offer.group not in elsewhere]
            ties = [tie for offer in offers for tie in ties_of(self.items, offer)]
            if len(ties) == len(set(ties)):  # No two of them clash.
                return BestFound(tuple(sorted(offers)), sum(offer.score for offer in offers))
            parts = {number: (part, list[int]()) for number, part in self._parts(offers).items()}
            return self._with(NOTHING, parts, count, goal)[0]
        now, touched = self._split(count), dict[int, tuple[Part, list[int]]]()
        left_out = self.items.left_of(self.items.everything, span)
        for item in self.items.indices_in(left_out):
            if part := now.parts.get(number := now.number_of.get(item, -1)):
                touched.setdefault(number, (part, []))[1].append(item)
        best, found = self._with(now.rest(touched.keys(), goal), touched, count, goal)
        if left_out:
            now.last_asked = left_out, found
        return best

    def _with(
        self, rest: Sum, parts: dict[int, tuple[Part, list[int]]], count: int, goal: Goal
    ) -> tuple[BestFound, dict[int, Choice]]:
        """The best of the rest and of these parts, each without some items, and their choices."""
        total = rest.total - sum(rest.choices[n].total for n in parts if n in rest.choices)
        gap, found = rest.gap, dict[int, Choice]()
        for number, (part, without) in sorted(
            parts.items(), key=lambda pair: len(pair[1][0].offers)
        ):
            is_last = len(found) + 1 == len(parts)  # Only then is it known what it must make.
            needed = goal.at_least - total - gap if is_last else 0
            choice, lone = rest.choices.get(number), self._best_lone(tuple(without), count)
            choice = choice and choice.less_winner(lone, goal.earliest)
            found[number] = choice = choice or part.best(goal._replace(at_least=needed), without)
            total, gap = total + choice.total, gap + choice.gap
        is_proven = rest.is_proven and all(choice.bound is None for choice in found.values())
        is_earliest = rest.unsettled <= found.keys() and all(c.is_earliest for c in found.values())
        chosen = Chosen(self._by_id.__getitem__, rest.choices, found)
        return BestFound(chosen, total, is_earliest, None if is_proven else total + gap), found

    def _parts(self, offers: Iterable[Offer]) -> dict[int, Part]:
        by_id = ({offer.id: offer for offer in some} for some in split(self.items, offers))
        return {next(self._numbers): Part(self.items, some, self._scratch) for some in by_id}

    def _split(self, count: int) -> _Split:
        with self._mutex:
            start = max((earlier for earlier in self._splits if earlier <= count), default=-NEVER)
            now = self._splits.get(start)
            if (
                now
                and count - start <= MAX_ROWS_JOINING
                and count - now.made_at < MAX_ROWS_SINCE_SPLIT
            ):
                for row in range(start, count):
                    now = self._after(now, row)
            else:
                pairs = zip(self.offers[:count], self._outbid_by, strict=False)
                parts = self._parts(offer for offer, outbid_by in pairs if outbid_by >= count)
                now = _Split(parts, self._numbers_by_tie(parts), count, NOTHING)
            self._splits.pop(count, None)
            self._splits = dict([*self._splits.items(), (count, now)][-SPLITS_KEPT:])
            return now

    def _numbers_by_tie(self, parts: dict[int, Part]) -> dict[int, int]:
        bids = ((number, offer) for number, part in parts.items() for offer in part.offers.values())
        return {tie: number for number, offer in bids for tie in ties_of(self.items, offer)}

    def _after(self, before: _Split, row: int) -> _Split:
        """The row's bid joins the parts that it touches. The largest keeps its workspaces."""
        if self._outbid_by[row] < 0:
            return before
        offer, gone = self.offers[row], [self.offers[other].id for other in self._outbids[row]]
        parts, number_of = dict(before.parts), dict(before.number_of)
        numbers = {number_of.get(tie, -1) for tie in ties_of(self.items, offer)} & parts.keys()
        by_size = sorted(  # Not by number, which differs when a row is joined a second time.
            numbers,
            key=lambda number: (len(parts[number].offers), next(iter(parts[number].offers))),
        )
        touched = [parts.pop(number) for number in by_size]

        def staying(some: list[Part]) -> list[Offer]:
            return [
                *(one for part in some for one in part.offers.values() if one.id not in gone),
                offer,
            ]

        known = before.known.without(numbers)
        if touched and (joined := touched[-1].joined_by(joining := staying(touched[:-1]), gone)):
            parts[by_size[-1]] = joined
            if best := before.best_with(offer, numbers):
                known, joined.guess = known.plus({by_size[-1]: best}), best.ids
            number_of |= {tie: by_size[-1] for one in joining for tie in ties_of(self.items, one)}
        else:
            parts |= (new := self._parts(staying(touched)))
            number_of |= self._numbers_by_tie(new)
        return _Split(parts, number_of, before.made_at, known)
