"""Whether a bid is winning, live or dead. Every status that anyone is shown comes from here."""

from cabstore.engine.interface import Verdict
from cabstore.model.offers import Offers
from cabstore.model.results import BidStatus
from cabstore.storage.view import View


def _status(is_live: bool, is_winning: bool) -> BidStatus:
    if is_winning:
        return "winning"
    return "live" if is_live else "dead"


def statuses_now(view: View, offers: Offers) -> list[BidStatus]:
    """For bids that the view takes in."""
    winners, live = set(view.engine.winners(view.everything)), view.engine.live(offers)
    pairs = zip(offers.ids.tolist(), live.tolist(), strict=True)
    return [_status(is_live, bid in winners) for bid, is_live in pairs]


def statuses_on_arrival(verdict: Verdict) -> list[BidStatus]:
    live = set(verdict.live)
    return [_status(offer in live, offer == verdict.winner) for offer in verdict.offers]
