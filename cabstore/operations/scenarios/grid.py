"""What each bidder asks or offers for each lot on its own."""

from dataclasses import dataclass
from decimal import Decimal

from cabstore.storage.store import Store
from cabstore.storage.view import View

from .solving import standing_offers


@dataclass(frozen=True)
class Grid:
    bidders: list[str]  # All those with a standing bid.
    prices: dict[str, dict[str, Decimal]]  # By lot and by bidder: the best bid on just one unit.


def grid(store: Store, view: View) -> Grid:
    items, scoring, money = view.settings.items, view.settings.scoring, view.settings.money
    named = [offer for offer in standing_offers(store, view).rows() if offer.bidder]
    lots = {items.named(name): name for name in items.names}
    prices: dict[str, dict[str, Decimal]] = {name: {} for name in items.names}
    for offer in sorted(named, key=lambda offer: offer.score):
        if offer.bidder and (lot := lots.get(offer.span)):
            units = scoring.amount_at(offer.span, offer.score)
            prices[lot][offer.bidder] = money.amount(units)
    return Grid(sorted({offer.bidder for offer in named if offer.bidder}, key=str.casefold), prices)
