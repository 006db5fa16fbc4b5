"""A GeoJSON file that only draws the items, which another file or `--items` lists."""

from collections import defaultdict
from dataclasses import replace

from cabstore.errors import InputError
from cabstore.feedback import note
from cabstore.formats.cells import decoding
from cabstore.formats.options import Source
from cabstore.formats.raw_file import RawFile, Ring
from cabstore.formats.reading import name_of, opened, workbook_kind
from cabstore.model.lots.catalog import Catalog
from cabstore.model.lots.items import Items, name_key
from cabstore.model.lots.lot_words import piece_of
from cabstore.model.lots.name_lists import names_in_brief
from cabstore.model.text import counted, quoted

from . import geojson
from .geojson import Feature
from .outlines import draw_map


def with_map(lots: Catalog, source: Source, strict: bool) -> tuple[Catalog, RawFile]:
    """The features that name one item are its pieces. Those that name none are passed over."""
    raw = RawFile(name_of(source), {"strict": strict}, None, "map")
    areas = [one for one in _features(source, raw) if one.geometry and not one.is_marker]
    key, named = _join(areas, lots.items, raw)
    shapes: dict[str, list[Ring]] = defaultdict(list)
    for feature, item in named:
        try:
            if rings := geojson.solid_rings(feature.geometry):
                shapes[item] += rings
        except InputError as error:
            raw.problems.add(feature.number, error)
    raw.require_no_problems("features")
    if not shapes:
        raise raw.refusal("has no outline that encloses anything.")
    others = len(areas) - len(named)
    passed_over = f" Passed over {counted(others, 'other feature')}." if others else ""
    note(f"{raw.name} draws {counted(len(shapes), 'item')}, named by {quoted(key)}.{passed_over}")
    if lacking := [name for name in lots.items.names if name not in shapes]:
        raw.doubt(f"has no outline for {names_in_brief(lacking)}, which the map will not show.")
    return replace(lots, map=draw_map(shapes)), raw


def _features(source: Source, raw: RawFile) -> list[Feature]:
    with opened(source, raw) as file:
        if file and not workbook_kind(file, raw):
            size, encoding = file.seek(0, 2), decoding.detect_encoding(file, raw.name, None, [])
            if geojson.is_geojson(next(decoding.decoded(file, raw.name, encoding)).lstrip()):
                return geojson.read_features(decoding.decoded(file, raw.name, encoding), size, raw)
    raise raw.refusal("is not GeoJSON. Export the outlines in that format.")


def _loosely(name: str) -> str:
    """What "Tract 07" and 7 have in common."""
    return piece_of(name_key(name)).name.lstrip("0") or name_key(name)


def _join(
    areas: list[Feature], items: Items, raw: RawFile
) -> tuple[str, list[tuple[Feature, str]]]:
    """The property that names the items, and the features that it names an item of.

    A GIS numbers its rows too, and any count may happen to match a tract's number. So a property
    that is headed as the items' comes before one that merely matches more of them.
    """
    by_key = {name_key(name): name for name in items.names}
    loose = {_loosely(name): name for name in items.names}
    if len(loose) < len(by_key):  # Such as Lot 1 beside Tract 1.
        loose = {}
    joins = {}
    for key in dict.fromkeys(key for one in areas for key in one.properties):
        texts = [(one, text) for one in areas if (text := one.text(key))]
        found = [(one, by_key.get(name_key(t)) or loose.get(_loosely(t))) for one, t in texts]
        if named := [(one, item) for one, item in found if item]:
            joins[key] = named
    if not joins:
        raise raw.refusal(
            f"has no property that names the items, such as {quoted(items.names[0])}. "
            "Give each feature a property 'tract' or 'item' with its name."
        )
    key = max(joins, key=lambda key: (_is_headed(key), len({item for _, item in joins[key]})))
    if not _is_headed(key) and all(one.text(key).isdecimal() for one, _ in joins[key]):
        raw.doubt(
            f"is joined to the items by the numbers under {quoted(key)}, which may be only its "
            "own. Check the map, or give each feature a property 'tract' or 'item'."
        )
    return key, joins[key]


def _is_headed(key: str) -> bool:
    rank = geojson.rank_as_name(key)
    return rank is not None and rank[0] == 0
