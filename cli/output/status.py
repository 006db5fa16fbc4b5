"""How an auction's status looks."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby

from cabstore import Status
from cabstore.model.lots.name_lists import MAX_NAMES_SPELT_OUT, in_ranges
from cabstore.model.text import byte_size, counted
from cabstore.rules import times
from cabstore.rules.rulebook import RULES
from cabstore.rules.wording import rules_set_in

from .phrases import ending, limits_in_words, size_in_words
from .printing import fields, shown, shown_count


def status_view(status: Status) -> Iterator[str]:
    lines = {
        "Title": status.title,
        "Items": status.items,
        "Size": _total_size(status),
        "Voided": status.voided_items or None,
        "Currency": status.currency,
        "Decimals": status.decimals,
        "Most paid" if status.reverse else "Reserves": _reserves(status.reserves) or None,
        **_rules(status, (rule for rule in RULES if rule not in times.DECLARED)),
        "Limits": limits_in_words(status),
        **_rules(status, times.DECLARED),
        "Bids": shown_count(status.bids),
        "Cost" if status.reverse else "Total": status.total,
        "Savings": status.savings,
        "Proven": None if status.proven else "no, this is the best found",
    }
    if status.engine == "sparse":
        lines["Engine"] = status.engine
    else:
        lines["Arrays"] = f"{byte_size(status.array_bytes)}, up to bid {status.checkpoint}"
    yield from fields(*((label, value) for label, value in lines.items() if value is not None))
    yield ending(status)


def _rules(status: Status, among: Iterable[object]) -> dict[str, object]:
    return {rule.noun.capitalize(): rule.in_status(v) for rule, v in rules_set_in(status, among)}


def _reserves(reserves: dict[str, Decimal]) -> str:
    """Of many items, neighbours in a range that have the same reserve share one entry."""
    if len(reserves) <= MAX_NAMES_SPELT_OUT:
        return ", ".join(f"{item} {shown(reserve)}" for item, reserve in reserves.items())
    return ", ".join(
        f"{part} at {shown(reserve)}{'' if part in reserves else ' each'}"
        for reserve, items in groupby(reserves, reserves.__getitem__)
        for part in in_ranges(list(items))
    )


def _total_size(status: Status) -> str | None:
    if not status.sizes:
        return None
    size = size_in_words(sum(status.sizes.values(), Decimal(0)), status.unit)
    lacking = len(status.items) - len(status.sizes)
    return f"{size}, and {counted(lacking, 'item')} without a size" if lacking else size
