"""The total over time, as the coordinates of a step chart."""

from dataclasses import replace
from decimal import Decimal
from math import ceil
from typing import NamedTuple

from cabstore.model.results import Total

WIDTH, HEIGHT = 720, 230
TOP, BOTTOM = 12, HEIGHT - 28  # Where the highest total and zero are drawn.
MIN_LEFT, RIGHT = 110, WIDTH - 20  # Where the first step and the last are drawn.
LABEL_CHAR_WIDTH = 8
MAX_STEPS = 1000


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
    # The bids of one file share a time, so if most do, the axis counts bids instead.
    by_time = len({point.placed_at for point in totals}) * 2 > max(len(totals), 2)
    drawn = [*totals[: -1 : ceil(len(totals) / MAX_STEPS)], totals[-1]]
    places = [point.placed_at.timestamp() if by_time else point.id for point in drawn]
    highest = max(point.total for point in drawn)
    zero = highest * 0  # With the auction's decimals.
    left = max(MIN_LEFT, LABEL_CHAR_WIDTH * (len(f"{highest:,f}") + 1))

    def x(place: float) -> str:
        share = (place - places[0]) / (places[-1] - places[0] or 1)
        return f"{left + share * (RIGHT - left):.1f}"

    def y(total: Decimal) -> str:
        return f"{BOTTOM - total / (highest or 1) * (BOTTOM - TOP):.1f}"

    return Chart(
        steps=[(x(place), y(point.total)) for place, point in zip(places, drawn, strict=True)],
        gridlines=[(zero, BOTTOM), (highest, TOP)] if highest else [(zero, BOTTOM)],
        first=totals[0],
        last=totals[-1],
        left=left,
    )
