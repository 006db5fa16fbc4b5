"""What a bid would do, for the bidder or the clerk to see before confirming it. Stores nothing."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Literal

import numpy as np

from cabstore.errors import InputError
from cabstore.model.offers import Offer
from cabstore.model.results import Quote
from cabstore.storage.log.chain import BidRow
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import per_unit, prices
from .admission import Judge
from .bidding import Order
from .replacing import Replacement

FAR_FACTOR = 2  # An amount this many times the price to win, or that much less, may be a typo.

Fate = Literal["winning", "live", "dead", "refused"]


@dataclass(frozen=True)
class Preview:
    amount: Decimal  # As it would be stored.
    amount_per_unit: Decimal | None
    fate: Fate
    refusal: str | None
    is_far: bool
    displaces: list[int]  # The bidder's own winning bids that would stop winning.
    quote: Quote


def quote(store: Store, span: int, bidder: str | None, replaces: int | None) -> Quote:
    view = store.view()
    rivals = _without(store, view, _replaced(store, view, bidder, replaces))
    return prices.quote(view, span, rivals)


def preview(store: Store, order: Order) -> Preview:
    """Of the order's first bid."""
    with store.current() as view:
        now = store.now()
    settings, bidder = view.settings, order.bidder
    span, amount = order.in_totals(settings).bids[0]
    replaced = _replaced(store, view, bidder, order.replaces)
    rivals = _without(store, view, replaced)
    quoted, score = prices.quote(view, span, rivals), settings.scoring.score(span, amount)
    refusal = view.ledger.schedule.refusal(now)
    if not any((row.span, row.amount) == (span, amount) for row in replaced):
        refusal = refusal or Judge(view.ledger, view).refusal(bidder, span, amount)
    fate: Fate
    displaces = []
    if refusal:
        fate = "refused"
    elif score > prices.winning_level(view, span, rivals):
        fate, displaces = "winning", displaced(store, view, span, bidder, rivals)
    else:
        fate = "live" if view.engine.would_live(Offer(view.as_of + 1, span, score)) else "dead"
    total = settings.money.amount(amount)
    return Preview(
        amount=total,
        amount_per_unit=per_unit.average(settings, span, amount),
        fate=fate,
        refusal=refusal,
        is_far=_is_far(total, quoted),
        displaces=displaces,
        quote=quoted,
    )


def displaced(
    store: Store, view: View, span: int, bidder: str | None, rivals: View | None = None
) -> list[int]:
    """The bidder's winning bids that would stop winning if a new bid on the span won."""
    winners = view.engine.winners(view.everything) if bidder else []
    own = [bid for bid in winners if store.log.bid(bid).bidder == bidder]
    staying = (rivals or view).engine.winners(view.everything ^ span) if own else []
    return [bid for bid in own if bid not in staying]


def _is_far(amount: Decimal, quote: Quote) -> bool:
    """Where any amount would win, there is nothing to compare with."""
    price = quote.price_to_win
    if price is None or not quote.winning_level:
        return False
    return amount >= price * FAR_FACTOR or amount * FAR_FACTOR <= price


def _replaced(store: Store, view: View, bidder: str | None, replaces: int | None) -> list[BidRow]:
    if replaces is None:
        return []
    replacement = Replacement.of(replaces, store.log, view.ledger, view.as_of)
    if replacement.named.bidder != bidder:
        raise InputError(f"Bid {replaces} is another bidder's. Only its own bidder can replace it.")
    return replacement.standing


def _without(store: Store, view: View, replaced: list[BidRow]) -> View | None:
    """A replacement cannot win beside the bids whose place it takes."""
    if not replaced:
        return None
    offers = view.history.between(0, view.as_of)
    offers = offers[~np.isin(offers.ids, [row.id for row in replaced])]
    return View(view.ledger, store.side_engines(offers).at(view.as_of), offers, view.as_of)
