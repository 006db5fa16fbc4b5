"""What is fixed when an auction is created. As JSON, it is the first entry of the log."""

import json
import os
from dataclasses import dataclass

from .items import Items
from .money import Money


@dataclass(frozen=True)
class Settings:
    items: Items
    money: Money

    def to_json(self) -> str:
        """Each call names a new store, so that no two logs start with the same hash."""
        fields = {
            "store": os.urandom(16).hex(),
            "items": self.items.names,
            "decimals": self.money.decimals,
        }
        return json.dumps(fields, ensure_ascii=False)

    @classmethod
    def from_json(cls, text: str) -> "Settings":
        fields = json.loads(text)
        return cls(Items(fields["items"]), Money(fields["decimals"]))
