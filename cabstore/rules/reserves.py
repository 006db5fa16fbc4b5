"""Reserves as the auctioneer gives them: when the auction is created, and to ease them later."""

from collections.abc import Iterable, Mapping

from cabstore.errors import InputError, RefusedError
from cabstore.model.amounts.money import Amount, Money
from cabstore.model.amounts.scoring import Scoring
from cabstore.model.amounts.typed_amounts import AmountReader
from cabstore.model.lots.items import Items
from cabstore.model.text import quoted

GivenReserves = Mapping[str, Amount] | Iterable[tuple[str, Amount]]


def by_item(given: GivenReserves, items: Items, reader: AmountReader) -> dict[str, Amount]:
    """An entry for one item overrides one for several, such as `all`."""
    pairs = given.items() if isinstance(given, Mapping) else given
    entries = [
        (items.names_in(items.span(str(bundle))), reader.plain(amount, "reserve"))
        for bundle, amount in pairs
    ]
    chosen: dict[str, Amount] = {}
    for single in (False, True):
        seen: set[str] = set()
        for names, amount in entries:
            if (len(names) == 1) == single:
                if twice := [name for name in names if name in seen]:
                    raise InputError(f"The item {quoted(twice[0])} is given two reserves.")
                seen.update(names)
                chosen |= dict.fromkeys(names, amount)
    return chosen


def eased(
    given: Mapping[str, Amount], items: Items, scoring: Scoring, money: Money
) -> dict[str, int]:
    """Those that differ from the present ones. A harder one would undo bids that were accepted."""
    changes = {}
    for name, amount in given.items():
        old, new = scoring.reserve(items.named(name)), money.units(amount, "reserve", zero=True)
        if new < old if scoring.reverse else new > old:
            present = f"has a reserve of {money.text(old)}" if old else "has no reserve"
            way = "raised" if scoring.reverse else "lowered"
            raise RefusedError(
                f"The item {quoted(name)} {present}. A reserve can only be {way}, which makes it "
                "easier to meet."
            )
        if new != old:
            changes[name] = new
    return changes
