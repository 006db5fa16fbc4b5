"""A scenario: rules for the award, each of which can say itself in words."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, NamedTuple

from cabstore.model.limits import NO_LIMITS, Limits

Measure = Literal["winners", "lots", "size", "amount"]


class Bound(NamedTuple):
    """One side of a `[[limit]]`."""

    measure: Measure
    figure: int | Fraction  # In the measure's smallest unit, or as a fraction a share.
    is_floor: bool
    bidders: frozenset[str] | None
    lots: int | None  # The span of the whole supply of those that count.


class AwardRule(NamedTuple):
    """Besides its words, it has one of these."""

    words: str
    limits: Limits = NO_LIMITS
    bound: Bound | None = None
    without: str | None = None
    keeps: int | None = None
    serves_all: bool = False


@dataclass(frozen=True)
class Scenario:
    name: str | None = None
    rules: tuple[AwardRule, ...] = ()
    handicaps: dict[str, Fraction] = field(default_factory=dict)  # Shares of the amount, by bidder.
    as_logged: dict[str, Any] = field(default_factory=dict)  # Reading this gives it again.
    words: tuple[str, ...] = ()  # Of the rules and the handicaps.


def rules_of(limits: Limits, whose: str = "") -> list[AwardRule]:
    each = (Limits(**{name: count}) for name, count in limits.given().items())
    return [AwardRule(f"at most {one.in_words('lot')[0]}{whose}", one) for one in each]
