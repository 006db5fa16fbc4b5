"""Creating auctions: empty, or from a bid file."""

from pathlib import Path
from typing import TYPE_CHECKING

from .errors import InputError
from .formats.options import ReadOptions, Source, check_options
from .items import Bundle, Items
from .settings import Settings
from .storage import creation
from .storage.store import Store
from .terms import Lots, NewOptions, lots_of, make_settings, reading_part
from .times import Clock, stamp

if TYPE_CHECKING:
    from .formats.bidfile import BidFile


def create(
    path: Path, items: int | Bundle | None, decimals: int, options: NewOptions, clock: Clock
) -> None:
    check_options(reading := reading_part(options))
    if options.get("catalog") is None and any(reading.values()):
        raise InputError("The options for reading a file need --from FILE or --catalog FILE.")
    if not (lots := lots_of(items, decimals, options, reading)):
        raise InputError(
            "Say what is on offer: --items 24, --items north,south, --catalog FILE or --from FILE."
        )
    settings = make_settings(lots, decimals, options, clock())
    with creation.staged(path) as staging:
        creation.create_store(staging, settings, stamp(clock()))


def read_first_file(
    source: Source,
    items: int | Bundle | None,
    decimals: int | None,
    options: NewOptions,
    clock: Clock,
) -> "BidFile":
    from .formats.bidfile import read_new

    reading = reading_part(options)
    shared = ReadOptions(encoding=reading.get("encoding"), decimal_mark=reading.get("decimal_mark"))
    lots = lots_of(items, decimals, options, shared)

    def settings(items: Items, decimals: int) -> Settings:
        return make_settings(lots or Lots(items), decimals, options, clock())

    return read_new(source, reading, lots.items if lots else None, decimals, settings)


def create_from(path: Path, file: "BidFile", clock: Clock) -> None:
    from .importing import place_all

    with creation.staged(path) as staging:
        creation.create_store(staging, file.settings, stamp(clock()))
        store = Store(staging)
        try:
            place_all(store, clock, file)
        finally:
            store.release()
