"""The options that several commands share, and how any option is declared."""

from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from cabstore import InputError
from cabstore.model.amounts.typed_amounts import TypedAmount
from cabstore.model.text import quoted

Callback = Callable[..., None]  # The function that runs a command.

DEFAULT_STORE = Path("auction.cab")


def option(usage: str, text: str, heading: str | None = None) -> Any:
    """An option as its help page shows it. `usage` is "--bidder NAME", or "--json" for a switch."""
    flag, _, placeholder = usage.partition(" ")
    return typer.Option(flag, metavar=placeholder or None, help=text, rich_help_panel=heading)


def argument(placeholder: str, text: str) -> Any:
    return typer.Argument(metavar=placeholder, help=text)


Store = Annotated[
    Path,
    typer.Option("--store", envvar="CABSTORE_STORE", metavar="PATH", help="The store's directory."),
]
Json = Annotated[bool, option("--json", "Print one JSON document.")]
TimeLimit = Annotated[
    str | None,
    option(
        "--time-limit DURATION|none",
        "How long the sparse engine may search before it gives the best found, such as 30s. "
        "Default: 60s, or 10s after a bid or another change, and in the server.",
    ),
]
Bundle = Annotated[str, argument("ITEMS", "A bundle, such as north,east or 0,2,5-7 or all.")]
At = Annotated[
    str | None,
    option(
        "--at ID|TIME",
        "As it stood after this bid, or at this time, which is UTC unless it has a zone.",
    ),
]


def keyword(name: str, kind: Any, declared: Any) -> Parameter:
    default, annotation = False if kind is bool else None, Annotated[kind, declared]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def with_parameters(command: Callback, added: list[Parameter]) -> Callback:
    """Typer finds the options in a signature, so show it one with these in place of `**options`."""
    own = signature(command).parameters
    parameters = [one for one in own.values() if one.kind != one.VAR_KEYWORD]
    parameters += [one for one in added if one.name not in own]
    command.__annotations__ = {one.name: one.annotation for one in parameters}
    vars(command)["__signature__"] = Signature(parameters)
    return command


def join_item_lists(lists: list[str] | None) -> str | None:
    """The items of an option that may be repeated, as one list between commas."""
    return ",".join(lists) if lists else None


def named_amounts(entries: list[str] | None, example: str) -> list[tuple[str, TypedAmount]]:
    """Split each `NAME=AMOUNT` at its last equals sign, since a name may hold one."""
    pairs = []
    for entry in entries or []:
        name, equals_sign, amount = entry.rpartition("=")
        if not equals_sign:
            raise InputError(f"{quoted(entry)} has no amount. Write it like {example}.")
        pairs.append((name, TypedAmount(amount)))
    return pairs
