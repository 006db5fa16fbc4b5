"""All that a caller is told about other people's bids passes through here."""

from dataclasses import replace

from ..results import Bidder, Winners
from .board import Snapshot


def whose_bids(caller: Bidder) -> str | None:
    """The bidder whose bids the caller may list; None for everyone's."""
    return None if caller.auctioneer else caller.bidder


def winners_for(caller: Bidder, winners: Winners) -> Winners:
    """A rival's winning bid shows its items and amount, but no name and no alternatives."""
    bids = [
        bid
        if caller.auctioneer or bid.bidder == caller.bidder
        else replace(bid, bidder=None, group=None, stated_at=None)
        for bid in winners.bids
    ]
    return replace(winners, bids=bids)


def event_for(caller: Bidder, now: Snapshot) -> dict[str, object]:
    """Each event is the whole state, so the first one after a lost connection catches up."""
    whose = whose_bids(caller)
    return {
        **vars(winners_for(caller, now.winners)),
        "live": [bid for bid, bidder in now.live.items() if whose in (None, bidder)],
        "placed": now.end.bid if whose is None else now.counts.get(whose, 0),
        "closes_at": now.status.closes_at,
        "closed": now.status.closed,
        "seconds_left": now.seconds_left,
    }
