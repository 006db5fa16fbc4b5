"""From the options of `new` to an auction's settings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import cast

from cabstore.errors import InputError
from cabstore.formats.options import ReadOptions, Source
from cabstore.model.items import Bundle, Items
from cabstore.model.money import Amount, Money
from cabstore.model.rules import Rules
from cabstore.model.scoring import Scoring
from cabstore.model.settings import Settings, money_for
from cabstore.model.text import quoted
from cabstore.model.times import is_duration, parse_duration, parse_time, spoken_time
from cabstore.model.typed_amounts import AmountReader


class NewOptions(ReadOptions, total=False):
    """The rules, and how to read the catalogue or the bid file; see docs/rules.md."""

    reserves: Mapping[str, Amount] | Iterable[tuple[str, Amount]] | None
    catalog: Source | None
    reverse: bool
    increment: Amount | None
    closes: str | datetime | timedelta | None
    extend: str | timedelta | None


def reading_part(options: NewOptions) -> ReadOptions:
    rules = NewOptions.__annotations__.keys() - ReadOptions.__annotations__.keys()
    return cast(ReadOptions, {name: value for name, value in options.items() if name not in rules})


@dataclass(frozen=True)
class Lots:
    """The items, with what a catalogue says of them. Reserves are plain numbers, still as text."""

    items: Items
    reserves: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    currencies: list[str] = field(default_factory=list)


def lots_of(
    items: int | Bundle | None, decimals: int | None, options: NewOptions, reading: ReadOptions
) -> Lots | None:
    if (catalog := options.get("catalog")) is None:
        return None if items is None else Lots(Items(items))
    if items is not None:
        raise InputError("Give the items with either --items or --catalog, not both.")
    from cabstore.formats.catalog import read_catalog  # Loads the readers of files.

    return Lots(*read_catalog(catalog, reading, decimals))


def make_settings(lots: Lots, decimals: int, options: NewOptions, now: datetime) -> Settings:
    reverse = bool(options.get("reverse"))
    reader = AmountReader(decimals, lots.currencies)
    reserves = _reserves(lots, money_for(decimals, True), reader, options)
    if reverse and (
        lacking := [n for n, r in zip(lots.items.names, reserves, strict=True) if not r]
    ):
        raise InputError(
            "In a tender every item needs a reserve, the most that the buyer will pay. "
            f"There is none for {', '.join(lacking)}. Give --reserve ITEM=AMOUNT or --catalog FILE."
        )
    money, increment = money_for(decimals, any(reserves)), options.get("increment")
    step = (
        0 if increment is None else money.units(reader.plain(increment, "increment"), "increment")
    )
    closes, extend = options.get("closes"), options.get("extend")
    if extend is not None and closes is None:
        raise InputError("--extend moves the closing time, so it needs --closes.")
    scoring = Scoring(tuple(reserves) if any(reserves) else (), reverse)
    rules = Rules(
        increment=step,
        closes=None if closes is None else _closing_time(closes, now),
        extend=None if extend is None else parse_duration(extend),
    )
    return Settings(lots.items, money, scoring, rules, lots.descriptions, sorted(reader.currencies))


def _reserves(lots: Lots, money: Money, reader: AmountReader, options: NewOptions) -> list[int]:
    """An entry for one item overrides one for several, such as `all`, and the catalogue."""
    given, items = options.get("reserves") or (), lots.items
    pairs = given.items() if isinstance(given, Mapping) else given
    entries = [
        (items.span(str(bundle)), reader.plain(amount, "reserve")) for bundle, amount in pairs
    ]
    chosen: dict[str, Amount] = dict(lots.reserves)
    for single in (False, True):
        seen = 0
        for span, amount in entries:
            if (span.bit_count() == 1) == single:
                if twice := items.names_in(seen & span):
                    raise InputError(f"The item {quoted(twice[0])} is given two reserves.")
                seen |= span
                chosen |= dict.fromkeys(items.names_in(span), amount)
    return [money.units(chosen.get(n, 0), "reserve", zero=True) for n in items.names]


def _closing_time(closes: str | datetime | timedelta, now: datetime) -> datetime:
    if isinstance(closes, timedelta) or (isinstance(closes, str) and is_duration(closes)):
        return now + parse_duration(closes)
    example = "2031-03-28 17:45 Europe/Berlin, or as a duration like 90m"
    time = parse_time(closes, example, warn_as="closing time")
    if time <= now:
        raise InputError(f"The closing time {spoken_time(time)} has passed already.")
    if time.year > 9000:
        raise InputError(f"The closing time {spoken_time(time)} is too far off.")
    return time
