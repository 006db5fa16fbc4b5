"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from cabstore import InputError
from cabstore.text import quoted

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


def pairs(entries: list[str] | None, form: str) -> list[tuple[str, str]]:
    """Split each `NAME=AMOUNT` at its last equals sign, since a name may hold one."""
    for entry in entries or []:
        if "=" not in entry:
            raise InputError(f"{quoted(entry)} has no amount. Write it like {form}.")
    return [(name, amount) for name, _, amount in (e.rpartition("=") for e in entries or [])]
