"""A persistent store for continuous combinatorial auctions."""

from .auction import Auction
from .errors import CabstoreError, InputError, StoreError
from .results import Backup, Bid, Imported, Quote, Receipt, Status, Verified, Winners

__all__ = [
    "Auction",
    "Backup",
    "Bid",
    "CabstoreError",
    "Imported",
    "InputError",
    "Quote",
    "Receipt",
    "Status",
    "StoreError",
    "Verified",
    "Winners",
]
