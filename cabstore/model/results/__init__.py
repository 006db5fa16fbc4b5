"""What `Auction` returns. Attributes carry the names of the JSON fields.

A result is a frozen dataclass on `Result`, whose docstring lists its fields under `Attributes:`.
"""

from .advice import Coalition, Outlook, Share, Suggestion, Suggestions
from .awards import Payment, Payments, Report
from .base import Result, ResultList, json_value
from .bidders import Bidder, Invitation
from .bids import Bid, BidStatus, Receipt, Refusal
from .boards import Board, BoardRow
from .corrections import LogEvent, Void
from .files import Exported, Imported, ImportedFile, Problem, Row, Template
from .standings import Change, Quote, Status, Timing, Total, Winners
from .upkeep import Backup, Verified

__all__ = [
    "Backup",
    "Bid",
    "BidStatus",
    "Bidder",
    "Board",
    "BoardRow",
    "Change",
    "Coalition",
    "Exported",
    "Imported",
    "ImportedFile",
    "Invitation",
    "LogEvent",
    "Outlook",
    "Payment",
    "Payments",
    "Problem",
    "Quote",
    "Receipt",
    "Refusal",
    "Report",
    "Result",
    "ResultList",
    "Row",
    "Share",
    "Status",
    "Suggestion",
    "Suggestions",
    "Template",
    "Timing",
    "Total",
    "Verified",
    "Void",
    "Winners",
    "json_value",
]
