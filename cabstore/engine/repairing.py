"""Good choices with no search: keep what can stay of a known one, and fill up what is left.

Any choice beside a bundle gives a price that is sure to win it.
"""

from collections import Counter, deque
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import or_

from cabstore.model.limits import Allocation
from cabstore.model.offers import Offer, Owner

from .answers import Book, Question

CHOICES_KEPT = 32
TRIES_PER_ITEM = 50_000  # Shared among all the bids, since each may be a row of a board.


class Repairer:
    def __init__(self, book: Book, count: int, winners: Sequence[Offer]) -> None:
        self._items, self._limits, self._winning = book.items, book.limits, set(winners)
        self._winners = _largest_owners_first(winners)
        self._others = deque[Sequence[Offer]]([winners], maxlen=CHOICES_KEPT)
        bids = (offer for offer in book.offers[:count] if offer.score > 0)
        self._by_rate = sorted(bids, key=lambda bid: -bid.score / book.items.count(bid.span))
        # By item: the ranks of the bids that start with it, and all that it is bid with.
        self._starting: list[list[int]] = [[] for _ in range(len(book.items))]
        self._neighbours = [0] * len(book.items)
        for rank, offer in enumerate(self._by_rate):
            held = book.items.indices_in(offer.span)
            self._starting[held[0]].append(rank)
            for item in held:
                self._neighbours[item] |= offer.span
        sizes = [book.items.count(offer.span) for offer in self._by_rate]
        for ranks in self._starting:  # In a long book only the smallest are tried: they fit best.
            ranks[:] = sorted(ranks, key=sizes.__getitem__)[: 1 + TRIES_PER_ITEM // (count + 1)]

    def is_a_winner(self, offer: Offer) -> bool:
        return offer in self._winning

    def remember(self, choice: Sequence[Offer]) -> None:
        self._others.append(choice)

    def from_the_winners(
        self, question: Question, instead: Sequence[Offer] = (), within: int = 0
    ) -> int:
        """The winners `within` some items may be given up, for other bids there `instead`."""
        closed = within | self._items.left_of(self._items.everything, question.span)
        staying = [won for won in self._winners if not won.span & closed]
        return self._filled(question, staying, instead)

    def from_others(self, question: Question) -> int:
        """From whichever remembered choice has the most that could stay."""
        closed = self._items.left_of(self._items.everything, question.span)
        rests = ([bid for bid in choice if not bid.span & closed] for choice in self._others)
        staying = max(rests, key=lambda rest: sum(bid.score for bid in rest))
        return self._filled(question, _largest_owners_first(staying), ())

    def _filled(self, question: Question, staying: list[Offer], first: Sequence[Offer]) -> int:
        items, allocation = self._items, Allocation(self._items, self._limits)
        for offer in question.placed:
            allocation.add(offer)
        # With no limits they all fit, and only their groups can matter to the bids that follow.
        has_limits = bool(self._limits)
        kept = [bid for bid in staying if not (has_limits or bid.group) or allocation.add(bid)]
        room = items.left_of(question.span, *(bid.span for bid in kept))
        ranks = sorted(rank for item in items.indices_in(room) for rank in self._starting[item])
        for offer in *first, *map(self._by_rate.__getitem__, ranks):
            if items.fits(offer.span, room) and allocation.add(offer):
                room = items.left_of(room, offer.span)
                kept.append(offer)
        return sum(bid.score for bid in kept)

    def items_near(self, question: Question) -> int:
        """Of the question's items, those that are unsold, freed, or bid with the freed."""
        items = self._items
        freed = self._with_winners(items.left_of(items.everything, question.span)) & question.span
        near = reduce(or_, map(self._neighbours.__getitem__, items.indices_in(freed)), freed)
        unsold = items.left_of(items.everything, *(won.span for won in self._winners))
        return (self._with_winners(near) | unsold) & question.span

    def _with_winners(self, span: int) -> int:
        return reduce(or_, (won.span for won in self._winners if won.span & span), span)


def _largest_owners_first(choice: Iterable[Offer]) -> list[Offer]:
    """If a winner must make room for another, it should be the smallest."""
    totals, offers = Counter[Owner](), list(choice)
    for offer in offers:
        totals[offer.owner] += offer.score
    return sorted(offers, key=lambda offer: -totals[offer.owner])
