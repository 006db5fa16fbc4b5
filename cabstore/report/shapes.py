"""The map's outlines, coloured and labelled by who wins them."""

from typing import NamedTuple

from cabstore.model.lots.maps import Map, Outline
from cabstore.model.results import Bid

GOLDEN_ANGLE = 137.5  # Each hue falls as far as it can from all the earlier ones.
LARGEST_LABEL, SMALLEST_LABEL = 130, 55


class Shape(NamedTuple):
    item: str
    outline: Outline
    fill: str
    label_size: int
    winner: str | None  # If its name has room under the item's.


def shapes_of(area: Map | None, bids: list[Bid], with_names: bool) -> list[Shape]:
    owners = {item: bid.bidder or bid.id for bid in bids for item in bid.items}
    places = {owner: place for place, owner in enumerate(dict.fromkeys(owners.values()))}
    shapes = []
    for item, outline in area.outlines.items() if area else ():
        owner, fill = owners.get(item), "#fff"
        if owner is not None:
            fill = f"hsl({(140 + places[owner] * GOLDEN_ANGLE) % 360:.0f} 60% 84%)"
        size = min(LARGEST_LABEL, _size_to_fit(item, outline))
        has_room = with_names and isinstance(owner, str) and _has_room(owner, outline)
        shapes.append(Shape(item, outline, fill, size, str(owner) if has_room else None))
    return shapes


def _size_to_fit(text: str, outline: Outline) -> int:
    """A letter is about three fifths as wide as the type is high."""
    return min(outline.room, 10 * outline.room // (3 * len(text)))


def _has_room(name: str, outline: Outline) -> bool:
    return _size_to_fit(name, outline) >= 0.7 * min(LARGEST_LABEL, outline.room) >= SMALLEST_LABEL
