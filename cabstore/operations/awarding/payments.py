"""What the winners pay, or in a tender are paid."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError, OutOfTime, RefusedError
from cabstore.feedback import progress
from cabstore.model.offers import Offer, Offers, Owner, best_first
from cabstore.model.results.awards import Payment, Payments
from cabstore.model.text import quoted
from cabstore.operations.asking.time_limits import unproven_refusal
from cabstore.record.ledger import Ledger
from cabstore.record.settings import Settings
from cabstore.rules.bills import bill
from cabstore.storage.store import Store
from cabstore.storage.view import View


class _Kept(NamedTuple):
    """What a winner keeps of its bids' surplus, and the bids that keep it from keeping more."""

    surplus: int = 0
    set_by: Sequence[Offer] | None = None


def payments(store: Store, rule: str, deadline: Deadline) -> Payments:
    if rule not in ("bid", "vcg", "core"):
        raise InputError(f"A payment rule is bid, vcg or core, not {quoted(rule)}.")
    try:
        return _payments(store, rule, deadline)
    except OutOfTime:
        consequence = "payments are worked out only from a proven award"
        raise unproven_refusal(deadline, consequence) from None


def _proven_winners(view: View) -> list[int]:
    award = view.engine.winners(view.everything)
    if not award.total.proven:
        raise OutOfTime
    return award.ids


def _payments(store: Store, rule: str, deadline: Deadline) -> Payments:
    with store.current(deadline) as view:
        end = store.end
    if (adopted := view.ledger.award) and rule != "bid":
        raise RefusedError(
            "An adopted award is paid as bid. VCG and core payments rest on the award being the "
            "best of all bids, which one under a scenario need not be."
        )
    require_whole_award(view.ledger, "payments")
    ids = view.ledger.awarded_bids if adopted else _proven_winners(view)
    rows = [store.log.bid(bid) for bid in ids]
    settings, won = view.settings, defaultdict(list)
    for offer in _in_surplus(settings, view.offers(rows, with_bidders=True).rows()):
        won[offer.owner].append(offer)
    kept = [_Kept()] * len(won)
    if rule != "bid" and won:
        offers = store.standing_offers(view.ledger, end, with_bidders=True)
        total = sum(offer.score for own in won.values() for offer in own)
        without = _best_without_each(store, view, offers, list(won))
        if settings.scoring.lot_worth:
            _require_rivals(settings, total, without)
        kept = _vcg(total, without) if rule == "vcg" else _core(view, offers, total, without)
    entries = [_payment(settings, *pair) for pair in zip(won.values(), kept, strict=True)]
    due = sum(settings.money.units_in(entry.amount) for entry in entries)
    gap = None if adopted is None or adopted.gap is None else settings.money.amount(adopted.gap)
    return Payments(rule, entries, settings.money.amount(due), end.bid, gap)


def require_whole_award(ledger: Ledger, wanted: str) -> None:
    if voided := ledger.voided_from_award:
        raise RefusedError(
            f"The adopted award has lost bid {voided[0]} to a void. There will be {wanted} again "
            "once a new award is adopted."
        )


def _in_surplus(settings: Settings, offers: list[Offer]) -> list[Offer]:
    """Without the count of reserved items, which only settles ties."""
    if not settings.scoring.reserves:
        return offers
    return [offer._replace(score=settings.scoring.surplus_in(offer.score)) for offer in offers]


def _best_without_each(
    store: Store, view: View, offers: Offers, winners: list[Owner]
) -> dict[Owner, Sequence[Offer]]:
    """Dead bids count: they may win once a rival is gone."""
    if not (view.settings.limits or view.settings.items.has_supply):
        offers = _best_two_on_each_bundle(offers)
    owners = np.array([offer.owner for offer in offers.rows()], object)
    best: dict[Owner, Sequence[Offer]] = {}
    with progress("Leaving out each winner", len(winners)) as advance:
        for winner in winners:
            others = view.answered_by(store.engines_for_winners(offers[owners != winner]))
            found = list(map(offers.offer, _proven_winners(others)))
            best[winner] = _in_surplus(view.settings, found)
            advance(1)
    return best


def _best_two_on_each_bundle(offers: Offers) -> Offers:
    """By different owners, since only one is left out at a time. Alternatives all stay."""
    owners, kept = defaultdict[int, set[Owner]](set), []
    for offer in best_first(offers.rows()):
        if offer.group:
            kept.append(offer.id)
        elif len(seen := owners[offer.span]) < 2 and offer.owner not in seen:
            seen.add(offer.owner)
            kept.append(offer.id)
    return offers[np.isin(offers.ids, kept)]


def _require_rivals(settings: Settings, total: int, without: dict[Owner, Sequence[Offer]]) -> None:
    """Without reserves, nothing limits what a supplier is paid who cannot be done without."""
    lots_in = settings.scoring.lots_in
    for winner, bids in without.items():
        if lots_in(sum(bid.score for bid in bids)) < lots_in(total):
            name = quoted(winner) if isinstance(winner, str) else f"bid {winner}"
            raise RefusedError(
                f"Fewer lots are served without {name}, and this tender has no reserves to put a "
                "price on that. So it has no VCG or core payments."
            )


def _vcg(total: int, without: dict[Owner, Sequence[Offer]]) -> list[_Kept]:
    """A winner keeps what its presence adds to the total surplus."""
    return [_Kept(total - sum(bid.score for bid in bids), bids) for bids in without.values()]


def _core(
    view: View, offers: Offers, total: int, without: dict[Owner, Sequence[Offer]]
) -> list[_Kept]:
    from cabstore.engine.core.discounts import Coalitions, core_discounts  # Few commands need them.

    settings, bids = view.settings, _in_surplus(view.settings, offers.rows())
    coalitions = Coalitions(settings.items, bids, settings.limits, view.deadline)
    return [_Kept(*discount) for discount in core_discounts(total, without, coalitions)]


def _payment(settings: Settings, own: list[Offer], kept: _Kept) -> Payment:
    span = settings.items.together(offer.span for offer in own)
    surplus = sum(offer.score for offer in own)
    due, coalition = settings.scoring.amount(span, surplus - kept.surplus), kept.set_by
    return Payment(
        bidder=own[0].bidder,
        bids=[offer.id for offer in own],
        items=settings.items.names_in(span),
        quantities=settings.items.quantities_in(span),
        bid_amount=settings.money.amount(settings.scoring.amount(span, surplus)),
        **vars(bill(settings.rules, settings.money, due)),
        amount_per_unit=settings.average(span, due),
        coalition=None if coalition is None else _names(coalition),
        coalition_bids=None if coalition is None else [offer.id for offer in coalition],
    )


def _names(coalition: Sequence[Offer]) -> list[str]:
    return list(dict.fromkeys(offer.bidder or f"bid {offer.id}" for offer in coalition))
