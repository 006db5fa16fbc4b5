"""Creating an auction from the options of `new`: empty, or from a bid file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from cabstore.engine.deadline import Deadline
from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.options import ReadOptions, Source, check_options
from cabstore.model.amounts.money import Amount
from cabstore.model.amounts.notation import currencies_meant
from cabstore.model.amounts.typed_amounts import AmountReader
from cabstore.model.limits import Limits
from cabstore.model.lots.bundles import MAX_ARRAY_ITEMS
from cabstore.model.lots.catalog import Catalog
from cabstore.model.lots.items import Bundle, Items, one_for_each, units_on_offer, with_supply
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.lots.sizes import DEFAULT_UNIT, Sizes, unit_named
from cabstore.model.lots.supplies import MAX_ARRAY_CELLS
from cabstore.model.results.files import Imported
from cabstore.model.text import clean_text, quoted
from cabstore.model.times import Clock, stamp
from cabstore.record.settings import EngineName, Settings, money_for, require_room_for, scoring_for
from cabstore.rules import rulebook
from cabstore.rules.amounts import note_weak_increment
from cabstore.rules.declaring import OptionContext
from cabstore.rules.reserves import GivenReserves, at_a_rate, by_item
from cabstore.rules.values import RuleOptions, Rules
from cabstore.storage import creation
from cabstore.storage.store import Store

if TYPE_CHECKING:
    from cabstore.formats.bids.bidfile import BidFile

DIGITS_WORTH_A_NOTE = 10
MAX_UNIT_CHARS = 30  # A unit follows every price per unit, on a phone too.

GivenSupply = Mapping[str, int] | Iterable[tuple[str, int | str]]


class NewOptions(ReadOptions, RuleOptions, total=False):
    """The rules, and how to read the catalogue or the bid file. See `Auction.create` for each."""

    reserves: GivenReserves | None
    catalog: Source | None
    map: Source | None
    unit: str | None
    supply: GivenSupply | None
    supply_column: str | None
    reverse: bool
    currency: str | None
    engine: str | None
    max_winners: int | None
    max_items_per_winner: int | None
    max_bids_per_winner: int | None


def options_among(arguments: Mapping[str, Any], others: Mapping[str, Any]) -> NewOptions:
    """Picked from the arguments of a function that spells them out, and its other keywords."""
    named = {name: arguments[name] for name in arguments if name in NewOptions.__annotations__}
    return cast(NewOptions, {**others, **named})


def _reading_part(options: NewOptions) -> ReadOptions:
    others = NewOptions.__annotations__.keys() - ReadOptions.__annotations__.keys()
    return cast(ReadOptions, {name: value for name, value in options.items() if name not in others})


def _settings(lots: Catalog, decimals: int, options: NewOptions, now: datetime) -> Settings:
    reverse = bool(options.get("reverse"))
    currency = _currency(options.get("currency"), lots)
    reader = AmountReader(decimals, [currency] if currency else lots.currencies)
    limits, sizes = Limits.among(options), _sizes(lots, _unit(options))
    context = OptionContext(
        money_for(lots.items, decimals, True), reader, now, Rules(), reverse, sizes
    )
    reserves = _reserves(lots, options, context)
    money = money_for(lots.items, decimals, any(reserves), reverse)
    if lots.items.has_supply and money.max_digits - decimals < DIGITS_WORTH_A_NOTE:
        note(
            f"With so many units, an amount can be at most {money.text(money.max_units)}. For "
            "more, sell them in larger blocks, or give fewer `--decimals`."
        )
    rules = rulebook.with_options(options, context._replace(money=money), lots.items, limits)
    if reverse:
        _require_reserves(lots.items, reserves, rules)
    require_room_for(scoring := scoring_for(lots.items, reserves, reverse, money), money)
    return Settings(
        items=lots.items,
        money=money,
        scoring=scoring,
        rules=rules,
        descriptions=lots.descriptions,
        currencies=sorted(reader.currencies),
        currency=currency,
        engine=_engine(options.get("engine"), lots.items, limits),
        sizes=sizes,
        map=lots.map,
        limits=limits,
    )


def _require_reserves(items: Items, reserves: list[int], rules: Rules) -> None:
    """A tender's prices count from its reserves. Where bidders see no prices, it needs none."""
    lacking = [name for name, units in zip(items.names, reserves, strict=True) if not units]
    if lacking and (any(reserves) or not rules.feedback):
        raise InputError(
            "In a tender every item needs a reserve, the most that the buyer will pay"
            f"{', unless none has one' if rules.feedback else ''}. There is none for "
            f"{names_in_brief(lacking)}. Give `--reserve ITEM=AMOUNT` or `--catalog FILE`."
        )


