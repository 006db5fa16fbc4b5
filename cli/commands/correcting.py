"""Correcting mistakes, changing the rules and running the clock."""

from collections.abc import Iterator
from typing import Annotated, Any

from cabstore import Auction, Reassignment, Void
from cabstore.model.text import counted
from cabstore.rules.rulebook import AMENDABLE, as_typed

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, argument, named_amounts, option
from ..output.phrases import changes_lines, ending, status_lines, total_in_words
from ..output.printing import show, shown
from ..rule_options import Reserves, with_options_for

MAX_IDS_SHOWN = 20  # A void of more bids only counts them.
_REASON = option("--reason TEXT", "Why. The report shows it.")


def void_command(
    ids: Annotated[list[int] | None, argument("[ID]...", "These bids.")] = None,
    bidder: Annotated[
        str | None, option("--bidder NAME", "All this bidder's bids. Later ones are refused.")
    ] = None,
    item: Annotated[
        str | None, option("--item ITEM", "All the bids on this item. Later ones are refused.")
    ] = None,
    reason: Annotated[str | None, _REASON] = None,
    dry_run: Annotated[
        bool, option("--dry-run", "Only show who would gain or lose. This needs no reason.")
    ] = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Take bids out, as if they had never been placed.

    A void cannot be undone. Dead bids may come back to life.

    Examples:
        cabstore void 2 --dry-run
        cabstore void 2 --reason "typed 2500000 for 250000"
        cabstore void --bidder bolt --reason "no deposit"
        cabstore void --item west --reason "not for sale after all"
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.void(ids, bidder=bidder, item=item, reason=reason, dry_run=dry_run)
        show(result, as_json, lambda result: void_lines(result, auction.reverse))


def void_lines(result: Void, reverse: bool) -> Iterator[str]:
    count = len(result.voided)
    which = f" ({shown(result.voided)})" if 0 < count <= MAX_IDS_SHOWN else ""
    if result.dry_run:
        total = "total" if result.proven else "best total found"
        yield f"Would void {counted(count, 'bid')}{which}. Nothing was changed."
        yield f"The {total} would be {shown(result.total)}."
    else:
        total = total_in_words(result.total, result.proven)
        yield f"Voided {counted(count, 'bid')}{which}. {total}"
    yield from changes_lines(result.changes, reverse)


def reassign_command(
    bid: Annotated[int, argument("ID", "The bid. Its alternatives go with it.")],
    bidder: Annotated[str, option("--bidder NAME", "Whose it really is.")],
    reason: Annotated[str, _REASON],
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Give a bid to its right bidder, also after the close.

    The bid keeps its id, and so its place in ties.

    Examples:
        cabstore reassign 2 --bidder acme --reason "misheard the paddle"
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.reassign(bid, bidder, reason=reason)
        show(result, as_json, lambda result: reassign_lines(result, auction.reverse))


def reassign_lines(result: Reassignment, reverse: bool) -> Iterator[str]:
    bids, total = result.reassigned, total_in_words(result.total, result.proven)
    which = f" ({shown(bids)})" if bids else ""
    yield f"Gave {counted(len(bids), 'bid')}{which} to {shown(result.bidder)}. {total}"
    yield from changes_lines(result.changes, reverse)


def _changes(reserves: list[str] | None, rules: dict[str, str | None]) -> dict[str, Any]:
    return as_typed(rules) | {"reserves": named_amounts(reserves, "--reserve north=100")}


@with_options_for(AMENDABLE)
def amend_command(
    reserve: Reserves = None,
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
        show(auction.amend(**_changes(reserve, rules)), as_json, status_lines)


def end_round_command(
    time_limit: TimeLimit = None, store: Store = DEFAULT_STORE, as_json: Json = False
) -> None:
    """End the round now, but not the auction.

    Examples:
        cabstore end-round
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.end_round(), as_json, lambda status: [ending(status)])


@with_options_for(AMENDABLE)
def next_round_command(
    reserve: Reserves = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **rules: str | None,
) -> None:
    """Open the next round, with the options of amend.

    A round that is still under way ends first. Earlier bids stand. The new round has no end unless
    --closes gives it one.

    Examples:
        cabstore next-round --bundle-size any --closes 20m
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        show(auction.next_round(**_changes(reserve, rules)), as_json, status_lines)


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
