"""Ending an auction, and stating its result."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from cabstore import Auction, Payment, Payments, Report, Status
from cabstore.model.lots.name_lists import summed_up
from cabstore.model.results.base import bundle_of
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, argument, option
from ..output.awards import comparison_lines, winners_lines
from ..output.messages import can_ask, confirm
from ..output.phrases import ending, per
from ..output.printing import fields, show, shown, table
from ..rule_options import Scenario

MAX_BIDS_LISTED = 8  # Of one coalition. The JSON lists them all.
_PAYMENT_RULES = {"bid": "as bid", "vcg": "by VCG", "core": "by the core rule"}


def payments_command(
    rule: Annotated[
        str,
        option(
            "--rule bid|vcg|core",
            "Pay as bid, by Vickrey-Clarke-Groves, or just enough that no coalition of bidders "
            "could offer more.",
        ),
    ] = "bid",
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show what each winner pays, or in a tender is paid.

    Examples:
        cabstore payments --rule vcg
        cabstore payments --rule core
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.payments(rule)
        show(result, as_json, lambda result: payments_lines(result, auction))


def payments_lines(result: Payments, auction: Auction) -> Iterator[str]:
    price, each = "Is paid" if auction.reverse else "Pays", per(auction.unit)
    charges = []
    if any(payment.premium for payment in result.payments):
        price, charges = "Price", ["premium", "due"]
    if any(payment.deposit for payment in result.payments):
        charges += ["deposit", "balance"]
    columns = ("bidder", "bid_amount", "amount", "amount_per_unit", *charges)
    rows = [
        [*(getattr(p, name) for name in columns), summed_up(p.bids), summed_up(bundle_of(p))]
        for p in result.payments
    ]
    if rows:
        headings = ("Bidder", "Bid", price, each, *map(str.capitalize, charges), "Bids", "Items")
        yield from table(headings, rows, [each])
        yield ""
    before = ", before the buyers' premiums" if "premium" in charges else ""
    yield f"Total {shown(result.total)}, {_PAYMENT_RULES[result.rule]}{before}."
    if result.gap is not None:
        yield f"The award was adopted unproven: another may be better by up to {shown(result.gap)}."
    if result.rule == "core" and rows:
        yield ""
        yield "The coalition that set each price:"
        yield from fields(*((shown(_name(p)), _coalition(p, result)) for p in result.payments))


def _name(payment: Payment) -> str:
    return payment.bidder or f"bid {payment.bids[0]}"


def _coalition(payment: Payment, result: Payments) -> str:
    """Names its losing bids and their bidders. The winners in it, often many, are only counted."""
    winning = {bid for one in result.payments for bid in one.bids}
    winners, members = set(map(_name, result.payments)), payment.coalition or []
    if not (ids := [bid for bid in payment.coalition_bids or [] if bid not in winning]):
        return "none: no rival bid would take its place"
    more = f" and {len(ids) - MAX_BIDS_LISTED} more" if len(ids) > MAX_BIDS_LISTED else ""
    text = f"losing bid{'s' if len(ids) > 1 else ''} {shown(ids[:MAX_BIDS_LISTED])}{more}"
    losers = [name for name in members if name not in winners]
    unnamed = {f"bid {bid}" for bid in ids}
    if names := [name for name in losers if name not in unnamed]:
        text += f", from {', '.join(names)}"
    if joining := len(members) - len(losers):
        text += f"; the coalition also includes {counted(joining, 'winning bidder')}"
    return text


def compare_command(
    files: Annotated[list[Path], argument("FILE...", "Scenarios: rules for the award, in TOML.")],
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Set awards under scenarios side by side.

    The first row is the award with no scenario. Nothing is stored.

    Examples:
        cabstore compare few.toml
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(
            auction.compare(files),
            as_json,
            lambda awards: comparison_lines(awards, auction.reverse),
        )


def award_command(
    reason: Annotated[str, option("--reason TEXT", "Why. The report shows it.")],
    scenario: Scenario = None,
    accept_gap: Annotated[
        bool, option("--accept-gap", "Adopt the best award found, even if it is not proven.")
    ] = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Adopt a scenario's award, after the close.

    The winners, the payments, the reports and the pages then follow it. A later award takes its
    place. With no scenario, the plain award is adopted.

    Examples:
        cabstore award --scenario few.toml --reason "fewer contracts to manage"
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.award(scenario, reason=reason, accept_gap=accept_gap)
        show(result, as_json, lambda result: winners_lines(result, auction))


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
        show(auction.end_bidding(), as_json, close_lines)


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


def close_lines(status: Status) -> Iterator[str]:
    yield ending(status)
    total = "final total" if status.proven else "best total found"
    yield f"The {total} is {shown(status.total)}, after {counted(status.bids, 'bid')}."


def report_command(
    file: Annotated[Path, argument("FILE", "Ends in .html or .xlsx.")],
    bidder: Annotated[
        str | None,
        option("--bidder NAME", "Only this bidder's statement and bids, naming no rival."),
    ] = None,
    statements: Annotated[
        bool, option("--statements", "The seller's statement and each winner's, a page each.")
    ] = False,
    scenario: Annotated[
        list[Path] | None, option("--scenario FILE", "One for a workbook to compare. Repeatable.")
    ] = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Write the award as a printable HTML page, or as a workbook.

    Examples:
        cabstore report award.html
        cabstore report award.xlsx
        cabstore report statements.html --statements
        cabstore report acme.html --bidder acme
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.report(file, bidder=bidder, statements=statements, scenario=scenario)
        show(result, as_json, lambda result: report_lines(result, bidder))


def report_lines(result: Report, bidder: str | None) -> Iterator[str]:
    bids = counted(result.as_of, "bid")
    what = f"the award of {shown(bidder)}, after {bids}," if bidder else f"the report on {bids}"
    yield f"Wrote {what} to {shown(result.path)}."
