"""The items' outlines, ready to draw. Coordinates are whole numbers, and y grows downwards."""

from typing import Any, NamedTuple

LONGER_SIDE = 4000


class Outline(NamedTuple):
    path: str  # As SVG path data, to be filled by the even-odd rule.
    x: int  # Where its label goes: the point that is farthest inside it.
    y: int
    room: int  # How far that point is from the edge.


class Map(NamedTuple):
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
