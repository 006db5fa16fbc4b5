"""Creating an auction."""

from typing import Annotated, Unpack

import typer

from cabstore import Auction, InputError
from cabstore.formats.options import ReadOptions

from . import views
from .options import DEFAULT_STORE, Json, Store
from .reading import DryRun, reads_files, source
from .terminal import show


@reads_files
def new_command(
    items: Annotated[
        str | None,
        typer.Option(metavar="N|NAMES", help="How many items, or their names between commas."),
    ] = None,
    decimals: Annotated[
        int | None,
        typer.Option(metavar="D", help="Decimals of an amount, 0 to 9. Default: 2, or the file's."),
    ] = None,
    file: Annotated[
        str | None,
        typer.Option("--from", metavar="FILE", help="Take items and bids from this bid file."),
    ] = None,
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    dry_run: DryRun = False,
    **options: Unpack[ReadOptions],
) -> None:
    """Create an auction. Never overwrites."""
    if file is None and (dry_run or any(options.values())):
        raise InputError("The options for reading a file need --from FILE.")
    if file is not None and dry_run:
        result = Auction.preview_from(source(file), items=items, decimals=decimals, **options)
        show(result, as_json, views.imported)
        return
    if file is not None:
        auction = Auction.create_from(
            store, source(file), items=items, decimals=decimals, **options
        )
    elif items is not None:
        auction = Auction.create(store, items, 2 if decimals is None else decimals)
    else:
        raise InputError("Say what is on offer: --items 24, --items north,south or --from FILE.")
    with auction:
        show(auction.status(), as_json, views.created)
