"""What a user can say about a bid file, for when the file does not say it itself."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO, Protocol, TextIO, TypedDict

from cabstore.errors import InputError
from cabstore.model.lots.items import name_key
from cabstore.model.text import clean_name, quoted


class Frame(Protocol):
    """A DataFrame, known by its shape so that pandas is never imported."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | BinaryIO | TextIO | Frame | Iterable[Mapping[str, Any]]


class TableOptions(TypedDict, total=False):
    """How to read any table. `suggest` takes only these, since it has a `bidder` of its own."""

    skip_invalid: bool
    encoding: str | None
    sheet: str | None
    decimal_mark: str | None
    date_order: str | None
    bidder_column: str | None
    items_column: str | None
    amount_column: str | None
    time_column: str | None
    group_column: str | None
    ignore_column: str | list[str] | None
    xor_by: str | None
    ignore_xor: bool


class ReadOptions(TableOptions, total=False):
    """The options of `cabstore import` and `cabstore new --from`; see docs/files.md."""

    bidder: str | None


_CHOICES = {
    "decimal_mark": ("point", "comma", ".", ","),
    "date_order": ("dmy", "mdy", "ymd"),
    "xor_by": ("bidder",),
}


def check_options(options: ReadOptions) -> None:
    for name, value in options.items():
        if name not in ReadOptions.__annotations__:
            raise TypeError(f"unexpected keyword argument {name!r}")
        if name in _CHOICES and value not in (None, *_CHOICES[name]):
            choices = " or ".join(filter(str.isalpha, _CHOICES[name]))
            raise InputError(f"`--{name.replace('_', '-')}` takes {choices}, not {quoted(value)}.")
    if options.get("bidder") is not None and not clean_name(options["bidder"], "bidder"):
        raise InputError("`--bidder` is blank. Give the bidder's name.")
    if options.get("xor_by") and options.get("ignore_xor"):
        raise InputError("`--xor-by` and `--ignore-xor` contradict each other. Give one.")


def ignored_headings(options: ReadOptions) -> set[str]:
    """The headings that `--ignore-column` names, each as its `name_key`."""
    given = options.get("ignore_column") or []
    return {name_key(str(heading)) for heading in ([given] if isinstance(given, str) else given)}


def is_file(source: object) -> bool:
    """A path or an open file, as opposed to rows."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")
