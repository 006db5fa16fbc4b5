"""An auction from its definitions, by exhaustive search. It shares no code with cabstore."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, cached_property
from itertools import product
from operator import le
from typing import NamedTuple

PER_UNIT = 1000  # A unit of surplus outweighs any number of reserved items sold.


class Bid(NamedTuple):
    id: int
    span: int
    amount: int
    group: int | None = None
    bidder: str | None = None
    replaces: int | None = None  # The first id of the bid or group whose place it took.

    @property
    def arrival(self):
        return self.group or self.id

    @property
    def owner(self):
        return self.bidder or self.arrival


@cache
def vectors(supply):
    """The quantities that each span stands for."""
    return [vector[::-1] for vector in product(*(range(units + 1) for units in supply[::-1]))]


@cache
def subsets(supply, span):
    cells = vectors(supply)
    return {part for part in range(span + 1) if all(map(le, cells[part], cells[span]))}


@dataclass(frozen=True)
class Model:
    """One moment of an auction. A change makes a new one, so that the past can be kept."""

    reserves: tuple[int, ...]
    reverse: bool = False
    increment: int = 0
    step: int = 1
    sizes: range = range(1, 99)
    closes: datetime | None = None
    latest_close: datetime | None = None
    extend: timedelta | None = None
    paused_at: datetime | None = None
    round: int = 0  # 0 in an auction without rounds.
    was_closed: bool = False
    logged: tuple[Bid, ...] = ()
    voided: frozenset[int] = frozenset()
    voided_bidders: frozenset[str] = frozenset()
    voided_items: frozenset[int] = frozenset()
    supply: tuple[int, ...] = ()  # By default, one of each.
    uses_floors: bool = False  # As the sparse engine does.
    is_secret: bool = False  # Then a bid that misses its reserve is taken.
    names_every_item: bool = True  # Or the auction has more, which get no bids.
    limits: tuple = (None, None, None)  # The most winners, and the most items and bids of each.

    def __post_init__(self):
        object.__setattr__(self, "supply", self.supply or (1,) * len(self.reserves))

    @cached_property
    def bids(self):
        """Those that stand. It is as if voided bids had never been placed, replacements too."""
        by_arrival = {bid.arrival: bid.replaces for bid in self.logged}
        placed, replaced = [bid for bid in self.logged if bid.id not in self.voided], set()
        for bid in placed:
            earlier = bid.replaces
            while earlier:
                replaced.add(earlier)
                earlier = by_arrival[earlier]
        return tuple(bid for bid in placed if bid.arrival not in replaced)

    @property
    def everything(self):
        return len(vectors(self.supply)) - 1

    @property
    def has_supply(self):
        return max(self.supply) > 1

    def units_in(self, span):
        """Each unit's item."""
        return [item for item, n in enumerate(vectors(self.supply)[span]) for _ in range(n)]

    def span_of(self, units):
        return vectors(self.supply).index(tuple(map(units.count, range(len(self.supply)))))

    def fit(self, bids, room):
        """Of bids that can be sold side by side."""
        return sum(bid.span for bid in bids) in subsets(self.supply, room)

    @property
    def sign(self):
        return -1 if self.reverse else 1

    def reserves_in(self, span):
        return [self.reserves[item] for item in self.units_in(span)]

    def amount(self, span, surplus):
        return sum(self.reserves_in(span)) + self.sign * surplus

    def surplus(self, *bids):
        return sum(self.sign * (bid.amount - sum(self.reserves_in(bid.span))) for bid in bids)

    def score(self, *bids):
        reserved = sum(bool(reserve) for bid in bids for reserve in self.reserves_in(bid.span))
        return PER_UNIT * self.surplus(*bids) + reserved

    def only(self, keep):
        return replace(
            self, voided={b.id for b in self.logged if b not in self.bids or not keep(b)}
        )

    def allows(self, *bids):
        won = Counter(bid.owner for bid in bids)
        items = Counter(bid.owner for bid in bids for _ in self.units_in(bid.span))
        counts = len(won), max(items.values(), default=0), max(won.values(), default=0)
        return all(
            not most or count <= most for count, most in zip(counts, self.limits, strict=True)
        )

    @cached_property
    def allocations(self):
        """Every allowed set of bids within the supply and groups, best first by the tie rule."""
        found = [()]
        for bid in (bid for bid in self.bids if self.surplus(bid) >= 0):
            found += [
                (*chosen, bid)
                for chosen in found
                if self.fit(chosen, self.everything - bid.span)
                and not any(b.group and b.group == bid.group for b in chosen)
                and (not any(self.limits) or self.allows(*chosen, bid))
            ]
        return sorted(found, key=lambda some: (-self.score(*some), sum(2**b.id for b in some)))

    def best(self, span=None):
        span = self.everything if span is None else span
        return next(some for some in self.allocations if self.fit(some, span))

    def total(self):
        return sum(bid.amount for bid in self.best())

    def _gain(self, span, within):
        """What the span adds to a subauction, as (score, surplus)."""
        whole, rest = self.best(within), self.best(within - span)
        return self.score(*whole) - self.score(*rest), self.surplus(*whole) - self.surplus(*rest)

    def beside(self, span, bidder):
        """The best that can win together with a new bid."""
        new = Bid(0, span, 0, bidder=bidder)
        fitting = (some for some in self.allocations if self.fit(some, self.everything - span))
        return next((some for some in fitting if self.allows(new, *some)), ())

    def winning_level(self, span, bidder=None):
        whole, rest = self.best(), self.beside(span, bidder)
        return self.score(*whole) - self.score(*rest), self.surplus(*whole) - self.surplus(*rest)

    def floor_under_limits(self, span, bidder):
        """What the bidder's own bids inside the span make: just one, if their number is limited."""
        if span == self.everything and self.names_every_item:
            return self.score(*self.best()), self.surplus(*self.best())
        own = replace(self.only(lambda bid: bid.bidder == bidder), uses_floors=True)
        return replace(own, limits=(None, None, self.limits[2] and 1)).floor(span)

    def floor(self, span):
        """The bids inside that cannot be winning elsewhere, or the best that has no room there."""
        rest, able = self.everything - span, [bid for bid in self.bids if self.surplus(bid) >= 0]
        inside = [bid for bid in able if self.fit([bid], span)]
        elsewhere = {bid.arrival for bid in able if self.fit([bid], rest)}
        usable = {bid for bid in inside if bid.arrival not in elsewhere}
        floors = [next(s for s in self.allocations if usable.issuperset(s) and self.fit(s, span))]
        for bid in sorted((bid for bid in inside if not bid.group), key=self.score, reverse=True):
            if not self.fit([bid], rest):
                floors.append([bid])
                break
            rest -= bid.span
        return max((self.score(*some), self.surplus(*some)) for some in floors)

    def deadness_level(self, span, bidder=None):
        if any(self.limits):
            return self.floor_under_limits(span, bidder)
        exact = self.exact_deadness_level(span)
        if not self.uses_floors:
            return exact
        floor, has_elsewhere = (
            self.floor(span),
            any(b.group and self.fit([b], self.everything - span) for b in self.bids),
        )
        assert floor <= exact if has_elsewhere or self.has_supply else floor == exact
        return floor

    def exact_deadness_level(self, span):
        """Later bids can take any of the other items, and leave any subauction around the span."""
        rests = subsets(self.supply, self.everything - span)
        return min(self._gain(span, span + others) for others in rests)

    @cached_property
    def can_win(self):
        """Later bids can be huge. They then win, and leave the best that fits beside them."""
        if not any(self.limits):
            return {bid.id for span in range(self.everything + 1) for bid in self.best(span)}
        takers = ["new", "x"] if self.has_supply else ["new", *{bid.bidder for bid in self.bids}]
        ways = [[None] for _ in self.supply]
        for (item, units), taker in product(enumerate(self.supply), filter(None, takers)):
            ways[item] += [Bid(0, self.span_of([item] * n), 0, bidder=taker) for n in {1, units}]
        found = set()
        for later in ([bid for bid in way if bid] for way in product(*ways)):
            room = self.everything - sum(bid.span for bid in later)
            fitting = (some for some in self.allocations if self.fit(some, room))
            found.update(next((some for some in fitting if self.allows(*later, *some)), ()))
        return {bid.id for bid in found}

    def is_closed(self, now):
        return self.was_closed or (self.has_ended(now) and not self.round)

    def has_ended(self, now):
        return self.closes is not None and (self.paused_at or now) >= self.closes

    def closes_at(self, now):
        return self.closes and self.closes + (now - (self.paused_at or now))

    def takes_bids(self, now):
        return not (self.paused_at or self.has_ended(now))

    def may_replace(self, earlier, offers, bidder):
        old = [bid for bid in self.bids if bid.arrival == earlier.arrival]

        def repeats(bid, span, amount):
            return span == bid.span and self.sign * (amount - bid.amount) >= 0

        all_repeated = all(any(repeats(bid, *offer) for offer in offers) for bid in old)
        return bool(old) and earlier.bidder == bidder and all_repeated

    def new_among(self, offers, earlier):
        """The offers that do more than repeat a bid of the group that they replace."""
        old = [(b.span, b.amount) for b in self.bids if earlier and b.arrival == earlier.arrival]
        return [offer for offer in offers if offer not in old]

    def meets_the_rules(self, span, amount, bidder=None):
        if bidder in self.voided_bidders or self.voided_items.intersection(self.units_in(span)):
            return False
        if amount % self.step or len(self.units_in(span)) not in self.sizes:
            return False
        if any(self.limits) and not (bidder and self.allows(Bid(0, span, 0))):
            return False
        if self.is_secret:
            return amount > 0
        needed = 0
        if self.increment and any(self.fit([bid], span) for bid in self.bids):
            level, surplus = self.deadness_level(span, bidder)
            needed = surplus + self.increment if level or not self.has_supply else 0
        return amount > 0 and self.surplus(Bid(0, span, amount)) >= needed

    def beats(self, level, span, amount):
        return self.score(Bid(0, span, amount)) > level[0]

    def price(self, level, span, bidder=None):
        """The least generous amount that is accepted and beats the level, if there is one."""
        amounts = (self.amount(span, surplus) for surplus in range(200))
        anyone = (
            replace(self, voided_bidders=frozenset()) if bidder in self.voided_bidders else self
        )
        good = (
            a
            for a in amounts
            if anyone.meets_the_rules(span, a, bidder or "new") and self.beats(level, span, a)
        )
        return next(good, None)

    def board(self):
        """On each bundle its winner, or else the earliest of the best bids that stand."""
        winners = self.best()
        ranked = sorted(self.bids, key=lambda bid: (bid in winners, self.score(bid), -bid.id))
        if self.has_supply:  # Every winner, and the best that loses.
            return [*winners, *{bid.span: bid for bid in ranked if bid not in winners}.values()]
        return list({bid.span: bid for bid in ranked}.values())

    def placing(self, offers, bidder, now, earlier=None):
        """After a bid or a group, given as pairs of span and amount. Also which are live."""
        first = len(self.logged) + 1
        group, replaces = first if len(offers) > 1 else None, earlier and earlier.arrival
        new = [Bid(n, *offer, group, bidder, replaces) for n, offer in enumerate(offers, first)]
        after = replace(self, logged=(*self.logged, *new))
        live = [
            offer for offer in offers if self.beats(self.deadness_level(offer[0], bidder), *offer)
        ]
        if self.extend and self.closes and self.new_among(live, earlier):
            end = min(now + self.extend, self.latest_close or now + self.extend)
            after = replace(after, closes=max(self.closes, end))
        return after, [offer in live for offer in offers]

    def versions_of(self, bid):
        """The ids of all that goes back to the same first bid or group."""
        replaced = {one.arrival: one.replaces for one in self.logged}

        def origin(arrival):
            return origin(replaced[arrival]) if replaced[arrival] else arrival

        return [one.id for one in self.logged if origin(one.arrival) == origin(bid.arrival)]

    def vcg(self):
        """Each winner's payment, by its first winning bid."""
        payments = {}
        for owner in dict.fromkeys(bid.owner for bid in self.best()):
            own = [bid for bid in self.best() if bid.owner == owner]
            without = self.only(lambda bid, owner=owner: bid.owner != owner).best()
            added = self.surplus(*self.best()) - self.surplus(*without)
            payments[own[0].id] = sum(bid.amount for bid in own) - self.sign * added
        return payments

    def blocking(self, kept):
        """The coalitions that offer more than the seller gets and their own members keep."""
        revenue = self.surplus(*self.best()) - sum(kept.values())
        offers = {}
        for some in self.allocations:
            offers.setdefault(frozenset(bid.owner for bid in some), self.surplus(*some))
        return [
            c for c, offer in offers.items() if offer > revenue + sum(kept.get(o, 0) for o in c)
        ]
