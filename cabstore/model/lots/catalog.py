"""What is on offer, before it becomes an auction's settings."""

from dataclasses import dataclass, field

from .items import Items
from .maps import Map


@dataclass(frozen=True)
class Lots:
    """The items, with what a catalogue says of them. Reserves and sizes are plain numbers."""

    items: Items
    reserves: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    currencies: list[str] = field(default_factory=list)
    sizes: dict[str, str] = field(default_factory=dict)  # Of the items that have one.
    unit: str | None = None  # The one that the sizes' heading names.
    map: Map | None = None
