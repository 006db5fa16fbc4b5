"""The made-up land sale of examples/, from its first bid to its report."""

import re
import signal
import subprocess
import sys
from itertools import cycle, islice

import httpx
from playwright.sync_api import expect

from cabstore import Auction

from ...conftest import ROOT
from ...faults.harness import PATIENCE
from ..harness import served_here
from .browsing import DESKTOP, PHONE, PROJECTOR, assert_accessible, confirm, download, lot

CATALOG = ROOT / "examples" / "land-sale.geojson"
RULES = {"title": "Cedar Creek land sale", "currency": "USD", "step": 500, "bundle_size": 1}
RIVALS = ["Ames", "Boone", "Clay"]  # Unlike numbers, these cannot turn up in a report by chance.
PER_ACRE = 6000
TRACTS_BY_THE_ACRE = 8


def dollars(amount):
    return f"${amount:,}"


def test_a_land_sale(path, tmp_path, visit, clock):
    with (
        Auction.create(path, catalog=CATALOG, decimals=0, clock=clock, **RULES) as auction,
        served_here(auction) as url,
    ):
        desk = visit(auction.add_bidder("clerk", auctioneer=True, url=url).link, DESKTOP)
        sell_single_tracts(auction, desk)
        board = visit(auction.add_bidder("wall", board=True, url=url).link, PROJECTOR)
        phone = visit(auction.add_bidder("204", url=url).link, PHONE)
        expect(board.locator("g.lot.won")).to_have_count(40)
        open_the_combinations(desk, board)
        bid_on_combinations(auction, desk, board, phone)
        undo_a_typo(auction, desk, board)
        outbid_the_phone(auction, desk, phone)
        compare_the_boards_prices(auction, board)
        close_softly(auction, clock, desk, board, phone)
        for page in (desk, board, phone):
            assert_accessible(page)

        report = visit(download(desk, "#report", tmp_path / "report.html").as_uri())
        assert report.locator("svg path").count() >= 40
        for text in ("One zero too many", *RIVALS):
            expect(report.locator("body")).to_contain_text(text)
        assert_accessible(report)
        report.set_viewport_size({"width": 375, "height": 667})
        assert report.evaluate("document.documentElement.scrollWidth") <= 375
        assert_accessible(report)
        award = download(phone, "#own-report", tmp_path / "award.html")
        assert not re.search("|".join(RIVALS), award.read_text())
        report.goto(award.as_uri())
        expect(report.locator("body")).to_contain_text("204")
        assert_accessible(report)

        from_the_floor = [event for event in auction.events() if event.kind == "floor"]
        typed = [bid.id for bid in auction.bids() if bid.bidder != "204"]
        assert [event.after_bid for event in from_the_floor] == typed
        assert all("clerk" in event.summary for event in from_the_floor)
        assert auction.verify().bids == len(typed) + 2


def sell_single_tracts(auction, desk):
    """The clerk never waits for the page, and never touches the mouse."""
    status, expected = auction.status(), []
    expect(desk.locator("#paddle")).to_be_focused()
    desk.keyboard.press("Alt+A")
    for place, (tract, paddle) in enumerate(zip(status.items, cycle(RIVALS))):
        if place == TRACTS_BY_THE_ACRE:
            desk.keyboard.press("Alt+A")
        if place < TRACTS_BY_THE_ACRE:
            typed, amount = PER_ACRE, PER_ACRE * status.sizes[tract] // 500 * 500
        else:
            typed = amount = status.reserves[tract] + 5000
        desk.keyboard.type(f"{paddle}\n{tract}\n{typed}\n")
        expected.append((paddle, [tract], amount))
    expect(desk.locator("#leaders tr")).to_have_count(40)
    assert [(bid.bidder, bid.items, bid.amount) for bid in auction.bids()] == expected
    expect(desk.locator("#total")).to_have_text(dollars(sum(row[2] for row in expected)))

    desk.keyboard.type("Ames\n1,2\n500000\n")
    expect(desk.locator("#outcome .bad")).to_contain_text(
        "Not placed. A bid must now name a single"
    )
    desk.locator("#outcome").get_by_text("Dismiss").click()
    assert auction.status().bids == 40


def open_the_combinations(desk, board):
    expect(board.locator("#who")).to_contain_text("Single tracts")
    desk.click("#next-round")
    desk.fill("#round-dialog [name=closes]", "20m")
    desk.fill("#round-dialog [name=extend]", "2s")
    desk.keyboard.press("Enter")
    expect(board.locator("#who")).to_contain_text("Any combination")
    expect(board.locator("#time-left")).to_have_text(re.compile(r"(20|19)m \d\ds"))


def bid_the_price_to_win(auction, desk, paddle, tracts):
    price = auction.quote(tracts).price_to_win
    expect(desk.locator("#paddle")).to_be_focused()
    desk.keyboard.type(f"{paddle}\n{tracts}\n\n")
    expect(desk.locator("#to-win")).to_contain_text(dollars(price))
    desk.keyboard.press("Enter")
    expect(desk.locator("#outcome li").first).to_contain_text(
        re.compile(rf"was placed: {paddle}, {re.escape(dollars(price))} .* It is winning")
    )