def _unit(options: NewOptions) -> str | None:
    return clean_text(options.get("unit"), "unit", MAX_UNIT_CHARS)


def _sizes(lots: Catalog, unit: str | None) -> Sizes | None:
    if lots.sizes:
        return Sizes.of(lots.items, lots.sizes, unit_named(unit or lots.unit or DEFAULT_UNIT))
    if unit:
        raise InputError("`--unit` names the unit of sizes, so it needs a `--catalog` with sizes.")
    return None


def _engine(given: str | None, items: Items, limits: Limits) -> EngineName:
    if given not in (None, "arrays", "sparse"):
        raise InputError(f"An engine is arrays or sparse, not {quoted(given)}.")
    if items.has_supply and not items.suits_arrays and given != "sparse":
        cause = f"This supply has more choices of quantities than the arrays' {MAX_ARRAY_CELLS:,}."
        if given:
            raise InputError(f"{cause} Use `--engine sparse`.")
        note(
            f"{cause} The solver answers instead: winners and winning levels are exact, but a "
            "deadness level is only a floor."
        )
    if given == "arrays" and items.is_wide:
        raise InputError(
            f"The arrays take at most {MAX_ARRAY_ITEMS} items, not {len(items)}: each item doubles "
            "their size. Use `--engine sparse`."
        )
    if given == "arrays" and limits:
        note("The arrays cannot tell bidders apart, so an auction with limits keeps none.")
    return "sparse" if given == "sparse" or not items.suits_arrays or limits else "arrays"


def _currency(given: str | None, lots: Catalog) -> str | None:
    """A code of three letters, or a sign that can mean only one."""
    if given is None:
        return None
    meant = currencies_meant(given)
    code = min(meant) if len(meant) == 1 else given.strip().upper()
    if not re.fullmatch("[A-Z]{3}", code):
        raise InputError(f"Give the currency as a code such as USD or EUR, not {quoted(given)}.")
    if lots.currencies and code not in lots.currencies:
        raise InputError(f"The catalogue is in {' or '.join(lots.currencies)}, not in {code}.")
    return code


def _reserves(lots: Catalog, options: NewOptions, context: OptionContext) -> list[int]:
    """Those that are given override the catalogue's."""
    chosen: dict[str, Amount] = dict(lots.reserves)
    if lots.reserves_are_per_unit and context.sizes:
        chosen = {name: at_a_rate(name, rate, context) for name, rate in chosen.items()}
    chosen |= by_item(options.get("reserves") or (), lots.items, context)
    return [context.money.units(chosen.get(n, 0), "reserve", zero=True) for n in lots.items.names]


def _supplied(lots: Catalog | None, given: GivenSupply) -> Catalog | None:
    """What is given overrides the catalogue's supply. If no items are listed, it names them."""
    if not (pairs := list(given.items() if isinstance(given, Mapping) else given)):
        return lots
    lots = lots or Catalog(Items([name for name, _ in pairs]))
    items = lots.items
    entries = [
        dict.fromkeys(items.names_in(items.span(str(bundle))), units_on_offer(bundle, units))
        for bundle, units in pairs
    ]
    listed = items.quantities_in(items.everything) or {}
    supply = listed | one_for_each(entries, "supplies")
    return replace(lots, items=with_supply(Items(items.names), supply))


