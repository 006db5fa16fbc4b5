"""An auction from its definitions, by exhaustive search. It shares no code with cabstore."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

PER_UNIT = 1000  # A unit of surplus outweighs any number of reserved items sold.


class Bid(NamedTuple):
    id: int
    span: int
    amount: int
    group: int | None = None
    bidder: str | None = None

    @property
    def owner(self):
        return self.bidder or self.group or self.id


def subsets(span):
    return [part for part in range(span + 1) if part & ~span == 0]


@dataclass(frozen=True)
class Model:
    """One moment of an auction. A change makes a new one, so that the past can be kept."""

    reserves: tuple[int, ...]
    reverse: bool = False
    increment: int = 0
    closes: datetime | None = None
    extend: timedelta | None = None
    bids: tuple[Bid, ...] = field(default=())

    @property
    def everything(self):
        return 2 ** len(self.reserves) - 1

    @property
    def sign(self):
        return -1 if self.reverse else 1

    def reserves_in(self, span):
        return [reserve for item, reserve in enumerate(self.reserves) if span >> item & 1]

    def amount(self, span, surplus):
        return sum(self.reserves_in(span)) + self.sign * surplus

    def surplus(self, *bids):
        return sum(self.sign * (bid.amount - sum(self.reserves_in(bid.span))) for bid in bids)

    def score(self, *bids):
        reserved = sum(bool(reserve) for bid in bids for reserve in self.reserves_in(bid.span))
        return PER_UNIT * self.surplus(*bids) + reserved

    def only(self, keep):
        return replace(self, bids=tuple(filter(keep, self.bids)))

    @cached_property
    def allocations(self):
        """Every set of bids that share no item and no group, best first by the tie rule."""
        found = [()]
        for bid in self.bids:
            found += [
                (*chosen, bid)
                for chosen in found
                if not any(b.span & bid.span or (b.group and b.group == bid.group) for b in chosen)
            ]
        return sorted(found, key=lambda some: (-self.score(*some), sum(2**b.id for b in some)))

    def best(self, span=None):
        span = self.everything if span is None else span
        return next(some for some in self.allocations if all(b.span & ~span == 0 for b in some))

    def total(self):
        return sum(bid.amount for bid in self.best())

    def _gain(self, span, within):
        """What the span adds to a subauction, as (score, surplus)."""
        whole, rest = self.best(within), self.best(within ^ span)
        return self.score(*whole) - self.score(*rest), self.surplus(*whole) - self.surplus(*rest)

    def winning_level(self, span):
        return self._gain(span, self.everything)

    def deadness_level(self, span):
        """Later bids can take any of the other items, and leave any subauction around the span."""
        return min(self._gain(span, span | others) for others in subsets(self.everything ^ span))

    @cached_property
    def can_win(self):
        return {bid.id for span in subsets(self.everything) for bid in self.best(span)}

    def is_closed(self, now):
        return self.closes is not None and now >= self.closes

    def meets_the_rules(self, span, amount):
        needed = 0
        if self.increment and any(bid.span & ~span == 0 for bid in self.bids):
            needed = self.deadness_level(span)[1] + self.increment
        return amount > 0 and self.surplus(Bid(0, span, amount)) >= needed

    def beats(self, level, span, amount):
        return self.score(Bid(0, span, amount)) > level[0]

    def price(self, level, span):
        """The least generous amount that is accepted and beats the level, if there is one."""
        amounts = (self.amount(span, surplus) for surplus in range(200))
        good = (a for a in amounts if self.meets_the_rules(span, a) and self.beats(level, span, a))
        return next(good, None)

    def placing(self, offers, bidder, now):
        """After a bid or a group, given as pairs of span and amount. Also their statuses."""
        first = len(self.bids) + 1
        group = first if len(offers) > 1 else None
        new = [Bid(n, *offer, group, bidder) for n, offer in enumerate(offers, first)]
        after = replace(self, bids=(*self.bids, *new))
        live = [self.beats(self.deadness_level(span), span, amount) for span, amount in offers]
        if self.extend and any(live):
            after = replace(after, closes=max(self.closes, now + self.extend))
        statuses = [
            "winning" if bid in after.best() else "live" if is_live else "dead"
            for bid, is_live in zip(new, live, strict=True)
        ]
        return after, statuses

    def vcg(self):
        """Each winner's payment, by its first winning bid."""
        payments = {}
        for owner in dict.fromkeys(bid.owner for bid in self.best()):
            own = [bid for bid in self.best() if bid.owner == owner]
            without = self.only(lambda bid, owner=owner: bid.owner != owner).best()
            added = self.surplus(*self.best()) - self.surplus(*without)
            payments[own[0].id] = sum(bid.amount for bid in own) - self.sign * added
        return payments
