"""Options that several commands share."""

import inspect
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from cabstore import InputError
from cabstore.model.amounts.typed_amounts import TypedAmount
from cabstore.model.text import quoted

Command = Callable[..., None]

DEFAULT_STORE = Path("auction.cab")

Store = Annotated[
    Path,
    typer.Option("--store", envvar="CABSTORE_STORE", metavar="PATH", help="The store's directory."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
TimeLimit = Annotated[
    str | None,
    typer.Option(
        "--time-limit",
        metavar="DURATION|none",
        help="How long the sparse engine may search before it gives the best found, such as 30s. "
        "Default: 60s, or 10s after a bid or another change, and in the server.",
    ),
]
Bundle = Annotated[
    str, typer.Argument(metavar="ITEMS", help="A bundle, such as north,east or 0,2,5-7 or all.")
]
At = Annotated[
    str | None,
    typer.Option(
        "--at",
        metavar="ID|TIME",
        help="As it stood after this bid, or at this time, which is UTC unless it has a zone.",
    ),
]


def refuse_repeats(command: Any, context: Any, arguments: list[str]) -> None:
    """Of two values for one option, the parser would keep the last and drop the other in silence.

    That is what a wrapper or an alias wants of --store and --time-limit, so those may be repeated.
    """
    _, _, given = command.make_parser(context).parse_args(list(arguments))
    for option, count in Counter(given).items():
        takes_one = not (option.multiple or getattr(option, "is_flag", False))
        if count > 1 and takes_one and option.name not in ("store", "time_limit"):
            raise InputError(f"{option.opts[0]} is given more than once, and takes only one value.")


def spelling_out(options: Iterable[inspect.Parameter]) -> Callable[[Command], Command]:
    """A decorator that shows Typer these options in place of a command's `**options`."""
    added = list(options)

    def decorated(command: Command) -> Command:
        own = inspect.signature(command).parameters
        parameters = [one for one in own.values() if one.kind != one.VAR_KEYWORD]
        parameters += [one for one in added if one.name not in own]
        command.__annotations__ = {one.name: one.annotation for one in parameters}
        vars(command)["__signature__"] = inspect.Signature(parameters)
        return command

    return decorated


def join_item_lists(lists: list[str] | None) -> str | None:
    """The items of an option that may be repeated, as one list between commas."""
    return ",".join(lists) if lists else None


def names_and_amounts(entries: list[str] | None, example: str) -> list[tuple[str, TypedAmount]]:
    """Split each `NAME=AMOUNT` at its last equals sign, since a name may hold one."""
    pairs = []
    for entry in entries or []:
        name, equals_sign, amount = entry.rpartition("=")
        if not equals_sign:
            raise InputError(f"{quoted(entry)} has no amount. Write it like {example}.")
        pairs.append((name, TypedAmount(amount)))
    return pairs
