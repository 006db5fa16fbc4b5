"""The sentences, and the lines of a status, that several groups of commands print."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import groupby

from cabstore import Bill, Change, Status, Timing
from cabstore.model.limits import Limits
from cabstore.model.lots.name_lists import (
    MAX_NAMES_SPELT_OUT,
    MAX_PARTS_LISTED,
    in_ranges,
    names_in_brief,
    summed_up,
    with_quantities,
)
from cabstore.model.lots.sizes import plural_of
from cabstore.model.text import byte_size, counted
from cabstore.model.times import spoken_with_local_time
from cabstore.rules import times
from cabstore.rules.rulebook import RULES
from cabstore.rules.wording import ending_in_words, rules_set_in

from .printing import fields, shown, shown_count, table


def ending(status: Status | Timing) -> str:
    """When bidding ends or ended, in UTC and also in local time."""
    return ending_in_words(status, spoken_with_local_time)


def limits_in_words(status: Status) -> str | None:
    limits = Limits.among(vars(status)).in_words()
    return " and ".join(f"at most {limit}" for limit in limits) or None


def per(unit: str | None) -> str:
    """The heading of a column of amounts per unit. Without sizes, the column is left out."""
    return f"Per {shown(unit)}"


def with_per_unit(amount: Decimal, each: Decimal | None, unit: str | None) -> str:
    return shown(amount) if each is None else f"{shown(amount)} ({shown(each)} per {shown(unit)})"


def total_in_words(total: Decimal, proven: bool) -> str:
    return f"The total is {shown(total)}." if proven else f"The best total found is {shown(total)}."


def gap_in_words(total: Decimal, bound: Decimal) -> str:
    """Gives the gap and not the bound, since a gap reads the same in a tender or with reserves."""
    if bound == total:
        return "no award is worth more, but the search did not finish"
    return f"another award may be better by up to {shown(abs(bound - total))}"


def size_in_words(size: Decimal, unit: str | None) -> str:
    return f"{shown(size)} {shown(plural_of(unit or ''))}"


def bill_lines(condition: str, bill: Bill | None) -> Iterator[str]:
    if bill:
        premium = f", with a buyer's premium of {shown(bill.premium)}" if bill.premium else ""
        deposit = f" The deposit is {shown(bill.deposit)}." if bill.deposit else ""
        yield f"{condition}, {shown(bill.due)} is due{premium}.{deposit}"


def changes_lines(changes: list[Change], reverse: bool) -> Iterable[str]:
    def holder(bidder: str | None, bid: int | None) -> str:
        return bidder or (f"bid {bid}" if bid else "(not served)" if reverse else "(unsold)")

    moved = defaultdict(list)
    for one in changes:
        old, new = holder(one.from_bidder, one.from_bid), holder(one.to_bidder, one.to_bid)
        moved[old, new].append(one.item if one.quantity == 1 else f"{one.item}:{one.quantity}")
    rows = [(*pair, summed_up(items)) for pair, items in moved.items()]
    return table(("From", "To", "Items"), rows) if rows else ["No item changes hands."]


def status_lines(status: Status) -> Iterator[str]:
    is_sealed = status.sealed and not (status.closed or status.between_rounds)
    lines = {
        "Title": status.title,
        "Items": names_in_brief(with_quantities(status.items, status.supply)),
        "Size": _total_size(status),
        "Voided": status.voided_items or None,
        "Currency": status.currency,
        "Decimals": status.decimals,
        ("Most paid" if status.reverse else "Reserves") + " each" * bool(status.supply): _reserves(
            status.reserves
        )
        or None,
        **_rules(status, (rule for rule in RULES if rule not in times.DECLARED)),
        "Limits": limits_in_words(status),
        **_rules(status, times.DECLARED),
        "Handed in": (status.handed_in or "nobody yet") if is_sealed else None,
        "Opened bids" if is_sealed else "Bids": shown_count(status.bids),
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
    """In a long list, neighbouring items that have the same reserve are given as one range."""
    if len(reserves) <= MAX_NAMES_SPELT_OUT:
        return ", ".join(f"{item} {shown(reserve)}" for item, reserve in reserves.items())
    parts = [
        f"{part} at {shown(reserve)}{'' if part in reserves else ' each'}"
        for reserve, items in groupby(reserves, reserves.__getitem__)
        for part in in_ranges(list(items))
    ]
    if len(parts) > MAX_PARTS_LISTED:
        least, most = min(reserves.values()), max(reserves.values())
        return f"{counted(len(reserves), 'item')} at {shown(least)} to {shown(most)}"
    return ", ".join(parts)


def _total_size(status: Status) -> str | None:
    if not status.sizes:
        return None
    sizes = (size * (status.supply or {}).get(item, 1) for item, size in status.sizes.items())
    size = size_in_words(sum(sizes, Decimal(0)), status.unit)
    lacking = len(status.items) - len(status.sizes)
    return f"{size}, and {counted(lacking, 'item')} without a size" if lacking else size
