"""Placing bids, typed or from files, and writing a bid sheet or the bids to a file."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Unpack

from cabstore import Auction, Exported, Imported, Receipt, Template
from cabstore.formats.options import ReadOptions
from cabstore.formats.understood import understood_in_words
from cabstore.model.amounts.typed_amounts import TypedAmount
from cabstore.model.results.base import bundle_of
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Bundle, Json, Store, TimeLimit, argument, named_amounts, option
from ..output.phrases import bill_lines, gap_in_words, total_in_words, with_per_unit
from ..output.printing import fields, show, shown, table
from ..reading_options import DryRun, path_or_stdin, with_reading_options

_STATUS_IN_WORDS = {
    "winning": "is winning",
    "live": "is live: not winning now, but later bids can make it win",
    "dead": "is dead: it is recorded, but cannot win unless another bid is voided or replaced",
    "void": "is void",
    "sealed": "is sealed until the round ends",
}


def bid_command(
    items: Bundle,
    amount: Annotated[str, argument("AMOUNT", "Such as 1250.50 or 1,250.50.")],
    bidder: Annotated[str | None, option("--bidder NAME", "Who is bidding. Case matters.")] = None,
    key: Annotated[
        str | None, option("--key KEY", "Makes a retry safe: the same key never bids twice.")
    ] = None,
    alternatives: Annotated[
        list[str] | None,
        option("--or ITEMS=AMOUNT", "An alternative: at most one of the bids wins. Repeatable."),
    ] = None,
    replaces: Annotated[
        int | None,
        option(
            "--replaces ID",
            "Replace this earlier bid of the same bidder, and its alternatives. Repeat each "
            "of their bundles, at no worse an amount.",
        ),
    ] = None,
    per_unit: Annotated[
        bool,
        option(
            "--per-unit",
            "The amounts are per acre, or other unit of size. The bid is their total, "
            "rounded in the bidder's favour.",
        ),
    ] = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Place a bid on a bundle. Only the auctioneer can void it.

    Examples:
        cabstore bid north,east 1,250.00 --bidder acme
        cabstore bid north 700 --or south=650 --bidder acme
        cabstore bid north 450 --replaces 2 --bidder bolt
    """
    others = named_amounts(alternatives, "--or north,east=100")
    with Auction.open(store, time_limit=time_limit) as auction:
        receipt = auction.bid(
            items,
            TypedAmount(amount),
            bidder,
            key,
            alternatives=others,
            replaces=replaces,
            per_unit=per_unit,
        )
        show(receipt, as_json, lambda receipt: bid_lines(receipt, auction.unit))


def bid_lines(first: Receipt, unit: str | None) -> Iterator[str]:
    group = [first, *first.alternatives]
    for bid in group:
        status = _STATUS_IN_WORDS[bid.status]
        if bid.status == "live" and not bid.deadness_exact:
            status = "may be live: not winning now, and not known to be dead"
        elif bid.status in ("winning", "live") and not bid.proven:
            status = f"seems to be {bid.status}"
        amount = with_per_unit(bid.amount, bid.amount_per_unit, unit)
        yield f"Bid {bid.id}, {amount} for {shown(bundle_of(bid))}, {status}."
        yield from bill_lines("If it wins", bid.bill)
    if first.alternatives:
        yield "At most one of them can win."
    total = "" if first.total is None else f"The total is {shown(first.total)}. "
    yield f"{total}Receipt: {group[-1].receipt}"
    if first.total is not None and first.bound is not None:
        gap = gap_in_words(first.total, first.bound)
        yield f"The bid is placed, but the answer is unproven: {gap}."


