"""An auction's items, money and rules. As JSON, they are the first entry of the log."""

import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, Literal

from cabstore.errors import InputError
from cabstore.model.amounts.money import MAX_DIGITS, Money
from cabstore.model.amounts.scoring import Scoring, scale_for
from cabstore.model.limits import NO_LIMITS, Limits
from cabstore.model.lots.catalog import Map
from cabstore.model.lots.items import Items, with_supply
from cabstore.model.lots.sizes import DEFAULT_UNIT, NO_SIZES, Sizes
from cabstore.model.text import quoted
from cabstore.rules import rulebook
from cabstore.rules.values import Rules

MAX_TOTAL = 2 * 10**18  # Of scores. The kernels for a supply need four times the room.
MAX_SCORE = 9 * 10**18
MAX_DIGITS_WITHOUT_RESERVES = 13  # In a tender. Each further digit slows the search.

EngineName = Literal["arrays", "sparse"]

_FORMAT_1_FIELDS = {
    "store", "items", "decimals", "descriptions", "currencies", "reserves", "reverse", "increment",
    "closes", "extend_seconds",
}  # fmt: skip


def money_for(items: Items, decimals: int, has_reserves: bool, reverse: bool = False) -> Money:
    """With few enough digits that a score on every item still adds up within 64 bits.

    A large auction adds up in Python's integers, so only each score has to fit.
    """
    units = sum(items.supply)
    if reverse and not has_reserves:
        most = (MAX_SCORE if items.is_large else MAX_TOTAL) // units**2
        return _money_below(most, decimals, MAX_DIGITS_WITHOUT_RESERVES)
    if items.is_large:
        most = MAX_SCORE // (scale_for(items) if has_reserves else 1)
        return _money_below(most, decimals, MAX_DIGITS - 2)
    if items.has_supply:
        most = MAX_TOTAL // units // (scale_for(items) if has_reserves else 1)
        return Money(decimals, min(MAX_DIGITS, _digits_in(most)))
    return Money(decimals, MAX_DIGITS - (2 if has_reserves else 0) - (2 if items.is_wide else 0))


def _money_below(most: int, decimals: int, max_digits: int) -> Money:
    if _digits_in(most) >= max_digits:
        return Money(decimals, max_digits)
    return Money(decimals, _digits_in(most), leading_digit=int(str(most)[0]) - 1)


def _digits_in(most: int) -> int:
    """How many a number may have, whatever they are, to stay below this."""
    return len(str(most)) - 1


def require_room_for(scoring: Scoring, money: Money) -> None:
    """A bid on everything is held against the sum of all reserves."""
    most = MAX_SCORE // scale_for(scoring.items) - 1
    if scoring.reserves and scoring.reserve(scoring.items.everything) > most:
        raise InputError(
            f"With so many items, the reserves may add up to {money.text(most)} at most. Give "
            "fewer `--decimals`."
        )


def scoring_for(items: Items, reserves: Sequence[int], reverse: bool, money: Money) -> Scoring:
    if any(reserves):
        return Scoring(items, tuple(reserves), reverse)
    return Scoring(items, (), reverse, sum(items.supply) * (money.max_units + 1) * reverse)


