"""What is fixed when an auction is created. As JSON, it is the first entry of the log."""

import json
import os
from dataclasses import dataclass, field
from datetime import datetime, timedelta

from .items import Items
from .money import Money
from .rules import Rules
from .scoring import MAX_DIGITS_WITH_RESERVES, Scoring


def money_for(decimals: int, has_reserves: bool) -> Money:
    return Money(decimals, MAX_DIGITS_WITH_RESERVES) if has_reserves else Money(decimals)


@dataclass(frozen=True)
class Settings:
    items: Items
    money: Money
    scoring: Scoring = field(default_factory=Scoring)
    rules: Rules = field(default_factory=Rules)
    descriptions: dict[str, str] = field(default_factory=dict)
    currencies: list[str] = field(default_factory=list)  # Those that the reserves' signs can mean.

    def to_json(self) -> str:
        """Each call names a new store, so that no two logs start with the same hash."""
        rules = self.rules
        optional = {
            "descriptions": self.descriptions,
            "currencies": self.currencies,
            "reserves": self.scoring.reserves,
            "reverse": self.scoring.reverse,
            "increment": rules.increment,
            "closes": rules.closes and rules.closes.isoformat(),
            "extend_seconds": rules.extend and rules.extend // timedelta(seconds=1),
        }
        fields = {
            "store": os.urandom(16).hex(),
            "items": self.items.names,
            "decimals": self.money.decimals,
            **{name: value for name, value in optional.items() if value},
        }
        return json.dumps(fields, ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        fields = json.loads(text)
        scoring = Scoring(tuple(fields.get("reserves", ())), fields.get("reverse", False))
        rules = Rules(
            increment=fields.get("increment", 0),
            closes=datetime.fromisoformat(fields["closes"]) if "closes" in fields else None,
            extend=timedelta(seconds=fields.get("extend_seconds", 0)) or None,
        )
        money = money_for(fields["decimals"], bool(scoring.reserves))
        catalog = fields.get("descriptions", {}), fields.get("currencies", [])
        return cls(Items(fields["items"]), money, scoring, rules, *catalog)