class Plan(NamedTuple):
    """The auction that was asked for. A bid file may supply the items and the decimals."""

    items: int | Bundle | None
    decimals: int | None
    options: NewOptions
    clock: Clock

    def _catalog(self, reading: ReadOptions) -> Catalog | None:
        lots = _supplied(self._listed_lots(reading), self.options.get("supply") or {})
        if (source := self.options.get("map")) is None:
            return lots
        if lots is None:
            raise InputError("`--map` draws the items that `--catalog` or `--items` lists.")
        from cabstore.formats.catalogs.map_file import with_map  # Loads shapely.
        from cabstore.operations.importing.doubts import settle_doubts

        lots, raw = with_map(lots, source, bool(reading.get("strict")))
        settle_doubts([raw])
        return lots

    def _listed_lots(self, reading: ReadOptions) -> Catalog | None:
        if (source := self.options.get("catalog")) is None:
            if self.options.get("supply_column"):
                raise InputError("`--supply-column` names a column of a `--catalog`. Give one.")
            return None if self.items is None else Catalog(Items(self.items))
        if self.items is not None:
            raise InputError("Give the items with either `--items` or `--catalog`, not both.")
        from cabstore.formats.catalogs.catalog import read_catalog  # Loads the readers of files.
        from cabstore.operations.importing.doubts import settle_doubts

        unit, supply_column = _unit(self.options), self.options.get("supply_column")
        catalog, raw = read_catalog(source, reading, self.decimals, unit, supply_column)
        settle_doubts([raw])
        return catalog

    def settings(self) -> Settings:
        check_options(reading := _reading_part(self.options))
        if self.options.get("catalog") is None and any(reading.values()):
            raise InputError(
                "The options for reading a file need `--from FILE` or `--catalog FILE`."
            )
        if not (lots := self._catalog(reading)):
            raise InputError(
                "Say what is on offer: `--items 24`, `--items north,south`, "
                "`--catalog FILE` or `--from FILE`."
            )
        return _settings(lots, cast(int, self.decimals), self.options, self.clock())

    def create(self, path: Path) -> None:
        settings = self.settings()
        with creation.staged(path) as staging:
            creation.create_store(staging, settings, stamp(self.clock()))
        note_weak_increment(settings.rules, settings.limits)

    def _read_bids(self, source: Source, dry_run: bool) -> "BidFile":
        from cabstore.formats.bids.bidfile import read_new  # Loads the readers of files.
        from cabstore.operations.importing.cross_checks import check_and_settle

        reading = _reading_part(self.options)
        shared = {name: reading.get(name) for name in ("encoding", "decimal_mark", "strict")}
        lots = self._catalog(cast(ReadOptions, shared))

        def settings(items: Items, decimals: int) -> Settings:
            return _settings(lots or Catalog(items), decimals, self.options, self.clock())

        items, sizes = (lots.items, _sizes(lots, _unit(self.options))) if lots else (None, None)
        file = read_new(source, reading, items, self.decimals, settings, sizes)
        if not dry_run:
            file.raw.note_understood()
        check_and_settle([file], known_names=set, may_ask=not dry_run)
        return file

    def preview_from(self, source: Source, deadline: Deadline) -> Imported:
        from cabstore.operations.importing.intake import preview_new  # Loads the readers of files.

        return preview_new(self._read_bids(source, dry_run=True), self.clock(), deadline)

    def create_from(self, path: Path, source: Source, deadline: Deadline) -> None:
        from cabstore.operations.importing.intake import place_first  # Loads the readers of files.

        creation.require_vacant(path)  # Before a long read.
        file = self._read_bids(source, dry_run=False)
        note_weak_increment(file.settings.rules, file.settings.limits)
        with creation.staged(path) as staging:
            creation.create_store(staging, file.settings, stamp(self.clock()))
            store = Store(staging, self.clock)
            try:
                place_first(store, file, deadline)
            finally:
                store.release()
