"""The clerk's desk, in a real browser."""

import csv
import re
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from cabstore import Auction

from ..harness import served_here
from .browsing import (
    DESKTOP,
    HOSTILE,
    PHONE,
    PROJECTOR,
    assert_accessible,
    confirm,
    cut_off,
    download,
    lot,
)

_UNANSWERED = re.compile("Sending|Undoing|Working out")

_RETRY_AT_ONCE = """() => {
  const wait = setTimeout;
  window.setTimeout = (work, ms) => wait(work, ms === 1000 ? 0 : ms);
}"""

# The words in table cells that lie on more than one line.
_BROKEN_WORDS = """() => [...document.querySelectorAll("th, td")].flatMap((cell) => {
  const [walker, broken] = [document.createTreeWalker(cell, NodeFilter.SHOW_TEXT), []];
  for (let node; (node = walker.nextNode()); ) {
    for (const { 0: word, index } of node.data.matchAll(/[\\w$,.]+/g)) {
      const range = new Range();
      range.setStart(node, index);
      range.setEnd(node, index + word.length);
      if (range.getClientRects().length > 1) broken.push(word);
    }
  }
  return broken;
})"""


@pytest.fixture
def auction(path, clock):
    rules = {"currency": "USD", "closes": "10m", "clock": clock}
    with Auction.create(path, "north,east,southwestern", 0, **rules) as created:
        created.bid("north,southwestern", 1_250_000, "Featherstonehaugh")
        created.bid("east", 300, HOSTILE)
        created.bid("east", 400, "204")
        yield created


@pytest.fixture
def desk(auction, visit):
    with served_here(auction) as url:
        page = visit(auction.add_bidder("clerk", auctioneer=True, url=url).link)
        assert page.url == f"{url}/desk"
        expect(page.locator("#log tr")).to_have_count(3)
        yield page


@pytest.fixture(params=[0, 400], ids="{} ms".format)
def keys(request, desk):
    """Types texts and presses shortcuts at the desk, over a connection with this latency.

    Without latency, each step waits for its answers, as a person's next key would come after them.
    With it, every step is typed ahead.
    """
    conditions = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
    network = desk.context.new_cdp_session(desk)
    network.send("Network.enable")
    network.send("Network.emulateNetworkConditions", {**conditions, "latency": request.param})

    def type_steps(*steps):
        for step in steps:
            (desk.keyboard.press if step.startswith("Alt+") else desk.keyboard.type)(step)
            if not request.param:
                expect(desk.locator("#bid-section")).not_to_contain_text(_UNANSWERED)

    return type_steps


def floor_bids(auction, desk):
    """The bids after the first three, once the desk has had all its answers."""
    expect(desk.locator("#bid-section")).not_to_contain_text(_UNANSWERED)
    return [(bid.bidder, ",".join(bid.items), bid.amount) for bid in auction.bids()[3:]]


def test_running_the_clock_correcting_and_closing(auction, desk):
    expect(desk.locator("#log")).to_contain_text(HOSTILE)
    assert not desk.locator("img").count()
    assert_accessible(desk, PHONE, DESKTOP, PROJECTOR)

    desk.click("#pause")
    expect(desk.locator("#notice")).to_contain_text("paused")
    desk.keyboard.type("311\neast\n500\n")  # The button has not kept the focus.
    expect(desk.locator("#outcome .bad")).to_contain_text("Not placed. Bidding is paused.")
    desk.get_by_role("button", name="Resume").click()
    expect(desk.locator("#notice")).to_be_empty()

    end = auction.status().closes_at
    desk.click("#move-end")
    desk.keyboard.type("soon\n")
    expect(desk.locator("#end-dialog .bad")).to_contain_text("soon")
    assert_accessible(desk)
    desk.fill("#end-dialog input", "+5m")
    desk.keyboard.press("Enter")
    expect(desk.locator("#extension")).to_contain_text("Extended")
    assert auction.status().closes_at == end + timedelta(minutes=5)
    desk.click("#next-round")
    assert_accessible(desk, PHONE)
    desk.keyboard.press("Escape")
    expect(desk.locator("#paddle")).to_be_focused()

    desk.fill("#search", "204")
    expect(desk.locator("#log .id")).to_have_text(["3"])
    desk.get_by_label("Undo bid 3").click()
    assert_accessible(desk)
    desk.keyboard.type(f"Misheard {HOSTILE}\n")
    expect(desk.locator("#leaders")).to_contain_text(HOSTILE)
    desk.fill("#search", "misheard")
    expect(desk.locator("#log tr")).to_contain_text([f"Misheard {HOSTILE}"])
    desk.fill("#search", "nobody")
    expect(desk.locator("#log-note")).to_have_text("Nothing matches.")
    desk.fill("#search", "")
    expect(desk.locator("#log .status")).to_have_text(["Void", "Winning", "Winning"])
    desk.set_viewport_size(PHONE)
    assert desk.evaluate(_BROKEN_WORDS) == []
    overflows = "(frames) => frames.map((frame) => frame.scrollWidth - frame.clientWidth)"
    assert desk.locator(".scrolls:visible").evaluate_all(overflows) == [0, 0]

    desk.click("#close")
    expect(desk.locator("#details")).to_contain_text("$1,250,300")
    confirm(desk)
    expect(desk.locator("#time-left")).to_have_text("Closed")
    expect(desk.locator("#bid-form:visible, #clock-controls:visible")).to_have_count(0)
    assert auction.status().closed and auction.status().bids == 3


