"""Draws the items' rings as a map that is small enough to keep in the settings.

Importing this loads shapely, so import it late.
"""

from collections.abc import Mapping

import numpy as np
import shapely

from cabstore.formats.raw_file import Ring
from cabstore.model.lots.catalog import LONGER_SIDE, Map, Outline

MAX_RINGS = 3000  # Or one for each item.
MAX_POINTS = 29_000  # For the whole map. Each takes up to ten characters of the settings.
MIN_POINTS_PER_RING = 8  # On average, however many there are.
MAX_RING_POINTS = 50_000  # A longer ring is thinned first, to bound the work of simplifying it.
SPECK = 8  # The side of the square that stands for an item too small to draw.
TOLERANCE = 0.5  # Half a unit of the map, whose points are rounded to whole units.
_MAX_LONGITUDE = 190  # Some programs count on past the antimeridian.


def draw_map(shapes: Mapping[str, list[Ring]]) -> Map:
    names = [name for name, rings in shapes.items() for _ in rings]
    rings = [ring for rings in shapes.values() for ring in rings]
    points = _fitted(np.concatenate(rings))
    width, height = (max(SPECK, round(side)) for side in points.max(axis=0).tolist())
    placed = np.split(points, np.cumsum([len(ring) for ring in rings[:-1]], dtype=int))
    kept = _worth_drawing(names, placed)
    drawn: dict[str, list[Ring]] = {name: [] for name in shapes}
    for index, ring in zip(kept, _simplified([placed[i] for i in kept]), strict=True):
        drawn[names[index]].append(ring)
    return Map(width, height, {name: _outline(drawn[name], width, height) for name in drawn})


def _fitted(points: Ring) -> Ring:
    """The points with north up, the top left at 0, and the longer side LONGER_SIDE long."""
    if (np.abs(points) <= (_MAX_LONGITUDE, 90)).all():  # A `crs` cannot be trusted to tell degrees.
        points = _flattened(points)
    points = points * (1, -1)
    points -= points.min(axis=0)
    fitted: Ring = points / points.max() * LONGER_SIDE
    return fitted


def _flattened(points: Ring) -> Ring:
    """Projects degrees, so that at the middle latitude distances east and north are to scale."""
    longitudes, latitudes = points.T
    if np.ptp(longitudes) > 180:
        longitudes = min(longitudes, longitudes % 360, key=np.ptp)
    middle = np.radians((latitudes.min() + latitudes.max()) / 2)
    return np.column_stack([longitudes * np.cos(middle), latitudes])


def _extent(ring: Ring) -> float:
    return float(np.ptp(ring, axis=0).sum())


def _worth_drawing(names: list[str], rings: list[Ring]) -> list[int]:
    """The indexes of each item's largest ring, then of the largest others that can be seen."""
    extents = list(map(_extent, rings))
    order = sorted(range(len(rings)), key=lambda index: -extents[index])
    mains = dict.fromkeys({names[index]: index for index in reversed(order)}.values())
    others = [index for index in order if index not in mains and extents[index] >= 3]
    return [*mains, *others][: max(MAX_RINGS, len(mains))]


def _simplified(rings: list[Ring]) -> list[Ring]:
    """In whole units, with the least tolerance that fits all the rings into MAX_POINTS."""
    thinned = (np.vstack([r[: -1 : len(r) // MAX_RING_POINTS + 1], r[-1:]]) for r in rings)
    lines, tolerance = list(map(shapely.LineString, thinned)), TOLERANCE
    while True:
        lines = shapely.simplify(lines, tolerance, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= max(
            MAX_POINTS, MIN_POINTS_PER_RING * len(rings)
        ):
            return [np.rint(shapely.get_coordinates(line)) for line in lines]
        tolerance *= 1.5


def _outline(rings: list[Ring], width: int, height: int) -> Outline:
    """The largest ring comes first. The label goes where it has the most room."""
    solid = [ring for ring in rings if len(ring) > 3]
    is_tiny = _extent(rings[0]) < 2 * SPECK
    # Repairing the rings as line work tells holes from pieces by the even-odd rule.
    shape = shapely.make_valid(shapely.MultiPolygon([(ring, []) for ring in solid])).buffer(0)
    if shape.area and not is_tiny:
        radius = shapely.maximum_inscribed_circle(shape, tolerance=1)
        x, y = map(round, radius.coords[0])
        return Outline(_path(solid), x, y, max(1, round(radius.length)))
    half = SPECK // 2
    middle = np.rint((rings[0].min(axis=0) + rings[0].max(axis=0)) / 2) if is_tiny else rings[0][0]
    x, y = np.clip(middle, half, (width - half, height - half)).astype(int).tolist()
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * half + (x, y)
    return Outline(_path([square] if is_tiny else [*rings, square]), x, y, half)


def _path(rings: list[Ring]) -> str:
    corners = ([f"{x} {y}" for x, y in ring[:-1].astype(int).tolist()] for ring in rings)
    return "".join(f"M{ring[0]}L{' '.join(ring[1:])}Z" for ring in corners if len(ring) > 1)
