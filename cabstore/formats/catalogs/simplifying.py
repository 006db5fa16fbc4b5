"""Rings with fewer points, by Douglas and Peucker's method, with one budget for all of them."""

import heapq
from itertools import pairwise

import numpy as np

from .geometry import Ring

TOLERANCE = 0.5
_LONGEST_STRETCH = 1000  # Points. This bounds the work of each split.


def simplified(rings: list[Ring], max_points: int) -> list[Ring]:
    """The point that is farthest from the lines so far is added next, whichever ring it is in."""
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


def distances(points: Ring, starts: Ring, ends: Ring) -> Ring:
    """From each point, in rows, to each line segment, in columns."""
    (dx, dy), x, y = (ends - starts).T, points[:, :1] - starts[:, 0], points[:, 1:] - starts[:, 1]
    along = ((x * dx + y * dy) / np.maximum(dx * dx + dy * dy, 1e-12)).clip(0, 1)
    lengths: Ring = np.sqrt((x - along * dx) ** 2 + (y - along * dy) ** 2)
    return lengths


def _farthest(points: Ring) -> tuple[float, int]:
    """From the segment between the first and the last: its distance and its index."""
    lengths = distances(points, points[:1], points[-1:])[:, 0]
    index = int(lengths.argmax())
    return float(lengths[index]), index


def _anchors(ring: Ring) -> list[int]:
    """The points that always stay. Among them is a triangle, so that no ring collapses."""
    _, opposite = _farthest(ring)
    third = int(distances(ring, ring[:1], ring[opposite : opposite + 1]).argmax())
    return sorted({*range(0, len(ring), _LONGEST_STRETCH), opposite, third, len(ring) - 1})
