"""Several bids on one bundle can all win, but no more of them than the supply holds."""

from collections import Counter
from collections.abc import Iterable

from cabstore.model.lots.bundles import Bundles
from cabstore.model.offers import Offer, best_first


def without_spare_copies(
    items: Bundles, offers: Iterable[Offer], by_owner: bool = False
) -> list[Offer]:
    """In id order. Where it matters who bids, only a bidder's own bids can crowd one out."""
    seen, kept = Counter[object](), []
    for offer in best_first(offers):
        if not offer.group:
            seen[key := (offer.span, by_owner and offer.owner)] += 1
            wanted = items.quantities(offer.span).items()
            if any(seen[key] * units > items.supply[index] for index, units in wanted):
                continue
        kept.append(offer)
    return sorted(kept)
