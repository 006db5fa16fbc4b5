"""The bidder's page, in a real browser."""

import re
import signal
from contextlib import ExitStack
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from cabstore import Auction, RefusedError
from cabstore.engine.answers import Answers

from ..harness import served_here
from ..load import served
from .browsing import (
    DESKTOP,
    HOSTILE,
    PHONE,
    PROJECTOR,
    assert_accessible,
    bid,
    colour_of,
    confirm,
    lot,
    record,
    review,
)

STALE_WITHIN_MS = 6000  # The page allows itself three seconds. The rest is for a loaded machine.


@pytest.fixture
def url(auction):
    with served_here(auction) as address:
        yield address


@pytest.fixture
def open_page(auction, url, visit):
    return lambda name="me", size=DESKTOP: visit(auction.add_bidder(name, url=url).link, size)


def statuses(page):
    """Newest first."""
    return page.locator("#bids .status")


def expect_nothing_stale(page):
    expect(page.locator("#notice")).to_contain_text("Out of date", timeout=STALE_WITHIN_MS)
    assert not re.search(r"Winning|is winning|\b0s|To win|Yours", page.inner_text("body"))
    assert set(page.locator("dd:visible").all_inner_texts()) == {"Unknown"}
    assert page.title().startswith("(Out of date)")


def test_two_bidders_outbid_each_other(auction, open_page):
    first, second = open_page(HOSTILE), open_page("bolt", PHONE)
    for page in (first, second):
        lot(page, "a").click()
        expect(page.locator("#to-win")).to_have_text("To win now: 0.01")
    lot(first, "b").click()
    first.fill("#amount", "10")
    first.click("#review")
    expect(first.locator("#confirm")).to_contain_text("cannot be withdrawn")
    first.dblclick("#yes")
    expect(first.locator("#outcome")).to_have_text(
        "Bid 1 was placed: 10.00 for a, b. It is winning."
    )
    expect(second.locator("#to-win")).to_have_text("To win now: 10.01")
    expect(lot(second, "a").locator(".standing")).to_have_text("Rival: 10.00 for 2 lots")

    bid(second, "a", "12")
    expect(statuses(first)).to_have_text(["Dead"])
    expect(first.locator("#outcome")).to_contain_text("It is not winning now.")
    expect(first.get_by_role("alert").filter(has_text="Outbid: your bid 1")).to_have_count(1)
    expect(first).to_have_title("(Outbid) Auction")
    assert_accessible(first, PHONE, DESKTOP, PROJECTOR)

    first.press("#use-win", "Enter")  # By keyboard alone.
    expect(first.locator("#amount")).to_have_value("12.01")
    first.keyboard.press("Enter")
    expect(first.locator("#confirm")).to_be_visible()
    first.keyboard.press("Tab")
    first.keyboard.press("Enter")
    expect(statuses(second)).to_have_text(["Live"])
    expect(second.locator("#total")).to_have_text("12.01")
    expect(first.locator("#outbid")).to_be_hidden()
    expect(first).to_have_title("Auction")
    assert auction.status().bids == 3 and "token" not in first.url
    assert "img" not in second.inner_text("body") and HOSTILE in first.inner_text("#who")

    first.click("#receipts-list summary")
    receipts = first.locator("#receipts code").all_inner_texts()
    assert [auction.verify(receipt).receipt_bid for receipt in receipts] == [3, 1]

    auction.end_bidding()
    expect(second.locator("#award")).to_have_text("You won nothing.")
    expect(second.locator("input:visible, #bids button, #outbid:visible")).to_have_count(0)
    auction.revoke_bidder("bolt")
    expect(second.locator("#notice")).to_contain_text("not signed in")


def test_requests_that_hang_leave_nothing_stale_in_sight(path, visit, clock):
    """The auction's clock stands still, so the page's runs out while the bidding goes on."""
    with (
        Auction.create(path, "a,b", closes="2s", clock=clock) as auction,
        served_here(auction) as url,
    ):
        page = visit(auction.add_bidder("me", url=url).link)
        bid(page, "a", "10")
        expect(statuses(page)).to_have_text(["Winning"])
        expect(page.locator("#to-win")).to_have_text("To win now: 10.01")
        times, held = record(page, "time-left"), []
        page.route("**/api/**", lambda route: held.append(route))
        auction.bid("a", 15, "rival")
        expect_nothing_stale(page)
        assert_accessible(page)
        assert not {"0s", "Closed"} & set(times())

        page.unroute("**/api/**")  # That lets them through.
        expect(statuses(page)).to_have_text(["Dead"])
        expect(page.locator("#to-win")).to_have_text("To win now: 15.01")
        expect(page.locator("#outbid")).to_be_visible()
        expect(page.locator("#notice")).to_be_empty()


