"""Sizes and maps in catalogues."""

import io
import json
import math
import re
import shutil
import zipfile
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from cabstore import Auction, InputError
from cabstore.formats.catalogs.catalog import read_catalog

from .conftest import workbook

LAND_SALE = Path(__file__).parents[2] / "examples" / "land-sale.geojson"


def lots_in(content, unit=None, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_catalog(io.BytesIO(data), options, 2, unit)[0]


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("size", None),
        ("Lot size", None),
        ("Superficie", None),
        ("Acreage", "acre"),
        ("Size (acres)", "acre"),
        ("Total Acres +/-", "acre"),
        ("GIS_ACRES", "acre"),
        ("GISAcres", "acre"),
        ("Fläche (ha)", "hectare"),
        ("Fläche/ha", "hectare"),
        ("Area m²", "m²"),
        ("Sq. Ft.", "square foot"),
        ("Size (MHz)", "MHz"),
    ],
)
def test_headings_of_sizes(heading, unit, caplog):
    lots = lots_in(f"Parcel,{heading},Tillable acres,Price per acre\na,40.50,30,9\nb,,5,9")
    assert (lots.sizes, lots.unit) == ({"a": "40.5"}, unit)
    assert f"'{heading}' as size" in caplog.text


@pytest.mark.parametrize(
    "heading", ["Shape_Area", "Area code", "Area (net)", "$/acre", "Bu/ac", "Tillable acres"]
)
def test_headings_of_other_things(heading):
    assert lots_in(f"tract,{heading}\na,40").sizes == {}


@pytest.mark.parametrize(
    ("content", "sizes"),
    [
        ("lot,acres\na,40.375\nb,12.500", ["40.375", "12.5"]),
        ('lot,acres\na,"1,250"\nb,40.5±', ["1250", "40.5"]),
        ('lot,acres,reserve\na,"1,250","$9,000"', ["1250"]),
        ("lot;ha\na;1.250\nb;ca. 40,5", ["1250", "40.5"]),
        ("lot;ha;reserve\na;1,250;9,50", ["1.25"]),
        ("lot,size\na,80 +/- acres\nb,40 ac.\nc,7 acres m/l", ["80", "40", "7"]),
        ("lot,acres\na,40.123456789\nb,40.12345678912", ["40.123456789", "40.1235"]),
        (workbook([["lot", "acres"], ["a", 1.125], ["b", 0.1 + 0.2]]), ["1.125", "0.3"]),
        ("lot,Area,Acres\na,North,40\n\nNote: all sizes are as surveyed", ["40"]),
    ],
    ids=lambda _: "",
)
def test_sizes_as_they_are_written(content, sizes):
    lots = lots_in(content)
    assert list(lots.sizes.values()) == sizes and lots.unit in ("acre", "hectare")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("lot,size\na,S\nb,XL", "line 3: The size 'XL' is not a number"),
        ("lot,size\na,40ft", "--ignore-column size"),
        ("lot,size\na,$40", "not a number"),
        ("lot,acres\na,5\nb,0", "line 3: The size '0' is not above zero"),
        ("lot,acres\na,-5", "not above zero"),
        ("lot,acres\na,1e15", "over 15 digits"),
        ("lot,size\na,5 ac\nb,2 ha", "line 3: The size '2 ha' is not in the column's unit"),
        ('lot,acres\na,"1,250"', "--decimal-mark"),
        ("lot,acres\na,1.250", "--decimal-mark"),
        ("lot;acres\na;1.5\nb;1,5", "both decimal points and decimal commas"),
        ("lot,acres,GIS acres\na,40,39.9", "'acres' and 'GIS acres'"),
    ],
)
def test_doubtful_sizes_are_an_error_only_with_a_unit(content, cause, caplog):
    assert lots_in(content).sizes == {}
    assert cause in caplog.text
    with pytest.raises(InputError, match=re.escape(cause)):
        lots_in(content, "acre")


