"""The tutorial's tender, awarded under a scenario at the desk, in a real browser."""

import openpyxl
from playwright.sync_api import expect

from cabstore import Auction

from ...conftest import ROOT
from ..harness import served_here
from .browsing import DESKTOP, PHONE, assert_accessible, download


def test_a_buyer_builds_compares_and_adopts_a_scenario(path, visit, tmp_path):
    lanes, bids = (ROOT / "examples" / f"freight-{name}.csv" for name in ("lanes", "bids"))
    with (
        Auction.create_from(path, bids, catalog=lanes, reverse=True) as tender,
        served_here(tender) as url,
    ):
        tender.bid("HAM-MUC,MUC-HAM", 3000, "Nordroute")
        desk = visit(tender.add_bidder("shipper", auctioneer=True, url=url).link)
        supplier = visit(tender.add_bidder("Corridor Haulage", url=url).link, PHONE)
        assert "paddle" not in desk.locator("body").text_content().lower()
        rows = desk.locator("#comparison tbody tr")
        expect(rows.locator("td")).to_contain_text(["No scenario", "RTM-OSL", "6,580.00"])

        desk.click("#new-scenario")
        desk.keyboard.type("Two carriers")
        desk.check("[name=serve_all]")
        desk.click("#add-limit")
        desk.fill("[data-key=figure]", "2")
        desk.click("#scenario-dialog .primary")
        expect(desk.locator("#scenario-dialog .bad")).to_contain_text("There is no bid on RTM-OSL")
        assert_accessible(desk, PHONE, DESKTOP)
        desk.uncheck("[name=serve_all]")
        desk.click("#scenario-dialog .primary")
        expect(rows.last.locator(".warning")).to_have_text("HAM-RTM, RTM-OSL")
        desk.get_by_label("Change Two carriers").click()
        desk.click("#add-limit")
        desk.locator("[data-key=side]").last.select_option("at_least")
        desk.locator("[data-key=figure]").last.fill("1")
        desk.locator("[data-key=lots]").last.fill("HAM-RTM")
        desk.click("#scenario-dialog .primary")
        expect(rows.last.locator("td")).to_contain_text(
            ["Two", "RTM-OSL", "6,600.00", "1,050", "2"]
        )
        expect(desk.locator("#grid .awarded")).to_have_count(5)

        desk.click("#close")
        desk.click("#yes")
        desk.get_by_label("Adopt Two carriers").click()
        expect(desk.locator("#adopting-unserved")).to_have_text("Not served: RTM-OSL")
        desk.keyboard.type("Fewer contracts\n")
        expect(desk.locator("#notice")).to_contain_text("The award has been made: Two carriers.")
        expect(desk.locator("#total")).to_have_text("6,600.00")
        desk.evaluate("sessionStorage.removeItem('scenarios')")
        desk.reload()  # As if it had been adopted elsewhere.
        expect(rows.last).to_contain_text("Two carriersThe adopted one")
        assert_accessible(desk, PHONE, DESKTOP)
        expect(supplier.locator("#award")).to_contain_text("You won 4 lots")
        expect(supplier.locator("#notice")).to_have_text(
            "Bidding is closed. The award has been made."
        )
        notice = download(supplier, "#own-report", tmp_path / "own.html").read_text()
        assert "Notice of award" in notice and "Two carriers" not in notice
        book = openpyxl.load_workbook(download(desk, "#workbook", tmp_path / "award.xlsx"))
        assert book["Comparison"].max_row == 4
        assert tender.verify().proven
