"""Correcting mistakes, changing the rules and running the clock."""

from collections.abc import Iterator
from typing import Annotated

from cabstore import Auction, Void
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, argument, option
from ..output.phrases import ending, status_lines, total_in_words
from ..output.printing import show, shown
from ..rule_options import as_typed, with_rule_options

MAX_IDS_SHOWN = 20  # A void of more bids only counts them.


def void_command(
    reason: Annotated[str, option("--reason TEXT", "Why. The report shows it.")],
    ids: Annotated[list[int] | None, argument("[ID]...", "These bids.")] = None,
    bidder: Annotated[
        str | None, option("--bidder NAME", "All this bidder's bids. Later ones are refused.")
    ] = None,
    item: Annotated[
        str | None, option("--item ITEM", "All the bids on this item. Later ones are refused.")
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
        show(auction.void(ids, bidder=bidder, item=item, reason=reason), as_json, void_lines)


def void_lines(result: Void) -> Iterator[str]:
    count = len(result.voided)
    which = f" ({shown(result.voided)})" if 0 < count <= MAX_IDS_SHOWN else ""
    yield f"Voided {counted(count, 'bid')}{which}. {total_in_words(result.total, result.proven)}"


@with_rule_options
def amend_command(
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **rules: str | None,
) -> None:
    """Change rules for the bids to come.

    Earlier bids stand. The value none lifts a rule. A duration such as 30m counts from now, and
    one with a sign, such as +10m, moves the time that is already set.

    Examples:
        cabstore amend --closes 30m --extend 2m
        cabstore amend --closes +10m
        cabstore amend --bundle-size 2- --step 50 --increment none
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.amend(**as_typed(rules)), as_json, status_lines)


def pause_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Refuse bids for now. The time left stands still.

    Examples:
        cabstore pause
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.pause(), as_json, lambda status: [ending(status)])


def resume_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """Take bids again after a pause.

    Examples:
        cabstore resume
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.resume(), as_json, lambda status: [ending(status)])
