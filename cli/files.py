"""Bids from and to files."""

from pathlib import Path
from typing import Annotated, Unpack

import typer

from cabstore import Auction
from cabstore.formats.options import ReadOptions

from . import views
from .options import DEFAULT_STORE, Json, Store
from .reading import DryRun, reads_files, source
from .terminal import show


@reads_files
def import_command(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A bid file, or - for stdin.")],
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
    dry_run: DryRun = False,
    again: Annotated[bool, typer.Option("--again", help="Import a file a second time.")] = False,
    **options: Unpack[ReadOptions],
) -> None:
    """Place the bids in a CSV, xlsx, JSON or CATS file: all, or none."""
    with Auction.open(store) as auction:
        result = auction.import_bids(source(file), dry_run=dry_run, again=again, **options)
        show(result, as_json, views.imported)


def export_command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Ends in .csv, .xlsx, .jsonl or .cats.")
    ],
    store: Store = DEFAULT_STORE,
    as_json: Json = False,
) -> None:
    """Write every bid to a file."""
    with Auction.open(store) as auction:
        show(auction.export(file), as_json, views.exported)
