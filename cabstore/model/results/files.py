"""Bid files, read and written."""

from dataclasses import dataclass
from decimal import Decimal

from .base import Result


@dataclass(frozen=True)
class Problem(Result):
    """A bad row of a bid file.

    Attributes:
        line: Its line in the file, its row in a workbook, or its record in JSON, counted from 1.
        cause: What is wrong with it, in words.
    """

    line: int
    cause: str


@dataclass(frozen=True)
class Row(Result):
    """A good row of a bid file, as it was read.

    Attributes:
        line: Its line in the file, its row in a workbook, or its record in JSON, counted from 1.
        bidder: The bidder, or None if the row names none.
        items: The bundle.
        amount: The amount, as it is stored.
    """

    line: int
    bidder: str | None
    items: list[str]
    amount: Decimal


@dataclass(frozen=True)
class Imported(Result):
    """What an import did, or with `dry_run` would do.

    Attributes:
        imported: How many bids were placed.
        groups: How many either-or groups they form.
        skipped: How many bad or refused rows `skip_invalid` left out.
        problems: The first 50 of those rows, each with its cause.
        understood: How the file was read, in words: its format, its columns and so on.
        first_rows: The first 10 bids, as they were read.
        total_before: The total before the import. None only if a dry run had too little memory.
        total: The total after it. None in that case too, or if the bids were placed but the arrays
            could not be updated.
        winning: The ids of the bids that started winning.
        displaced: The ids of the bids that stopped winning.
        as_of: How many bids the log holds afterwards.
        dry_run: Whether this was only a trial, which changed nothing.
    """

    imported: int
    groups: int
    skipped: int
    problems: list[Problem]
    understood: dict[str, str]
    first_rows: list[Row]
    total_before: Decimal | None
    total: Decimal | None
    winning: list[int]
    displaced: list[int]
    as_of: int
    dry_run: bool


@dataclass(frozen=True)
class Exported(Result):
    """A file of all the bids.

    Attributes:
        path: The file that was written.
        format: "csv", "xlsx", "jsonl" or "cats".
        exported: How many bids it holds.
    """

    path: str
    format: str
    exported: int
