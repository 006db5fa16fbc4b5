"""The options of every command that reads a bid file."""

import inspect
import sys
from collections.abc import Iterator
from typing import Annotated, Any, BinaryIO

import typer

from cabstore.formats.options import ReadOptions

from .options import spelling_out

# By heading, each option's placeholder (None for a switch) and its help.
_HELP: dict[str, dict[str, tuple[str | None, str]]] = {
    "Reading a file": {
        "skip_invalid": (None, "Take the good rows, and report the rest."),
        "bidder": ("NAME", "The bidder of every bid in the file."),
        "decimal_mark": ("point|comma", "Settles amounts such as 1,250."),
        "date_order": ("dmy|mdy|ymd", "Settles dates such as 01/02/2026."),
        "encoding": ("NAME", "The code page of a file that is not Unicode, such as cp1250."),
        "sheet": ("NAME", "The sheet of a workbook."),
    },
    "Naming a file's columns": {
        "bidder_column": ("NAME", "The heading of the bidders, or none."),
        "items_column": ("NAME", "The heading of the bundles, or none for a column per item."),
        "amount_column": ("NAME", "The heading of the amounts."),
        "time_column": ("NAME", "The heading of the times, or none."),
        "group_column": ("NAME", "The heading of the either-or groups, or none."),
        "ignore_column": ("HEADING", "Leave out this column or JSON key. Repeatable."),
    },
    "Either-or bids in a file": {
        "xor_by": ("bidder", "Make each bidder's rows one either-or group: at most one wins."),
        "ignore_xor": (None, "Read either-or bids as independent ones."),
    },
}
_TYPES: dict[str, Any] = {"ignore_column": list[str] | None}
DryRun = Annotated[
    bool,
    typer.Option(
        "--dry-run", help="Show how the file reads and what it would change. Writes nothing."
    ),
]


def path_or_stdin(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file


def _reading_parameters() -> Iterator[inspect.Parameter]:
    for heading, options in _HELP.items():
        for name, (metavar, text) in options.items():
            flag = f"--{name.replace('_', '-')}"
            option = typer.Option(flag, metavar=metavar, help=text, rich_help_panel=heading)
            # Typer takes no union of a string and a list.
            kind = _TYPES.get(name, ReadOptions.__annotations__[name])
            yield inspect.Parameter(
                name,
                inspect.Parameter.KEYWORD_ONLY,
                default=False if kind is bool else None,
                annotation=Annotated[kind, option],
            )


with_reading_options = spelling_out(_reading_parameters())
