"""Draws the items' rings as a map that is small enough to keep in the settings."""

from collections.abc import Mapping

import numpy as np

from cabstore.model.lots.maps import LONGER_SIDE, Map, Outline

from .geometry import Ring, are_degrees, flattened
from .label_points import label_point
from .simplifying import simplified

MAX_RINGS = 3000
MAX_POINTS = 29_000  # Each takes up to ten characters.
SPECK = 8  # The side of the square that stands for an item too small to draw.


def draw_map(shapes: Mapping[str, list[Ring]], is_planar: bool) -> Map:
    names = [name for name, rings in shapes.items() for _ in rings]
    rings = [ring for rings in shapes.values() for ring in rings]
    points = _fitted(np.concatenate(rings), is_planar)
    width, height = (max(SPECK, round(side)) for side in points.max(axis=0).tolist())
    placed = np.split(points, np.cumsum([len(ring) for ring in rings[:-1]], dtype=int))
    kept = _worth_drawing(names, placed)
    drawn: dict[str, list[Ring]] = {name: [] for name in shapes}
    for index, ring in zip(kept, simplified([placed[i] for i in kept], MAX_POINTS), strict=True):
        drawn[names[index]].append(_rounded(ring))
    return Map(width, height, {name: _outline(drawn[name], width, height) for name in drawn})


def _fitted(points: Ring, is_planar: bool) -> Ring:
    """With north up, the top left at 0, and the longer side at its length."""
    if not is_planar and are_degrees(points):
        points = flattened(points)
    points = points * (1, -1)
    points -= points.min(axis=0)
    fitted: Ring = points / points.max() * LONGER_SIDE
    return fitted


def _extent(ring: Ring) -> float:
    return float(np.ptp(ring, axis=0).sum())


def _worth_drawing(names: list[str], rings: list[Ring]) -> list[int]:
    """The indexes of each item's largest ring, then of the largest others that can be seen."""
    extents = list(map(_extent, rings))
    order = sorted(range(len(rings)), key=lambda index: -extents[index])
    mains = dict.fromkeys({names[index]: index for index in reversed(order)}.values())
    others = [index for index in order if index not in mains and extents[index] >= 3]
    return [*mains, *others][:MAX_RINGS]


def _rounded(ring: Ring) -> Ring:
    points = np.rint(ring)
    moved: Ring = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
    return moved


def _outline(rings: list[Ring], width: int, height: int) -> Outline:
    """The largest ring comes first."""
    solid = [ring for ring in rings if len(ring) > 3]
    is_tiny = _extent(rings[0]) < 2 * SPECK
    if solid and not is_tiny and (label := label_point(solid)):
        return Outline(_path(solid), *label)
    half = SPECK // 2
    middle = np.rint((rings[0].min(axis=0) + rings[0].max(axis=0)) / 2) if is_tiny else rings[0][0]
    x, y = np.clip(middle, half, (width - half, height - half)).astype(int).tolist()
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * half + (x, y)
    return Outline(_path([square] if is_tiny else [*rings, square]), x, y, half)


def _path(rings: list[Ring]) -> str:
    corners = ([f"{x} {y}" for x, y in ring[:-1].astype(int).tolist()] for ring in rings)
    return "".join(f"M{ring[0]}L{' '.join(ring[1:])}Z" for ring in corners if len(ring) > 1)