def test_a_slow_connection_swallows_no_bid_and_a_lost_one_shows(auction, desk):
    held = []
    desk.route("**/api/preview?*", lambda route: held.append(route), times=1)
    desk.keyboard.type("311\neast\n4500\n")
    desk.keyboard.type("117\nnorth,southwestern\n13")
    held[0].continue_()
    expect(desk.locator("#outcome .bad")).to_contain_text("Not placed. $4,500 is far above")
    desk.keyboard.type("00000\n")
    expect(desk.locator("#outcome")).to_contain_text("Bid 4 was placed: 117, $1,300,000")

    desk.locator("#outcome").get_by_text("Change").click()
    desk.keyboard.type("450\n")
    expect(desk.locator("#outcome")).to_contain_text("Bid 5 was placed: 311, $450 for east")
    assert auction.status().bids == 5

    cut_off(desk)
    expect(desk.locator("#leaders tr, #log .winning")).to_have_count(0)
    assert_accessible(desk)


def test_a_clerk_who_never_looks_up_places_no_wrong_bid(auction, desk, keys):
    keys("117\nwest\n410\n", "142\neast\n4100\n")
    keys("128\neast\n420\n\n", "236\neast\n430\n")  # With one Enter too many.
    assert floor_bids(auction, desk) == [("128", "east", 420), ("236", "east", 430)]
    expect(desk.locator("#outcome .bad")).to_have_count(2)


def test_the_price_to_win_can_be_typed_ahead(auction, desk, keys):
    keys("104\nnorth,southwestern\n", "\n", "\n")
    keys("105\neast\n", "\n", "450\n")  # The price is taken, and then typed over.
    keys("106\neast\n", "\n", "\n")
    assert floor_bids(auction, desk) == [
        ("104", "north,southwestern", 1_250_001),
        ("105", "east", 450),
        ("106", "east", 451),
    ]


def test_a_price_that_a_rival_has_moved_is_not_bid(auction, desk, keys):
    keys("104\neast\n")
    expect(desk.locator("#to-win")).to_contain_text("$401")
    keys("\n")
    auction.bid("east", 700, "rival")
    keys("\n")
    expect(desk.locator("#outcome .bad")).to_contain_text("the price to win is now $701")
    expect(desk.locator("#log tr")).to_have_count(4)
    keys("Alt+C", "\n")
    auction.bid("north", 5, "rival")  # This one leaves the price as it is.
    keys("\n")
    assert floor_bids(auction, desk)[2:] == [("104", "east", 701)]


