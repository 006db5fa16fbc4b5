"""Which lots change hands between two awards."""

from collections import Counter, defaultdict
from itertools import zip_longest

from cabstore.model.offers import Owner
from cabstore.model.results.bids import Bid
from cabstore.model.results.standings import Change


def changes_between(items: list[str], before: list[Bid], after: list[Bid]) -> list[Change]:
    """A unit that stays with its bidder has not changed hands, even under another bid."""
    old, new, changes = _holdings(before), _holdings(after), []
    for item in items:
        losses, gains = _beyond(old[item], new[item]), _beyond(new[item], old[item])
        moves = zip_longest(losses, gains, fillvalue=_UNSOLD)
        for (lost, gained), quantity in Counter(moves).items():
            changes.append(Change(item, *lost, *gained, quantity))
    return changes


_Holder = tuple[int | None, str | None]  # A unit's bid and its bidder.
_Holdings = dict[Owner, list[_Holder]]
_UNSOLD: _Holder = None, None


def _holdings(bids: list[Bid]) -> dict[str, _Holdings]:
    """By item."""
    held: dict[str, _Holdings] = defaultdict(lambda: defaultdict(list))
    for bid in bids:
        for item, units in (bid.quantities or dict.fromkeys(bid.items, 1)).items():
            held[item][bid.bidder or bid.group or bid.id] += [(bid.id, bid.bidder)] * units
    return held


def _beyond(one: _Holdings, other: _Holdings) -> list[_Holder]:
    """The units that each owner has in the one more than in the other."""
    units = []
    for owner, own in one.items():
        others = other.get(owner, [])
        units += list((Counter(own) - Counter(others)).elements())[: max(0, len(own) - len(others))]
    return units
