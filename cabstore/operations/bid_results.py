"""The log's rows as the results that users get."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from typing import Any

from cabstore.model.ledger import Ledger
from cabstore.model.results import Bid, BidStatus, Receipt
from cabstore.storage.log.chain import BidRow

from . import per_unit


def as_bid(ledger: Ledger, row: BidRow, status: BidStatus) -> Bid:
    return Bid(**fields_of(ledger, row), status=status)


def as_receipts(
    ledger: Ledger,
    rows: Iterable[BidRow],
    statuses: Iterable[BidStatus],
    total: Decimal,
    bound: Decimal | None,
) -> list[Receipt]:
    return [
        Receipt(
            **fields_of(ledger, row),
            status=status,
            total=total,
            receipt=row.hash,
            alternatives=[],
            proven=bound is None,
            bound=bound,
        )
        for row, status in zip(rows, statuses, strict=True)
    ]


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
