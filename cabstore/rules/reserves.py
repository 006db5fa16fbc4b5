"""Reserves as the auctioneer gives them: when the auction is created, and to ease them later."""

from collections.abc import Iterable, Mapping

from cabstore.errors import InputError, RefusedError
from cabstore.model.amounts.money import Amount, Money
from cabstore.model.amounts.scoring import Scoring
from cabstore.model.lots.items import Items, one_for_each
from cabstore.model.lots.sizes import Sizes, unit_named
from cabstore.model.text import quoted

from .declaring import OptionContext

MIN_SIZE_TO_TELL_A_RATE = 5  # Below it, a rate and a much eased total look alike.

GivenReserves = Mapping[str, Amount] | Iterable[tuple[str, Amount]]


def at_a_rate(name: str, rate: Amount, context: OptionContext) -> str:
    """An item's reserve from one per unit, rounded as a bid is, so that the rate meets it."""
    money, sizes = context.money, context.sizes
    each = money.units(rate, "reserve", zero=True)
    if sizes is None or (each and name not in sizes.by_name()):
        raise InputError(f"The item {quoted(name)} has no size. Give its reserve as a total.")
    return money.text(sizes.total(sizes.items.named(name), each, 1, round_up=context.reverse))


def _for_each(names: list[str], given: Amount, context: OptionContext) -> dict[str, Amount]:
    """From a total, or from a rate such as 7500/acre."""
    if not (isinstance(given, str) and "/" in given):
        return dict.fromkeys(names, context.amounts.plain(given, "reserve"))
    rate, _, unit = given.partition("/")
    if context.sizes and unit_named(unit.strip()) != context.sizes.unit:
        raise InputError(f"The sizes are per {context.sizes.unit}, not per {quoted(unit)}.")
    plain = context.amounts.plain(type(given)(rate), "reserve")
    return {name: at_a_rate(name, plain, context) for name in names}


def by_item(given: GivenReserves, items: Items, context: OptionContext) -> dict[str, Amount]:
    pairs = given.items() if isinstance(given, Mapping) else given
    entries = [
        _for_each(items.names_in(items.span(str(bundle))), amount, context)
        for bundle, amount in pairs
    ]
    return one_for_each(entries, "reserves")


def eased(
    given: Mapping[str, Amount], items: Items, scoring: Scoring, money: Money
) -> dict[str, int]:
    """Those that differ from the present ones. A harder one would undo bids that were accepted."""
    if given and scoring.lot_worth:
        raise RefusedError("This tender has no reserves, so there is none to ease.")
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


def require_totals(changes: dict[str, int], scoring: Scoring, sizes: Sizes, money: Money) -> None:
    """A rate that is taken for a total would all but lift the reserve, and that is for good."""
    for name, new in changes.items():
        old, size = scoring.reserve(span := sizes.items.named(name)), sizes.size(span) or 0
        if size >= MIN_SIZE_TO_TELL_A_RATE and 0 < new * size <= old:
            raise InputError(
                f"{money.text(new)} looks like a reserve per {sizes.unit}: that of {quoted(name)} "
                f"is {money.text(old)} in all. Give it as {money.text(new)}/{sizes.unit}, or 0 to "
                "lift the reserve."
            )
