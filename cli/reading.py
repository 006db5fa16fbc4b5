"""The options of every command that reads a bid file."""

import functools
import inspect
import sys
from collections.abc import Callable
from typing import Annotated, Any, BinaryIO

import typer

from cabstore.formats.options import ReadOptions

_HELP = {
    "skip_invalid": ("", "Take the good rows, and report the rest."),
    "decimal_mark": ("point|comma", "Settles amounts such as 1,250."),
    "date_order": ("dmy|mdy|ymd", "Settles dates such as 01/02/2026."),
    "encoding": ("NAME", "The code page of a file that is not Unicode, such as cp1250."),
    "sheet": ("NAME", "The sheet of a workbook."),
    "bidder_column": ("NAME", "The heading of the bidders, or none."),
    "items_column": ("NAME", "The heading of the bundles, or none for a column per item."),
    "amount_column": ("NAME", "The heading of the amounts."),
    "time_column": ("NAME", "The heading of the times, or none."),
    "group_column": ("NAME", "The heading of the either-or groups, or none."),
    "xor_by": ("bidder", "Let each bidder win at most one of their rows."),
    "ignore_xor": ("", "Read either-or bids as independent ones."),
}
DryRun = Annotated[
    bool, typer.Option("--dry-run", help="Show how the file reads and what it would change.")
]


def source(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file


def _parameter(name: str, kind: object) -> inspect.Parameter:
    metavar, text = _HELP[name]
    option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar or None, help=text)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=False if kind is bool else None,
        annotation=Annotated[kind, option],
    )


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Spell out a command's `**options` for Typer, as one option for each of ReadOptions."""
    *own, _ = inspect.signature(command).parameters.values()
    parameters = [*own, *(_parameter(*option) for option in ReadOptions.__annotations__.items())]

    @functools.wraps(command)
    def wrapper(**arguments: Any) -> None:
        command(**arguments)

    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    vars(wrapper)["__signature__"] = inspect.Signature(parameters)
    return wrapper
