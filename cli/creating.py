"""Creating an auction."""

from typing import Annotated, Unpack

import typer

from cabstore import Auction, InputError
from cabstore.formats.options import ReadOptions
from cabstore.model.typed_amounts import TypedAmount
from cabstore.operations.new_options import NewOptions

from . import views
from .options import DEFAULT_STORE, Json, Store, joined, pairs
from .reading import DryRun, reads_files, source
from .terminal import show


@reads_files
def new_command(
    item_lists: Annotated[
        list[str] | None,
        typer.Option("--items", metavar="N|NAMES", help="How many, or their names: a,b or 1-6."),
    ] = None,
    decimals: Annotated[
        int | None,
        typer.Option(metavar="D", help="Decimals of an amount, 0 to 9. Default: 2, or the file's."),
    ] = None,
    file: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE", help="Take items and bids from this bid file."),
    ] = None,
    catalog: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Take items, descriptions and reserves from a table."),
    ] = None,
    reserve: Annotated[
        list[str] | None,
        typer.Option(metavar="ITEM=AMOUNT", help="The least an item sells for. Repeatable."),
    ] = None,
    reverse: Annotated[
        bool,
        typer.Option("--reverse", help="A tender: low bids win, and a reserve is the most paid."),
    ] = False,
    increment: Annotated[
        str | None,
        typer.Option(metavar="AMOUNT", help="By how much a bid must better the deadness level."),
    ] = None,
    closes: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Such as '2031-03-28 17:45 UTC+1', or a duration: 90m."),
    ] = None,
    extend: Annotated[
        str | None,
        typer.Option(metavar="DURATION", help="A late live bid leaves rivals this long to answer."),
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    dry_run: DryRun = False,
    **options: Unpack[ReadOptions],
) -> None:
    """Create an auction. Never overwrites."""
    items = joined(item_lists)
    terms: NewOptions = {
        **options,
        "catalog": None if catalog is None else source(catalog),
        "reserves": pairs(reserve, "--reserve north=100"),
        "reverse": reverse,
        "increment": None if increment is None else TypedAmount(increment),
        "closes": closes,
        "extend": extend,
    }
    if dry_run:
        if file is None:
            raise InputError("--dry-run shows how a bid file reads, so it needs --from FILE.")
        result = Auction.preview_from(source(file), items=items, decimals=decimals, **terms)
        show(result, as_json, views.imported)
        return
    if file is None:
        auction = Auction.create(store, items, 2 if decimals is None else decimals, **terms)
    else:
        auction = Auction.create_from(store, source(file), items=items, decimals=decimals, **terms)
    with auction:
        show(auction.status(), as_json, views.created)
