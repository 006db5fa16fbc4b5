"""One value as text. Thousands are separated only at a terminal, and never in an id."""

import re
import sys
from datetime import datetime
from decimal import Decimal

from cabstore.model.text import printable

MAX_NAMES_SPELT_OUT = 12
_NUMBERED = re.compile(r"((?:[^\W\d]+ )?)([0-9]{1,9})")  # Such as 7, 07 or Lot 7.


def shown(value: object) -> str:
    """An amount, an id, a name, a time or a list of them, as it is safe to print."""
    if isinstance(value, Decimal):
        return f"{value:,f}" if sys.stdout.isatty() else f"{value:f}"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, list):
        if len(value) > MAX_NAMES_SPELT_OUT and isinstance(value[0], str):
            value = in_ranges(value)
        return printable(", ".join(map(str, value))) or "-"
    return "-" if value is None else printable(str(value))


def in_ranges(names: list[str]) -> list[str]:
    """Item names, with three or more numbers in a row as a range that can be typed back."""
    runs: list[list[str]] = []
    for name in names:
        if runs and name == _next_name(runs[-1][-1]):
            runs[-1].append(name)
        else:
            runs.append([name])
    parts = []
    for run in runs:
        parts += run if len(run) < 3 else [f"{run[0]}-{run[-1].split()[-1]}"]
    return parts


def _next_name(name: str) -> str | None:
    parts = _NUMBERED.fullmatch(name)
    return f"{parts[1]}{int(parts[2]) + 1:0{len(parts[2])}}" if parts else None


def shown_count(count: int) -> str:
    """A count that stands alone. `shown` would take it for an id."""
    return f"{count:,}" if sys.stdout.isatty() else str(count)