def test_options_choose_the_sizes(caplog):
    both = "lot,Acres,Hectares,Pallets\na,100,40.47,3"
    assert lots_in(both).sizes == {} and "--unit 'hectare'" in caplog.text
    assert lots_in(both, "ha").sizes == lots_in(both, ignore_column="acres").sizes == {"a": "40.47"}
    assert lots_in(both, "pallet").sizes == {"a": "3"}
    assert lots_in("lot,Tillable acres\na,30", "acre").sizes == {"a": "30"}
    assert lots_in("lot;ha\na;1.250", decimal_mark="comma").sizes == {"a": "1250"}
    with pytest.raises(InputError, match="converts nothing"):
        lots_in("lot,ha\na,30", "acre")


def test_sizes_do_not_settle_the_reserves():
    with pytest.raises(InputError, match="is ambiguous"):
        lots_in("lot;ha;reserve\na;40,5;1.250")
    assert lots_in("lot;ha;reserve\na;40,5;12.50").reserves == {"a": "12.50"}


@pytest.mark.parametrize("heading", ["Reserve per acre", "min_bid_ac", "Minimum ($/ac)"])
def test_a_reserve_per_acre_is_multiplied_only_on_request(run, heading):
    def new(*options):
        shutil.rmtree("auction.cab", ignore_errors=True)
        content = f"tract,acres,{heading}\na,40.005,5000.50\nb,,".encode()
        return run("new", "--catalog", "-", "--json", *options, stdin=content)

    unasked, whole = new(), new("--amount-column", heading)
    assert not unasked.json["reserves"] and whole.json["reserves"]["a"] == "5000.50"
    assert all(f"Doubt: the input has '{heading}'" in outcome.err for outcome in (unasked, whole))
    assert new("--strict").code == 2 and new("--strict", "--amount-column", "column C").code == 0
    exact = new("--amount-column", heading, "--per-unit", "--strict")
    assert exact.json["reserves"] == {"a": "200045.00"}
    assert run("bid", "a", "5000.50", "--per-unit").code == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [("lot,acres,reserve\na,4,5\nb,,5", "no size for b"), ("lot,acres\na,4", "no reserves")],
)
def test_reserves_per_unit_need_both_factors(content, cause):
    with pytest.raises(InputError, match=cause):
        lots_in(content, per_unit=True)


def test_a_fence_or_a_row_of_units_is_no_item():
    lots = lots_in("```csv\nlot,area,reserve\nNo.,(ha),EUR\nmill,4,9\nbarn,5,\n```")
    assert (lots.items.names, lots.unit, lots.currencies) == (["mill", "barn"], "hectare", ["EUR"])
    assert lots_in("lot,reserve,currency\nmill,,EUR\nbarn,5,EUR").items.names == ["mill", "barn"]


def test_where_chooses_the_items_on_offer():
    assert lots_in("lot,for sale\na,yes\nb,no", where="For sale=Yes").items.names == ["a"]


def test_a_name_that_was_saved_as_a_float_keeps_its_number():
    items = lots_in("tract\n1.0\n2.0\n3.0").items
    assert (
        items.names_in(items.span("1, 2.0")) == items.names_in(items.span("1-2")) == ["1.0", "2.0"]
    )


