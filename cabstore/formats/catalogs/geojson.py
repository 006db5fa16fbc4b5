"""A catalogue as GeoJSON: each feature's properties are a row, and its geometry an outline."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.cells import records
from cabstore.formats.cells.grid import Grid, Number
from cabstore.formats.columns.headings import heading_of
from cabstore.formats.columns.words import WORDS, plain, without_fillers
from cabstore.formats.options import ignored_headings
from cabstore.formats.raw_file import RawFile, Ring
from cabstore.model.lots.items import MAX_ITEMS, name_key
from cabstore.model.text import counted, quoted

MAX_MB = 32
MAX_FEATURES = 10_000
_OWN_ID = "feature id"  # The key under which a feature's `id` joins its properties.
# A file is GeoJSON if its start has all the patterns of any one of these. Several are needed,
# since keys may come in any order and a geometry may be long.
_SIGNATURES = [
    (r'"type"\s*:\s*"FeatureCollection"',),
    (r'"type"\s*:\s*"Feature"', r'"(geometry|properties)"\s*:'),
    (r'("features"\s*:\s*\[|^)\s*\{\s*"geometry"\s*:', r'"coordinates"\s*:'),
]
MAX_COORDINATE = 1e12
_MARKERS = ("Point", "MultiPoint", "LineString", "MultiLineString")
_AREAS = ("Polygon", "MultiPolygon", "GeometryCollection")
_BAD_RING = "A ring must be a list of positions, like [[0, 0], [1, 0], [1, 1], [0, 0]]."


class Feature(NamedTuple):
    number: int
    properties: dict[str, Any]
    geometry: Any

    @property
    def is_marker(self) -> bool:
        """Whether it is a point or a line, and so has no area."""
        return self.geometry is not None and not _has_area(self.geometry)

    def text(self, key: str) -> str:
        """A GIS may hold the number 7 as 7.0."""
        value = self.properties.get(key)
        if isinstance(value, Number):
            return re.sub(r"\.0+$", "", value)
        return value.strip() if isinstance(value, str) else ""


def is_geojson(start: str) -> bool:
    matches = (all(re.search(pattern, start) for pattern in some) for some in _SIGNATURES)
    return records.is_json(start) and any(matches)


def read_geojson(text: Iterable[str], size: int, raw: RawFile) -> Grid:
    """A grid of the features that are items. Their rings go into the file's `rings`."""
    if not raw.is_catalog:
        raise raw.refusal("is GeoJSON, a map of items. Create an auction with `--catalog FILE`.")
    features = read_features(text, size, raw)
    key = _item_key([one for one in features if not one.is_marker] or features, raw)
    items = _drop_markers(features, key, raw)
    if len(items) > MAX_ITEMS:
        raise raw.refusal(
            f"has {len(items):,} items, and an auction has at most {MAX_ITEMS:,}. "
            "Export only the features that are on offer."
        )
    _check_names(items, key, raw)
    shapes, collapsed = {}, []
    for one in items:
        try:
            rings = _rings_of(one.geometry)
            if solid := list(filter(_encloses_something, rings)):
                shapes[one.number] = solid
            collapsed += [one.number] * (len(solid) < len(rings))
        except InputError as error:
            raw.problems.add(one.number, error)
    raw.require_no_problems("features")
    raw.rings = shapes
    if collapsed:
        note(f"Passed over collapsed rings, which enclose nothing, in {raw.where_all(collapsed)}.")
    raw.options = {**raw.options, "items_column": key}
    rows = [(one.number, _row(one, key)) for one in items]
    return records.records_grid("GeoJSON", lambda: iter(rows), "feature", raw)


def read_features(text: Iterable[str], size: int, raw: RawFile) -> list[Feature]:
    if size > MAX_MB * 10**6:
        raise raw.refusal(f"is over the limit of {MAX_MB} MB for GeoJSON. Simplify its shapes.")
    raw.problems.noun = "feature"
    whole = "".join(text)
    features = _features(records.parse_document(whole, raw), raw)
    if re.search(r'"exceededTransferLimit"\s*:\s*true', whole):
        note(
            f"{raw.name} says exceededTransferLimit: ArcGIS cut it short, so items may be missing."
        )
    return features


def _features(document: Any, raw: RawFile) -> list[Feature]:
    listed = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(listed, list) or not listed:
        raise raw.refusal("has no features. Give it one for each item.")
    if len(listed) > MAX_FEATURES:
        raise raw.refusal(
            f"has over the limit of {MAX_FEATURES:,} features. Export only those that are on offer."
        )
    features = []
    for number, one in enumerate(listed, 1):
        is_feature = isinstance(one, dict) and one.get("type", "Feature") == "Feature"
        if not is_feature or not isinstance(properties := one.get("properties") or {}, dict):
            example = '{"type": "Feature", "properties": {"item": "1"}, "geometry": ...}'
            raise raw.refusal(f"has a bad feature, number {number}. Write it like {example}.")
        features.append(Feature(number, properties | {_OWN_ID: one.get("id")}, one.get("geometry")))
    return features