def test_a_price_that_a_void_has_moved_or_that_has_moved_far_is_not_bid(auction, desk):
    desk.keyboard.type("104\neast\n")
    expect(desk.locator("#to-win")).to_contain_text("$401")
    desk.keyboard.type("\n")
    auction.void([3], reason="By another auctioneer")
    desk.keyboard.type("\n")
    expect(desk.locator("#outcome .bad")).to_contain_text("the price to win is now $301")

    expect(desk.locator("#leaders")).to_contain_text(HOSTILE)
    held = []
    desk.route("**/api/floor-bids", lambda route: held.append(route), times=1)
    desk.keyboard.type("105\neast\n5000\n")
    desk.keyboard.press("Alt+P")
    desk.keyboard.type("106\neast\n")
    expect(desk.locator("#to-win")).to_contain_text("$301")
    desk.keyboard.type("\n\n")
    while not held:
        desk.wait_for_timeout(20)
    held[0].continue_()
    assert floor_bids(auction, desk) == [("105", "east", 5000)]
    expect(desk.locator("#outcome")).to_contain_text("You took $301, but the price to win is now")

    desk.keyboard.type("107\neast\n5100\n")
    expect(desk.locator("#outcome .placed")).to_have_count(2)
    desk.reload()
    expect(desk.locator("#paddle")).to_be_focused()
    desk.keyboard.press("Alt+Z")  # It is for the last entry, and not for the last that was held.
    expect(desk.locator("#undone")).to_contain_text("Bid 5: 107")


def test_shortcuts_can_be_typed_ahead(auction, desk, keys):
    keys("104\neast\n4500\n", "Alt+C", "450\n")
    keys("Alt+C", "460\n")  # This comes too late, so it is held.
    keys("105\neast\n5000\n", "Alt+P", "Alt+Z", "Misheard\n")
    keys("106\nwest\n470\n", "Alt+Z", "Refused anyway\n")
    floor_bids(auction, desk)  # A price that was taken just while 5000 stood would be held.
    keys("107\neast\n", "\n", "\n")
    placed = [("104", "east", 450), ("105", "east", 5000), ("107", "east", 451)]
    assert floor_bids(auction, desk) == placed
    assert [bid.id for bid in auction.bids() if bid.status == "void"] == [5]
    expect(desk.locator("#outcome .bad")).to_contain_text(["change bid 4, which is already in"])
    expect(desk.locator("#outcome .bad")).to_have_count(1)

    keys("108\neast\n750\n", "Alt+C", "470\n", *["Alt+Z", "Misheard\n"] * 2)
    assert floor_bids(auction, desk) == [*placed, ("108", "east", 750)]
    assert [bid.id for bid in auction.bids() if bid.status == "void"] == [5, 7]


def test_corrections_in_an_outage_keep_their_turn_and_outlast_signing_in(auction, desk):
    desk.keyboard.type("103\neast\n750\n")
    expect(desk.locator("#log tr")).to_have_count(4)
    desk.route("**/api/**", lambda route: route.abort())
    desk.keyboard.press("Alt+Z")
    desk.keyboard.type("Misheard\n104\neast\n4500\n105\neast\n450\n106\neast\n\n\n")
    for _ in range(3):
        desk.keyboard.press("Alt+C")
    desk.keyboard.type("450\n")
    expect(desk.locator("#outcome")).to_contain_text("104, 450 for east: Not sent.")
    expect(desk.locator(".keys")).to_be_in_viewport()
    assert_accessible(desk)
    desk.unroute("**/api/**")

    asked = []
    desk.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.accept()))
    desk.goto(desk.url.replace("/desk", "/#token=") + desk.evaluate("sessionStorage.token"))
    expect(desk.get_by_text("Send all (Alt+R)")).to_have_count(4)
    assert asked == ["beforeunload"]
    desk.keyboard.press("Alt+R")
    assert floor_bids(auction, desk)[1:] == [("104", "east", 450), ("106", "east", 451)]
    assert auction.bids()[3].status == "void"


def test_a_change_to_an_entry_in_doubt_never_sends_the_original(auction, desk):
    desk.evaluate(_RETRY_AT_ONCE)

    def change_in_doubt(entry, amount, lose):
        desk.route("**/api/floor-bids", lose)
        desk.keyboard.type(entry)
        expect(desk.locator("#outcome")).to_contain_text("may or may not be in")
        desk.unroute("**/api/floor-bids")
        desk.keyboard.press("Alt+C")
        desk.keyboard.type(amount)
        desk.keyboard.press("Alt+R")

    change_in_doubt("104\neast\n750\n", "450\n", lambda route: route.abort())
    assert floor_bids(auction, desk) == [("104", "east", 450)]
    expect(desk.locator("#outcome .bad")).to_have_count(0)

    # This time the original goes in, and only its answer is lost.
    change_in_doubt("105\neast\n460\n", "470\n", lambda route: (route.fetch(), route.abort()))
    assert floor_bids(auction, desk)[1:] == [("105", "east", 460)]
    expect(desk.locator("#outcome .bad")).to_contain_text(["is already in, and still stands"])
    expect(desk.locator("#outcome")).to_contain_text("Bid 5 was placed: 105, $460")


