"""Creating auctions: empty, or from a bid file."""

from pathlib import Path
from typing import TYPE_CHECKING

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError
from cabstore.formats.options import ReadOptions, Source, check_options
from cabstore.model.items import Bundle, Items
from cabstore.model.lots import Lots
from cabstore.model.results import Imported
from cabstore.model.settings import Settings
from cabstore.model.times import Clock, stamp
from cabstore.storage import creation
from cabstore.storage.store import Store

from .new_options import NewOptions, lots_of, make_settings, reading_part
from .rule_options import note_weak_increment

if TYPE_CHECKING:
    from cabstore.formats.bidfile import BidFile


def create(
    path: Path, items: int | Bundle | None, decimals: int, options: NewOptions, clock: Clock
) -> None:
    check_options(reading := reading_part(options))
    if options.get("catalog") is None and any(reading.values()):
        raise InputError("The options for reading a file need `--from FILE` or `--catalog FILE`.")
    if not (lots := lots_of(items, decimals, options, reading)):
        raise InputError(
            "Say what is on offer: `--items 24`, `--items north,south`, "
            "`--catalog FILE` or `--from FILE`."
        )
    settings = make_settings(lots, decimals, options, clock())
    with creation.staged(path) as staging:
        creation.create_store(staging, settings, stamp(clock()))
    note_weak_increment(settings.rules, settings.limits)


def _read_first_file(
    source: Source,
    items: int | Bundle | None,
    decimals: int | None,
    options: NewOptions,
    clock: Clock,
) -> "BidFile":
    from cabstore.formats.bidfile import read_new  # Loads the readers of files.

    reading = reading_part(options)
    shared = ReadOptions(encoding=reading.get("encoding"), decimal_mark=reading.get("decimal_mark"))
    lots = lots_of(items, decimals, options, shared)

    def settings(items: Items, decimals: int) -> Settings:
        return make_settings(lots or Lots(items), decimals, options, clock())

    return read_new(source, reading, lots.items if lots else None, decimals, settings)


def preview_from(
    source: Source,
    items: int | Bundle | None,
    decimals: int | None,
    options: NewOptions,
    clock: Clock,
    deadline: Deadline,
) -> Imported:
    from .importing import preview_new  # Loads the readers of files.

    return preview_new(_read_first_file(source, items, decimals, options, clock), clock(), deadline)


def create_from(
    path: Path,
    source: Source,
    items: int | Bundle | None,
    decimals: int | None,
    options: NewOptions,
    clock: Clock,
    deadline: Deadline,
) -> None:
    from .importing import place_first  # Loads the readers of files.

    creation.require_vacant(path)  # Before a long read.
    file = _read_first_file(source, items, decimals, options, clock)
    file.sheet.note_understood()
    note_weak_increment(file.settings.rules, file.settings.limits)
    with creation.staged(path) as staging:
        creation.create_store(staging, file.settings, stamp(clock()))
        store = Store(staging, clock)
        try:
            place_first(store, file, deadline)
        finally:
            store.release()
