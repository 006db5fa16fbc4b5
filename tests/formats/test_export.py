import csv
import random

import openpyxl
import pytest

from cabstore import Auction

NAMES = [
    "=Lakeside",
    "+1",
    "-x",
    "@a",
    "'=q",
    "''",
    'say "hi" , ok',
    "a\r\nb\tc",
    "\x1b[2J",
    "\x01a",
]
NAMES += [
    "007",
    "1e5",
    "TRUE",
    "#N/A",
    "_x0041_",
    "Müller; 東京 😀",
    "a\u2028b",
    "bidder",
    "% x",
    None,
]
ITEM_LISTS = [7, ["=a", "R+D", "1-2", "1", "2", "New York", "Zürich"], list("1234567")]


def summary(auction):
    bids = [
        (bid.id, bid.bidder, bid.items, bid.amount, bid.group, bid.status) for bid in auction.bids()
    ]
    return bids, auction.winners().total


@pytest.mark.parametrize("extension", ["csv", "xlsx", "jsonl", "cats"])
@pytest.mark.parametrize("seed", range(9))
def test_importing_an_export_gives_the_same_auction(tmp_path, seed, extension):
    rng, file = random.Random(seed), tmp_path / f"bids.{extension}"
    items, decimals = ITEM_LISTS[seed % 3], [0, 2, 3, 9][seed % 4]
    with Auction.create(tmp_path / "first", items, decimals) as auction:
        for bidder in rng.sample(NAMES, len(NAMES)):
            units = rng.randrange(1, 10 ** rng.choice([1, 6] if seed < 4 else [3, 15, 17]))
            bundle = rng.sample(auction.status().items, rng.randint(1, 3))
            others = [(bundle[:1], f"{units}e-{decimals}"), ("all", 1)][
                : rng.randrange(3) * (seed % 2)
            ]
            assert (
                auction.bid(bundle, f"{units}e-{decimals}", bidder, alternatives=others).bidder
                == bidder
            )
        assert auction.export(file).exported == auction.status().bids
        expected = summary(auction)
    with Auction.create(tmp_path / "second", items, decimals) as auction:
        auction.import_bids(file)
        assert summary(auction) == expected
    with Auction.create_from(
        tmp_path / "third", file, decimals=decimals if seed > 3 else None
    ) as auction:
        assert auction.winners().total == expected[1]


def test_a_name_stays_text_in_a_spreadsheet(auction, tmp_path):
    auction.bid("a,b", "1250.5", "=Lakeside")
    auction.export(tmp_path / "bids.csv")
    auction.export(tmp_path / "bids.xlsx")
    with (tmp_path / "bids.csv").open(encoding="utf-8-sig") as file:
        assert next(csv.DictReader(file))["bidder"] == "'=Lakeside"
    tab = openpyxl.load_workbook(tmp_path / "bids.xlsx").active
    assert (tab["B2"].value, tab["B2"].data_type, tab["D2"].value) == ("=Lakeside", "s", 1250.5)


@pytest.mark.parametrize("name", ["bids.pdf", "absent/bids.csv"])
def test_a_bad_destination(auction, run, tmp_path, name):
    assert run("export", name).code == 2
    assert [path.name for path in tmp_path.iterdir()] == ["auction.cab"]
