"""What a catalogue says of the items, with their outlines, before it becomes the settings."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .items import Items

LONGER_SIDE = 4000  # Of a map. One unit is then less than a pixel, even on a wall.


class Outline(NamedTuple):
    path: str  # As SVG path data, to be filled by the even-odd rule.
    x: int  # Where its label goes: the point that is farthest inside it.
    y: int
    room: int  # How far that point is from the edge.


class Map(NamedTuple):
    """Ready to draw. Coordinates are whole numbers, and y grows downwards."""

    width: int
    height: int
    outlines: dict[str, Outline]  # By item, for those that have one.

    def to_fields(self) -> dict[str, Any]:
        outlines = {item: outline._asdict() for item, outline in self.outlines.items()}
        return self._asdict() | {"outlines": outlines}

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> "Map":
        """Raises TypeError for a field that this version does not know."""
        outlines = {item: Outline(**outline) for item, outline in fields["outlines"].items()}
        return cls(**fields)._replace(outlines=outlines)


@dataclass(frozen=True)
class Catalog:
    """The items, with what a catalogue says of them. Reserves and sizes are plain numbers."""

    items: Items
    reserves: dict[str, str] = field(default_factory=dict)
    descriptions: dict[str, str] = field(default_factory=dict)
    currencies: list[str] = field(default_factory=list)
    sizes: dict[str, str] = field(default_factory=dict)  # Of the items that have one.
    unit: str | None = None  # The one that the sizes' heading names.
    map: Map | None = None
    reserves_are_per_unit: bool = False
