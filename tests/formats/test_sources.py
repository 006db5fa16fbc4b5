"""Bids from other programs: .ods, .xls, DataFrames, dicts and open text files."""

import io
import zipfile
from decimal import Decimal
from pathlib import Path

import pytest

from cabstore import InputError

SAMPLES = Path(__file__).with_name("samples")


@pytest.mark.parametrize("name", ["merged.ods", "merged.xls"])
def test_merged_cells_as_libreoffice_saves_them(read, name):
    bids = read((SAMPLES / name).read_bytes(), "1-6")
    assert bids == [("Ash", "1,2", "900.10"), ("Ash", "3", "40.00"), ("Elm", "4,5", "7.00")]


def test_an_ods_keeps_its_currencies(refusal):
    assert "mixes currencies" in refusal((SAMPLES / "currencies.ods").read_bytes(), "1-6")


def test_an_ods_that_repeats_a_cell_without_end(refusal):
    content = (
        '<table name="a"><table-row number-rows-repeated="1000000">'
        '<table-cell number-columns-repeated="1000" value-type="float" value="1"/>'
        "</table-row></table>"
    )
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", content)
    assert "5,000,000 cells" in refusal(file.getvalue())


def placed(auction):
    return [(bid.bidder, bid.items, str(bid.amount)) for bid in auction.bids()]


def test_a_dataframe(auction):
    pandas = pytest.importorskip("pandas")
    columns = {"bidder": [204, None], "Lots": [["a", "b"], "c"], "Price": [0.1 + 0.2, 7.1]}
    frame = pandas.DataFrame(columns)
    auction.import_bids(frame)
    assert placed(auction)[0] == ("204", ["a", "b"], "0.30")
    matrix = pandas.DataFrame({"Lot": ["d", "e"], "Ash": [1.1, None], "Elm": [None, 2]})
    auction.import_bids(matrix.astype({"Ash": "float32"}).set_index("Lot"))
    assert placed(auction)[2:] == [("Ash", ["d"], "1.10"), ("Elm", ["e"], "2.00")]
    with pytest.raises(InputError, match="imported already"):
        auction.import_bids(frame)


def test_dicts(auction):
    auction.import_bids([{"items": {"b", "a"}, "amount": Decimal("1.5"), "bidder": float("nan")}])
    assert placed(auction) == [(None, ["a", "b"], "1.50")]
    with pytest.raises(InputError, match="record 2: A bid must be a dict"):
        auction.import_bids([{"items": "a", "amount": 1}, 5])
    with pytest.raises(InputError, match="too many decimals"):
        auction.import_bids([{"items": "a", "amount": 1.005}])


def test_an_open_text_file(auction, tmp_path):
    (tmp_path / "bids.csv").write_text("bidder;items;amount\nŁódź;a;1,5", encoding="cp1250")
    with (tmp_path / "bids.csv").open(encoding="utf-8") as file, pytest.raises(InputError):
        auction.import_bids(file)
    with (tmp_path / "bids.csv").open(encoding="cp1250") as file:
        auction.import_bids(file)
    assert placed(auction) == [("Łódź", ["a"], "1.50")]
