"""The bid sheet that cabstore writes, and its way back in."""

import shutil
import subprocess
from decimal import Decimal

import openpyxl
import pytest

from cabstore import Auction, InputError

CATALOG = """lot,description,reserve
1,=1+1,1000.50
2,North field,2000
3,"Two
lines",3000
4,Withdrawn,4000
5,Total refit,5000
"""
FILLED = {"D6": "900.25", "D7": "1900", "E7": "A", "A11": "1, 2, 5", "D11": "7000", "E11": "A"}
FILLED |= {"A13": "1-3", "D13": "5500.5"}
BIDS = [
    (["1"], Decimal("900.25"), None),
    (["2"], Decimal("1900"), 2),
    (["1", "2", "5"], Decimal("7000"), 2),
    (["1", "2", "3"], Decimal("5500.50"), None),
]


@pytest.fixture
def tender(path, tmp_path):
    (catalog := tmp_path / "lots.csv").write_text(CATALOG)
    rules = {"reverse": True, "title": "Price list 2031", "currency": "EUR", "step": "0.25"}
    with Auction.create(path, catalog=catalog, **rules) as auction:
        auction.void(item="4", reason="withdrawn")
        yield auction


def fill_in(file, cells):
    book = openpyxl.load_workbook(file)
    for place, text in cells.items():
        cell = book.active[place]
        assert not cell.protection.locked, place
        cell.value = text if cell.number_format == "@" else Decimal(text)
    book.save(file)
    return file


def sheet_of(auction, tmp_path, bidder=None):
    (tab,) = openpyxl.load_workbook(auction.template(tmp_path / "t.xlsx", bidder).path)
    return tab


def test_the_layout(tender, tmp_path):
    tab = sheet_of(tender, tmp_path, "=Acme")
    rows = list(tab.values)
    assert "Price list 2031" in rows[0][0] and "that you ask" in rows[1][0]
    assert "above the maximum" in rows[2][0] and "multiples of 0.25" in rows[2][0]
    assert rows[3][:2] == ("Bidder", "=Acme")
    assert rows[4] == ("Lots", "Description", "Maximum", "Price (EUR)", "Either-or group")
    assert rows[5] == ("1", "=1+1", 1000.5, None, None)
    assert [row[0] for row in rows[6:]] == ["2", "3", "5"] + [None] * 21
    assert not [cell for row in tab.rows for cell in row if cell.data_type == "f"]
    assert tab.protection.sheet and tab["A6"].protection.locked and tab["C6"].protection.locked
    assert tab["A11"].number_format == tab["A30"].number_format == "@"
    checks = {str(check.sqref): check.formula1 for check in tab.data_validations.dataValidation}
    assert checks.keys() == {"B4", "D6:D9", "E6:E9", "A11:A30", "D11:D30", "E11:E30"}
    assert "D6<=C6" in checks["D6:D9"] and "D11/0.25" in checks["D11:D30"]
    assert tab.sheet_properties.pageSetUpPr.fitToPage and tab.page_setup.fitToHeight == 0


def test_the_sheet_follows_the_rules_in_force(auction, tmp_path):
    tab = sheet_of(auction, tmp_path)
    assert [cell.value for cell in tab[5]][2:4] == ["Reserve", "Price"]
    assert "that you offer" in tab["A2"].value and "reserve" not in tab["A3"].value
    auction.amend(bundle_size=1)
    tab = sheet_of(auction, tmp_path)
    assert tab.max_row == 10 and "package" not in tab["A2"].value
    auction.amend(bundle_size="3-4")
    tab = sheet_of(auction, tmp_path)
    assert "3 to 4 lots" in tab["A3"].value and "a, b, c" in tab["A2"].value
    assert tab["D6"].protection.locked and not tab["D12"].protection.locked


@pytest.mark.parametrize("saved_by", ["openpyxl", "soffice"])
def test_a_filled_sheet_imports_exactly(tender, tmp_path, saved_by):
    tender.template(file := tmp_path / "sheet.xlsx")
    fill_in(file, FILLED | {"B4": "Müller & Söhne_x005F_x0041_"})  # Escaped, as a lot would be.
    if saved_by == "soffice":
        if not shutil.which("soffice"):
            pytest.skip("needs LibreOffice")
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        convert = ["--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", file]
        subprocess.run(["soffice", profile, *convert], check=True, capture_output=True, timeout=120)
        file = tmp_path / "saved" / file.name
    assert tender.import_bids(file).skipped == 0
    assert [(bid.items, bid.amount, bid.group) for bid in tender.bids()] == BIDS
    assert {bid.bidder for bid in tender.bids()} == {"Müller & Söhne_x0041_"}


def test_sheets_come_back_together(run, tmp_path):
    run("new", "--items", "north,south")
    assert run("template", "one.xlsx", "--bidder", " Acme ", "--json").json == {
        "path": "one.xlsx",
        "bidder": "Acme",
        "items": ["north", "south"],
    }
    assert run("template", "bolt.xlsx").out == "Wrote a bid sheet of 2 lots to bolt.xlsx.\n"
    run("template", "blank.xlsx")
    fill_in(tmp_path / "one.xlsx", {"D6": "10"})
    fill_in(tmp_path / "bolt.xlsx", {"D7": "5", "A9": "north, south", "D9": "12"})
    assert run("import", "one.xlsx", "bolt.xlsx", "blank.xlsx", "--json").json["imported"] == 3
    assert [bid["bidder"] for bid in run("winners", "--json").json["bids"]] == ["Acme", "bolt"]


def test_a_wrong_name_writes_nothing(auction, tmp_path):
    for name in "sheet.csv", "absent/sheet.xlsx":
        with pytest.raises(InputError, match=r"\.xlsx"):
            auction.template(tmp_path / name)
    assert [file.name for file in tmp_path.iterdir()] == ["auction.cab"]
