"""Reading the files of one import, and naming the bidder of each that names none."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import cast

import numpy as np

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.bids.bidfile import BidFile, read_for
from cabstore.formats.options import ReadOptions, Source, is_file
from cabstore.model.text import clean_name, printable, quoted
from cabstore.operations.bidding.lookalikes import known_names
from cabstore.record.settings import Settings
from cabstore.storage.store import Store

from .cross_checks import check_and_settle


def read_files(
    store: Store, given: Source | Sequence[Source], options: ReadOptions, dry_run: bool
) -> list[BidFile]:
    sources = _sources(given)
    with store.current() as view:  # A price per unit is rounded to the step that is in force.
        settings, as_of = view.settings, store.whole_end.bid
    if len(sources) == 1:
        files = [read_for(sources[0], options, settings)]
    else:
        files = _read_several(sources, options, settings)
    check_and_settle(files, partial(known_names, store, as_of), may_ask=not dry_run)
    return files


def _read_several(sources: list[Source], options: ReadOptions, settings: Settings) -> list[BidFile]:
    _require_each_once(sources)
    files = []
    named_after_file: dict[str, str] = {}
    for number, source in enumerate(sources, 1):
        path = _path_of(source)
        file = _read_one_of_several(source, options, settings)
        file.raw.name = printable(str(path)) if path else f"input {number}"
        if path and file.batch and not file.batch.bidders.any():
            file = _with_name_as_bidder(file, path, named_after_file)
        files.append(file)
    for bidder, name in named_after_file.items():
        note(f"{name} names no bidder, so its bids go under its own name, {quoted(bidder)}.")
    return files


def _sources(given: Source | Sequence[Source]) -> list[Source]:
    """A list of paths or open files is several sources. Any other list is one, of rows."""
    if isinstance(given, list | tuple) and any(map(is_file, given)):
        if not all(map(is_file, given)):
            raise InputError("A list to import holds either paths and open files, or rows.")
        return list(given)
    if isinstance(given, list | tuple) and not given:
        raise InputError("Nothing was imported: the list is empty. Give files, or rows.")
    return [cast(Source, given)]


def _path_of(source: Source) -> Path | None:
    if isinstance(source, str | os.PathLike):
        return Path(source)
    name = getattr(source, "name", None)  # Standard input has one too, but it is no path.
    return Path(name) if isinstance(name, str) and Path(name).is_file() else None


def _require_each_once(sources: list[Source]) -> None:
    seen: set[str | int] = set()
    for source in sources:
        path = _path_of(source)
        identity = os.path.realpath(path) if path else id(source)
        if identity in seen:
            name = printable(str(path)) if path else "the same input"
            raise InputError(f"Nothing was imported: {name} is given twice. Give each file once.")
        seen.add(identity)


def _read_one_of_several(source: Source, options: ReadOptions, settings: Settings) -> BidFile:
    """With `xor_by`, the reader refuses a file that names no bidder. Here it is one group."""
    try:
        return read_for(source, options, settings)
    except InputError:
        if not (options.get("xor_by") and isinstance(source, str | os.PathLike)):
            raise
        file = read_for(source, {**options, "xor_by": None}, settings)
        if file.batch.bidders.any():
            raise
    return replace(file, batch=replace(file.batch, groups=np.ones(len(file.batch), np.int64)))


def _with_name_as_bidder(file: BidFile, path: Path, taken: dict[str, str]) -> BidFile:
    """`taken` has the file that each such name came from so far, and gains this one."""
    bidder = clean_name(path.stem, "file's name")
    if bidder is None:
        return file
    if bidder in taken:
        raise file.raw.refusal(
            f"and {taken[bidder]} name no bidders, and would both go under {quoted(bidder)}. "
            "Name each file after its bidder, or if they are one bidder's, pass `--bidder`."
        )
    taken[bidder] = file.raw.name
    file.raw.understood["bidder"] = f"{quoted(bidder)}, the file's name"
    bidders = np.full(len(file.batch), bidder, object)
    return replace(file, batch=replace(file.batch, bidders=bidders))
