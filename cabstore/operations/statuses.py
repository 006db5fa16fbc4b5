"""Whether a bid is winning, live, dead or void. Every status that is shown comes from here."""

from typing import NamedTuple

import numpy as np

from cabstore.engine.interface import Verdict
from cabstore.model.offers import Offers
from cabstore.model.results import BidStatus
from cabstore.storage.view import View


def _status(is_live: bool, is_winning: bool) -> BidStatus:
    if is_winning:
        return "winning"
    return "live" if is_live else "dead"


class Statuses(NamedTuple):
    each: list[BidStatus]
    proven: bool


def statuses_now(view: View, offers: Offers) -> Statuses:
    """For bids that the view takes in. One that was replaced is dead."""
    corrections, award = view.ledger.corrections, view.engine.winners(view.everything)
    standing, winners = corrections.standing(offers), set(award.ids)
    losing = standing[~np.isin(standing.ids, award.ids)]
    is_live, proven = view.engine.live(losing) if losing else (np.zeros(0, np.bool_), True)
    live = set(losing.ids[is_live].tolist())
    each: list[BidStatus] = [
        "void" if bid in corrections.voided else _status(bid in live, bid in winners)
        for bid in offers.ids.tolist()
    ]
    return Statuses(each, proven and award.total.proven)


def statuses_on_arrival(verdict: Verdict) -> list[BidStatus]:
    live = set(verdict.live)
    return [_status(offer in live, offer == verdict.winner) for offer in verdict.offers]