def template_command(
    file: Annotated[Path, argument("FILE", "Ends in .xlsx.")],
    bidder: Annotated[
        str | None, option("--bidder NAME", "The name on the sheet. By default, left to fill in.")
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Write a bid sheet for a bidder to fill in, and for `import` to read.

    Examples:
        cabstore template bid-sheet.xlsx
        cabstore template acme.xlsx --bidder acme
    """
    with Auction.open(store) as auction:
        show(auction.template(file, bidder), as_json, template_lines)


def template_lines(result: Template) -> Iterator[str]:
    whose = f" for {shown(result.bidder)}" if result.bidder else ""
    lots = counted(len(result.items), "lot")
    yield f"Wrote a bid sheet of {lots}{whose} to {shown(result.path)}."


@with_reading_options
def import_command(
    files: Annotated[list[str], argument("FILE...", "Bid files, or - for stdin.")],
    dry_run: DryRun = False,
    again: Annotated[
        bool, option("--again", "Take every row, even those imported before.")
    ] = False,
    only_new: Annotated[
        bool, option("--only-new", "Leave out the rows that were imported before.")
    ] = False,
    supersede: Annotated[
        bool,
        option(
            "--supersede",
            "Replace all earlier bids of the files' bidders. If sealed, only those of this round.",
        ),
    ] = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **options: Unpack[ReadOptions],
) -> None:
    """Place the bids in CSV, spreadsheet, JSON or CATS files: all, or none.

    With several files, one that names no bidder has its file name taken as the bidder.

    Examples:
        cabstore import bids.csv --dry-run
        cabstore import bids.csv --skip-invalid --xor-by bidder
        cabstore import crane.csv delta.csv
        cabstore import bids.csv --only-new
        cabstore import crane.csv --bidder crane --supersede
    """
    sources = [path_or_stdin(file) for file in files]
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.import_bids(
            sources, dry_run=dry_run, again=again, only_new=only_new, supersede=supersede, **options
        )
        if not dry_run:
            for part in result.files:
                sys.stderr.write(f"{understood_in_words(part.file, part.understood)}\n")
        show(result, as_json, import_lines)


def import_lines(result: Imported) -> Iterator[str]:
    taken = counted(result.imported, "bid")
    if result.groups:
        taken += f", with {counted(result.groups, 'either-or group')}"
    if result.superseded:
        taken += f", in place of {counted(len(result.superseded), 'earlier bid')}"
    if result.repeated and result.receipt:
        taken += f", leaving out {counted(result.repeated, 'row')} that stood already"
    if result.skipped:
        taken += f", skipping {counted(result.skipped, 'row')}"
    if result.dry_run:
        yield from _dry_run_lines(result, taken)
    elif result.total is None:
        yield f"Imported {taken}."
    else:
        yield f"Imported {taken}. {total_in_words(result.total, result.proven)}"
    if result.receipt:
        yield f"Receipt: {result.receipt}"


def _dry_run_lines(result: Imported, taken: str) -> Iterator[str]:
    has_several = len(result.files) > 1
    for part in result.files:
        understood = ({"file": part.file} if has_several else {}) | part.understood
        yield from fields(*((what.capitalize(), how) for what, how in understood.items()))
        yield ""
    rows = [
        (row.file, row.line, row.bidder, row.amount, bundle_of(row)) for row in result.first_rows
    ]
    headings = ("File", "Line", "Bidder", "Amount", "Items")
    first = 0 if has_several else 1
    yield from table(headings[first:], [list(row)[first:] for row in rows])
    yield ""
    yield f"Would import {taken}. Nothing was changed."
    if result.total is not None:
        yield f"The total would go from {shown(result.total_before)} to {shown(result.total)}."
    if result.winning:
        yield f"Bids that would start winning: {shown(result.winning)}"
    if result.displaced:
        yield f"Bids that would stop winning: {shown(result.displaced)}"


def export_command(
    file: Annotated[Path, argument("FILE", "Ends in .csv, .xlsx, .jsonl or .cats.")],
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Write the bids to a file, except void and replaced ones.

    Examples:
        cabstore export all-bids.csv
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.export(file), as_json, export_lines)


def export_lines(result: Exported) -> Iterator[str]:
    yield f"Wrote {counted(result.exported, 'bid')} to {shown(result.path)}."
