"""Sentences that the views of several groups of commands share."""

from decimal import Decimal

from cabstore import Status, Timing
from cabstore.model.limits import Limits
from cabstore.model.lots.sizes import plural_of
from cabstore.model.times import spoken_with_local_time
from cabstore.rules.wording import ending_in_words

from .printing import shown


def ending(status: Status | Timing) -> str:
    """When bidding ends or ended, also in this machine's time."""
    return ending_in_words(status, spoken_with_local_time)


def limits_in_words(status: Status) -> str | None:
    return (
        " and ".join(f"at most {limit}" for limit in Limits.among(vars(status)).in_words()) or None
    )


def per(unit: str | None) -> str:
    """The heading of a column of amounts per unit. Without sizes, the column is left out."""
    return f"Per {shown(unit)}"


def with_per_unit(amount: Decimal, each: Decimal | None, unit: str | None) -> str:
    return shown(amount) if each is None else f"{shown(amount)} ({shown(each)} per {shown(unit)})"


def total_in_words(total: Decimal, proven: bool) -> str:
    return f"The total is {shown(total)}." if proven else f"The best total found is {shown(total)}."


def room_for_better(total: Decimal, bound: Decimal) -> str:
    """As a gap, which is as true of a tender or with reserves as of a plain sale."""
    if bound == total:
        return "no award is worth more, but the search did not finish"
    return f"another award may be better by up to {shown(abs(bound - total))}"


def size_in_words(size: Decimal, unit: str | None) -> str:
    return f"{shown(size)} {shown(plural_of(unit or ''))}"
