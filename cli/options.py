"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

DEFAULT_STORE = Path("auction.cab")

Store = Annotated[
    Path,
    typer.Option("--store", envvar="CABSTORE_STORE", metavar="PATH", help="The store's directory."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Bundle = Annotated[
    str, typer.Argument(metavar="ITEMS", help="A bundle, such as north,east or 0,2,5-7 or all.")
]
At = Annotated[
    str | None,
    typer.Option("--at", metavar="ID|TIME", help="As it stood after this bid, or at this time."),
]
