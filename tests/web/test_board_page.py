"""The board on the wall, in a real browser."""

from playwright.sync_api import expect

from cabstore import Auction

from .browsing import DESKTOP, HOSTILE, PHONE, PROJECTOR, assert_accessible, colour_of, cut_off, lot
from .harness import served_here

SMALL_PROJECTOR = {"width": 1280, "height": 720}

# What lies outside the screen or its table's frame, or does not fit in its own box.
_CUT_OFF = """(nodes) => nodes.filter((node) => {
  const box = node.getBoundingClientRect();
  const frame = (node.closest(".scrolls") ?? document.body).getBoundingClientRect();
  const isOutside = box.right > frame.right + 1 || box.bottom > frame.bottom + 1;
  return isOutside || node.scrollWidth > node.clientWidth + 1;
}).map((node) => node.textContent)"""

_HURRY = "() => { const usual = setInterval; setInterval = (work, ms) => usual(work, ms / 20) }"


def test_the_board_only_looks_and_filters_by_lot(auction, visit):
    auction.amend(title=HOSTILE)
    for items, amount, bidder in [("a", 5, "204"), ("a,b", 10, HOSTILE), ("c", 7, "311")]:
        auction.bid(items, amount, bidder)
    with served_here(auction) as url:
        board = visit(auction.add_bidder("wall", board=True, url=url).link, PROJECTOR)
        assert board.url == f"{url}/board"
        expect(board.locator("#others td")).to_have_text(["a", "204", "5.00", "10.01"])
        for place in ("#title", "#leaders", "#news", "#lots"):
            expect(board.locator(place)).to_contain_text(HOSTILE)
        assert not board.locator("img, form, input, dialog, button:visible:not(.lot)").count()

        colour = colour_of(board, "c")
        auction.bid("a", 11, "311")
        expect(board.locator(".lot.changed b")).to_have_text(["a"])
        assert colour_of(board, "a") == colour_of(board, "c") == colour
        assert_accessible(board, PHONE, DESKTOP, PROJECTOR)

        leaders = board.locator("#leaders td:first-child")
        lot(board, "c").click()
        expect(leaders).to_have_text(["c"])
        expect(board.locator("#others tr")).to_have_count(0)
        expect(board.locator("#who")).to_contain_text("Only bids with c")
        lot(board, "c").click()
        expect(leaders).to_have_text(["a", "c"])

        cut_off(board)
        expect(board.locator("tbody tr, .lot.won, .tag")).to_have_count(0)
        assert_accessible(board)


def test_256_lots_and_long_names_fit_a_small_projector_in_pages(path, visit):
    with Auction.create(path, 256, currency="USD") as auction, served_here(auction) as url:
        for first in range(0, 60, 2):
            name = f"Featherstonehaugh Brothers Land and Cattle {first}"
            auction.bid([first, first + 1], 123_456_789 + first, name)
            auction.bid([first], 98_765_432, name)
        board = visit(auction.add_bidder("wall", board=True, url=url).link, SMALL_PROJECTOR)
        expect(board.locator(".lot")).to_have_count(256)
        expect(board.locator("#others-section .page")).to_contain_text("of")
        assert board.locator(".lot, .lot b, .amount, dd, #news li").evaluate_all(_CUT_OFF) == []
        assert lot(board, 255).locator("b").bounding_box()["height"] < 15  # On one line.
        assert board.evaluate("document.documentElement.scrollHeight") <= SMALL_PROJECTOR["height"]

        turner, seen = board.locator("#leaders-section .page"), []
        turner.hover()  # That holds the page.
        pages = int(turner.inner_text().split()[-1])
        for _ in range(pages):
            seen += board.locator("#leaders td:first-child").all_inner_texts()
            turner.click()
        assert pages > 1
        assert sorted(text.strip() for text in seen) == sorted(
            f"{first}, {first + 1}" for first in range(0, 60, 2)
        )

        shown = turner.inner_text()
        board.evaluate(_HURRY)
        turner.click()  # That sets the timer anew.
        assert turner.inner_text() != shown
        board.mouse.move(0, 0)
        expect(turner).to_have_text(shown)  # It has come all the way round by itself.
