"""Commands, files and the log with more than 256 items."""

import json
import sqlite3
from contextlib import closing

import pytest

from cabstore import Auction, InputError, RefusedError

from ..web.room import room_for

NAMES = [f"Lane-{number:04}x" for number in range(5000)]


@pytest.fixture
def large(path):
    reserves = {name: 100 + number for number, name in enumerate(NAMES)}
    with Auction.create(path, NAMES, 0, reverse=True, reserves=reserves) as auction:
        auction.bid("all", 10**7, "acme")
        auction.bid([NAMES[3], NAMES[4999]], 50, "bolt", alternatives=[(NAMES[7:9], 60)])
        yield auction


def test_the_log_lists_a_bundles_items(path):
    with Auction.create(path, 300, 0, supply={"299": 4}, step=5) as auction:
        auction.bid("3,299:2", 10)
        with pytest.raises(RefusedError):
            auction.bid("17,299", 1)
    with closing(sqlite3.connect(path / "log.sqlite")) as db:
        assert db.execute("SELECT span FROM bids").fetchall() == [("3,299:2",)]
        assert json.loads(*db.execute("SELECT detail FROM events").fetchone())["span"] == "17,299"
    with Auction.open(path) as auction:
        assert auction.winners().bids[0].quantities == {"3": 1, "299": 2}
        assert auction.refusals()[0].items == ["17", "299"] and auction.verify().proven


@pytest.mark.parametrize("extension", ["csv", "xlsx", "cats"])
def test_an_export_comes_back_whole(large, tmp_path, extension):
    file = large.export(tmp_path / f"bids.{extension}").path
    with Auction.create(tmp_path / "twin", NAMES, 0) as twin:
        twin.import_bids(file)
        assert [(bid.items, bid.group) for bid in twin.bids()] == [
            (bid.items, bid.group) for bid in large.bids()
        ]


def test_what_is_said_stays_short(large, run):
    large.void([1], reason="a slip")
    for command in (
        ["status"],
        ["winners"],
        ["bid", "lane 12", "1"],
        ["bid", "???", "1"],
        ["events"],
    ):
        outcome = run(*command)
        assert 0 < len(outcome.out + outcome.err) < 900, outcome


def test_a_map_has_an_outline_for_each_of_thousands_of_parcels(path, tmp_path):
    def parcel(number):
        x, y = divmod(number, 60)
        ring = [[x + dx, y + dy] for dx, dy in [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"tract": f"P{number}"}, "geometry": geometry}

    features = {"type": "FeatureCollection", "features": list(map(parcel, range(3100)))}
    (file := tmp_path / "parcels.geojson").write_text(json.dumps(features))
    with Auction.create(path, catalog=file) as auction:
        assert len(auction._store.settings.map.outlines) == 3100


def test_a_page_is_sent_only_what_has_changed(large):
    with room_for(large) as room:
        desk = room.join("desk", auctioneer=True)
        first = desk.get("state", wait=True).json()
        large.void([1], reason="a slip")
        later = desk.get("state", wait=True, known=first["version"], edits=True).json()
        whole = desk.get("state", known="long ago", edits=True).json()
    assert later["edits"]["bids"] == {"removed": [1], "added": whole["bids"]}
    assert later["edits"]["unsold"]["added"] == whole["unsold"] and "closed" not in later


@pytest.mark.parametrize("typo", ["lane_0048x", "Lane-048x", "XLane-0048x", "Lane-0048"])
def test_a_misspelt_name_is_told_its_lane(large, typo):
    with pytest.raises(InputError, match="Did you mean 'Lane-0048x'"):
        large.quote(typo)