def test_one_key_sends_the_bids_of_an_outage_in_order(auction, desk, keys):
    desk.route("**/api/**", lambda route: route.abort())
    desk.keyboard.type("104\neast\n450\n105\neast\n4600\n106\neast\n\n\n107\neast\n440\n")
    expect(desk.locator("#outcome .bad")).to_have_count(4)
    desk.unroute("**/api/**")
    desk.reload()
    expect(desk.locator("#paddle")).to_be_focused()
    keys("108\neast\n470\n")
    assert floor_bids(auction, desk) == []
    keys("Alt+R", "Alt+R")
    expect(desk.locator("#form-error")).to_contain_text("No bids are waiting")
    placed = [("104", "east", 450), ("106", "east", 451), ("108", "east", 470)]
    assert floor_bids(auction, desk) == placed
    expect(desk.locator("#outcome .bad")).to_contain_text(["would be dead", "is far above"])
    keys(*["Alt+C"] * 4)
    expect(desk.locator("#amount")).to_have_value("4600")


def test_a_reload_loses_no_bid_and_repeats_none(auction, desk):
    desk.route("**/api/floor-bids", lambda route: route.fetch(), times=1)  # It never answers.
    desk.keyboard.type("311\neast\n450\n117\neast\n460\n")
    expect(desk.locator("#log tr")).to_have_count(4)
    desk.reload()
    expect(desk.locator("#outcome .placed")).to_contain_text("Bid 4 was placed: 311")
    expect(desk.locator("#outcome .bad")).to_contain_text("117, 460 for east: Not sent.")
    desk.keyboard.press("Alt+R")
    assert floor_bids(auction, desk) == [("311", "east", 450), ("117", "east", 460)]


def test_clicking_the_lots_leaves_the_keys_to_the_form(auction, desk, keys):
    keys("104\nnorth")
    lot(desk, "southwestern").dispatch_event("click")  # Before the server has read what was typed.
    lot(desk, "east").click()
    keys("1300000\n")
    lot(desk, "east").click()
    keys("105\n", "60000\n")
    assert floor_bids(auction, desk) == [
        ("104", "north,east,southwestern", 1_300_000),
        ("105", "east", 60_000),
    ]
    keys("106\nnorth,east")
    lot(desk, "north").dispatch_event("click")
    expect(desk.locator("#bundle")).to_have_value("east")
    lot(desk, "east").press("Enter")
    expect(lot(desk, "east")).to_be_focused()


def test_inviting_and_revoking(desk, visit, tmp_path):
    desk.click("#invite")
    for names, count in [("204", 2), ("311\n\n=Ames", 4)]:
        desk.fill("#invite-dialog [name=names]", names)
        desk.get_by_role("button", name="Register").click()
        expect(desk.locator("#holders-count")).to_have_text(f"Who has a link ({count})")
    links = dict(line.split("\t") for line in desk.input_value("#links").splitlines())
    saved = download(desk, "#save-links", tmp_path / "links.csv").read_text("utf-8-sig")
    assert dict(list(csv.reader(saved.splitlines()))[1:]) == {
        "204": links["204"],
        "311": links["311"],
        "'=Ames": links["=Ames"],
    }
    bidder = visit(links["204"])
    expect(bidder.locator("#due")).to_have_text("$400")
    bidder.goto(links["311"])
    expect(bidder.locator("#who")).to_have_text("Bidding as 311")

    desk.click("#holders-count")
    assert_accessible(desk)
    desk.get_by_label("Revoke 311").click()
    confirm(desk)
    expect(desk.locator("#holders-count")).to_have_text("Who has a link (3)")
    expect(bidder.locator("#notice")).to_contain_text("not signed in")
