"""Correcting mistakes, changing the rules and running the clock."""

from collections.abc import Iterator
from typing import Annotated

import typer

from cabstore import Auction, Status, Void
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Json, Store, TimeLimit
from ..output.phrases import ending, total_in_words
from ..output.printing import show, shown
from ..output.status import status_view
from ..rule_options import as_typed, with_rule_options

IDS_SHOWN = 20


def void_command(
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. The report shows it.")],
    ids: Annotated[list[int] | None, typer.Argument(metavar="[ID]...", help="These bids.")] = None,
    bidder: Annotated[
        str | None, typer.Option(metavar="NAME", help="All their bids. They can place no more.")
    ] = None,
    item: Annotated[
        str | None,
        typer.Option("--item", metavar="ITEM", help="All the bids on it. It takes no more."),
    ] = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Take bids out, as if they had never been placed.

    A void cannot be undone. Dead bids may come back to life.

    Examples:
        cabstore void 2 --reason "typed 2500000 for 250000"
        cabstore void --bidder bolt --reason "no deposit"
        cabstore void --item west --reason "not for sale after all"
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.void(ids, bidder=bidder, item=item, reason=reason), as_json, void_view)


def void_view(result: Void) -> Iterator[str]:
    count = len(result.voided)
    which = f" ({shown(result.voided)})" if 0 < count <= IDS_SHOWN else ""
    yield f"Voided {counted(count, 'bid')}{which}. {total_in_words(result.total, result.proven)}"


@with_rule_options
def amend_command(
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **rules: str | None,
) -> None:
    """Change rules for the bids to come.

    Earlier bids stand. The value none lifts a rule. A duration counts from now, or with a sign
    from the time that is set.

    Examples:
        cabstore amend --closes 30m --extend 2m
        cabstore amend --closes +10m
        cabstore amend --bundle-size 2- --step 50 --increment none
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.amend(**as_typed(rules)), as_json, status_view)


def pause_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Refuse bids for now. The time left stands still.

    Examples:
        cabstore pause
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.pause(), as_json, clock_view)


def resume_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Take bids again after a pause.

    Examples:
        cabstore resume
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.resume(), as_json, clock_view)


def clock_view(status: Status) -> Iterator[str]:
    yield ending(status)
