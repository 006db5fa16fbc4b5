"""A persistent store for continuous combinatorial auctions."""

from .auction import Auction
from .errors import CabstoreError, InputError, StoreError
from .results import Bid, Imported, Quote, Receipt, Status, Winners

__all__ = [
    "Auction",
    "Bid",
    "CabstoreError",
    "Imported",
    "InputError",
    "Quote",
    "Receipt",
    "Status",
    "StoreError",
    "Winners",
]