def test_a_tender_through_a_lost_answer_a_frozen_server_and_a_restart(path, visit):
    rules = {"reserves": {"all": 100}, "reverse": True, "closes": "2h"}
    with Auction.create(path, "a,b", **rules) as auction, ExitStack() as stack:
        server = stack.enter_context(served(path))
        page = visit(auction.add_bidder("carrier", url=server.url).link)
        lot(page, "a").click()
        expect(page.locator("#to-win")).to_have_text("To win now: 100.00 or less")
        expect(page.locator("#time-left")).to_contain_text("1h 59m")
        review(page, "a", "101")
        expect(page.locator("#form-error")).to_contain_text("above the reserve")

        page.route("**/api/bids", lambda route: (route.fetch(), route.abort()), times=1)
        bid(page, "a", "90")
        expect(page.locator("#outcome")).to_contain_text("Bid 1 was placed")
        expect(statuses(page)).to_have_text(["Winning"])
        assert auction.status().bids == 1

        server.send_signal(signal.SIGSTOP)
        expect_nothing_stale(page)
        server.send_signal(signal.SIGCONT)
        expect(statuses(page)).to_have_text(["Winning"])

        stack.close()
        auction.bid("a", 70, "rival")
        stack.enter_context(served(path, server.port))
        expect(page.locator("#savings")).to_have_text("30.00")
        expect(statuses(page)).to_have_text(["Dead"])
        expect(page.locator("#notice")).to_be_empty()
        expect(page.locator("#chart-heading")).to_have_text("Savings over time")
        expect(page.locator("#chart-top")).to_have_text("Highest: 30.00")
        heights = re.findall(r"V([\d.]+)", page.get_attribute("#chart-line", "d"))
        assert [round(100 - float(height)) for height in heights] == [33, 100]


def test_what_is_confirmed_and_sent(auction, open_page):
    page = open_page()
    review(page, "a", "12.000")
    expect(page.locator("#form-error")).to_contain_text("as 12000 or as 12.")

    page.route(re.compile("/api/(preview|amount)"), lambda route: route.abort(), times=2)
    review(page, "a", "1.250,5")
    expect(page.locator("#form-error")).to_contain_text("nothing was sent")

    held = []
    page.route("**/api/bids", lambda route: held.append(route), times=1)
    page.click("#review")
    expect(page.locator("#question")).to_have_text("Bid 1,250.50 for a?")
    confirm(page)
    expect(page.locator("#outcome")).to_have_text("Sending 1,250.50 for a…")
    bid(page, "b", "7")  # While the first is in flight.
    held[0].continue_()
    expect(page.locator("#due")).to_have_text("1,257.50")
    assert [str(placed.amount) for placed in auction.bids()] == ["1250.50", "7.00"]

    auction.bid("c", 5, "rival")
    warnings = {
        ("c", "50"): "50.00 is far above the price to win, which is 5.01.",
        ("a", "1200"): "would be dead: it cannot win. It takes 1,250.51",
        ("b,d", "8"): "Your own bid 2, 7.00 for b, would stop winning.",
    }
    for (items, amount), warning in warnings.items():
        review(page, items, amount)
        expect(page.locator("#warnings li")).to_have_text([re.compile(re.escape(warning))])
        if items == "b,d":
            assert_accessible(page, PHONE)
        page.keyboard.press("Escape")
    assert auction.status().bids == 3


def test_the_confirmation_follows_the_auction(auction, open_page):
    page = open_page()
    review(page, "a", "10")
    expect(page.locator("#details")).to_have_text("It would win now.")
    auction.bid("a", 12, "rival")
    expect(page.locator("#warnings")).to_contain_text("would be dead")
    expect(page.locator("#details")).to_be_empty()
    auction.pause()
    expect(page.locator("#confirm")).to_be_hidden()
    expect(page.locator("#form-error")).to_contain_text("paused")
    assert auction.status().bids == 1


def test_an_alert_is_for_a_rival_or_a_void_and_not_for_ones_own_bid(auction, open_page):
    auction.bid("a,b", 10, "me")
    page = open_page()
    expect(statuses(page)).to_have_text(["Winning"])
    alerts = record(page, "announcer")
    bid(page, "b,c", "15")
    expect(statuses(page)).to_have_text(["Winning", "Live"])
    auction.void([2], reason="a typo")
    expect(page).to_have_title("(Voided) Auction")
    assert alerts() == ["The auctioneer voided your bid 2, for b, c."]
    page.click("#outbid-dismiss")
    expect(page).to_have_title("Auction")

    auction.bid("a,d", 5, "me")  # It waits, until a rival's bid fits beside it.
    expect(statuses(page)).to_have_text(["Live", "Void", "Winning"])
    auction.bid("b", 6, "rival")
    expect(page.locator("#outbid")).to_contain_text("Outbid: your bid 1")


