"""A persistent store for continuous combinatorial auctions."""

from .auction import Auction
from .errors import CabstoreError, InputError, RefusedError, StoreError
from .results import (
    Backup,
    Bid,
    Exported,
    Imported,
    Problem,
    Quote,
    Receipt,
    Refusal,
    Report,
    Row,
    Status,
    Total,
    Verified,
    Winners,
)

__all__ = [
    "Auction",
    "Backup",
    "Bid",
    "CabstoreError",
    "Exported",
    "Imported",
    "InputError",
    "Problem",
    "Quote",
    "Receipt",
    "Refusal",
    "RefusedError",
    "Report",
    "Row",
    "Status",
    "StoreError",
    "Total",
    "Verified",
    "Winners",
]
