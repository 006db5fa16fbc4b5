"""Draws the items' rings as a map that is small enough to keep in the settings."""

import heapq
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from cabstore.formats.raw_file import Ring
from cabstore.model.lots.catalog import LONGER_SIDE, Map, Outline

MAX_RINGS = 3000
MAX_POINTS = 29_000  # For the whole map. Each takes up to ten characters of the settings.
SPECK = 8  # The side of the square that stands for an item too small to draw.
_MAX_LONGITUDE = 190  # Some programs count on past the antimeridian.
TOLERANCE = 0.5  # Half a unit of the map, whose points are rounded to whole units.
_LONGEST_STRETCH = 1000  # Every so many points one is kept, to bound the work of a split.
_SCAN_LINES = 15  # A label's first candidates lie on so many level lines through each ring.
_RINGS_SCANNED = 4
_STARTS = 3  # So many of the best candidates are then improved.
_PULL = 0.05  # Draws a label to the middle of a strip, along which the room hardly varies.
_AROUND = np.array([(x, y) for x in range(-2, 3) for y in range(-2, 3)])


def draw_map(shapes: Mapping[str, list[Ring]], is_planar: bool) -> Map:
    names = [name for name, rings in shapes.items() for _ in rings]
    rings = [ring for rings in shapes.values() for ring in rings]
    points = _fitted(np.concatenate(rings), is_planar)
    width, height = (max(SPECK, round(side)) for side in points.max(axis=0).tolist())
    placed = np.split(points, np.cumsum([len(ring) for ring in rings[:-1]], dtype=int))
    kept = _worth_drawing(names, placed)
    drawn: dict[str, list[Ring]] = {name: [] for name in shapes}
    for index, ring in zip(kept, _simplified([placed[i] for i in kept], MAX_POINTS), strict=True):
        drawn[names[index]].append(_rounded(ring))
    return Map(width, height, {name: _outline(drawn[name], width, height) for name in drawn})


def _fitted(points: Ring, is_planar: bool) -> Ring:
    """The points with north up, the top left at 0, and the longer side LONGER_SIDE long."""
    if not is_planar and _are_degrees(points):
        points = _flattened(points)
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
    if solid and not is_tiny and (label := _label_point(solid)):
        return Outline(_path(solid), *label)
    half = SPECK // 2
    middle = np.rint((rings[0].min(axis=0) + rings[0].max(axis=0)) / 2) if is_tiny else rings[0][0]
    x, y = np.clip(middle, half, (width - half, height - half)).astype(int).tolist()
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * half + (x, y)
    return Outline(_path([square] if is_tiny else [*rings, square]), x, y, half)


def _path(rings: list[Ring]) -> str:
    corners = ([f"{x} {y}" for x, y in ring[:-1].astype(int).tolist()] for ring in rings)
    return "".join(f"M{ring[0]}L{' '.join(ring[1:])}Z" for ring in corners if len(ring) > 1)


def _are_degrees(points: Ring) -> bool:
    return bool((np.abs(points) <= (_MAX_LONGITUDE, 90)).all())


def _flattened(points: Ring) -> Ring:
    """Projects degrees, so that at the middle latitude distances east and north are to scale."""
    longitudes, latitudes = points.T
    if np.ptp(longitudes) > 180:
        longitudes = min(longitudes, longitudes % 360, key=np.ptp)
    middle = np.radians((latitudes.min() + latitudes.max()) / 2)
    return np.column_stack([longitudes * np.cos(middle), latitudes])


def _simplified(rings: list[Ring], max_points: int) -> list[Ring]:
    """Douglas and Peucker's method, with one budget of points for all the rings. The point that is
    farthest from the lines so far is added next, whichever ring it is in."""
    kept = list(map(_anchors, rings))
    waiting: list[tuple[float, int, int, int, int]] = []

    def offer(ring: int, start: int, end: int) -> None:
        if end - start > 1:
            distance, farthest = _farthest(rings[ring][start : end + 1])
            if distance > TOLERANCE:
                heapq.heappush(waiting, (-distance, ring, start, start + farthest, end))

    for ring, anchors in enumerate(kept):
        for start, end in pairwise(anchors):
            offer(ring, start, end)
    spare = max_points - sum(map(len, kept))
    while waiting and spare > 0:
        _, ring, start, middle, end = heapq.heappop(waiting)
        kept[ring].append(middle)
        offer(ring, start, middle)
        offer(ring, middle, end)
        spare -= 1
    return [ring[sorted(indexes)] for ring, indexes in zip(rings, kept, strict=True)]