def test_raising_a_lone_bid_and_an_either_or_group(auction, open_page):
    auction.bid("e", 5, "me")
    auction.bid("e", 8, "rival")
    page = open_page()
    page.get_by_label("Raise this bid, number 1").click()
    expect(page.locator("#amount")).to_have_value("8.01")
    page.keyboard.press("Enter")
    confirm(page)
    expect(statuses(page)).to_have_text(["Winning", "Dead"])

    page.fill("#bundle", "a")
    page.fill("#amount", "20")
    page.click("#add-alternative")
    review(page, "b", "15")
    expect(page.locator("#details")).to_contain_text("At most one of them can win.")
    confirm(page)
    expect(page.locator("#outcome")).to_contain_text("was placed, as bids 4 and 5")
    expect(page.locator("#due")).to_have_text("28.01")

    auction.bid("a,b", 30, "rival")
    expect(page.locator("#outbid")).to_contain_text("your bid 4")
    page.get_by_label("Raise this bid, number 5").click()
    expect(page.locator("#amount")).to_have_value("30.01")
    expect(page.locator("#raising")).to_contain_text("takes the place of bid 5")
    page.keyboard.press("Enter")
    confirm(page)
    expect(page.locator("#due")).to_have_text("38.02")
    expect(page.locator("#bids .replaced")).to_have_count(2)
    expect(page.locator("#outbid")).to_be_hidden()
    raised = [(one.items, str(one.amount), one.group) for one in auction.bids()][-2:]
    assert sorted(raised) == [(["a"], "20.00", 7), (["b"], "30.01", 7)]


def test_seven_tabs_all_follow_and_bid(auction, url, visit):
    link = auction.add_bidder("me", url=url).link
    tabs = [visit(link)]
    tabs += [visit(link, beside=tabs[0]) for _ in range(6)]
    for amount, tab in enumerate(tabs, 10):
        tab.bring_to_front()
        bid(tab, "a", str(amount))
    for tab in tabs:
        expect(tab.locator("#due")).to_have_text("16.00")
    assert auction.status().bids == 7


def test_the_auctioneers_commands_show_on_an_open_page(auction, open_page, run):
    auction.bid("a", 2500, "rival")
    auction.bid("a", 300, "me")
    page = open_page()
    lot(page, "a").click()
    expect(statuses(page)).to_have_text(["Dead"])
    run("void", 1, "--reason", "a typo")
    expect(statuses(page)).to_have_text(["Winning"])
    expect(page.locator("#total")).to_have_text("300.00")
    expect(page.locator("#to-win")).to_contain_text("300.01")
    run("void", 2, "--reason", "another")
    run("amend", "--title", "Spring sale", "--step", "50")
    expect(statuses(page)).to_have_text(["Void"])
    expect(page.locator("#title")).to_have_text("Spring sale")
    expect(page.locator("#to-win")).to_contain_text("50.00")
    run("pause")
    expect(page.locator("#notice")).to_contain_text("paused")
    expect(page.locator("#review")).to_be_disabled()


def test_256_lots_on_a_phone_with_large_sums_and_answers_not_proven(path, visit, monkeypatch):
    def cut_short(answers, question, count, deadline, *_, best=Answers.best):
        found = best(answers, question, count, deadline, 0, True)
        return found._replace(is_earliest=False, bound=found.total + 500)

    rules = {"currency": "EUR", "closes": "2h"}
    with Auction.create(path, 256, **rules) as auction, served_here(auction) as url:
        largest = "9999999999999.99"
        auction.bid("5", 1, "rival")
        for name in range(100, 201):
            auction.bid([name], largest, "rival")
        page = visit(auction.add_bidder("acme", url=url).link, PHONE)
        expect(page.locator(".lot")).to_have_count(256)
        colour = colour_of(page, 150)
        for _ in range(2):
            page.keyboard.press("Tab")
        expect(page.locator("#amount")).to_be_focused()
        for name in (0, 64, 255):
            lot(page, name).tap()
            for needed in ("#amount", "#time-left"):
                expect(page.locator(needed)).to_be_in_viewport(ratio=1)
        page.fill("#amount", "1234567.89")
        page.tap("#review")
        expect(page.locator("#question")).to_contain_text("€1,234,567.89")
        confirm(page)
        expect(page.locator(".lot.mine b")).to_have_text(["0", "64", "255"])
        expect(page.locator("#due")).to_have_text("€1,234,567.89")
        expect(page.locator("#total")).to_have_text("€1,010,000,001,234,567.88")  # Not a float.
        expect(page.locator("#to-win")).to_have_text("To win now: €1,234,567.90")
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert "proven" not in page.inner_text("body")

        monkeypatch.setattr(Answers, "best", cut_short)
        bid(page, "5", "1.50")
        expect(page.locator("#outcome li").first).to_contain_text("not proven")
        expect(page.locator("#unproven")).to_contain_text("not proven. The best total is at most")
        expect(page.locator("#quote-note")).to_contain_text("not proven")
        assert colour and colour_of(page, 150) == colour
        auction.end_bidding()
        expect(page.locator("#notice")).to_have_text("Bidding is closed.")


