"""Amounts per unit of size, such as per acre. Each is None for a bundle that has no size."""

from decimal import Decimal

from cabstore.record.settings import Settings


def size_of(settings: Settings, span: int) -> Decimal | None:
    return settings.sizes.size(span) if settings.sizes else None


def average(settings: Settings, span: int, amount: int) -> Decimal | None:
    """An amount in the smallest unit, spread over the bundle. It is rounded, so only for show."""
    each = settings.sizes.per_unit(span, amount) if settings.sizes else None
    return None if each is None else settings.money.amount(each)