def _item_key(features: list[Feature], raw: RawFile) -> str:
    """The property that names the items. One that most features lack is the last resort."""
    filled = Counter(key for one in features for key in one.properties if one.text(key))
    if given := raw.options.get("items_column"):
        keys = [key for key in filled if name_key(key) == name_key(given)]
        keys += [_OWN_ID] if given == "id" and filled[_OWN_ID] else []
    else:
        ignored = ignored_headings(raw.options)
        keys = [key for key in filled if rank_as_name(key) and name_key(key) not in ignored]
        keys.sort(key=lambda key: (2 * filled[key] < len(features), rank_as_name(key)))
    if not keys:
        wanted = quoted(given) if given else "such as item, lot, tract or name"
        seen = ", ".join(map(quoted, [key for key in filled if key != _OWN_ID][:12]))
        fix = f"Choose one of {seen} with `--items-column`." if seen else "Give each feature one."
        raise raw.refusal(f"has no property {wanted} to name the items. {fix}")
    return keys[0]


def rank_as_name(key: str) -> tuple[int, int, bool] | None:
    """How likely the property is to name the items, where lower is likelier. None if it cannot."""
    heading = heading_of(0, key)
    core = without_fillers(heading.key)
    if heading.kind == "items":
        return 0, WORDS["features.items"].get(core, len(WORDS["features.items"])), not heading.exact
    fallbacks = WORDS["features.fallbacks"]
    return (1, fallbacks[heading.key], False) if heading.key in fallbacks else None


def _drop_markers(features: list[Feature], key: str, raw: RawFile) -> list[Feature]:
    """Drops points and lines that are not items, such as a road or the label of a tract."""
    areas = {name_key(one.text(key)) for one in features if not one.is_marker}
    names_anything = bool(areas) and plain(key) in WORDS["features.fallbacks"]
    passed = {
        one.number: name
        for one in features
        if one.is_marker
        if not (name := one.text(key)) or names_anything or name_key(name) in areas
    }
    if passed:
        examples = ", ".join([quoted(name) for name in passed.values() if name][:3])
        note(
            f"Passed over points and lines in {counted(len(passed), 'feature')} "
            f"({raw.where_all(list(passed))}){examples and ': '}{examples}."
        )
    return [one for one in features if one.number not in passed]


def _check_names(items: list[Feature], key: str, raw: RawFile) -> None:
    firsts: dict[str, int] = {}
    for one in items:
        if not (name := one.text(key)):
            cause = f"It has no {quoted(key)}. Name it, or remove it if it is not on offer."
            raw.problems.add(one.number, cause)
        elif (first := firsts.setdefault(name_key(name), one.number)) != one.number:
            raw.problems.add(
                one.number,
                f"The item {quoted(name)} is also feature {first}. "
                "Merge the two into one MultiPolygon, or rename one.",
            )


def _row(feature: Feature, item_key: str) -> dict[str, Any]:
    clutter = WORDS["features.clutter"]
    kept = {key: value for key, value in feature.properties.items() if plain(key) not in clutter}
    return kept | {item_key: feature.text(item_key)}


def _has_area(geometry: Any) -> bool:
    """Also true of an invalid geometry, so that `_rings_of` gets to refuse it."""
    if not isinstance(geometry, dict):
        return True
    members = geometry.get("geometries")
    if isinstance(members, list) and members:
        return any(map(_has_area, members))
    return geometry.get("type") not in _MARKERS


def solid_rings(geometry: Any) -> list[Ring]:
    return list(filter(_encloses_something, _rings_of(geometry)))


def _rings_of(geometry: Any) -> list[Ring]:
    """Both outer rings and holes. The even-odd rule tells them apart when they are drawn."""
    kind = geometry.get("type") if isinstance(geometry, dict) else geometry
    if geometry is None or kind in _MARKERS:
        return []
    if not isinstance(geometry, dict) or kind not in _AREAS:
        raise InputError(f"Its geometry is {quoted(kind)}. Make it a Polygon or a MultiPolygon.")
    if kind == "GeometryCollection":
        return [ring for one in _listed(geometry.get("geometries")) for ring in _rings_of(one)]
    coordinates = _listed(geometry.get("coordinates"))
    polygons = [coordinates] if kind == "Polygon" else coordinates
    return [_ring(ring) for polygon in polygons for ring in _listed(polygon)]


def _listed(value: Any) -> list[Any]:
    if not isinstance(value, list):
        raise InputError('Its geometry lacks a list. A Polygon has "coordinates": [RING, ...].')
    return value


def _ring(positions: Any) -> Ring:
    try:
        points = np.array([position[:2] for position in positions] or [(0, 0)], np.float64)
    except (TypeError, ValueError, KeyError):
        raise InputError(_BAD_RING) from None
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(_BAD_RING)
    if not (np.abs(points) < MAX_COORDINATE).all():
        raise InputError("A coordinate is NaN, null or far too large. Correct it.")
    return points if (points[:1] == points[-1:]).all() else np.vstack([points, points[:1]])


def _encloses_something(ring: Ring) -> bool:
    x, y = (ring - ring[:1]).T
    return bool((x[:-1] * y[1:] - x[1:] * y[:-1]).any())
