"""A floor under the deadness level: what a bidder's own bids inside a bundle make together.

A rival's bid proves nothing under limits, since the rival may have no room left. But wherever a
bid wins, its bidder could win with these in its place.
"""

from collections.abc import Sequence

from cabstore.model.limits import NO_LIMITS, Limits
from cabstore.model.offers import Offer

from .program import Program
from .solving import NOTHING, Best, solve


def best_substitute(own: Sequence[Offer], span: int, limits: Limits) -> Best:
    """A group with an alternative that avoids the span might be winning there already."""
    elsewhere = {offer.group for offer in own if offer.group and not offer.span & span}
    usable = [offer for offer in own if not offer.span & ~span and offer.group not in elsewhere]
    if not usable:
        return NOTHING
    if limits.max_bids_per_winner:  # The bidder may have room for no more bids than it gives up.
        usable = [max(usable, key=lambda offer: offer.score)]
    if NO_LIMITS.allow(usable):
        return Best(tuple(usable), sum(offer.score for offer in usable), is_earliest=True)
    return solve(Program(usable, NO_LIMITS), span, earliest=True)