def bid_on_combinations(auction, desk, board, phone):
    bid_the_price_to_win(auction, desk, "Boone", "1-3")
    expect(board.locator("#news li").first).to_have_text(re.compile(r"Boone \$.* for 1-3Leads"))
    expect(board.locator("#leaders .changed td:first-child")).to_have_text(
        re.compile(r"^1-3[\d.]+ acres$")
    )
    expect(board.locator(".marks .changed")).to_have_count(3)
    expect(board.locator("#others .changed")).to_have_count(3)

    for tract in (33, 36, 37):
        lot(phone, tract).tap()
    expect(phone.locator("#bundle")).to_have_value("33, 36, 37")
    expect(phone.locator("#to-win")).to_contain_text(
        dollars(auction.quote("33,36,37").price_to_win)
    )
    phone.tap("#use-win")
    phone.tap("#review")
    confirm(phone)
    expect(phone.locator(".lot.mine .name")).to_have_text(["33", "36", "37"])
    expect(lot(board, 36)).to_contain_text("204")


def undo_a_typo(auction, desk, board):
    total, typo = auction.winners().total, 10 * auction.quote("5,6").price_to_win
    desk.keyboard.type(f"Clay\n5,6\n{typo}\n")
    expect(desk.locator("#outcome .bad")).to_contain_text(f"{dollars(typo)} is far above")
    desk.keyboard.press("Alt+P")
    expect(board.locator("#news li").first).to_contain_text(dollars(typo))
    desk.keyboard.press("Alt+Z")
    expect(desk.locator("#undone")).to_contain_text(dollars(typo))
    desk.keyboard.type("One zero too many\n")
    expect(board.locator("#news li").first).to_contain_text("Taken back")
    expect(board.locator("#total")).to_have_text(dollars(total))
    expect(desk.locator("#paddle")).to_be_focused()


def outbid_the_phone(auction, desk, phone):
    bid_the_price_to_win(auction, desk, "Ames", "36-38")
    expect(phone.locator("#outbid")).to_contain_text("tracts 33, 36, 37, is no longer winning")
    price = auction.quote("33,36,37").price_to_win
    phone.tap("#outbid-raise")
    expect(phone.locator("#amount")).to_have_value(str(price))
    phone.tap("#review")
    confirm(phone)
    expect(phone.locator("#due")).to_have_text(dollars(price))
    expect(phone.locator("#outbid")).to_be_hidden()


def compare_the_boards_prices(auction, board):
    losing = [row for row in auction.board().rows if row.status != "winning"]
    expect(board.locator("#others tr")).to_have_count(len(losing))
    assert len(losing) == 7
    for row in losing:
        quote = auction.quote(row.items)
        shown = board.locator("#others tr", has_text=f"{row.bidder}{dollars(row.amount)}")
        expect(shown.locator("td").last).to_have_text(
            f"{dollars(quote.price_to_win)}{dollars(quote.price_to_win_per_unit)}/acre"
        )


def close_softly(auction, clock, desk, board, phone):
    """The auction's clock stands still unless it is moved, so no step here can come too late."""
    end = auction.status().closes_at
    clock.move(minutes=19, seconds=59)
    bid_the_price_to_win(auction, desk, "Clay", "39,40")
    assert auction.status().closes_at > end
    for page in (desk, board, phone):
        expect(page.locator("#extension")).to_contain_text("Extended")
    clock.move(seconds=5)
    for page in (desk, board, phone):
        expect(page.locator("#time-left")).to_have_text("Closed")
        expect(page.locator("#bid-form")).to_be_hidden()
    (won,) = (bid for bid in auction.winners().bids if bid.bidder == "204")
    expect(phone.locator("#award")).to_have_text(
        f"You won 3 tracts, and at your bids you pay {dollars(won.amount)}."
    )
    expect(phone.locator("#award")).to_be_in_viewport()
    expect(phone.locator("#bids .status")).to_have_text(["Won", "Lost"])
    expect(board.locator("#leaders-heading")).to_have_text("Winners")


def test_the_example_starts_a_sale_and_stops():
    with subprocess.Popen(
        [sys.executable, ROOT / "examples" / "land_sale.py"],
        stdout=subprocess.PIPE,
        text=True,
        # A shell's background jobs ignore the signal, and their children inherit that.
    ) as process:
        try:
            links = islice((line.strip() for line in process.stdout if "#token=" in line), 4)
            callers = [caller_behind(link) for link in links]
            process.send_signal(signal.SIGINT)
            assert process.wait(PATIENCE) == 0
        finally:
            process.kill()
    assert [(one["bidder"], one["auctioneer"], one["board"]) for one in callers] == [
        ("clerk", True, False),
        ("wall", False, True),
        ("204", False, False),
        ("311", False, False),
    ]


def caller_behind(link):
    url, token = link.split("#token=")
    with httpx.Client(base_url=url, timeout=PATIENCE, trust_env=False) as client:
        assert "bidder.js" in client.get("/").text
        status = client.get("/api/status", headers={"Authorization": f"Bearer {token}"}).json()
    assert len(status["items"]) == 40
    return status["caller"]
