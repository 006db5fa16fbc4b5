"""Where the auction stands: its winners, its status and its refusals."""

from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from cabstore.engine.deadline import NO_TIME, Deadline
from cabstore.engine.interface import Award, Level
from cabstore.errors import DamagedArrays
from cabstore.feedback import note
from cabstore.model.results.bids import Refusal
from cabstore.model.results.standings import Status, Timing, Winners
from cabstore.record.events import BidRefused
from cabstore.record.ledger import Ledger
from cabstore.rules import rulebook
from cabstore.storage.log.chain import Position
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import prices
from .bid_results import as_bid, statuses_now


class Present(NamedTuple):
    view: View
    end: Position
    time: datetime


def present(store: Store, deadline: Deadline = NO_TIME) -> Present:
    with store.current():
        store.record_deadline(now := store.now())
        return Present(store.view(deadline), store.end, now)


def winners(store: Store, view: View, span: int, what_if: Award | None = None) -> Winners:
    """Those of a what-if still have their real statuses."""
    settings, is_real = view.settings, what_if is None and span == view.everything
    award = view.award() if is_real else what_if or view.engine.winners(span)
    adopted = view.ledger.award if is_real else None
    rows = [store.log.bid(bid) for bid in award.ids]
    offers = view.offers(rows)
    if sum(offers.scores.tolist()) != award.total.score:
        raise DamagedArrays
    statuses, level = statuses_now(view, offers), award.total
    sold, units = settings.items.together(row.span for row in rows), sum(r.amount for r in rows)
    total = prices.as_sum(
        settings, units, level if statuses.proven or what_if else level.in_doubt()
    )
    unsold = settings.items.left_of(span, sold)
    return Winners(
        total=total.amount,
        savings=total.savings,
        bids=[as_bid(view.ledger, *pair) for pair in zip(rows, statuses.each, strict=True)],
        unsold=settings.items.names_in(unsold),
        unsold_quantities=settings.items.quantities_in(unsold),
        as_of=view.as_of,
        proven=total.bound is None,
        bound=total.bound,
        total_per_unit=settings.average(sold, units),
        name=adopted.scenario.get("name") if adopted else None,
        adopted=bool(adopted),
        voided=view.ledger.voided_from_award if adopted else [],
    )


def timing(ledger: Ledger, now: datetime) -> Timing:
    schedule = ledger.schedule
    return Timing(
        closes_at=schedule.closes_at(now),
        closed=schedule.is_closed(now),
        seconds_left=schedule.seconds_left(now),
        paused=schedule.paused_at is not None,
        opens_at=schedule.rules.opens,
        seconds_to_open=schedule.seconds_to_open(now),
        rounds=bool(schedule.rules.rounds),
        round=schedule.round,
        between_rounds=schedule.is_between_rounds(now),
    )


def status(store: Store, at: Present) -> Status:
    view, arrays, total = at.view, store.arrays, prices.total(at.view)
    is_sealed = view.ledger.is_sealed
    return replace(
        status_before_any_bid(view.ledger, at.time),
        bids=view.as_of,
        total=total.amount,
        savings=total.savings,
        proven=total.bound is None,
        checkpoint=min(arrays.checkpoint, view.as_of) if arrays and not is_sealed else 0,
        handed_in=_handed_in(store, view) if is_sealed else [],
        array_bytes=arrays.files.size if arrays else 0,
    )


def _handed_in(store: Store, view: View) -> list[str]:
    with_bids = store.bidder_names.between(view.as_of, store.whole_end.bid)
    return sorted(filter(None, view.ledger.sheets_in_round.union(with_bids)), key=str.casefold)


def note_if_sealed(ledger: Ledger) -> None:
    if ledger.is_sealed:
        note(f"Round {ledger.round} is sealed. Until it ends, every answer leaves its bids out.")


def note_if_adopted(ledger: Ledger) -> None:
    if ledger.voided_from_award:
        note("The adopted award has lost a bid to a void, which calls for a new `cabstore award`.")
    elif ledger.award:
        note("The total is that of the adopted award.")


def status_before_any_bid(ledger: Ledger, now: datetime) -> Status:
    settings, money = ledger.settings, ledger.settings.money
    reserves = zip(settings.items.names, settings.scoring.reserves, strict=False)
    return Status(
        items=list(settings.items.names),
        decimals=money.decimals,
        bids=0,
        total=money.amount(0),
        savings=prices.as_sum(settings, 0, Level(0)).savings,
        checkpoint=0,
        array_bytes=0,
        descriptions=dict(settings.descriptions),
        reverse=settings.scoring.reverse,
        reserves={name: money.amount(reserve) for name, reserve in reserves if reserve},
        **rulebook.status_fields(settings.rules, money) | vars(timing(ledger, now)),
        currency=settings.currency,
        voided_items=settings.items.names_in(ledger.terms.voided_span),
        engine=settings.engine,
        sizes=settings.sizes.by_name() if settings.sizes else {},
        unit=settings.sizes.unit if settings.sizes else None,
        supply=settings.items.quantities_in(settings.items.everything),
        **vars(settings.limits),
    )


def refusals(store: Store) -> list[Refusal]:
    with store.current():
        logged = [one for one in store.log.events_of(BidRefused) if one.id <= store.end.event]
    items = store.settings.items
    return [
        Refusal(
            bidder=refused.bidder,
            items=items.names_in(span := items.from_log(refused.span)),
            quantities=items.quantities_in(span),
            amount=store.settings.money.amount(refused.amount),
            refused_at=at,
            reason=refused.reason,
            as_of=after_bid,
        )
        for _, after_bid, at, refused in logged
    ]
