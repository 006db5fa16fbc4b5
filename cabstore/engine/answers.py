"""The questions that are searched for, and the one memory of their answers."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from time import monotonic
from typing import NamedTuple, Protocol, Self

from cabstore.model.limits import Limits
from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer

from .deadline import Deadline
from .interface import Level

MAX_REMEMBERED = 1 << 14  # Some megabytes. Past it, the memory starts again empty.
MAX_ROWS_BEHIND = 64  # Past this, looking through the new bids costs as much as a quick search.
MAX_ROWS_BEHIND_IF_BULKY = 8  # For threads that ask about slightly different moments.
MAX_SEARCHED_TOTAL = 2**62  # The compiled search adds up in 64 bits.
WORTH_ANOTHER_TRY = 1.5  # A search that was cut short is retried only with this much more time.


class Question(NamedTuple):
    """Which bids within a span make the best total."""

    span: int
    placed: tuple[Offer, ...] = ()  # Under limits: bids outside the span that use up quota.
    # Count only the bids that could take the place of any winning bid on the span (under limits,
    # of this bidder's). Their best total is a lower bound on the deadness level.
    only_substitutes: bool = False
    bidder: str | None = None


class BestFound(NamedTuple):
    """The best choice that was found. Unlike an `Award`, it has no bound for unsettled ties."""

    offers: Sequence[Offer]  # In id order.
    total: int
    is_earliest: bool = True  # Whether the total is proven, and the tie rule has been applied too.
    bound: int | None = None  # Unless the total is proven: the most that it can be.

    @property
    def level(self) -> Level:
        return Level(self.total, self.bound)

    def settles(self, at_least: int, earliest: bool) -> bool:
        """Whether this leaves nothing to search for, given those parts of a `Goal`."""
        if (self.total if self.bound is None else self.bound) < at_least:
            return True
        return self.is_earliest if earliest else self.bound is None


NO_BIDS = BestFound((), 0)


class Goal(NamedTuple):
    """What a search is for, and what it may start from."""

    deadline: Deadline
    at_least: int = 0  # If no total reaches this, it is enough to show that, which is quicker.
    earliest: bool = True  # Whether ties must be settled.
    guesses: Iterable[Sequence[Offer]] = ()  # Earlier winners, in id order. They may not all fit.
    at_most: int | None = None  # A bound that is known already.


class Book(Protocol):
    """The bids that might win, as rows, with a way to search them.

    Rows are only ever added. So the first `count` rows are an unchanging snapshot, which one thread
    may search while another adds more.
    """

    items: Bundles
    limits: Limits
    offers: list[Offer]
    # Whether it searches only the part that a bid changes. Then no answer is worth updating.
    searches_parts: bool

    def add(self, offers: list[Offer]) -> None: ...

    def beside(self, question: Question, offers: Sequence[Offer]) -> Question | None:
        """What is left to decide once these win. None if they cannot."""

    def substitutes(self, span: int, bidder: str | None, count: int) -> Question:
        """The question that gives the deadness level, or a lower bound on it."""

    def deadness_is_exact(self, span: int, count: int) -> bool: ...

    def is_plainly_beaten(self, span: int, score: int, count: int) -> bool:
        """Whether one quick look finds substitutes that score as much."""

    def search(self, question: Question, count: int, goal: Goal) -> BestFound: ...

    def take_over(self, other: Self) -> None: ...


class _Remembered(NamedTuple):
    rows: int  # How many of the book's rows the answer takes in.
    best: BestFound
    seconds_spent: float | None  # If its search was cut short: how long it had run.

    def had_about_as_long(self, seconds: float) -> bool:
        return self.seconds_spent is not None and seconds <= WORTH_ANOTHER_TRY * self.seconds_spent


class Answers:
    """Searches a book, unless an earlier answer will do. Threads may share it.

    A question has up to two entries: the latest whose total is proven, and the latest whose total
    only has a bound. Each is true for ever of the rows that it counts, since those never change.
    """

    def __init__(self, book: Book) -> None:
        self._book = book
        self._proven: dict[Question, _Remembered] = {}
        self._bounded: dict[Question, _Remembered] = {}
        self._bulky: dict[int, set[Question]] = {}  # By count: those with thousands of winners.

    def best(
        self, question: Question, count: int, deadline: Deadline, at_least: int, earliest: bool
    ) -> BestFound:
        """The answer among the book's first `count` rows. `Goal` explains the other arguments."""
        if (known := self._recall(question, count)) and known.best.settles(at_least, earliest):
            return known.best
        started, seconds = monotonic(), deadline.seconds_left()
        if known and known.had_about_as_long(seconds):
            return known.best
        best = self._brought_up_to_date(question, count, deadline, earliest)
        if best is None:
            at_most = known.best.level.most if known else None
            goal = Goal(deadline, at_least, earliest, self._guesses(question, count), at_most)
            best = self._book.search(question, count, goal)
        if known:
            best = _merged(known.best, best)
        spent = None if best.settles(at_least, earliest) else min(seconds, monotonic() - started)
        self._remember(question, _Remembered(count, best, spent))
        return best

    def take_over(self, other: "Answers", their_count: int, count: int) -> None:
        """Keep what is known of a book that had all these bids, and some that are now taken out.

        An answer that uses none of those is still the best. Any other leaves its total as a bound.
        The counts are those of each book's rows at the same point of the log.
        """
        if self._book.searches_parts:
            return
        offers, theirs = self._book.offers, other._book.offers
        standing = {offer.id for offer in offers}
        for question, (rows, best, _) in [*other._bounded.items(), *other._proven.items()]:
            if question.only_substitutes or not 0 <= their_count - rows <= MAX_ROWS_BEHIND:
                continue
            kept = tuple(offer for offer in best.offers if offer.id in standing)
            if len(kept) < len(best.offers):
                best = BestFound(kept, sum(o.score for o in kept), False, best.level.most)
            own_rows = count
            if rows < their_count:
                own_rows = bisect_left(offers, theirs[rows].id, key=lambda offer: offer.id)
            self._remember(question, _Remembered(own_rows, best, None))

    def recalled(self, question: Question, count: int) -> BestFound | None:
        return known.best if (known := self._recall(question, count)) else None

    def _recall(self, question: Question, count: int) -> _Remembered | None:
        for memory in (self._proven, self._bounded):
            if (known := memory.get(question)) and known.rows == count:
                return known
        return None

    def _remember(self, question: Question, entry: _Remembered) -> None:
        memory = self._proven if entry.best.bound is None else self._bounded
        if len(memory) >= MAX_REMEMBERED:
            memory.clear()
            self._bulky.clear()
        if memory.get(question, entry).rows <= entry.rows:
            memory[question] = entry
        if self._book.searches_parts and self._book.items.holds_most(question.span):
            self._bulky.setdefault(entry.rows, set()).add(question)
            self._forget_bulky(before=entry.rows - MAX_ROWS_BEHIND_IF_BULKY)

    def _forget_bulky(self, before: int) -> None:
        """Each takes tens of kilobytes, and is of no use once its moment has passed."""
        for rows in [rows for rows in list(self._bulky) if rows < before]:
            for question in list(self._bulky.pop(rows, ())):
                for memory in (self._proven, self._bounded):
                    if (known := memory.get(question)) and known.rows == rows:
                        memory.pop(question, None)

    def _brought_up_to_date(
        self, question: Question, count: int, deadline: Deadline, earliest: bool
    ) -> BestFound | None:
        """An earlier answer brought up to date, or None if several bids or groups have come since.

        A single new bid changes it only by winning beside the best of the earlier ones (Theorem 2).
        """
        known = self._proven.get(question)
        if known is None or not 0 < count - known.rows <= MAX_ROWS_BEHIND:
            return None
        later, fits = self._book.offers[known.rows : count], self._book.items.fits
        if known.rows and self._book.offers[known.rows - 1].group == later[0].group != 0:
            return None  # It is of a moment within a group, whose other alternatives change it.
        new = [offer for offer in later if fits(offer.span, question.span)]
        arrivals = {offer.group or offer.id for offer in new}
        if len(arrivals) > (0 if question.only_substitutes or self._book.searches_parts else 1):
            return None
        best = known.best
        for offer in new:
            if left := self._book.beside(question, [offer]):
                needed = best.total - offer.score + 1
                rest = self.best(left, known.rows, deadline, needed, earliest)
                if not rest.settles(needed, earliest):
                    return None
                if rest.total >= needed:
                    best = BestFound(
                        (*rest.offers, offer), rest.total + offer.score, rest.is_earliest
                    )
        return best if best.settles(0, earliest) else None

    def _guesses(self, question: Question, count: int) -> Iterator[Sequence[Offer]]:
        """Earlier winners, and then each later bid with what was found beside it."""
        whole = Question(self._book.items.everything)
        entries = (m.get(q) for q in (question, whole) for m in (self._proven, self._bounded))
        known = [entry for entry in entries if entry and entry.best.offers]
        yield from {id(entry): entry.best.offers for entry in known}.values()
        if question == whole and known:
            first = max(count - MAX_ROWS_BEHIND, *(entry.rows for entry in known))
            for offer in self._book.offers[first:count]:
                left = self._book.beside(whole, [offer])
                for memory in (self._proven, self._bounded):
                    if left and (rest := memory.get(left)):
                        yield sorted((*rest.best.offers, offer))


def _merged(earlier: BestFound, later: BestFound) -> BestFound:
    """Combine two tries at one question, keeping the better choice and the tighter bound."""
    if later.bound is None:
        return later
    best = max(later, earlier, key=lambda one: one.total)
    most = min(earlier.level.most, later.bound)
    return best._replace(bound=None if best.total == most and best.offers else most)
