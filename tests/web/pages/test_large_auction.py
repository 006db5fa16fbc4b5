"""The pages of a tender of 5,000 lots."""

from playwright.sync_api import expect

from cabstore import Auction

from ..harness import served_here
from .browsing import DESKTOP, PHONE, assert_accessible, confirm


def test_a_supplier_finds_two_lanes_on_a_phone_and_wins_them(path, visit):
    lanes = [
        {"lot": f"L{n}", "description": f"Depot {n % 50}", "reserve": 900} for n in range(5000)
    ]
    with Auction.create(path, catalog=lanes, decimals=0, reverse=True) as auction:
        auction.import_bids([{"items": f"L{n}", "amount": 800} for n in range(4500)], bidder="bolt")
        with served_here(auction) as url:
            phone = visit(auction.add_bidder("acme", url=url).link, PHONE)
            desk = visit(auction.add_bidder("desk", auctioneer=True, url=url).link)
            expect(phone.locator("#lot-count")).to_have_text("The first 25 of 5,000 lots.")
            sizes = []
            phone.on("response", lambda answer: "/state" in answer.url and sizes.append(answer))
            phone.fill("#lot-search", "l7")
            phone.locator("#lot-rows button").first.click()
            phone.fill("#lot-search", "depot 49 L4999")
            phone.locator("#lot-rows button").click()
            expect(phone.locator("#to-win")).to_have_text("To win now: 1,700 or less")
            phone.click("#use-win")
            phone.press("#amount", "Enter")
            confirm(phone)
            phone.fill("#lot-search", "")
            phone.select_option("#lot-filter", "mine")
            expect(phone.locator("#lot-rows .standing")).to_have_text(
                ["Yours: 1,700 for 2 lots"] * 2
            )
            assert max(int(answer.headers["content-length"]) for answer in sizes) < 2000
            assert_accessible(phone)
            desk.select_option("#lot-filter", "unsold")
            expect(desk.locator("#lot-count")).to_contain_text("of 499 lots")
            expect(desk.locator("#grid tbody th").first).to_contain_text("L4500")
            assert_accessible(desk, DESKTOP)
