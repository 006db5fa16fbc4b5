"""The log's bids as results. Every status that is shown comes from here."""

from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any, NamedTuple, get_args

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.engine.interface import Verdict
from cabstore.errors import InputError
from cabstore.feedback import progress
from cabstore.model.offers import Offers
from cabstore.model.results.bids import Bid, BidStatus, Receipt
from cabstore.model.text import quoted
from cabstore.record.ledger import Ledger
from cabstore.rules.bills import bill_if_any
from cabstore.storage.log.chain import BidRow
from cabstore.storage.store import Store
from cabstore.storage.view import View

from . import prices
from .time_limits import note_unproven


def _status(is_live: bool, is_winning: bool) -> BidStatus:
    if is_winning:
        return "winning"
    return "live" if is_live else "dead"


class Statuses(NamedTuple):
    each: list[BidStatus]
    proven: bool


def statuses_now(view: View, offers: Offers) -> Statuses:
    """For bids that the view takes in. One that was replaced is dead."""
    corrections, award = view.ledger.corrections, view.award()
    standing, winners = corrections.standing(offers), set(award.ids)
    losing = standing[~np.isin(standing.ids, award.ids)]
    is_live, proven = view.engine.live(losing) if losing else (np.zeros(0, np.bool_), True)
    live = set(losing.ids[is_live].tolist())
    each: list[BidStatus] = [
        "void" if corrections.shows_as_void(bid) else _status(bid in live, bid in winners)
        for bid in offers.ids.tolist()
    ]
    return Statuses(each, proven and (award.total.proven or bool(view.ledger.award)))


def statuses_on_arrival(verdict: Verdict) -> list[BidStatus]:
    live = set(verdict.live)
    return [_status(offer in live, offer == verdict.winner) for offer in verdict.offers]


def as_bid(ledger: Ledger, row: BidRow, status: BidStatus, rank: int | None = None) -> Bid:
    return Bid(**fields_of(ledger, row), status=status, rank=rank)


def _receipts(
    view: View, rows: Iterable[BidRow], statuses: Iterable[BidStatus], total: prices.Sum
) -> list[Receipt]:
    rules, money = view.settings.rules, view.settings.money
    return [
        Receipt(
            **fields_of(view.ledger, row),
            status=status,
            total=total.amount,
            receipt=row.hash,
            alternatives=[],
            proven=total.bound is None,
            bound=total.bound,
            deadness_exact=view.engine.deadness_is_exact(row.span)
            and (total.bound is None or view.engine.deadness_level(row.span, row.bidder).proven),
            bill=bill_if_any(rules, money, row.amount),
        )
        for row, status in zip(rows, statuses, strict=True)
    ]


def receipts_now(view: View, rows: list[BidRow], offers: Offers) -> list[Receipt]:
    """For bids that the view takes in: a replacement, or those of a repeated key."""
    total, statuses = prices.total(view), statuses_now(view, offers)
    if not statuses.proven and total.bound is None:
        total = total._replace(bound=total.amount)
    return _receipts(view, rows, statuses.each, total)


def receipts_on_arrival(view: View, rows: list[BidRow], verdict: Verdict) -> list[Receipt]:
    """For the bids that come just after the view."""
    return _receipts(view, rows, statuses_on_arrival(verdict), prices.total(view, verdict))


def sealed_receipts(ledger: Ledger, rows: list[BidRow]) -> list[Receipt]:
    rules, money = ledger.settings.rules, ledger.settings.money
    return [
        Receipt(
            **fields_of(ledger, row),
            status="sealed",
            total=None,
            receipt=row.hash,
            alternatives=[],
            bill=bill_if_any(rules, money, row.amount),
        )
        for row in rows
    ]


def fields_of(ledger: Ledger, row: BidRow) -> dict[str, Any]:
    settings = ledger.settings
    return {
        "id": row.id,
        "bidder": ledger.corrections.bidder_of(row),
        "items": settings.items.names_in(row.span),
        "quantities": settings.items.quantities_in(row.span),
        "amount": settings.money.amount(row.amount),
        "group": row.group_id,
        "placed_at": datetime.fromisoformat(row.placed_at),
        "stated_at": row.stated_at,
        "replaced_by": ledger.corrections.successor(row.id),
        "size": settings.size_of(row.span),
        "amount_per_unit": settings.average(row.span, row.amount),
    }


def statuses_meant(status: str | None) -> tuple[str, ...]:
    """The statuses that pass a filter. A winning bid is live too."""
    if status is None:
        return get_args(BidStatus)
    if status not in get_args(BidStatus):
        raise InputError(f"A status is winning, live or dead, or else void, not {quoted(status)}.")
    return ("live", "winning") if status == "live" else (status,)


class Listing:
    def __init__(self, store: Store, deadline: Deadline) -> None:
        with store.current(deadline) as view:
            self._end = store.end
        offers = store.offers(view.settings, self._end)
        self._store, self._ledger = store, view.ledger
        self._statuses, proven = statuses_now(view, offers)
        if not proven:
            note_unproven(deadline)
        self.standing = view.ledger.corrections.standing(offers)

    def bids(self, status: str | None = None, bidder: str | None = None) -> Iterator[Bid]:
        wanted, bidder_of = statuses_meant(status), self._ledger.corrections.bidder_of
        with progress("Listing bids", self._end.bid) as advance:
            for rows in self._store.log.read(self._store.log.start, self._end):
                for row in map(BidRow._make, rows):
                    found = self._statuses[row.id - 1]
                    if found in wanted and bidder in (None, bidder_of(row)):
                        yield as_bid(self._ledger, row, found)
                advance(len(rows))

    def standing_bids(self) -> Iterator[Bid]:
        return (bid for bid in self.bids() if self._ledger.corrections.stands(bid.id))
