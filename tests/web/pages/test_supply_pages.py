"""Picking quantities, and seeing who holds how many, in a real browser."""

from playwright.sync_api import expect

from cabstore import Auction

from ..harness import served_here
from .browsing import PHONE, PROJECTOR, assert_accessible, confirm, lot


def test_a_bidder_picks_quantities_and_the_room_sees_who_holds_them(path, visit):
    with (
        Auction.create(path, "A,B,C", 0, supply={"A": 4, "B": 9}) as auction,
        served_here(auction) as url,
    ):
        auction.bid("A,B:5", 50, "rival")
        auction.add_bidder("204")
        phone = visit(auction.add_bidder("me", url=url).link, PHONE)
        desk = visit(auction.add_bidder("clerk", auctioneer=True, url=url).link)
        board = visit(auction.add_bidder("wall", board=True, url=url).link, PROJECTOR)
        for name in "AC":
            lot(phone, name).click()
        for _ in range(2):
            phone.get_by_label("One more of A").click()
        expect(phone.locator("#bundle")).to_have_value("A:3, C")
        expect(phone.locator("#quote-note")).to_have_text("4 units")
        assert_accessible(phone)
        phone.fill("#amount", "30")
        phone.press("#amount", "Enter")
        expect(phone.locator("#question")).to_have_text("Bid 30 for A:3, C?")
        confirm(phone)
        expect(lot(phone, "A")).to_contain_text("Rivals: 1 of 4 Yours: 3 of 4")

        desk.keyboard.type("204\nA:3\n40\n")
        expect(lot(board, "A")).to_contain_text("rival: 1 of 4 204: 3 of 4")
        expect(desk.locator("#unsold")).to_have_text("Unsold: B:4, C:1")
        expect(board.locator("#others td")).to_have_text(["A:3, C", "me", "30", "41"])
        for page in (desk, board):
            assert_accessible(page)
        phone.click("#outbid-raise")
        expect(phone.locator("#amount")).to_have_value("41")
        phone.press("#amount", "Enter")
        confirm(phone)
        expect(lot(board, "A")).to_contain_text("me: 3")
        assert [bid.replaced_by for bid in auction.bids()] == [None, 4, None, None]
