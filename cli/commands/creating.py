"""Creating an auction."""

from collections.abc import Iterator
from typing import Annotated, Any

from cabstore import Auction, InputError, Status
from cabstore.model.text import byte_size, counted
from cabstore.operations.creating.new_auction import options_among
from cabstore.rules.rulebook import RULES, as_typed

from ..options import DEFAULT_STORE, Json, Store, TimeLimit, join_item_lists, named_amounts, option
from ..output.phrases import ending, limits_in_words, total_in_words
from ..output.printing import show
from ..reading_options import DryRun, path_or_stdin, with_reading_options
from ..rule_options import MaxBids, MaxItems, MaxWinners, with_options_for
from .bidding import import_lines


@with_reading_options
@with_options_for(RULES)
def new_command(
    item_lists: Annotated[
        list[str] | None,
        option(
            "--items N|NAMES",
            "How many (24 names them 0 to 23), or their names: north,south or 1-6 or 1-3,7. "
            "Repeatable.",
            "Items",
        ),
    ] = None,
    file: Annotated[
        str | None, option("--from FILE", "Take the items and the bids from a bid file.", "Items")
    ] = None,
    catalog: Annotated[
        str | None,
        option(
            "--catalog FILE",
            "Take the items with their descriptions, reserves and sizes from a table, or with "
            "their outlines from GeoJSON.",
            "Items",
        ),
    ] = None,
    map: Annotated[
        str | None, option("--map FILE", "Take the outlines of the items from GeoJSON.", "Items")
    ] = None,
    unit: Annotated[
        str | None,
        option("--unit NAME", "What the catalogue's sizes are in, such as acre.", "Items"),
    ] = None,
    supply: Annotated[
        list[str] | None,
        option(
            "--supply ITEM=N",
            "Sell N identical units of an item. A bid then names quantities: A:3,B. Repeatable.",
            "Items",
        ),
    ] = None,
    supply_column: Annotated[
        str | None, option("--supply-column HEADING", "The catalogue's supplies.", "Items")
    ] = None,
    engine: Annotated[
        str | None,
        option(
            "--engine arrays|sparse",
            "Default: arrays up to 32 items. Sparse takes 5,000, and needs no large files.",
            "Items",
        ),
    ] = None,
    decimals: Annotated[
        int | None,
        option(
            "--decimals D",
            "Decimals of an amount, 0 to 9. Default: 2, or as many as the file needs.",
            "Rules",
        ),
    ] = None,
    reserve: Annotated[
        list[str] | None,
        option(
            "--reserve ITEM=AMOUNT",
            "The least an item sells for. all=100 or 0-5=100 sets each of several. Repeatable.",
            "Rules",
        ),
    ] = None,
    reverse: Annotated[
        bool,
        option("--reverse", "A tender: low bids win, and a reserve is the most paid.", "Rules"),
    ] = False,
    currency: Annotated[
        str | None, option("--currency CODE", "Such as EUR. Others are then refused.", "Rules")
    ] = None,
    max_winners: MaxWinners = None,
    max_items_per_winner: MaxItems = None,
    max_bids_per_winner: MaxBids = None,
    dry_run: DryRun = False,
    time_limit: TimeLimit = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    **options: Any,
) -> None:
    """Create an auction. Never overwrites.

    Examples:
        cabstore new --items north,south,east,west
        cabstore new --items 24 --reserve all=100 --closes 2h --extend 5m
        cabstore new --items A,B --supply A=4 --supply B=9
        cabstore new --catalog lots.csv --reverse
        cabstore new --from bids.csv
    """
    items = join_item_lists(item_lists)
    new_options = options_among(locals(), options | as_typed(options))
    new_options["catalog"] = None if catalog is None else path_or_stdin(catalog)
    new_options["reserves"] = named_amounts(reserve, "--reserve north=100")
    new_options["supply"] = named_amounts(supply, "--supply north=4")
    source = None if file is None else path_or_stdin(file)
    if dry_run:
        if source is None:
            raise InputError("--dry-run shows how a bid file reads, so it needs --from FILE.")
        result = Auction.preview_from(
            source, items=items, decimals=decimals, time_limit=time_limit, **new_options
        )
        show(result, as_json, import_lines)
        return
    if source is None:
        auction = Auction.create(
            store, items, 2 if decimals is None else decimals, time_limit=time_limit, **new_options
        )
    else:
        auction = Auction.create_from(
            store, source, items=items, decimals=decimals, time_limit=time_limit, **new_options
        )
    with auction:
        show(auction.status(), as_json, new_lines)


def new_lines(status: Status) -> Iterator[str]:
    items, decimals = counted(len(status.items), "item"), counted(status.decimals, "decimal")
    if status.supply:
        items += f" in {counted(sum(status.supply.values()), 'unit')}"
    kind = "a tender" if status.reverse else "an auction"
    yield f"Created {kind} of {items}, with amounts to {decimals}."
    if status.engine == "sparse":
        yield "It uses the sparse engine, which keeps no arrays."
    else:
        yield f"Its arrays take {byte_size(status.array_bytes)} of disk."
    if limits := limits_in_words(status):
        yield f"The award has {limits}, so each bid needs a bidder."
    if status.closes_at or status.opens_at:
        yield ending(status)
    if status.bids:
        total = total_in_words(status.total, status.proven)
        yield f"Imported {counted(status.bids, 'bid')}. {total}"
