"""Whether a bid is winning, live, dead or void. Every status that is shown comes from here."""

import numpy as np

from cabstore.engine.interface import Verdict
from cabstore.model.offers import Offers
from cabstore.model.results import BidStatus
from cabstore.storage.view import View


def _status(is_live: bool, is_winning: bool) -> BidStatus:
    if is_winning:
        return "winning"
    return "live" if is_live else "dead"


def statuses_now(view: View, offers: Offers) -> list[BidStatus]:
    """For bids that the view takes in. One that was replaced is dead."""
    corrections = view.ledger.corrections
    standing, winners = corrections.standing(offers), set(view.engine.winners(view.everything))
    losing = standing[~np.isin(standing.ids, list(winners))]
    live = set(losing.ids[view.engine.live(losing)].tolist()) if losing else set()
    return [
        "void" if bid in corrections.voided else _status(bid in live, bid in winners)
        for bid in offers.ids.tolist()
    ]


def statuses_on_arrival(verdict: Verdict) -> list[BidStatus]:
    live = set(verdict.live)
    return [_status(offer in live, offer == verdict.winner) for offer in verdict.offers]
