"""The terms that the auctioneer may amend: what a new bid must be, and when it may come."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from cabstore.errors import InputError
from cabstore.model.text import quoted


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

    def allows(self, count: int) -> bool:
        return self.least <= count <= (self.most or count)


class _Field(NamedTuple):
    attribute: str
    to_json: Callable[[Any], object]
    from_json: Callable[[Any], object]


_FIELDS = {
    "title": _Field("title", str, str),
    "increment": _Field("increment", int, int),
    "step": _Field("step", int, int),
    "bundle_size": _Field("bundle_size", str, BundleSize.parse),
    "opens": _Field("opens", datetime.isoformat, datetime.fromisoformat),
    "closes": _Field("closes", datetime.isoformat, datetime.fromisoformat),
    "latest_close": _Field("latest_close", datetime.isoformat, datetime.fromisoformat),
    "extend_seconds": _Field(
        "extend", lambda time: time // timedelta(seconds=1), lambda count: timedelta(seconds=count)
    ),
}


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

    def to_fields(self) -> dict[str, object]:
        """As the log has them, in the settings and in an amendment."""
        values = {name: getattr(self, field.attribute) for name, field in _FIELDS.items()}
        return {n: None if v is None else _FIELDS[n].to_json(v) for n, v in values.items()}

    def with_fields(self, fields: Mapping[str, object]) -> "Rules":
        """Raises KeyError for a rule that this version does not know."""
        changes: dict[str, Any] = {}
        for name, value in fields.items():
            field = _FIELDS[name]
            changes[field.attribute] = None if value is None else field.from_json(value)
        return replace(self, **changes)
