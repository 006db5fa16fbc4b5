"""What the rules are set to, and the options that set them."""

import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple, TypedDict

from cabstore.errors import InputError
from cabstore.model.amounts.money import Amount
from cabstore.model.text import quoted

When = str | datetime | timedelta


class BundleSize(NamedTuple):
    """How many items a new bid may name."""

    least: int
    most: int | None

    @classmethod
    def parse(cls, text: str) -> "BundleSize":
        found = re.fullmatch(r"([0-9]{1,4}) ?(?:([-\u2013]) ?([0-9]{1,4})?)?", text.strip())
        if found:
            least, most = int(found[1]), found[3] if found[2] else found[1]
            if least >= 1 and (most is None or int(most) >= least):
                return cls(least, None if most is None else int(most))
        raise InputError(f"{quoted(text)} is not a bundle size. Write it like 1, 2-5, 4- or any.")

    def __str__(self) -> str:
        return str(self.least) if self.least == self.most else f"{self.least}-{self.most or ''}"

    def in_words(self) -> str:
        if self.most is None:
            return f"at least {self.least} items"
        if self.least == self.most:
            return "a single item" if self.most == 1 else f"exactly {self.most} items"
        return f"{self.least} to {self.most} items"


@dataclass(frozen=True)
class Rules:
    """Amounts are in the smallest unit. With none of these, the auction is exactly the paper's."""

    title: str | None = None
    increment: int | None = None
    step: int | None = None
    bundle_size: BundleSize | None = None
    opens: datetime | None = None
    closes: datetime | None = None  # Extensions and pauses move it.
    latest_close: datetime | None = None
    extend: timedelta | None = None
    step_per_unit: int | None = None
    rounds: bool | None = None
    registered_only: bool | None = None
    premium: str | None = None
    deposit: str | None = None
    time_zone: str | None = None
    feedback: str | None = None  # "status" or "none". Without it, bidders see all prices.
    sealed: bool | None = None

    @property
    def hides_bids(self) -> bool:
        return bool(self.feedback or self.sealed)

    def untimed(self) -> "Rules":
        """As a new round finds them."""
        return replace(self, opens=None, closes=None, latest_close=None)


class RuleOptions(TypedDict, total=False):
    """None leaves a rule as it is, and "none" lifts it. See `Auction.create` for each."""

    title: str | None
    increment: Amount | None
    step: Amount | None
    bundle_size: str | int | None
    opens: When | None
    closes: When | None
    latest_close: When | None
    extend: str | timedelta | None
    step_per_unit: Amount | None
    rounds: bool
    registered_only: bool
    premium: str | None
    deposit: str | None
    time_zone: str | None
    feedback: str | None
    sealed: bool