def zipped(**members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def with_stored_zero(asks_to_calculate):
    with zipfile.ZipFile(io.BytesIO(workbook([["lot", "reserve"], ["a", "=5*8"]]))) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    flag = f'fullCalcOnLoad="{asks_to_calculate:d}"'
    parts = {name: re.sub("<v ?/>|<v></v>", "<v>0</v>", part) for name, part in parts.items()}
    return zipped(**{n: part.replace('fullCalcOnLoad="1"', flag) for n, part in parts.items()})


def test_a_stored_zero_counts_only_if_it_was_calculated():
    assert lots_in(with_stored_zero(False)).reserves == {"a": "0.00"}
    with pytest.raises(InputError, match="no saved result"):
        lots_in(with_stored_zero(True))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"geometryType": "esriGeometryPolygon", "features": []}', "Esri JSON"),
        ('{"type": "Topology", "objects": {}}', "TopoJSON"),
        ('\ufeff<?xml version="1.0"?>\n<kml xmlns="">', "KML"),
        ('<kml xmlns="">', "KML"),
        (b"\0\0\x27\x0a" + bytes(96), "a shapefile"),
        (b"SQLite format 3\0" + bytes(52) + b"GPKG", "a GeoPackage"),
        (zipped(**{"doc.kml": ""}), "KMZ"),
        (zipped(**{"farm/tracts.SHP": ""}), "a zipped shapefile"),
        (
            zipped(**{"xl/workbook.xml": "purl.oclc.org/ooxml/spreadsheetml/main"}),
            "Strict Open XML",
        ),
    ],
    ids=lambda _: "",
)
def test_other_formats_are_named(content, name):
    with pytest.raises(InputError, match=rf"is {name}\. (Export it as GeoJSON|Save it as)"):
        lots_in(content)


def box(x, y, side=1):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def feature(coordinates, kind="Polygon", **properties):
    geometry = coordinates and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def test_the_land_sale():
    lots, _ = read_catalog(LAND_SALE, {}, 0)
    assert lots.items.names == list(lots.map.outlines) == [str(n) for n in range(1, 41)]
    assert sum(map(Decimal, lots.sizes.values())) == Decimal("2427.99") and lots.unit == "acre"
    assert lots.map.width == 4000 and lots.map.outlines["9"].path.count("M") == 2


def test_properties_are_a_row(caplog):
    text = collection(
        feature([box(0, 0)], OBJECTID=9, Tract=1.0, name="Mill", Shape_Area=5, reserve="RESERVE"),
        feature(None, Tract="Water rights"),
        feature([[0, 0], [9, 9]], "LineString", name="County road"),
        feature([0.5, 0.5], "Point", Tract=1),
    ).replace('"RESERVE"', "9007199254740993.01")
    lots = lots_in(text.encode("utf-8-sig"))
    assert lots.reserves == {"1": "9007199254740993.01", "Water rights": "0.00"}
    assert (lots.descriptions, lots.sizes) == ({"1": "Mill"}, {})
    assert lots.map == (4000, 4000, {"1": ("M0 4000L4000 4000 4000 0 0 0Z", 2000, 2000, 2000)})
    assert "points and lines in 2 features" in caplog.text


def test_flaws_of_a_gis_export_are_noted(caplog):
    slivers = [box(0, 0), [[0, 0], [1, 1], [0, 0]], []]
    text = collection(feature(slivers, lot=1, area=4046.9), exceededTransferLimit=True)
    lots = lots_in(text)
    assert lots.map.outlines["1"].path.count("M") == 1 and not lots.sizes
    assert all(w in caplog.text for w in ("collapsed rings", "exceededTransferLimit", "--unit"))
    assert lots_in(text, "m²").sizes == {"1": "4046.9"}


def test_names_fall_back():
    named, road = feature([box(0, 0)], name="Mill") | {"id": 7}, feature([0, 0], "Point", name="x")
    assert lots_in(collection(named, road)).items.names == ["Mill"]
    assert lots_in(json.dumps(named | {"properties": None}, indent=1)).items.names == ["7"]
    assert lots_in(collection(feature(None, APN="x")), items_column="apn").items.names == ["x"]


@pytest.mark.parametrize(
    ("corners", "crs", "width"),
    [
        ([(10, 59.5), (11, 59.5)], "urn:ogc:def:crs:OGC:1.3:CRS84", 4000),
        ([(179, 59.5), (-180, 59.5)], None, 4000),
        ([(10, 59.5), (11, 59.5)], "EPSG:7844", 4000),
        ([(500000, 4600000), (500000, 4600001)], None, 2000),
    ],
)
def test_projections(corners, crs, width):
    features = [
        feature([box(*corner)], lot=name) for name, corner in zip("ab", corners, strict=True)
    ]
    drawn = lots_in(collection(*features, crs=crs and {"properties": {"name": crs}})).map
    a, b = drawn.outlines.values()
    assert (drawn.width, drawn.height) == (width, 4000)
    assert (b.x - a.x, a.y - b.y) == ((2000, 0) if width == 4000 else (0, 2000))


