"""What a user can say about a bid file, for when the file does not say it itself."""

import io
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


class Upload(io.BytesIO):
    """A file that came over HTTP, under the name that its sender gave it."""

    MAX_UNPACKED_MB = 50
    MAX_ROWS = 20_000  # Of bids. Its sender is shown every one of them that is bad.

    def __init__(self, name: str, content: bytes) -> None:
        super().__init__(content)
        self.name = name


Source = str | os.PathLike[str] | BinaryIO | TextIO | Frame | Iterable[Mapping[str, Any]]


class TableOptions(TypedDict, total=False):
    """How to read any table. `suggest` takes only these, since it has a `bidder` of its own."""

    skip_invalid: bool
    strict: bool
    per_unit: bool
    bidders: str | list[str] | None
    where: str | list[str] | Mapping[str, str] | None
    encoding: str | None
    sheet: str | None
    decimal_mark: str | None
    date_order: str | None
    bidder_column: str | None
    items_column: str | None
    amount_column: str | None
    quantity_column: str | None
    time_column: str | None
    group_column: str | None
    package_column: str | None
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
    conditions(options)


def _texts(given: str | list[str] | None) -> list[str]:
    return [given] if isinstance(given, str) else list(map(str, given or []))


def ignored_headings(options: ReadOptions) -> set[str]:
    """The headings that `--ignore-column` names, each as its `name_key`."""
    return set(map(name_key, _texts(options.get("ignore_column"))))


def conditions(options: ReadOptions) -> dict[str, set[str]]:
    """The values that `--where` allows under each heading, each as its `name_key`."""
    given, allowed = options.get("where"), dict[str, set[str]]()
    pairs = [f"{k}={v}" for k, v in given.items()] if isinstance(given, Mapping) else _texts(given)
    for pair in pairs:
        heading, equals, value = pair.partition("=")
        if not (equals and heading.strip()):
            raise InputError(f"`--where` takes HEADING=VALUE, not {quoted(pair)}.")
        allowed.setdefault(name_key(heading), set()).add(name_key(value))
    return allowed


def given_bidders(options: ReadOptions) -> list[str]:
    """What stands between the commas of `--bidders`. A name such as "Lake, Inc." is two parts."""
    parts = ",".join(_texts(options.get("bidders"))).split(",")
    return list(filter(None, map(str.strip, parts)))


def is_given_bidder(name: str, options: ReadOptions) -> bool:
    own, given = (
        ",".join(filter(None, map(name_key, parts)))
        for parts in (name.split(","), given_bidders(options))
    )
    return bool(own) and f",{own}," in f",{given},"


def is_file(source: object) -> bool:
    """A path or an open file, as opposed to rows."""
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")
