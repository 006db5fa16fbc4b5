"""Placing bids, typed or from files, and writing a bid sheet or the bids to a file."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Unpack

import typer

from cabstore import Auction, Exported, Imported, Receipt, Template
from cabstore.formats.options import ReadOptions
from cabstore.formats.understood import understood_in_words
from cabstore.model.amounts.typed_amounts import TypedAmount
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Bundle, Json, Store, TimeLimit, names_and_amounts
from ..output import fields, show, shown, table
from ..output.phrases import room_for_better, total_in_words, with_per_unit
from ..reading_options import DryRun, path_or_stdin, with_reading_options

_STATUS_IN_WORDS = {
    "winning": "is winning",
    "live": "is live: not winning now, but later bids can make it win",
    "dead": "is dead: it is recorded, but cannot win unless another bid is voided or replaced",
    "void": "is void",
}


def bid_command(
    items: Bundle,
    amount: Annotated[str, typer.Argument(metavar="AMOUNT", help="Such as 1250.50 or 1,250.50.")],
    bidder: Annotated[
        str | None, typer.Option(metavar="NAME", help="Who is bidding. Case matters.")
    ] = None,
    key: Annotated[
        str | None,
        typer.Option("--key", metavar="KEY", help="Makes a retry safe: one key bids only once."),
    ] = None,
    alternatives: Annotated[
        list[str] | None,
        typer.Option(
            "--or",
            metavar="ITEMS=AMOUNT",
            help="An alternative: at most one of the bids wins. Repeatable.",
        ),
    ] = None,
    replaces: Annotated[
        int | None,
        typer.Option(
            metavar="ID",
            help="Take the place of this own bid and its alternatives. Repeat each of their "
            "bundles, at no worse an amount.",
        ),
    ] = None,
    per_unit: Annotated[
        bool,
        typer.Option(
            "--per-unit",
            help="The amounts are per acre, or other unit of size. The bid is their total, "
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
    others = names_and_amounts(alternatives, "--or north,east=100")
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
        show(receipt, as_json, lambda receipt: bid_view(receipt, auction.unit))


def bid_view(first: Receipt, unit: str | None) -> Iterator[str]:
    group = [first, *first.alternatives]
    for bid in group:
        status = _STATUS_IN_WORDS[bid.status]
        if bid.status == "live" and not bid.deadness_exact:
            status = "may be live: not winning now, and not known to be dead"
        elif bid.status in ("winning", "live") and not bid.proven:
            status = f"seems to be {bid.status}"
        amount = with_per_unit(bid.amount, bid.amount_per_unit, unit)
        yield f"Bid {bid.id}, {amount} for {shown(bid.items)}, {status}."
    if first.alternatives:
        yield "At most one of them can win."
    yield f"The total is {shown(first.total)}. Receipt: {group[-1].receipt}"
    if first.bound is not None:
        room = room_for_better(first.total, first.bound)
        yield f"The bid is placed, but the answer is unproven: {room}."


def template_command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Ends in .xlsx.")],
    bidder: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The name on the sheet. By default, left to fill in."),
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
        show(auction.template(file, bidder), as_json, template_view)


def template_view(result: Template) -> Iterator[str]:
    whose = f" for {shown(result.bidder)}" if result.bidder else ""
    lots = counted(len(result.items), "lot")
    yield f"Wrote a bid sheet of {lots}{whose} to {shown(result.path)}."


@with_reading_options
def import_command(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help="Bid files, or - for stdin.")
    ],
    dry_run: DryRun = False,
    again: Annotated[
        bool, typer.Option("--again", help="Take every row, even those imported before.")
    ] = False,
    only_new: Annotated[
        bool, typer.Option("--only-new", help="Leave out the rows that were imported before.")
    ] = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **options: Unpack[ReadOptions],
) -> None:
    """Place the bids in CSV, spreadsheet, JSON or CATS files: all, or none.

    Of several files, each that names no bidder goes under its own name.

    Examples:
        cabstore import bids.csv --dry-run
        cabstore import bids.csv --skip-invalid --xor-by bidder
        cabstore import crane.csv delta.csv
        cabstore import bids.csv --only-new
    """
    sources = [path_or_stdin(file) for file in files]
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.import_bids(
            sources, dry_run=dry_run, again=again, only_new=only_new, **options
        )
        if not dry_run:
            for part in result.files:
                sys.stderr.write(f"{understood_in_words(part.file, part.understood)}\n")
        show(result, as_json, import_view)


def import_view(result: Imported) -> Iterator[str]:
    taken = counted(result.imported, "bid")
    if result.groups:
        taken += f", with {counted(result.groups, 'either-or group')}"
    if result.skipped:
        taken += f", skipping {counted(result.skipped, 'row')}"
    if result.dry_run:
        yield from _dry_run_view(result, taken)
    elif result.total is None:
        yield f"Imported {taken}."
    else:
        yield f"Imported {taken}. {total_in_words(result.total, result.proven)}"


def _dry_run_view(result: Imported, taken: str) -> Iterator[str]:
    has_several = len(result.files) > 1
    for part in result.files:
        understood = ({"file": part.file} if has_several else {}) | part.understood
        yield from fields(*((what.capitalize(), how) for what, how in understood.items()))
        yield ""
    rows = [(row.file, row.line, row.bidder, row.amount, row.items) for row in result.first_rows]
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
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Ends in .csv, .xlsx, .jsonl or .cats.")
    ],
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Write the bids to a file, less void and replaced ones.

    Examples:
        cabstore export all-bids.csv
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.export(file), as_json, export_view)


def export_view(result: Exported) -> Iterator[str]:
    yield f"Wrote {counted(result.exported, 'bid')} to {shown(result.path)}."
