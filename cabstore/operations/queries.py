"""Where the auction stands: its winners, its status and its refusals."""

from datetime import datetime
from typing import NamedTuple

from cabstore.engine.interface import Engine
from cabstore.errors import DamagedArrays
from cabstore.model.events import BidRefused
from cabstore.model.results import Refusal, Status, Timing, Winners
from cabstore.storage.log.chain import Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import clock, per_unit, prices
from .bid_results import as_bid
from .solving import is_proven
from .statuses import statuses_now


class Present(NamedTuple):
    view: View
    end: Position
    time: datetime


def present(store: Store) -> Present:
    with store.current() as view:
        clock.record_deadline(store, now := store.now())
        return Present(view, store.end, now)


def winners(store: Store, view: View, span: int, what_if: Engine | None = None) -> Winners:
    """Those that another engine finds still have their real statuses."""
    settings, engine = view.settings, what_if or view.engine
    level, ids = engine.value_level(span), engine.winners(span)
    rows = [store.log.bid(bid) for bid in ids]
    offers = store.history.offers(rows)
    if offers.scores.sum() != level:
        raise DamagedArrays
    statuses = statuses_now(view, offers)
    sold, units = sum(row.span for row in rows), sum(row.amount for row in rows)
    total = settings.money.amount(units)
    bound = None if is_proven() else prices.moved_by_gap(settings, total, level, engine.bound(span))
    return Winners(
        total=total,
        savings=prices.savings(settings, level),
        bids=[as_bid(view.ledger, row, status) for row, status in zip(rows, statuses, strict=True)],
        unsold=settings.items.names_in(span - sold),
        as_of=view.as_of,
        proven=bound is None,
        bound=bound,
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
    money, rules = settings.money, settings.rules
    reserves = zip(settings.items.names, settings.scoring.reserves, strict=False)
    return Status(
        items=list(settings.items.names),
        decimals=money.decimals,
        bids=view.as_of,
        total=prices.total(view),
        savings=prices.savings(settings, view.engine.value_level(view.everything)),
        checkpoint=min(store.arrays.checkpoint, view.as_of) if store.arrays else 0,
        array_bytes=store.arrays.files.size if store.arrays else 0,
        descriptions=dict(settings.descriptions),
        reverse=settings.scoring.reverse,
        reserves={name: money.amount(reserve) for name, reserve in reserves if reserve},
        increment=money.amount(rules.increment) if rules.increment else None,
        extend_seconds=int(rules.extend.total_seconds()) if rules.extend else None,
        **vars(timing(at)),
        latest_close_at=rules.latest_close,
        title=rules.title,
        currency=settings.currency,
        step=money.amount(rules.step) if rules.step else None,
        bundle_size=str(rules.bundle_size) if rules.bundle_size else None,
        voided_items=settings.items.names_in(view.ledger.voided_span),
        engine=settings.engine,
        proven=is_proven(),
        sizes=settings.sizes.by_name(settings.items) if settings.sizes else {},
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