def test_labels_are_inside():
    corner = [[0, 0, 9], [400, 0, 9], [400, 40], [40, 40], [40, 400], [0, 400], [0, 0, 9]]
    frame = {"type": "MultiPolygon", "coordinates": [[box(100, 100, 300), box(120, 120, 260)]]}
    members = [frame, {"type": "Point", "coordinates": [0, 0]}]
    text = collection(
        feature([corner], lot="L"),
        feature(None, lot="O")
        | {"geometry": {"type": "GeometryCollection", "geometries": members}},
        feature([box(60, 60, 0.001)], lot="speck"),
    )
    ell, ring, speck = lots_in(text).map.outlines.values()
    assert (ell.x < 400 or ell.y > 3600) and ell.room >= 200
    assert not (1200 <= ring.x <= 3800 and 200 <= ring.y <= 2800) and ring.room >= 100
    assert speck == ("M596 3396L604 3396 604 3404 596 3404Z", 600, 3400, 4)


def test_a_survey_is_simplified():
    turns = np.linspace(0, 2 * math.pi, 50_000)
    radii = 1000 + np.random.default_rng(1).uniform(0, 20, len(turns))
    ring = np.column_stack([radii * np.cos(turns), radii * np.sin(turns)]).round(2).tolist()
    outline = lots_in(collection(feature([ring], lot="a"))).map.outlines["a"]
    assert len(outline.path) <= 300_000 and outline.room > 1900


@pytest.mark.parametrize(
    ("features", "cause"),
    [
        ([], "has no features"),
        ([5], "bad feature, number 1"),
        ([feature([box(0, 0)], APN="1")], "'APN' with --items-column"),
        ([feature([box(0, 0)], lot=1), feature([box(1, 0)])], "feature 2: It has no 'lot'"),
        ([feature([box(0, 0)], lot=1)] * 2, "one MultiPolygon"),
        ([feature([box(0, math.nan)], lot=1)], "NaN"),
        ([feature(box(0, 0), lot=1)], "list of positions"),
        ([feature([[box(0, 0)]], lot=1)], "list of positions"),
        ([feature([1], "Circle", lot=1)], "Make it a Polygon"),
        ([feature(json.loads("[" * 30 + "]" * 30), lot=1)], "16 levels"),
        ([feature(None, lot=1, acres="big")], "feature 1: The size 'big'"),
        ([feature(None, lot=n) for n in range(5001)], "at most 5,000"),
        ([{}] * 10_001, "10,000 features"),
    ],
    ids=lambda _: "",
)
def test_bad_geojson(features, cause):
    with pytest.raises(InputError, match=cause):
        lots_in(collection(*features))


def test_geojson_holds_no_bids(refusal):
    assert "--catalog" in refusal(LAND_SALE.read_bytes())


@pytest.mark.parametrize(
    ("unit", "heading"), [("acre", "Size (acres)"), (None, "Size"), ("pieces", "Size")]
)
def test_the_bid_sheet_shows_sizes_and_imports(path, tmp_path, unit, heading):
    catalog = io.BytesIO(b"lot,size,reserve\n1,40.25,100\n2,,100\n3,7,100")
    with Auction.create(path, catalog=catalog, unit=unit) as auction:
        book = openpyxl.load_workbook(file := auction.template(tmp_path / "t.xlsx", "Ann").path)
        tab = book.active
        assert [cell.value for cell in tab["C"][4:8]] == [heading, 40.25, None, 7]
        assert "E6>=D6" in str(tab.data_validations)
        tab["E6"], tab["A10"], tab["E10"] = 150, "2, 3", 300
        book.save(file)
        auction.import_bids(file)
        assert [(bid.items, bid.amount) for bid in auction.bids()] == [
            (["1"], 150),
            (["2", "3"], 300),
        ]
