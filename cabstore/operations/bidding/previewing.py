"""What a bid would do, for the bidder or the clerk to see before confirming it. Stores nothing."""

import threading
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal, NamedTuple

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import Award
from cabstore.errors import InputError
from cabstore.model.offers import Offer, Offers
from cabstore.model.results.awards import Bill
from cabstore.model.results.bids import BidStatus
from cabstore.model.results.standings import Quote
from cabstore.operations.asking import prices, queries
from cabstore.operations.asking.bid_results import statuses_now
from cabstore.record.batch import Batch
from cabstore.rules.bills import bill_if_any
from cabstore.storage.store import Store
from cabstore.storage.view import View

from .admission import RuleChecker, register_of
from .lookalikes import doubt_about
from .placing import Submission
from .replacing import Replacement

FAR_FACTOR = 2  # An amount this many times the price to win, or that much less, may be a typo.
FAR_FROM_AVERAGE = 3  # Lots differ in worth by the acre, so an opening bid is given more room.

# With groups, telling live from dead can take a private pair of arrays as large as the store's.
# This lets only one such pair exist at a time.
_making_arrays = threading.Lock()


@dataclass(frozen=True)
class Preview:
    amount: Decimal  # As it would be stored.
    amount_per_unit: Decimal | None
    fate: BidStatus | Literal["refused"]
    refusal: str | None
    is_far: bool
    displaces: list[int]  # The bidder's own winning bids that would stop winning.
    quote: Quote
    bill: Bill | None
    average_per_unit: Decimal | None  # The sale's, if that is what the amount is far from.
    doubt_about_bidder: str | None


def quote(
    store: Store, span: int, bidder: str | None, replaces: int | None, deadline: Deadline
) -> Quote:
    view = store.view(deadline)
    return _quote(store, view, span, bidder, _replacement(store, view, bidder, replaces))


def preview(store: Store, submission: Submission, deadline: Deadline) -> Preview:
    """Of the submission's first bid. A replacement repeats the earlier alternatives after it."""
    with store.current(deadline) as view:
        now = store.now()
    settings, bidder = view.settings, submission.bidder
    span, amount = submission.in_totals(settings).bids[0]
    replacement = _replacement(store, view, bidder, submission.replaces)
    bids = [(span, amount), *(replacement.others(span) if replacement else [])]
    batch = Batch.of_alternatives(bids, bidder, settings.items.span_type)
    checker = RuleChecker(view.ledger, view, None, register_of(store), submission.is_per_unit)
    refusal = view.ledger.schedule.refusal(now) or checker.refused_rows(batch, replacement).get(0)
    fate, displaces = None, Displaced([])
    if not refusal:
        fate, displaces = _outcome(store, view, batch, replacement)
    total, quoted = settings.money.amount(amount), _quote(store, view, span, bidder, replacement)
    if quoted.proven and not displaces.proven:  # A preview has no other way to say so.
        quoted = replace(quoted, proven=False, bound=quoted.winning_level)
    each = settings.average(span, amount)
    average = None if quoted.winning_level else _average_if_far(store, view, each)
    return Preview(
        amount=total,
        amount_per_unit=each,
        fate=fate or "refused",
        refusal=refusal,
        is_far=_is_far(total, quoted) or average is not None,
        displaces=displaces.ids,
        quote=quoted,
        bill=bill_if_any(settings.rules, settings.money, amount),
        average_per_unit=average,
        doubt_about_bidder=doubt_about(store, bidder, view.as_of) if bidder else None,
    )


class Displaced(NamedTuple):
    ids: list[int]
    proven: bool = True

    def unless_in(self, award: Award) -> "Displaced":
        lost = sorted(set(self.ids).difference(award.ids))
        return Displaced(lost, self.proven and award.total.proven)


def displaced(view: View, own: Displaced, span: int, bidder: str | None) -> Displaced:
    """Those of the bidder's wins that would stop winning if a new bid on the span won."""
    if not own.ids:
        return own
    return own.unless_in(view.engine.winners_beside([Offer.asked(span, bidder)]))


def wins_of(store: Store, view: View, bidder: str | None) -> Displaced:
    if bidder is None:
        return Displaced([])
    now = view.engine.winners(view.everything)
    own = [b for b in now.ids if view.ledger.corrections.bidder_of(store.log.bid(b)) == bidder]
    return Displaced(own, now.total.proven)


def _outcome(
    store: Store, view: View, batch: Batch, replacement: Replacement | None
) -> tuple[BidStatus, Displaced]:
    """The first bid's status, and the own wins that it would cost."""
    offers, bidder = batch.offers(view.settings, view.as_of), batch.bidders[0]
    if replacement:
        after = _view_of(store, view, Offers.join([_rivals(view, replacement), offers]), len(batch))
        lost = wins_of(store, view, bidder).unless_in(after.engine.winners(view.everything))
        (status, *_), proven = statuses_now(after, offers)
        is_in_doubt = status == "live" and not after.engine.deadness_is_exact(offers.row(0).span)
        if is_in_doubt and store.arrays:
            with _making_arrays:
                engines = store.side_engines(after.history)
                status = statuses_now(after.answered_by(engines), offers[:1]).each[0]
                del engines
        others = [bid for bid in lost.ids if bid not in replacement.ids]
        return status, Displaced(others, proven and lost.proven)
    new = offers.row(0)
    if new.score > view.engine.winning_level(new.span, bidder).score:
        return "winning", displaced(view, wins_of(store, view, bidder), new.span, bidder)
    return "live" if view.engine.would_live(new) else "dead", Displaced([])


def _is_far(amount: Decimal, quote: Quote) -> bool:
    """Where any amount would win, there is nothing to compare with."""
    price = quote.price_to_win
    if price is None or not quote.winning_level:
        return False
    return max(amount, price) >= FAR_FACTOR * min(amount, price)


def _average_if_far(store: Store, view: View, each: Decimal | None) -> Decimal | None:
    """An opening bid with no reserve has only the rest of the sale to be compared with."""
    if each is None or not (
        average := queries.winners(store, view, view.everything).total_per_unit
    ):
        return None
    return average if max(each, average) >= FAR_FROM_AVERAGE * min(each, average) else None


def _replacement(
    store: Store, view: View, bidder: str | None, replaces: int | None
) -> Replacement | None:
    if replaces is None:
        return None
    replacement = Replacement.of(replaces, store.log, view.ledger, view.as_of)
    if replacement.named.bidder != bidder:
        raise InputError(f"Bid {replaces} is another bidder's. Only its own bidder can replace it.")
    return replacement


def _quote(
    store: Store, view: View, span: int, bidder: str | None, replacement: Replacement | None
) -> Quote:
    rivals = None
    if replacement:  # It matters only if a replaced bid would win beside the new one.
        beside = view.engine.winners_beside([Offer.asked(span, bidder)])
        if not (beside.total.proven and set(beside.ids).isdisjoint(replacement.ids)):
            rivals = _view_of(store, view, _rivals(view, replacement))
    return prices.quote(view, span, bidder, rivals)


def _rivals(view: View, replacement: Replacement) -> Offers:
    """A replacement cannot win beside the bids whose place it takes."""
    offers = view.standing_offers()
    return offers[~np.isin(offers.ids, replacement.ids)]


def _view_of(store: Store, view: View, offers: Offers, new_count: int = 0) -> View:
    return View(view.ledger, store.searching_engines(offers), view.as_of + new_count, view.deadline)
