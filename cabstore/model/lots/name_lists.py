"""Long lists of names, written briefly."""

import re
from collections.abc import Iterable, Mapping

from cabstore.model.text import printable

MAX_NAMES_SPELT_OUT = 12
MAX_PARTS_LISTED = 256
MAX_PARTS_IN_A_SUMMARY = 40
_NUMBERED = re.compile(r"((?:[^\W\d]+ )?)([0-9]{1,9})")  # Such as 7, 07 or Lot 7.


def with_quantities(names: list[str], quantities: Mapping[str, int] | None) -> list[str]:
    """A bundle's parts as they are typed, such as A:3 and B."""
    if not quantities:
        return names
    return [name if quantities[name] == 1 else f"{name}:{quantities[name]}" for name in names]


def with_counts(names: list[str], quantities: Mapping[str, int] | None) -> list[str]:
    """For what is left unsold, where a bare name would read as the whole supply."""
    return [f"{name}:{quantities[name]}" for name in names] if quantities else names


def names_in_brief(names: Iterable[str], max_parts: int = MAX_PARTS_LISTED) -> str:
    """Between commas, and in ranges if there are many. If still too long, only the first."""
    names = list(names)
    parts = in_ranges(names) if len(names) > MAX_NAMES_SPELT_OUT else names
    if len(parts) > max_parts:
        more = len(names) - MAX_NAMES_SPELT_OUT
        return printable(f"{', '.join(names[:MAX_NAMES_SPELT_OUT])} and {more:,} more")
    return printable(", ".join(parts))


def summed_up(names: Iterable[object]) -> str:
    """For a list that is only read, and that is given whole somewhere else."""
    texts = list(map(str, names))
    return names_in_brief(texts, MAX_PARTS_IN_A_SUMMARY)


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