def _distances(points: Ring, starts: Ring, ends: Ring) -> Ring:
    """The distance from each point (a row) to each line segment (a column)."""
    (dx, dy), x, y = (ends - starts).T, points[:, :1] - starts[:, 0], points[:, 1:] - starts[:, 1]
    along = ((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-12)).clip(0, 1)
    lengths: Ring = np.sqrt((x - along * dx) ** 2 + (y - along * dy) ** 2)
    return lengths


def _farthest(points: Ring) -> tuple[float, int]:
    """The distance and index of the point farthest from the segment between the two ends."""
    lengths = _distances(points, points[:1], points[-1:])[:, 0]
    index = int(lengths.argmax())
    return float(lengths[index]), index


def _anchors(ring: Ring) -> list[int]:
    """The points that always stay. Among them is a triangle, so that no ring collapses."""
    _, opposite = _farthest(ring)
    third = int(_distances(ring, ring[:1], ring[opposite : opposite + 1]).argmax())
    return sorted({*range(0, len(ring), _LONGEST_STRETCH), opposite, third, len(ring) - 1})


def _label_point(rings: list[Ring]) -> tuple[int, int, int] | None:
    """Where a label has the most room, as x, y and that room. None if no point is well inside."""
    shape = _Polygon(rings)
    points = np.rint([point for ring in rings[:_RINGS_SCANNED] for point in shape.scan(ring)])
    if not len(points):
        return None
    starts = points[np.argsort(-shape.merits(points), kind="stable")[:_STARTS]]
    tops = np.array([shape.climb(start) for start in starts])
    best = tops[shape.merits(tops).argmax()]
    room = float(shape.rooms(best[None])[0])
    return (int(best[0]), int(best[1]), max(1, int(room))) if room > 0.25 else None


class _Polygon:
    def __init__(self, rings: list[Ring]) -> None:
        self.starts = np.concatenate([ring[:-1] for ring in rings])
        self.ends = np.concatenate([ring[1:] for ring in rings])
        self.middle = (rings[0].min(axis=0) + rings[0].max(axis=0)) / 2

    def scan(self, ring: Ring) -> list[tuple[float, float]]:
        """The middles of the widest stretches inside, on some level lines through the ring."""
        levels = np.linspace(ring[:, 1].min(), ring[:, 1].max(), _SCAN_LINES + 2)[1:-1]
        points = []
        for y, crossings in zip(levels, self._crossings(levels), strict=True):
            lefts, rights = np.sort(crossings[np.isfinite(crossings)]).reshape(-1, 2).T
            points += [((lefts[i] + rights[i]) / 2, y) for i in np.argsort(lefts - rights)[:2]]
        return points

    def climb(self, point: Ring) -> Ring:
        step = max(2, int(self.rooms(point[None])[0]))
        while step:
            near = point + _AROUND * step
            point, step = near[self.merits(near).argmax()], step // 2
        return point

    def merits(self, points: Ring) -> Ring:
        """Each point's room, reduced by up to a fifth for its distance from the middle."""
        rooms, off = self.rooms(points), np.hypot(*(points - self.middle).T)
        merits: Ring = rooms - np.minimum(_PULL * off, np.abs(rooms) / 5 * off / (off + 100))
        return merits

    def rooms(self, points: Ring) -> Ring:
        """Each point's distance from the edge, which is negative outside."""
        is_inside = (self._crossings(points[:, 1]) < points[:, :1]).sum(axis=1) % 2
        rooms: Ring = _distances(points, self.starts, self.ends).min(axis=1) * (2 * is_inside - 1)
        return rooms

    def _crossings(self, levels: Ring) -> Ring:
        """For each level line, the x at which each edge crosses it, or infinity."""
        (x0, y0), (x1, y1), y = self.starts.T, self.ends.T, levels[:, None]
        x = x0 + (y - y0) * (x1 - x0) / np.where(y0 == y1, 1, y1 - y0)
        return np.where((y0 > y) != (y1 > y), x, np.inf)
