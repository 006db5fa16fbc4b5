"""The options of every command that reads a bid file."""

import sys
from typing import Annotated, Any, BinaryIO

from cabstore.formats.options import ReadOptions

from .options import Callback, keyword, option, with_parameters

DryRun = Annotated[
    bool, option("--dry-run", "Show how the file reads and what it would change. Writes nothing.")
]

# Under each heading of the help, the options and their texts. Each is a field of ReadOptions.
_READING_OPTIONS = {
    "Reading a file": {
        "--skip-invalid": "Take the good rows, and report the rest.",
        "--strict": "Refuse a file that is in doubt, without asking.",
        "--bidder NAME": "The bidder of every bid in the file.",
        "--bidders NAME,NAME": "Take only these bidders' bids, or columns of a price matrix.",
        "--where HEADING=VALUE": "Take only the rows with this cell. Repeatable.",
        "--per-unit": "The amounts or reserves are per unit of size, such as per acre.",
        "--decimal-mark point|comma": "How to read an amount such as 1,250.",
        "--date-order dmy|mdy|ymd": "How to read a date such as 01/02/2026.",
        "--encoding NAME": "The code page of a file that is not Unicode, such as cp1250.",
        "--sheet NAME": "The sheet of a workbook.",
    },
    "Naming a file's columns, by heading or as 'column 4'": {
        "--bidder-column NAME": "The heading of the bidders, or none.",
        "--items-column NAME": "The heading of the bundles, or none for a column per item.",
        "--amount-column NAME": "The heading of the amounts.",
        "--quantity-column NAME": "With a supply: the heading of the quantities, or none.",
        "--time-column NAME": "The heading of the times, or none.",
        "--group-column NAME": "The heading of the either-or groups, or none.",
        "--package-column NAME": "The heading of the ids that tie rows into packages, or none.",
        "--ignore-column HEADING": "Leave out this column or JSON key. Repeatable.",
    },
    "Either-or bids in a file": {
        "--xor-by bidder": "Make each bidder's rows one either-or group: at most one wins.",
        "--ignore-xor": "Read either-or bids as independent ones.",
    },
}
# For these the library takes one text or a list of them, but Typer cannot take such a union.
_REPEATABLE = dict.fromkeys(("ignore_column", "bidders", "where"), list[str] | None)
_READING_TYPES: dict[str, Any] = ReadOptions.__annotations__ | _REPEATABLE


def with_reading_options(command: Callback) -> Callback:
    """Give a command the options for reading a file. They arrive in its `**options`."""
    added = []
    for heading, options in _READING_OPTIONS.items():
        for usage, text in options.items():
            name = usage.split()[0].removeprefix("--").replace("-", "_")
            added.append(keyword(name, _READING_TYPES[name], option(usage, text, heading)))
    return with_parameters(command, added)


def path_or_stdin(file: str) -> str | BinaryIO:
    return sys.stdin.buffer if file == "-" else file
