"""Totals of auctions that were not held: without a bidder, or with some bids made to win."""

import numpy as np

from .model import Arrays, Flags, Offer, Offers
from .state import State


def best_total(offers: Offers, keep: Flags, scratch: Arrays) -> int:
    """From the dead bids too, which may come to life once a rival is gone."""
    from . import sweeps

    sweeps.rebuild(scratch, offers[keep])
    return int(scratch.values[-1])


def best_beside(state: State, members: list[Offer]) -> int:
    """The best score on the items that some bids leave, without those bids' own siblings."""
    rest = state.everything - sum(member.span for member in members)
    spent = [member.group for member in members if member.group]
    if not spent or not any(state.history.offer(bid).group in spent for bid in state.winners(rest)):
        return state.value_level(rest)
    from .grouped import solved

    offers = state.history.through(state.as_of)
    arrays, _ = solved(offers[(offers.spans & ~rest == 0) & ~np.isin(offers.groups, spent)])
    return int(arrays.values[-1])