def test_ranges_that_read_back_without_what_safari_15_lacks(path, visit):
    runs = {
        "Tract 5-7": ["Tract 5", "Tract 6", "Tract 7"],
        "North Field 08-10": ["North Field 08", "North Field 09", "North Field 10"],
        "5-7": ["5", "6", "7"],
        "Barn 1, Barn 2, Barn 3": ["Barn 1", "Barn 2", "Barn 3"],  # An item has the range's name.
    }
    names = [name for run in runs.values() for name in run]
    with Auction.create(path, [*names, "barn 1-3"]) as auction, served_here(auction) as url:
        page = visit("data:text/html,blank")
        page.add_init_script("delete AbortSignal.timeout")
        page.goto(auction.add_bidder("me", url=url).link)
        for text, run in runs.items():
            for name in run:
                lot(page, name).dispatch_event("click")
            expect(page.locator("#bundle")).to_have_value(text)
            assert auction.quote(text).items == run
            page.fill("#bundle", "")


def test_a_keypad(path, visit):
    with Auction.create(path, "1-9") as auction, served_here(auction) as url:
        page = visit(auction.add_bidder("me", url=url).link)
        review(page, "5.6.7", "170k")
        expect(page.locator("#question")).to_have_text("Bid 170,000.00 for lots 5-7?")


def test_the_servers_sentences_have_the_pages_amounts_and_times(path, visit, clock):
    """With no decimals, only its place in a sentence tells an amount from a paddle or a lot."""
    odd_item, odd_bidder = "step of 1000. East", "Ames, 2000 for 2031-01-01 10:00:00 UTC"
    catalog = path.with_name("tracts.csv")
    catalog.write_text(f"item,acres,reserve\n1000,2,5000\n{odd_item},2,5000")
    rules = {"decimals": 0, "currency": "USD", "step": 1000, "increment": 2000, "extend": "1m"}
    with (
        Auction.create(path, catalog=catalog, closes="1h", clock=clock, **rules) as auction,
        served_here(auction) as url,
    ):
        end = clock() + timedelta(days=2)
        auction.amend(latest_close=end, step=1000, increment=3000)
        auction.bid("1000", 9000, "2000")
        auction.void([auction.bid([odd_item], 9000, odd_bidder).id], reason="Meant: 8000 for it")
        page = visit(auction.add_bidder("me", url=url).link)
        in_words = "async (end) => (await import('./static/shared/words.js')).time(end)"
        at = page.evaluate(in_words, str(end))
        for text in ("level by $3,000.", "multiple of $1,000.", f"past {at}."):
            expect(page.locator("#rules")).to_contain_text(text)
        refusals = {
            (odd_item, "1000"): f"$1,000 for {odd_item} is below the reserve of $5,000. Bid at "
            "least $5,000, or $2,500 per acre.",
            ("1000", "10k"): "$10,000 for 1000 does not beat the deadness level of $9,000 by the "
            "increment of $3,000.",
            ("1000", "20500"): "step of $1,000. The next",
            ("1000", "20600"): " is $21,000, or $10,500 per acre.",
            ("1000", "1e15"): "'1e15' is too large. The limit is $999,999,999,999,999.",
            ("1000", "step 5, or so"): "The amount 'step 5, or so' is not a number.",
        }
        for typed, refusal in refusals.items():
            review(page, *typed)
            expect(page.locator("#form-error")).to_contain_text(refusal)

        with pytest.raises(RefusedError, match=r"^1000 for 1000 is below the reserve of 5000\."):
            auction.bid("1000", 1000, "3000")
        desk = visit(auction.add_bidder("clerk", auctioneer=True, url=url).link)
        for text in (
            "Refused a bid of 3000: $1,000 for 1000 is below the reserve of $5,000.",
            f"Voided bid 2 ({odd_bidder}, $9,000 for {odd_item}): Meant: 8000 for it",
            f"increment $3,000; latest close {at}.",
        ):
            expect(desk.locator("#log")).to_contain_text(text)
