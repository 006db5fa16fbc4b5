"""Where the auction stands: its winners, its status and its refusals."""

from datetime import datetime
from typing import NamedTuple

from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.errors import DamagedArrays
from cabstore.model.results.bids import Refusal
from cabstore.model.results.standings import Status, Timing, Winners
from cabstore.operations.correcting import clock
from cabstore.record.events import BidRefused
from cabstore.rules import rulebook
from cabstore.storage.log.chain import Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import per_unit, prices
from .bid_results import as_bid, statuses_now


class Present(NamedTuple):
    view: View
    end: Position
    time: datetime


def present(store: Store, deadline: Deadline = NO_TIME) -> Present:
    with store.current(deadline) as view:
        clock.record_deadline(store, now := store.now())
        return Present(view, store.end, now)


def winners(store: Store, view: View, span: int, what_if: View | None = None) -> Winners:
    """Those of a what-if still have their real statuses."""
    settings, award = view.settings, (what_if or view).engine.winners(span)
    rows = [store.log.bid(bid) for bid in award.ids]
    offers = store.history.offers(rows)
    if offers.scores.sum() != award.total.score:
        raise DamagedArrays
    statuses, level = statuses_now(view, offers), award.total
    sold, units = settings.items.together(row.span for row in rows), sum(r.amount for r in rows)
    total = prices.as_sum(settings, units, level if statuses.proven else level.in_doubt())
    return Winners(
        total=total.amount,
        savings=total.savings,
        bids=[as_bid(view.ledger, *pair) for pair in zip(rows, statuses.each, strict=True)],
        unsold=settings.items.names_in(settings.items.left_of(span, sold)),
        as_of=view.as_of,
        proven=total.bound is None,
        bound=total.bound,
        total_per_unit=per_unit.average(settings, sold, units),
    )


def timing(at: Present) -> Timing:
    schedule, now = at.view.ledger.schedule, at.time
    return Timing(
        closes_at=schedule.closes_at(now),
        closed=schedule.is_closed(now),
        seconds_left=schedule.seconds_left(now),
        paused=schedule.paused_at is not None,
        opens_at=at.view.settings.rules.opens,
        seconds_to_open=schedule.seconds_to_open(now),
    )


def status(store: Store, at: Present) -> Status:
    view, settings = at.view, at.view.settings
    money, total = settings.money, prices.total(view)
    reserves = zip(settings.items.names, settings.scoring.reserves, strict=False)
    return Status(
        items=list(settings.items.names),
        decimals=money.decimals,
        bids=view.as_of,
        total=total.amount,
        savings=total.savings,
        checkpoint=min(store.arrays.checkpoint, view.as_of) if store.arrays else 0,
        array_bytes=store.arrays.files.size if store.arrays else 0,
        descriptions=dict(settings.descriptions),
        reverse=settings.scoring.reverse,
        reserves={name: money.amount(reserve) for name, reserve in reserves if reserve},
        **vars(timing(at)),
        **rulebook.status_fields(settings.rules, money),
        currency=settings.currency,
        voided_items=settings.items.names_in(view.ledger.terms.voided_span),
        engine=settings.engine,
        proven=total.bound is None,
        sizes=settings.sizes.by_name() if settings.sizes else {},
        unit=settings.sizes.unit if settings.sizes else None,
        **vars(settings.limits),
    )


def refusals(store: Store) -> list[Refusal]:
    with store.current():
        logged = store.log.events_of(BidRefused)
    return [
        Refusal(
            bidder=refused.bidder,
            items=store.settings.items.names_in(refused.span),
            amount=store.settings.money.amount(refused.amount),
            refused_at=at,
            reason=refused.reason,
            as_of=after_bid,
        )
        for _, after_bid, at, refused in logged
    ]
