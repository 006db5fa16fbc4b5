"""The board on the wall, in a real browser."""

import threading
from math import inf

import pytest
from playwright.sync_api import expect

from cabstore import Auction
from cabstore.engine.answers import Answers, BestFound
from cabstore.engine.repairing import Repairer

from ..harness import served_here
from .browsing import DESKTOP, HOSTILE, PHONE, PROJECTOR, assert_accessible, colour_of, cut_off, lot

SMALL_PROJECTOR = {"width": 1280, "height": 720}
LAPTOP = {"width": 1440, "height": 900}

# What lies outside the screen or its table's frame, or does not fit in its own box.
_CUT_OFF = """(nodes) => nodes.filter((node) => {
  const box = node.getBoundingClientRect();
  const frame = (node.closest(".scrolls") ?? document.body).getBoundingClientRect();
  const isOutside = box.right > frame.right + 1 || box.bottom > frame.bottom + 1;
  return isOutside || node.scrollWidth > node.clientWidth + 1;
}).map((node) => node.textContent)"""

# The text of each tile that has a line outside its own box.
_SPILLING = """(tiles) => tiles.filter((tile) => [...tile.children].some((line) => {
  const [inner, outer] = [line.getBoundingClientRect(), tile.getBoundingClientRect()];
  return inner.top < outer.top || inner.bottom > outer.bottom || inner.right > outer.right;
})).map((tile) => tile.textContent)"""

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
        assert not board.locator(
            "img, form, input:visible, dialog, button:visible:not(.lot)"
        ).count()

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

        auction.bid("a,b,c", 30, "204")
        expect(leaders).to_have_count(1)
        auction.bid("b", 20, "311")  # It brings the other two back in, and heads them.
        expect(leaders).to_have_text(["b", "a", "c"])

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


def test_30_tiles_hide_nothing_of_each_other_on_any_page(path, visit):
    rows = [f"Tract {n},Tillable land with a pond,{40 + n}.5,100000" for n in range(1, 31)]
    catalog = path.with_name("tracts.csv")
    catalog.write_text("\n".join(["item,description,acres,reserve", *rows]))
    with (
        Auction.create(path, catalog=catalog, currency="USD", engine="sparse") as auction,
        served_here(auction) as url,
    ):
        for first in range(1, 31, 3):
            auction.bid(f"{first}-{first + 2}", 1_234_500, str(200 + first))
        for name, role in [("desk", {"auctioneer": True}), ("wall", {"board": True}), ("me", {})]:
            page = visit(auction.add_bidder(name, url=url, **role).link, LAPTOP)
            expect(page.locator(".lot.won")).to_have_count(30)
            assert page.locator(".lot").evaluate_all(_SPILLING) == [], name
            expect(page.locator("#leaders td").first).to_contain_text("Tract 1-3")
            page.close()


@pytest.mark.parametrize("lacking", ["window.HTMLDialogElement", "Array.prototype.findLast"])
def test_a_browser_that_is_too_old_is_told_so(auction, visit, lacking):
    with served_here(auction) as url:
        page = visit("data:text/html,blank")
        page.add_init_script(f"delete {lacking}")
        for address in ("/", "/desk", "/board"):
            page.goto(f"{url}{address}#token=secret")
            expect(page.locator("#notice")).to_contain_text("This browser is too old")
            assert page.url.endswith("#token=secret")  # So the link can go to another browser.


def test_a_sure_price_is_shown_and_marked_until_the_proof_comes(path, visit, monkeypatch):
    may_prove = threading.Event()

    def held_back(answers, question, *arguments, best=Answers.best):
        found = best(answers, question, *arguments)
        if may_prove.is_set() or question.span != 0b110:
            return found
        return BestFound((), 0, is_earliest=False, bound=found.total)

    monkeypatch.setattr(Answers, "best", held_back)
    monkeypatch.setattr(Answers, "recalled", lambda *_: None)
    monkeypatch.setattr(Repairer, "_filled", lambda *_: 0)
    monkeypatch.setattr("cabstore.web.board_keeper.LAST_PASS_SECONDS", inf)
    with Auction.create(path, "a,b,c", engine="sparse") as auction, served_here(auction) as url:
        for items, amount in ("a", 2), ("b", 3), ("a,b", 10):
            auction.bid(items, amount, "x")
        board = visit(auction.add_bidder("wall", board=True, url=url).link, PROJECTOR)
        price = board.locator("#others tr", has_text="2.00").locator("td:last-child")
        expect(price).to_have_text("* 10.01")
        expect(board.locator("#who")).to_contain_text("* sure to win, but less may do")
        page = visit(auction.add_bidder("acme", url=url).link, PHONE)
        lot(page, "a").tap()
        expect(page.locator("#to-win")).to_contain_text("10.01 (sure to win, but less may do)")
        may_prove.set()
        expect(price).to_have_text("7.01")
        expect(board.locator("#who")).not_to_contain_text("sure")
