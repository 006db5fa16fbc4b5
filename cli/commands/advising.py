"""Advice for bidders."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated, Unpack

from cabstore import Auction, Coalition, Suggestions
from cabstore.formats.options import TableOptions
from cabstore.model.results.base import bundle_of
from cabstore.model.text import counted

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, argument, option
from ..output.phrases import ending, per
from ..output.printing import Cells, show, shown, table
from ..reading_options import path_or_stdin, with_reading_options

_OUTLOOK_TITLES = {
    "win": "Can win now without a loss, best first:",
    "live": "Can only be kept live:",
    "none": "Out of reach:",
}


@with_reading_options
def suggest_command(
    file: Annotated[str, argument("VALUES_FILE", "Bundles and their worth, or - for stdin.")],
    bidder: Annotated[
        str | None,
        option(
            "--bidder NAME",
            "Who asks. Shows which of their winning bids each bundle would displace. "
            "Under limits, the prices are theirs.",
        ),
    ] = None,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **options: Unpack[TableOptions],
) -> None:
    """Rank bundles by profit at the price to win. Stores nothing.

    Examples:
        cabstore suggest values.csv --bidder acme
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.suggest(path_or_stdin(file), bidder, **options)
        show(result, as_json, lambda result: suggest_lines(result, auction))


def suggest_lines(result: Suggestions, auction: Auction) -> Iterator[str]:
    worth, each = "Cost" if auction.reverse else "Value", per(auction.unit)
    headings = (worth, "To be live", "To win", each, "Profit", "Displaces", "Items")
    by_outlook: dict[str, list[Cells]] = defaultdict(list)
    for s in result.suggestions:
        prices = s.price_to_live, s.price_to_win, s.price_to_win_per_unit
        by_outlook[s.outlook].append(
            (s.value, *prices, s.profit, s.displaces or None, bundle_of(s))
        )
    for outlook, title in _OUTLOOK_TITLES.items():
        if rows := by_outlook[outlook]:
            yield title
            yield from table(headings, rows, optional=[each, "Displaces"])
            yield ""
    yield f"After {counted(result.as_of, 'bid')}. Each row supposes that no other row is bid."
    if (timing := auction.timing()).closed:
        yield ending(timing)


def coalition_command(
    ids: Annotated[list[int], argument("ID...", "Bids that share no item.")],
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Show how far some bids, together, are from winning.

    Examples:
        cabstore coalition 2 3
    """
    with Auction.open(store, time_limit=time_limit) as auction:
        result = auction.coalition(ids)
        show(result, as_json, lambda result: coalition_lines(result, auction.reverse))


def coalition_lines(result: Coalition, reverse: bool) -> Iterator[str]:
    yield from table(("Bid", "Share"), [(share.id, share.amount) for share in result.shares])
    yield ""
    yield f"Together they fall {shown(result.shortfall)} short of the winners."
    if result.shortfall:
        yield f"{'Lowering' if reverse else 'Raising'} each by just over its share closes the gap."
