"""`--map` joins outlines to items that are listed elsewhere."""

import io
import json

import pytest

from cabstore import Auction, InputError


def geojson(*rows):
    def square(x):
        return [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]]

    features = [
        {
            "type": "Feature",
            "properties": row,
            "geometry": {"type": "Polygon", "coordinates": square(x)},
        }
        for x, row in enumerate(rows)
    ]
    return io.StringIO(json.dumps({"type": "FeatureCollection", "features": features}))


def from_west_to_east(path, items, source, **options):
    with Auction.create(path, items, map=source, **options) as auction:
        outlines = auction._store.settings.map.outlines
    return sorted(outlines, key=lambda item: outlines[item].x)


def test_the_tracts_own_property_beats_the_row_numbers_of_a_gis(path, caplog):
    tracts = ["Tract 03", "Neighbour", 1.0, "Tract 03"]
    rows = [{"OBJECTID": n, "Tract": tract} for n, tract in enumerate(tracts, 1)]
    with Auction.create(path, "1-3", map=geojson(*rows)) as auction:
        outlines = auction._store.settings.map.outlines
    assert {item: one.path.count("M") for item, one in outlines.items()} == {"1": 1, "3": 2}
    assert "Passed over 1 other" in caplog.text and "has no outline for 2," in caplog.text


def test_any_property_that_holds_the_names_will_do(path, caplog):
    source = geojson({"n": 1, "Label": "SOUTH"}, {"n": 2, "Label": "north"})
    assert from_west_to_east(path, "North,South", source) == ["South", "North"]
    assert "Doubt" not in caplog.text


def test_a_join_by_bare_numbers_is_in_doubt(run, tmp_path):
    (tmp_path / "lots.csv").write_text("tract,acres\n1,5\n2,6\n")
    (tmp_path / "map.json").write_text(geojson({"fid": 2}, {"fid": 1}).read())
    outcome = run("new", "--catalog", "lots.csv", "--map", "map.json", "--strict")
    assert outcome.code == 2 and "by the numbers under 'fid'" in outcome.err
    assert run("new", "--catalog", "lots.csv", "--map", "map.json").code == 0


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (geojson({"tract": "x"}), "no property that names the items"),
        (io.StringIO("tract\n1\n"), "is not GeoJSON"),
        (io.StringIO(""), "is not GeoJSON"),
    ],
)
def test_a_map_that_does_not_fit_creates_nothing(path, source, cause):
    with pytest.raises(InputError, match=cause):
        Auction.create(path, "1-2", map=source)
    assert not path.exists()