@dataclass(frozen=True)
class Settings:
    """All but the rules and the reserves are fixed when the auction is created."""

    items: Items
    money: Money
    scoring: Scoring
    rules: Rules = field(default_factory=Rules)
    descriptions: dict[str, str] = field(default_factory=dict)
    currencies: list[str] = field(default_factory=list)  # Those that the signs seen can all mean.
    currency: str | None = None  # The one that the auctioneer named.
    engine: EngineName = "arrays"
    sizes: Sizes | None = None
    map: Map | None = None
    limits: Limits = NO_LIMITS

    def _fields(self) -> dict[str, Any]:
        sizes = self.sizes.by_name() if self.sizes else {}
        optional = {
            "supply": self.items.quantities_in(self.items.everything),
            "descriptions": self.descriptions,
            "currencies": self.currencies,
            "currency": self.currency,
            "engine": self.engine != "arrays" and self.engine,
            "reserves": self.scoring.reserves,
            "reverse": self.scoring.reverse,
            "sizes": {name: f"{size:f}" for name, size in sizes.items()},
            "unit": self.sizes and self.sizes.unit,
            "map": self.map and self.map.to_fields(),
            **self.limits.given(),
            **rulebook.stored(self.rules),
        }
        return {
            "items": self.items.names,
            "decimals": self.money.decimals,
            **{name: value for name, value in optional.items() if value},
        }

    @property
    def format_version(self) -> int:
        """The oldest format whose readers understand all of these settings."""
        return 1 if self._fields().keys() <= _FORMAT_1_FIELDS else 2

    def with_reserves(self, changes: dict[str, int]) -> "Settings":
        reserves = dict(zip(self.items.names, self.scoring.reserves, strict=True)) | changes
        return replace(self, scoring=replace(self.scoring, reserves=tuple(reserves.values())))

    def total_at_rate(self, span: int, each: int) -> int:
        """The bid that a price per unit makes. It is rounded in the bidder's favour."""
        sizes, money = self.sizes, self.money
        if sizes is None and self.items.has_supply:
            sizes = Sizes(self.items, (1,) * len(self.items), 0, DEFAULT_UNIT)
        if sizes is None:
            raise InputError(NO_SIZES)
        if (size := sizes.size(span)) is None:
            name = min(set(self.items.names_in(span)) - sizes.by_name().keys())
            raise InputError(f"The item {quoted(name)} has no size. Bid a total for this bundle.")
        step = 1 if self.rules.step_per_unit else self.rules.step or 1
        total = sizes.total(span, each, step, round_up=self.scoring.reverse)
        if not 0 < total <= money.max_units:
            fault = (
                f"is over the limit of {money.text(money.max_units)}" if total else "rounds to 0"
            )
            raise InputError(f"{money.text(each)} per {sizes.unit}, times {size:f}, {fault}.")
        return total

    def size_of(self, span: int) -> Decimal | None:
        return self.sizes.size(span) if self.sizes else None

    def average(self, span: int, amount: int) -> Decimal | None:
        """An amount per unit of the bundle's size, if it has one. Rounded, so only for show."""
        if (sizes := self.sizes) is None or (each := sizes.per_unit(span, amount)) is None:
            return None
        if step := self.rules.step_per_unit:  # Rounding the total can hide a small lot's rate.
            called = sizes.per_unit_to_reach(span, amount, self.scoring.reverse, step)
            if called and sizes.total(span, called, 1, round_up=self.scoring.reverse) == amount:
                each = called
        return self.money.amount(each)

    def to_json(self) -> str:
        """Each call names a new store, so that no two logs start with the same hash."""
        return json.dumps({"store": os.urandom(16).hex(), **self._fields()}, ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        """Raises KeyError for a setting that this version does not know."""
        fields = json.loads(text)
        del fields["store"]
        items = with_supply(Items(fields.pop("items")), fields.pop("supply", {}))
        engine = fields.pop("engine", "arrays")
        reserves, reverse = fields.pop("reserves", ()), fields.pop("reverse", False)
        money = money_for(items, fields.pop("decimals"), bool(reserves), reverse)
        limits = Limits(*(fields.pop(name, None) for name in vars(NO_LIMITS)))
        if engine != "sparse" and (engine != "arrays" or not items.suits_arrays or limits):
            raise KeyError(engine)
        sizes, outlines = fields.pop("sizes", None), fields.pop("map", None)
        return cls(
            items=items,
            engine=engine,
            money=money,
            scoring=scoring_for(items, reserves, reverse, money),
            descriptions=fields.pop("descriptions", {}),
            currencies=fields.pop("currencies", []),
            currency=fields.pop("currency", None),
            sizes=Sizes.of(items, sizes, fields.pop("unit")) if sizes else None,
            map=Map.from_fields(outlines) if outlines else None,
            limits=limits,
            rules=rulebook.with_stored(Rules(), fields),  # All that is left.
        )
