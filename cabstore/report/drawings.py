"""The coordinates of the report's drawings: the chart of the total over time, and the map."""

from dataclasses import replace
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from cabstore.model.lots.catalog import Map, Outline
from cabstore.model.results.bids import Bid
from cabstore.model.results.standings import Total

WIDTH, HEIGHT = 720, 230
TOP, BOTTOM = 12, HEIGHT - 28  # Where the highest total and zero are drawn.
MIN_LEFT, RIGHT = 110, WIDTH - 20  # Where the first step and the last are drawn.
LABEL_CHAR_WIDTH = 8  # To leave space for the amounts beside the axis.
MAX_STEPS = 1000  # More totals than this are thinned out, since the chart has fewer pixels.

GOLDEN_ANGLE = 137.5  # Each winner's hue falls as far as it can from all the earlier ones.
LARGEST_LABEL, SMALLEST_LABEL = 130, 55  # Sizes of type on the map, in the map's own units.


class Chart(NamedTuple):
    steps: list[tuple[str, str]]  # The x and y at which each total starts.
    gridlines: list[tuple[Decimal, int]]  # An amount, and its y.
    first: Total
    last: Total
    left: int
    bottom: int = BOTTOM
    width: int = WIDTH
    height: int = HEIGHT


def chart_of(totals: list[Total], of_savings: bool = False) -> Chart | None:
    """None if there is nothing to draw."""
    if of_savings:
        totals = [replace(p, total=p.savings) for p in totals if p.savings is not None]
    if not totals:
        return None
    # The bids of one file share a time. If most bids share theirs, the axis counts bids instead.
    by_time = len({point.placed_at for point in totals}) * 2 > max(len(totals), 2)
    drawn = [*totals[: -1 : ceil(len(totals) / MAX_STEPS)], totals[-1]]
    places = [point.placed_at.timestamp() if by_time else point.id for point in drawn]
    highest = max(point.total for point in drawn)
    zero = highest * 0  # With the auction's decimals.
    left = max(MIN_LEFT, LABEL_CHAR_WIDTH * (len(f"{highest:,f}") + 1))

    def x(place: float) -> str:
        fraction = (place - places[0]) / (places[-1] - places[0] or 1)
        return f"{left + fraction * (RIGHT - left):.1f}"

    def y(total: Decimal) -> str:
        return f"{BOTTOM - total / (highest or 1) * (BOTTOM - TOP):.1f}"

    return Chart(
        steps=[(x(place), y(point.total)) for place, point in zip(places, drawn, strict=True)],
        gridlines=[(zero, BOTTOM), (highest, TOP)] if highest else [(zero, BOTTOM)],
        first=totals[0],
        last=totals[-1],
        left=left,
    )


class DrawnLot(NamedTuple):
    item: str
    outline: Outline
    fill: str
    label_size: int
    winner: str | None  # If its name has room under the item's.


def shapes_of(area: Map | None, bids: list[Bid], with_names: bool) -> list[DrawnLot]:
    owners: dict[str, str | int] = {}
    for bid in bids:
        for item in bid.items:
            winner = bid.bidder or bid.id
            owners[item] = winner if owners.get(item, winner) == winner else "several"
    numbers = {owner: number for number, owner in enumerate(dict.fromkeys(owners.values()))}
    shapes = []
    for item, outline in area.outlines.items() if area else ():
        owner, fill = owners.get(item), "#fff"
        if owner is not None:
            fill = f"hsl({(140 + numbers[owner] * GOLDEN_ANGLE) % 360:.0f} 60% 84%)"
        size = min(LARGEST_LABEL, _size_to_fit(item, outline))
        has_room = with_names and isinstance(owner, str) and _has_room(owner, outline)
        shapes.append(DrawnLot(item, outline, fill, size, str(owner) if has_room else None))
    return shapes


def _size_to_fit(text: str, outline: Outline) -> int:
    """A letter is about three fifths as wide as the type is high."""
    return min(outline.room, 10 * outline.room // (3 * len(text)))


def _has_room(name: str, outline: Outline) -> bool:
    return _size_to_fit(name, outline) >= 0.7 * min(LARGEST_LABEL, outline.room) >= SMALLEST_LABEL
