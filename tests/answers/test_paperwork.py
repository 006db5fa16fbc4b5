"""Statements, and the award as a workbook."""

import io
import re

import openpyxl
import pytest

from cabstore import Auction, InputError

CATALOG = "tract,description,acres\n1,Woods,40.5\n2,Pond,10\n3,Field,20\n4,Rocks,5\n"
FORMULA = '=HYPERLINK("x")'


@pytest.fixture
def sale(path, clock):
    rules = {"premium": "5%", "deposit": "10%", "time_zone": "America/Chicago", "title": "Creek"}
    with Auction.create(path, None, 0, catalog=io.StringIO(CATALOG), clock=clock, **rules) as sale:
        sale.add_bidders([{"paddle": "007", "name": FORMULA, "phone": "<b>555"}])
        sale.bid("1,2", 100_010, "007")
        sale.bid("3", 30_010, "12")
        sale.end_bidding()
        yield sale


def words_of(html):
    return " ".join(re.sub(r"<style>.*</style>|<[^>]+>", " ", html, flags=re.DOTALL).split())


def test_each_statement_has_its_sums_in_the_sales_zone(sale, tmp_path):
    final = sale.report(file := tmp_path / "all.html", statements=True).hash
    seller, first, second = map(words_of, file.read_text().split("<article")[1:])
    assert "Price 130,020 Buyer's premium, 5% 6,502 Total due 136,522" in seller
    assert "Unsold: 4." in seller
    assert "1 Woods 40.5 100,010 1,980 2 Pond 10.0 with 1" in first and "&lt;b&gt;555" in first
    assert "premium, 5% 5,001 Total due 105,011 Deposit, 10% 10,501 Balance 94,510" in first
    assert "Buyer 12 " in second and "007" not in second.replace(final, "")
    for page in (seller, first, second):
        assert "2030-01-05 03:00:00, America/Chicago" in page and final in page.split("Date")[-1]
    sale.report(file, bidder="007")
    assert first in words_of(file.read_text().partition("<article")[2])


def test_the_workbook_has_amounts_as_numbers_and_names_as_text(sale, tmp_path):
    book = openpyxl.load_workbook(sale.report(tmp_path / "award.xlsx").path)
    assert list(book["By lot"].values)[1:] == [
        ("1", "Woods", 40.5, "007", 1, 100_010, None),
        ("2", "Pond", 10, "007", 1, None, "1"),
        ("3", "Field", 20, "12", 2, 30_010, None),
    ]
    assert next(book["By bidder"].iter_rows(2, 2, values_only=True))[:3] == ("007", FORMULA, "1, 2")
    assert list(book["Unsold"].values)[1:] == [("4", "Rocks", 5)]
    assert list(book["Payments"].values)[2] == (
        "12",
        None,
        None,
        30_010,
        1501,
        31_511,
        3151,
        28_360,
    )
    assert book["Payments"]["B2"].data_type == "s"
    with pytest.raises(InputError, match="holds the whole award"):
        sale.report(tmp_path / "own.xlsx", bidder="12")


@pytest.mark.parametrize("name", ["empty.html", "empty.xlsx"])
def test_the_paperwork_of_an_auction_without_bids_is_provisional(auction, tmp_path, name):
    auction.report(file := tmp_path / name, statements=name.endswith("html"))
    if name.endswith("html"):
        assert "Provisional" in file.read_text()
    else:
        assert "provisional" in dict(openpyxl.load_workbook(file)["Summary"].values)["Closed"]
