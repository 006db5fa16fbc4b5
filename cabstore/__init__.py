"""A persistent store for continuous combinatorial auctions."""

from .auction import Auction
from .errors import CabstoreError, InputError, StoreError
from .results import (
    Backup,
    Bid,
    Exported,
    Imported,
    Problem,
    Quote,
    Receipt,
    Row,
    Status,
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
    "Row",
    "Status",
    "StoreError",
    "Verified",
    "Winners",
]
