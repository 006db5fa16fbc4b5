"""Bid files, read and written."""

from dataclasses import dataclass, field
from decimal import Decimal

from .base import IF_SET, Result


@dataclass(frozen=True)
class Problem(Result):
    """A bad row of a bid file.

    Attributes:
        line: Its line in the file, its row in a workbook, or its record in JSON, counted from 1.
        cause: What is wrong with it, in words.
        file: The file that it is in.
    """

    line: int
    cause: str
    file: str | None = None


@dataclass(frozen=True)
class Row(Result):
    """A good row of a bid file, as it was read.

    Attributes:
        line: Its line in the file, its row in a workbook, or its record in JSON, counted from 1.
        bidder: The bidder, or None if the row names none.
        items: The bundle.
        amount: The amount, as it is stored.
        file: The file that it is in.
        quantities: As in `Bid`.
        group: The same number for alternatives of which at most one wins, or None.
    """

    line: int
    bidder: str | None
    items: list[str]
    amount: Decimal
    file: str | None = None
    quantities: dict[str, int] | None = field(default=None, kw_only=True, metadata=IF_SET)
    group: int | None = field(default=None, kw_only=True, metadata=IF_SET)


@dataclass(frozen=True)
class ImportedFile(Result):
    """One file's part in an import.

    Attributes:
        file: Its name, as it was given.
        imported: How many of its bids were placed.
        skipped: How many bad or refused rows `skip_invalid` left out.
        repeated: How many rows `only_new` left out, as placed before.
        understood: How it was read, in words: its format, its columns and so on.
    """

    file: str
    imported: int
    skipped: int
    repeated: int
    understood: dict[str, str]


@dataclass(frozen=True)
class Imported(Result):
    """What an import did, or with `dry_run` would do.

    Attributes:
        imported: How many bids were placed.
        groups: How many either-or groups they form.
        skipped: How many bad or refused rows `skip_invalid` left out.
        problems: The first 50 of those rows, each with its cause.
        understood: How the file was read, in words: its format, its columns and so on. Of several
            files, what they have in common.
        first_rows: The first 10 bids, as they were read.
        total_before: The total before the import. None in a sealed round, as is `total`.
        total: The total after it. None if the bids were placed but it could not be worked out.
        winning: The ids of the bids that started winning.
        displaced: The ids of the bids that stopped winning.
        as_of: How many bids the log holds afterwards.
        dry_run: Whether this was only a trial, which changed nothing.
        repeated: How many rows `only_new` left out, as placed before.
        files: Each file's part, in the order given.
        proven: False if a time limit ended a search, so that this rests on the best found.
        doubts: What in the files is unexplained and could change the award, a sentence each.
        superseded: The ids of the earlier bids whose place it takes, unless they are sealed.
        receipt: As in `Receipt`, if it is sealed or supersedes. Otherwise None.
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
    repeated: int = 0
    files: list[ImportedFile] = field(default_factory=list)
    proven: bool = True
    doubts: list[str] = field(default_factory=list)
    superseded: list[int] = field(default_factory=list, metadata=IF_SET)
    receipt: str | None = field(default=None, metadata=IF_SET)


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


@dataclass(frozen=True)
class Template(Result):
    """A bid sheet for a bidder to fill in.

    Attributes:
        path: The file that was written.
        bidder: The name that it bears, or None if that is left for the bidder to fill in.
        items: The items that it lists: all but the voided ones.
    """

    path: str
    bidder: str | None
    items: list[str]
