"""Ending an auction, and stating its result."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from cabstore import Auction, Payments, Report, Status
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Json, Store, TimeLimit
from ..output import show, shown, table
from ..output.messages import can_ask, confirm
from ..output.phrases import ending, per


def payments_command(
    rule: Annotated[
        str, typer.Option(metavar="bid|vcg", help="Pay as bid, or by Vickrey-Clarke-Groves.")
    ] = "bid",
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show what each winner pays, or in a tender is paid.

    Examples:
        cabstore payments --rule vcg
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.payments(rule)
        show(result, as_json, lambda result: payments_view(result, auction))


def payments_view(result: Payments, auction: Auction) -> Iterator[str]:
    due, each = "Is paid" if auction.reverse else "Pays", per(auction.unit)
    rows = [
        (p.bidder, p.bid_amount, p.amount, p.amount_per_unit, p.bids, p.items)
        for p in result.payments
    ]
    if rows:
        yield from table(("Bidder", "Bid", due, each, "Bids", "Items"), rows, [each])
        yield ""
    yield f"Total {shown(result.total)}, {'by VCG' if result.rule == 'vcg' else 'as bid'}."


def close_command(
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")] = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """End the auction now. It never reopens.

    At a terminal, this says what it is about to do, and asks first.

    Examples:
        cabstore close
        cabstore close --yes
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        if not yes and can_ask():
            _ask_before_closing(auction.status(), store)
        show(auction.end_bidding(), as_json, close_view)


def _ask_before_closing(status: Status, store: Path) -> None:
    if status.closed:
        return
    explanation = [
        f"This ends the bidding in {shown(store)} for good: it never reopens.",
        f"The total is {shown(status.total)}, after {counted(status.bids, 'bid')}.",
    ]
    if status.closes_at:
        explanation.append(ending(status))
    if not confirm(explanation, "End the bidding now?"):
        print("Nothing was changed.", file=sys.stderr)
        raise typer.Exit(1)


def close_view(status: Status) -> Iterator[str]:
    yield ending(status)
    total = "final total" if status.proven else "best total found"
    yield f"The {total} is {shown(status.total)}, after {counted(status.bids, 'bid')}."


def report_command(
    file: Annotated[Path, typer.Argument(metavar="FILE.html", help="The page to write.")],
    bidder: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this bidder's award, naming no rival.")
    ] = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Write the award as one printable HTML page.

    Examples:
        cabstore report award.html
        cabstore report acme.html --bidder acme
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.report(file, bidder=bidder), as_json, report_view)


def report_view(result: Report) -> Iterator[str]:
    yield f"Wrote the report on {counted(result.as_of, 'bid')} to {shown(result.path)}."
