"""Where a shape has the most room for its label."""

import numpy as np

from .geometry import Ring
from .simplifying import distances

_SCAN_LINES = 15
_RINGS_SCANNED = 4
_STARTS = 3
_PULL = 0.05  # Towards the middle, where the room is about the same along a strip.
_AROUND = np.array([(x, y) for x in range(-2, 3) for y in range(-2, 3)])


def label_point(rings: list[Ring]) -> tuple[int, int, int] | None:
    """Its x, its y and its distance from the edge. None if no whole point is clearly inside."""
    shape = _Shape(rings)
    points = np.rint([point for ring in rings[:_RINGS_SCANNED] for point in shape.scan(ring)])
    if not len(points):
        return None
    starts = points[np.argsort(-shape.merits(points), kind="stable")[:_STARTS]]
    tops = np.array([shape.climb(start) for start in starts])
    best = tops[shape.merits(tops).argmax()]
    room = float(shape.rooms(best[None])[0])
    return (int(best[0]), int(best[1]), max(1, int(room))) if room > 0.25 else None


class _Shape:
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
        """The room, less up to a fifth of it for being off the middle."""
        rooms, off = self.rooms(points), np.hypot(*(points - self.middle).T)
        merits: Ring = rooms - np.minimum(_PULL * off, np.abs(rooms) / 5 * off / (off + 100))
        return merits

    def rooms(self, points: Ring) -> Ring:
        """Each point's distance from the edge, which is negative outside."""
        is_inside = (self._crossings(points[:, 1]) < points[:, :1]).sum(axis=1) % 2
        rooms: Ring = distances(points, self.starts, self.ends).min(axis=1) * (2 * is_inside - 1)
        return rooms

    def _crossings(self, levels: Ring) -> Ring:
        """For each level line, the x at which each edge crosses it, or infinity."""
        (x0, y0), (x1, y1), y = self.starts.T, self.ends.T, levels[:, None]
        x = x0 + (y - y0) * (x1 - x0) / np.where(y0 == y1, 1, y1 - y0)
        return np.where((y0 > y) != (y1 > y), x, np.inf)
