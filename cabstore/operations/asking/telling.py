"""What a bidder is told under `--feedback status` or `none`: on any route, sheet or report.

Under `prices`, each function gives back what it is given.
"""

from collections import defaultdict
from dataclasses import replace
from typing import Any

from cabstore.model.offers import Owner, best_first
from cabstore.model.results.bids import Bid, BidStatus, Receipt
from cabstore.model.results.standings import Status, Winners
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .bid_results import as_bid, statuses_now
from .queries import Present

_WITHHELD: Any = None  # In place of a total.


def status_as_told(status: BidStatus, feedback: str | None, is_closed: bool) -> BidStatus:
    """Whether a losing bid is live or dead would give away a level, or a reserve."""
    if not feedback or status in ("void", "sealed"):
        return status
    if feedback == "none" and not is_closed:
        return "placed"
    return "winning" if status == "winning" else "losing"


def receipt_as_told(receipt: Receipt, feedback: str | None) -> Receipt:
    if not feedback:
        return receipt
    return replace(
        receipt,
        status=status_as_told(receipt.status, feedback, is_closed=False),
        total=None,
        alternatives=[receipt_as_told(other, feedback) for other in receipt.alternatives],
        proven=receipt.proven or feedback == "none",
        bound=None,
        deadness_exact=True,
    )


def winners_as_told(winners: Winners, auction: Status, bidder: str, own_count: int) -> Winners:
    """Only the bidder's own. It is made anew, so that no field can be forgotten."""
    if auction.feedback == "prices":
        return winners
    is_told = auction.closed or auction.feedback == "status"
    own = [bid for bid in winners.bids if bid.bidder == bidder and is_told]
    proven = winners.proven or not is_told
    return Winners(_WITHHELD, None, own, [], own_count, proven, adopted=winners.adopted)


def auction_as_told(auction: Status, bidder: str, own_count: int) -> Status:
    auction = replace(auction, handed_in=[name for name in auction.handed_in if name == bidder])
    if auction.feedback == "prices":
        return auction
    return replace(
        auction,
        bids=own_count,
        total=_WITHHELD,
        savings=None,
        reserves={},
        checkpoint=0,
        proven=True,
    )


def ranks(store: Store, view: View) -> dict[int, int]:
    """By bid on one lot alone: 1, plus the rivals with a better such bid, or an earlier equal."""
    if view.settings.rules.feedback != "status":
        return {}
    offers = store.standing_offers(view.ledger, store.log.position_of(view.as_of), True)
    singles = offers[view.settings.items.counts(offers.spans) == 1].rows()
    seen, found = defaultdict[int, set[Owner]](set), {}
    for offer in best_first(singles):
        seen[offer.span].add(offer.owner)
        found[offer.id] = len(seen[offer.span])
    return found


def own_bids(store: Store, now: Present, bidder: str) -> tuple[list[tuple[Bid, str]], bool]:
    """Each with its receipt, and whether their statuses are proven. None of them is sealed."""
    view, ledger = now.view, now.view.ledger
    rows = [row for row in store.log.bids(now.end) if ledger.corrections.bidder_of(row) == bidder]
    statuses, rank_of = statuses_now(view, view.offers(rows)), ranks(store, view).get
    feedback, is_closed = ledger.settings.rules.feedback, ledger.schedule.is_closed(now.time)
    bids = [
        (
            as_bid(ledger, row, status_as_told(status, feedback, is_closed), rank_of(row.id)),
            row.hash,
        )
        for row, status in zip(rows, statuses.each, strict=True)
    ]
    return bids, statuses.proven
