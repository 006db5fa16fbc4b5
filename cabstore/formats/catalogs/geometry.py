"""GeoJSON geometries as rings of points, and those on a flat map. Only drawing rests on them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cabstore.errors import InputError
from cabstore.model.text import quoted

Ring = NDArray[np.float64]  # Rows of x and y. The last is the same as the first.

MAX_COORDINATE = 1e12
_MARKERS = ("Point", "MultiPoint", "LineString", "MultiLineString")
_AREAS = ("Polygon", "MultiPolygon", "GeometryCollection")
_MAX_LONGITUDE = 190  # Some programs count on past the antimeridian.
_BAD_RING = "A ring must be a list of positions, like [[0, 0], [1, 0], [1, 1], [0, 0]]."


class Drawing(NamedTuple):
    rings: dict[int, list[Ring]]  # By feature, for those that have any.
    is_planar: bool  # The file says that it is not in degrees.


def has_area(geometry: Any) -> bool:
    """True also of what is no geometry at all, which `rings_of` then refuses."""
    if not isinstance(geometry, dict):
        return True
    members = geometry.get("geometries")
    if isinstance(members, list) and members:
        return any(map(has_area, members))
    return geometry.get("type") not in _MARKERS


def rings_of(geometry: Any) -> list[Ring]:
    """Outer rings and holes alike: the even-odd rule tells them apart."""
    kind = geometry.get("type") if isinstance(geometry, dict) else geometry
    if geometry is None or kind in _MARKERS:
        return []
    if not isinstance(geometry, dict) or kind not in _AREAS:
        raise InputError(f"Its geometry is {quoted(kind)}. Make it a Polygon or a MultiPolygon.")
    if kind == "GeometryCollection":
        return [ring for one in _listed(geometry.get("geometries")) for ring in rings_of(one)]
    coordinates = _listed(geometry.get("coordinates"))
    polygons = [coordinates] if kind == "Polygon" else coordinates
    return [_ring(ring) for polygon in polygons for ring in _listed(polygon)]


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError('Its geometry lacks a list. A Polygon has "coordinates": [RING, ...].')
    return value


def _ring(positions: Any) -> Ring:
    try:
        points = np.array([position[:2] for position in positions], np.float64)
    except (TypeError, ValueError, KeyError):
        raise InputError(_BAD_RING) from None
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(_BAD_RING)
    if not (np.abs(points) < MAX_COORDINATE).all():
        raise InputError("A coordinate is NaN, null or far too large. Correct it.")
    x, y = (points - points[0]).T
    if not (x[:-1] * y[1:] - x[1:] * y[:-1]).any():
        raise InputError("A ring encloses nothing. Give it three corners that are not in a line.")
    return points if (points[0] == points[-1]).all() else np.vstack([points, points[:1]])


def are_degrees(points: Ring) -> bool:
    return bool((np.abs(points) <= (_MAX_LONGITUDE, 90)).all())


def flattened(points: Ring) -> Ring:
    """Longitudes and latitudes, with a step east as long as one north in the middle of them."""
    longitudes, latitudes = points.T
    if np.ptp(longitudes) > 180:
        longitudes = min(longitudes, longitudes % 360, key=np.ptp)
    middle = np.radians((latitudes.min() + latitudes.max()) / 2)
    return np.column_stack([longitudes * np.cos(middle), latitudes])
