"""Amounts per unit of size, such as per acre. Each is None for a bundle that has no size."""

from decimal import Decimal

from cabstore.errors import InputError
from cabstore.model.text import quoted
from cabstore.record.settings import Settings


def size_of(settings: Settings, span: int) -> Decimal | None:
    return settings.sizes.size(span) if settings.sizes else None


def average(settings: Settings, span: int, amount: int) -> Decimal | None:
    """An amount in the smallest unit, spread over the bundle. It is rounded, so only for show."""
    each = settings.sizes.per_unit(span, amount) if settings.sizes else None
    return None if each is None else settings.money.amount(each)


def total_of(settings: Settings, span: int, each: int) -> int:
    """The bid that a price per unit makes. It is rounded in the bidder's favour."""
    sizes, money = settings.sizes, settings.money
    if sizes is None:
        raise InputError("This auction's items have no sizes, so a bid cannot be made per unit.")
    if (size := sizes.size(span)) is None:
        name = min(set(settings.items.names_in(span)) - sizes.by_name().keys())
        raise InputError(f"The item {quoted(name)} has no size. Bid a total for this bundle.")
    total = sizes.total(span, each, settings.rules.step or 1, round_up=settings.scoring.reverse)
    if not 0 < total <= money.max_units:
        outcome = f"is over the limit of {money.text(money.max_units)}" if total else "rounds to 0"
        raise InputError(f"{money.text(each)} per {sizes.unit}, times {size:f}, {outcome}.")
    return total
