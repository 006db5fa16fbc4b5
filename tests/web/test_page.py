"""The page, in a real browser."""

import shutil
from contextlib import ExitStack

import pytest
from playwright.sync_api import expect, sync_playwright

from cabstore import Auction
from cabstore.engine.sparse.book import Book

from .harness import served_here
from .load import served

HOSTILE = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=15_000)


@pytest.fixture
def visit():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (program := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium or Chrome on the PATH")
    faults = []
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program) as browser,
    ):

        def open_page(link, width=1200):
            page = browser.new_page(viewport={"width": width, "height": 800})
            page.on("pageerror", lambda error: faults.append(error))
            page.on(
                "request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url)
            )
            page.goto(link)
            return page

        yield open_page
    assert not faults


def bid(page, amount):
    page.fill("#amount", amount)
    page.click("#review")
    expect(page.locator("#confirm")).to_contain_text("cannot be withdrawn")
    page.dblclick("#yes")


def test_two_bidders_outbid_each_other(auction, path, visit):
    with served(path) as server:
        first, second = (
            visit(auction.add_bidder(name, url=server.url).link, width)
            for name, width in [(HOSTILE, 1200), ("bolt", 360)]
        )
        for page in (first, second):
            page.locator(".lot").nth(0).click()
            expect(page.locator("#to-win")).to_have_text("To win now, bid 0.01 or more.")
        first.locator(".lot").nth(1).click()
        bid(first, "10")
        expect(first.locator("#bids .status")).to_have_text(["Winning"])
        expect(second.locator("#to-win")).to_have_text("To win now, bid 10.01 or more.")
        bid(second, "12")
        expect(first.locator("#bids .status")).to_have_text(["Dead"])
        expect(first.locator("#to-win")).to_contain_text("12.01")

        first.focus("#use-win")  # By keyboard alone.
        first.keyboard.press("Enter")
        first.keyboard.press("Enter")
        expect(first.locator("#confirm")).to_be_visible()
        first.keyboard.press("Tab")
        first.keyboard.press("Enter")
        expect(second.locator("#bids .status")).to_have_text(["Live"])
        expect(second.locator("#total")).to_have_text("12.01")
        assert auction.status().bids == 3 and "token" not in first.url
        assert "img" not in second.inner_text("body") and HOSTILE in first.inner_text("#who")
        assert second.evaluate("document.documentElement.scrollWidth") <= 360

        chair = visit(auction.add_bidder("chair", auctioneer=True, url=server.url).link)
        expect(chair.locator("#bids")).to_contain_text(HOSTILE)
        assert not chair.locator("img").count()
        chair.click("#close")
        chair.click("#yes")
        expect(second.locator("#time-left")).to_have_text("Closed")
        auction.revoke_bidder("bolt")
        expect(second.locator("#notice")).to_contain_text("not signed in")


def test_a_tender_through_a_lost_answer_and_a_restart(path, visit):
    rules = {"reserves": {"all": 100}, "reverse": True, "closes": "2h"}
    with Auction.create(path, "a,b", **rules) as auction, ExitStack() as stack:
        server = stack.enter_context(served(path))
        page = visit(auction.add_bidder("carrier", url=server.url).link)
        page.locator(".lot").first.click()
        expect(page.locator("#to-win")).to_have_text("To win now, bid 100.00 or less.")
        expect(page.locator("#time-left")).to_contain_text("1h 59m")
        bid(page, "101")
        expect(page.locator("#outcome")).to_contain_text("above the reserve")

        page.route("**/api/bids", lambda route: (route.fetch(), route.abort()), times=1)
        bid(page, "90")
        expect(page.locator("#outcome")).to_contain_text("Bid 1 was placed")
        assert auction.status().bids == 1

        stack.close()
        expect(page.locator("#notice")).to_contain_text("Reconnecting")
        auction.bid("a", 70, "rival")
        stack.enter_context(served(path, server.port))
        expect(page.locator("#savings")).to_have_text("30.00")
        expect(page.locator("#bids .status")).to_have_text(["Dead"])
        expect(page.locator("#notice")).to_be_empty()


def test_the_amount_is_confirmed_as_it_will_be_stored(auction, path, visit):
    with served(path) as server:
        page = visit(auction.add_bidder("acme", url=server.url).link)
        page.locator(".lot").first.click()
        page.fill("#amount", "12.000")
        page.click("#review")
        expect(page.locator("#outcome")).to_contain_text("as 12000 or as 12.")

        page.route("**/api/amount?*", lambda route: route.abort(), times=1)
        page.fill("#amount", "1.250,5")
        page.click("#review")
        expect(page.locator("#outcome")).to_contain_text("nothing was sent")

        page.click("#review")
        expect(page.locator("#question")).to_have_text("Bid on a for 1250.50?")
        page.click("#yes")
        expect(page.locator("#outcome")).to_contain_text("Bid 1 was placed")
        assert [str(placed.amount) for placed in auction.bids()] == ["1250.50"]


def test_the_auctioneers_commands_show_on_an_open_page(auction, path, visit, run):
    auction.bid("a", 2500, "rival")
    auction.bid("a", 300, "me")
    with served(path) as server:
        page = visit(auction.add_bidder("me", url=server.url).link)
        page.locator(".lot").first.click()
        expect(page.locator("#bids .status")).to_have_text(["Dead"])
        run("void", 1, "--reason", "a typo")
        expect(page.locator("#bids .status")).to_have_text(["Winning"])
        expect(page.locator("#total")).to_have_text("300.00")
        expect(page.locator("#to-win")).to_contain_text("300.01")
        run("void", 2, "--reason", "another")
        expect(page.locator("#bids .status")).to_have_text(["Void"])
        run("amend", "--title", "Spring sale", "--step", "50")
        expect(page.locator("#title")).to_have_text("Spring sale")
        expect(page.locator("#to-win")).to_contain_text("50.00")
        run("pause")
        expect(page.locator("#notice")).to_contain_text("paused")
        expect(page.locator("#bid-form")).to_be_hidden()


def test_a_hundred_lots_and_answers_that_are_not_proven(path, visit, monkeypatch):
    search = Book._search

    def cut_short(book, key, count, _at_least):
        found = search(book, key, count, 0)
        return found._replace(bound=found.total + 500)

    with Auction.create(path, 100) as auction, served_here(auction) as url:
        page = visit(auction.add_bidder("acme", url=url).link)
        expect(page.locator(".lot")).to_have_count(100)
        for lot in (63, 64, 99):
            page.locator(".lot").nth(lot).click()
        bid(page, "10")
        expect(page.locator(".lot.mine b")).to_have_text(["63", "64", "99"])
        expect(page.locator("#to-win")).to_have_text("To win now, bid 10.01 or more.")
        expect(page.locator("#outcome")).to_contain_text("Bid 1 was placed")
        assert "proven" not in page.inner_text("body")

        monkeypatch.setattr(Book, "_search", cut_short)
        monkeypatch.setattr(Book, "_remembered", lambda *_: None)
        bid(page, "12")
        expect(page.locator("#outcome")).to_contain_text("not proven")
        expect(page.locator("#unproven")).to_contain_text("not proven. The best total is at most")
        expect(page.locator("#quote-unproven")).to_be_visible()
        auction.end_bidding()
        expect(page.locator("#notice")).to_have_text("Bidding is closed.")
