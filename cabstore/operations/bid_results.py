"""The log's rows as the results that users get."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from cabstore.engine.interface import Verdict
from cabstore.model.ledger import Ledger
from cabstore.model.offers import Offers
from cabstore.model.results import Bid, BidStatus, Receipt
from cabstore.storage.log.chain import BidRow
from cabstore.storage.view import View

from . import per_unit, prices
from .statuses import statuses_now, statuses_on_arrival


def as_bid(ledger: Ledger, row: BidRow, status: BidStatus) -> Bid:
    return Bid(**fields_of(ledger, row), status=status)


def _receipts(
    view: View, rows: Iterable[BidRow], statuses: Iterable[BidStatus], total: prices.Sum
) -> list[Receipt]:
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


def fields_of(ledger: Ledger, row: BidRow) -> dict[str, Any]:
    settings = ledger.settings
    return {
        "id": row.id,
        "bidder": row.bidder,
        "items": settings.items.names_in(row.span),
        "amount": settings.money.amount(row.amount),
        "group": row.group_id,
        "placed_at": datetime.fromisoformat(row.placed_at),
        "stated_at": row.stated_at,
        "replaced_by": ledger.corrections.replaced_by.get(row.id),
        "size": per_unit.size_of(settings, row.span),
        "amount_per_unit": per_unit.average(settings, row.span, row.amount),
    }
