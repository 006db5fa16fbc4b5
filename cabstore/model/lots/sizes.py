"""How large the items are, and prices per unit of that. All of it is worked out in integers."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from cabstore.model.amounts.money import Money, decimals_in

from .items import Items

MAX_SIZE_DIGITS = 24  # Of which up to MAX_DECIMALS follow the point.
DEFAULT_UNIT = "unit"
NO_SIZES = (
    "This auction's items have no sizes, so a bid cannot be made per unit. An auction gets its "
    "sizes and their unit when it is created from a catalogue."
)
# Any other unit, such as "ha" or "MHz", is written the same for one and for many.
PLURALS = {
    "acre": "acres",
    "hectare": "hectares",
    "mile": "miles",
    "pallet": "pallets",
    "square foot": "square feet",
    "square metre": "square metres",
    "square meter": "square meters",
    "ton": "tons",
    "tonne": "tonnes",
    "unit": "units",
}


def unit_named(name: str) -> str:
    """As it follows "per": "Acres" gives "acre"."""
    for singular, plural in PLURALS.items():
        if name.casefold() in (singular, plural):
            return singular
    return name


def lot_word(unit: str | None) -> str:
    """What the pages and the statements call an item."""
    return "tract" if unit in ("acre", "hectare", "ha") else "lot"


def plural_of(unit: str) -> str:
    return PLURALS.get(unit, unit)


@dataclass(frozen=True)
class Sizes:
    """Each is that of one unit. A bundle has a size only if each of its items has one."""

    items: Items
    by_item: tuple[int, ...]  # Each times ten to the power of `decimals`. 0 if it has none.
    decimals: int
    unit: str

    @classmethod
    def of(cls, items: Items, given: Mapping[str, str], unit: str) -> "Sizes":
        """From plain numbers, by the names of the items that have one."""
        numbers = Money(max(map(decimals_in, given.values())), MAX_SIZE_DIGITS)
        sizes = (numbers.units(given.get(name, 0), "size", zero=True) for name in items.names)
        return cls(items, tuple(sizes), numbers.decimals, unit)

    def by_name(self) -> dict[str, Decimal]:
        pairs = zip(self.items.names, self.by_item, strict=True)
        return {name: self._as_decimal(size) for name, size in pairs if size}

    def size(self, span: int) -> Decimal | None:
        scaled = self._scaled(span)
        return self._as_decimal(scaled) if scaled else None

    def total(self, span: int, per_unit: int, step: int, round_up: bool) -> int:
        """What a price per unit comes to, as a multiple of the step."""
        multiples, rest = divmod(per_unit * self._scaled(span), step * 10**self.decimals)
        return int(multiples + 1 if round_up and rest else multiples) * step

    def per_unit(self, span: int, amount: int) -> int | None:
        """To the nearest smallest unit of money, for showing."""
        scaled = self._scaled(span)
        return (2 * amount * 10**self.decimals + scaled) // (2 * scaled) if scaled else None

    def per_unit_to_reach(self, span: int, price: int, reverse: bool, step: int) -> int | None:
        """The least generous rate on the step whose total is as good as `price`, if any is."""
        if not (scaled := self._scaled(span)):
            return None
        steps, rest = divmod(price * 10**self.decimals, scaled * step)
        return int(steps + 1 if rest and not reverse else steps) * step or None

    def _scaled(self, span: int) -> int:
        held = self.items.quantities(span).items()
        sizes = [self.by_item[index] * units for index, units in held]
        return sum(sizes) if all(sizes) else 0

    def _as_decimal(self, scaled: int) -> Decimal:
        return Decimal(f"{scaled}E-{self.decimals}")
