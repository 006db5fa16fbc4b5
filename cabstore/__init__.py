"""A persistent store for continuous combinatorial auctions."""

from .auction import Auction
from .errors import CabstoreError, InputError, RefusedError, StoreError
from .model.results.advice import Coalition, Share, Suggestion, Suggestions
from .model.results.awards import Bill, Payment, Payments, Report
from .model.results.bids import Bid, Receipt, Refusal
from .model.results.boards import Board, BoardRow
from .model.results.files import Exported, Imported, ImportedFile, Problem, Row, Template
from .model.results.running import (
    Backup,
    Bidder,
    Invitation,
    LogEvent,
    Reassignment,
    Verified,
    Void,
)
from .model.results.standings import Change, Quote, Status, Timing, Total, Winners

__version__ = "0.1.0"

__all__ = [
    "Auction",
    "Backup",
    "Bid",
    "Bidder",
    "Bill",
    "Board",
    "BoardRow",
    "CabstoreError",
    "Change",
    "Coalition",
    "Exported",
    "Imported",
    "ImportedFile",
    "InputError",
    "Invitation",
    "LogEvent",
    "Payment",
    "Payments",
    "Problem",
    "Quote",
    "Reassignment",
    "Receipt",
    "Refusal",
    "RefusedError",
    "Report",
    "Row",
    "Share",
    "Status",
    "StoreError",
    "Suggestion",
    "Suggestions",
    "Template",
    "Timing",
    "Total",
    "Verified",
    "Void",
    "Winners",
]
