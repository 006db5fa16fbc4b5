"""The routes of a live sale: the desk's, the board's, and those behind the bidder's page."""

import json
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from decimal import Decimal

import pytest

from cabstore import Auction, RefusedError
from cabstore.model.results.base import json_value
from cabstore.operations.asking import board
from cabstore.operations.serving import log_search
from cabstore.storage.store import Store
from cabstore.web import hub

from ..conftest import ids
from ..faults.harness import PATIENCE
from .harness import served_here, signed_in
from .room import SIZES, four_lots, room_for


@pytest.fixture
def sale(path, clock):
    with Auction.create(path, catalog=four_lots(), clock=clock) as auction:
        yield auction


@pytest.fixture
def room(sale):
    with room_for(sale) as room:
        yield room


@pytest.fixture
def clerk(room):
    return room.join("clerk", auctioneer=True)


def plain(result):
    return json.loads(json.dumps(result, default=json_value))


def floor(clerk, bidder, items, amount, **more):
    return clerk.post("floor-bids", bidder=bidder, items=items, amount=amount, **more)


def floor_events(auction):
    return [(e.after_bid, e.detail) for e in auction.events() if e.kind == "floor"]


def says(answer, status, words):
    return answer.status_code == status and words in answer.json()["detail"]


# Floor bids


def test_a_floor_bid_is_its_bidders_and_the_log_says_who_entered_it(sale, room, clerk, run):
    receipt = floor(clerk, " 204 ", ["a", "b"], "5.00").json()
    assert (receipt["id"], receipt["bidder"], receipt["status"]) == (1, "204", "winning")
    phone = room.join("204")
    assert phone.post("bids", items="c", amount="1").status_code == 201
    assert [bid["id"] for bid in phone.get("bids").json()] == [1, 2]
    (event,) = run("events", "--json").json
    assert (event["kind"], event["after_bid"]) == ("floor", 1)
    assert event["detail"] == {"bids": [1], "auctioneer": "clerk"}
    assert "The auctioneer (clerk) entered bid 1" in run("events").out
    assert run("verify", "--receipt", receipt["receipt"]).code == 0


def test_a_floor_bid_and_its_event_share_one_commit(clerk, monkeypatch):
    commits, commit = [], Store.commit

    def observed(store, now, events, batch=(), *rest):
        commits.append(([event.kind for event in events], len(batch)))
        return commit(store, now, events, batch, *rest)

    monkeypatch.setattr(Store, "commit", observed)
    assert floor(clerk, "204", "a", "5").status_code == 201
    assert commits == [(["floor"], 1)]


def test_a_floor_bids_key_bids_once_and_is_the_clerks_own(sale, room, clerk):
    first, again = (floor(clerk, "204", "a", "5", key="k").json() for _ in range(2))
    assert first == again and len(floor_events(sale)) == 1
    assert says(floor(clerk, "205", "a", "5", key="k"), 422, "different bid")
    assert says(floor(clerk, "204", "a", "6", key="k"), 422, "different bid")
    assert room.join("204").post("bids", items="a", amount="5", key="k").json()["id"] == 2
    assert floor(room.join("aide", auctioneer=True), "204", "a", "5", key="k").json()["id"] == 3
    assert [detail["auctioneer"] for _, detail in floor_events(sale)] == ["clerk", "aide"]


def test_floor_alternatives_per_unit_and_their_replacement(sale, clerk):
    either = {"alternatives": [{"items": "b", "amount": "10.01"}], "per_unit": True}
    first = floor(clerk, "204", "a", "10.01", **either).json()
    assert (first["amount"], first["alternatives"][0]["amount"]) == ("405.40", "400.29")
    assert says(floor(clerk, "205", "a", "11", replaces=1, **either), 409, "another bidder's")
    assert floor(clerk, "204", "a", "11", replaces=1, **either).json()["amount"] == "445.50"
    assert [(bid.group, bid.replaced_by) for bid in sale.bids()][1:3] == [(1, 3), (3, None)]
    assert [(after, d["bids"]) for after, d in floor_events(sale)] == [(2, [1, 2]), (4, [3, 4])]


def test_a_floor_bid_that_is_not_placed_leaves_no_floor_event(sale, clerk):
    for blank in ("", " \t"):
        assert says(floor(clerk, blank, "a", "5"), 422, "needs its bidder")
    assert says(floor(clerk, None, "a", "5"), 422, "bidder")
    assert says(clerk.post("floor-bids", items="a", amount="5"), 422, "bidder")
    assert says(floor(clerk, "204", "z", "5"), 422, "Unknown item")
    assert says(floor(clerk, "204", "a", "5", per_unit="yes"), 422, "per_unit")
    assert sale.events() == []
    sale.amend(step=2)
    assert says(floor(clerk, "204", "a", "5"), 409, "step")
    assert [refusal.bidder for refusal in sale.refusals()] == ["204"]
    assert (sale.bids(), floor_events(sale)) == ([], [])


# Corrections and the clock


def test_voiding_by_id_by_bidder_and_by_item(sale, clerk):
    for item, bidder in zip("abcd", "wxyz", strict=True):
        sale.bid(item, 10, bidder)
    for body, cause in [
        ({"ids": [1]}, "reason"),
        ({"ids": [1], "reason": " "}, "reason"),
        ({"ids": [], "reason": "why"}, "what to void"),
        ({"ids": [1], "bidder": "w", "reason": "why"}, "what to void"),
        ({"ids": [1, 5], "reason": "why"}, "5"),
        ({"ids": [True], "reason": "why"}, "ids"),
    ]:
        assert says(clerk.post("void", **body), 422, cause), body
    assert sale.events() == []
    for bid, what in enumerate([{"ids": [1]}, {"bidder": "x"}, {"item": "c"}], 1):
        answer = clerk.post("void", reason="typo", **what).json()
        assert (answer["voided"], answer["total"], answer["as_of"]) == ([bid], f"{4 - bid}0.00", 4)
        assert clerk.get("winners").json()["total"] == answer["total"]
    assert [event.detail["reason"] for event in sale.events()] == ["typo"] * 3


def test_amending_changes_only_what_is_named(sale, clerk):
    status = clerk.post("amend", step="5", bundle_size=1, closes="+10m", title="Farm").json()
    assert status == plain(sale.status())
    assert (status["step"], status["title"], status["seconds_left"]) == ("5.00", "Farm", 600)
    assert floor(clerk, "204", "a,b", "5").status_code == 409
    assert clerk.post("amend", bundle_size="any").json()["step"] == "5.00"
    assert floor(clerk, "204", "a,b", "5").status_code == 201
    before = sale.events()
    for body in ({}, {"step": 0.5}, {"step": "x"}, {"stpe": "1"}, {"currency": "USD"}):
        assert clerk.post("amend", **body).status_code == 422, body
    assert sale.events() == before


def test_a_pause_stops_bids_and_the_clock_and_a_close_is_final(sale, clerk, clock):
    sale.amend(closes="10m")
    assert clerk.post("pause").json()["paused"] and clerk.get("state", wait=True).json()["paused"]
    clock.move(hours=1)
    assert says(floor(clerk, "204", "a", "5"), 409, "paused")
    assert clerk.get("preview", items="a", amount="5").json()["fate"] == "refused"
    resumed = clerk.post("resume").json()
    assert (resumed["paused"], resumed["seconds_left"]) == (False, 600)
    assert floor(clerk, "204", "a", "5").status_code == 201
    assert clerk.post("close").json()["closed"]
    late = floor(clerk, "204", "a", "6"), clerk.post("pause"), clerk.post("amend", closes="1h")
    assert [answer.status_code for answer in late] == [409] * 3


# The board


def test_the_board_is_the_auctions_and_follows_every_change(sale, room, clerk):
    wall, seen = room.join("wall", board=True), []
    for change in (
        lambda: None,
        lambda: sale.bid("a", 10, "x"),
        lambda: floor(clerk, "y", "a,b", "30"),
        lambda: clerk.post("void", ids=[2], reason="typo"),
        lambda: sale.amend(step=5),
    ):
        change()
        shown = wall.get("board").json()
        assert shown == clerk.get("board").json() == plain(sale.board())
        seen.append([(row["bidder"], row["price_to_win"]) for row in shown["rows"]])
    assert seen == [
        [],
        [("x", "10.01")],
        [("y", "30.01"), ("x", "30.01")],
        [("x", "10.01")],
        [("x", "15.00")],
    ]


@pytest.mark.parametrize("engine", ["arrays", "sparse"])
def test_bids_and_quotes_do_not_wait_for_a_board(path, engine, monkeypatch):
    begun, may_go_on, calls = threading.Event(), threading.Event(), []

    def held_up(view, offers, statuses=board.statuses_now):
        calls.append(view.as_of)
        begun.set()
        assert may_go_on.wait(PATIENCE)
        return statuses(view, offers)

    monkeypatch.setattr(board, "statuses_now", held_up)
    monkeypatch.setattr("cabstore.web.board_keeper.MAX_REST_SECONDS", 0)
    with Auction.create(path, "a,b,c,d", engine=engine) as auction, served_here(auction) as url:
        for item in "abcd":
            auction.bid(item, 10, "x")
        wall, me = signed_in(auction, url, "wall", board=True), signed_in(auction, url, "me")
        with wall, me, ThreadPoolExecutor(1) as pool:
            asked = pool.submit(wall.get, "/board")
            try:
                assert begun.wait(PATIENCE)
                assert me.post("/bids", json={"items": "a", "amount": "50"}).status_code == 201
                assert me.get("/quote?items=a").json()["price_to_win"] == "50.01"
                assert me.get("/state?wait=true").json()["as_of"] == 5 and not asked.done()
            finally:
                may_go_on.set()
            first = asked.result().json()
            assert (first["as_of"], first["total"]) == (4, "40.00")
            assert {row["price_to_win"] for row in first["rows"]} == {"10.01"}
            assert wall.get("/board").json() == wall.get("/board").json()
            assert wall.get("/board").json()["total"] == "80.00" and calls == [4, 5]


# The state


def test_each_role_has_its_own_state(sale, room, clerk):
    for bid in [("a", 10, "me"), ("b", 5, "me"), ("b", 7, "rival"), ("c", "2.50", "me")]:
        sale.bid(*bid)
    mine = room.join("me").get("state", wait=True).json()
    assert (mine["live"], mine["placed"], mine["due"]) == ([1, 4], 3, "12.50")
    assert [bid["bidder"] for bid in mine["bids"]] == ["me", None, "me"] and "bidders" not in mine
    assert room.join("idle").get("state").json()["due"] == "0.00"
    for caller in (clerk, room.join("wall", board=True)):
        state = caller.get("state").json()
        assert (state["live"], state["placed"], state["bidders"]) == ([1, 3, 4], 4, ["me", "rival"])
        assert state["bids"] == plain(sale.winners().bids)


def test_a_known_state_is_not_sent_again(sale, clerk):
    first = clerk.get("state").json()
    brief = clerk.get("state", known=first["version"], wait=True).json()
    assert brief.keys() == {"version", "age", "seconds_left", "seconds_to_open", "selling"}
    sale.bid("a", 1)
    second = clerk.get("state", known=first["version"], wait=True).json()
    assert (second["as_of"], second["revision"]) == (1, first["revision"])
    sale.void([1], reason="typo")
    third = clerk.get("state", known=second["version"], wait=True).json()
    assert (third["as_of"], third["bids"]) == (1, []) and third["revision"] != first["revision"]


def test_the_age_grows_only_while_the_snapshot_lags(sale, clerk, monkeypatch):
    def after(seconds, **query):
        nonlocal now
        now += seconds
        state = clerk.get("state", **query).json()
        return state["as_of"], state["age"]

    now = hub.monotonic() + 1000
    monkeypatch.setattr(hub, "monotonic", lambda: now)
    assert [after(0), after(60)] == [(0, 0), (0, 0)]
    sale.bid("a", 1)
    assert [after(2), after(3), after(1, wait=True), after(9)] == [(0, 2), (0, 5), (1, 0), (1, 0)]


# Previews

MARKETS = {
    "plain": {},
    "reserves": {"reserves": {"a": 2, "c": 3}, "step": 2},
    "increment": {"increment": 2},
    "tender": {"reserves": {"all": 14}, "reverse": True},
    "tender with an increment": {"reserves": {"all": 14}, "reverse": True, "increment": 2},
}


class Market:
    """Small amounts, so that ties are everywhere."""

    def __init__(self, room, seed):
        self.auction, self.rng = room.auction, random.Random(seed)
        self.clerk, self.sign = (
            room.join("clerk", auctioneer=True),
            -1 if room.auction.reverse else 1,
        )

    def offer(self):
        items = self.rng.sample("abcde", self.rng.choice([1, 1, 2, 2, 3]))
        each = self.rng.randrange(4) + self.auction.status().bids // 7
        return items, len(items) * (max(1, 15 - each) if self.sign < 0 else 1 + each)

    def outcome(self, bidder, first, *others, replaces=None):
        try:
            receipt = self.auction.bid(*first, bidder, alternatives=others, replaces=replaces)
        except RefusedError as error:
            return "refused", str(error)
        return receipt.status, None

    def preview(self, bidder, offer, **more):
        query = {"bidder": bidder, "items": offer[0], "amount": str(offer[1]), **more}
        return self.clerk.get("preview", **query).json()

    def own_winners(self, bidder):
        return ids(self.auction.bids("winning", bidder))


@pytest.fixture(params=enumerate(MARKETS), ids=list(MARKETS))
def market(request, path):
    seed, name = request.param
    options = MARKETS[name] | {"engine": ["arrays", "sparse"][seed % 2]}
    with Auction.create(path, list("abcde"), 0, **options) as auction, room_for(auction) as room:
        yield Market(room, seed)


def test_a_preview_foretells_what_placing_the_bid_does(market):
    rng, fates = market.rng, set()
    for turn in range(33):
        bidder, offer = rng.choice("xyz"), market.offer()
        if turn % 5 == 0:
            market.outcome(rng.choice("xyz"), market.offer(), market.offer())
        if turn % 11 == 10:
            market.auction.void(ids(market.auction.winners().bids)[:1], reason="typo")
        before, seen = market.own_winners(bidder), market.preview(bidder, offer)
        assert seen["quote"] == plain(market.auction.quote(offer[0]))
        assert (seen["fate"], seen["refusal"]) == market.outcome(bidder, offer), turn
        assert seen["displaces"] == sorted({*before} - {*market.own_winners(bidder)}), turn
        fates.add(seen["fate"])
    assert len(fates) >= 3


def test_a_preview_foretells_what_raising_a_bid_does(market):
    rng, auction = market.rng, market.auction
    for turn in range(25):
        market.outcome(rng.choice("xyz"), *(market.offer() for _ in range(rng.choice([1, 2, 3]))))
        if not (standing := [bid for bid in auction.bids() if not bid.replaced_by]):
            continue
        old = rng.choice(standing)
        others = [
            (bid.items, bid.amount)
            for bid in standing
            if old.group and bid.group == old.group and bid != old
        ]
        raised = old.items, max(1, old.amount + market.sign * rng.choice([1, 2, 2, 4]))
        if raised[1] == old.amount or raised in others:
            continue  # That raises nothing.
        seen = market.preview(old.bidder, raised, replaces=old.id)
        fate, _ = market.outcome(old.bidder, raised, *others, replaces=old.id)
        price = seen["quote"]["price_to_win"]
        if price and market.sign * (raised[1] - Decimal(price)) >= 0:
            assert fate in ("winning", "refused"), turn
        assert seen["fate"] == fate, turn


@pytest.mark.parametrize(
    ("first", "amount", "fate"),
    [
        ("nothing", "10", "winning"),
        ("nothing", "9", "refused"),
        ("void it", "11", "refused"),
        ("replace it", "12", "refused"),
    ],
)
def test_a_preview_knows_the_rules_of_replacing(sale, room, first, amount, fate):
    sale.bid("a", 10, "me")
    if first == "void it":
        sale.void([1], reason="typo")
    elif first == "replace it":
        sale.bid("a", 11, "me", replaces=1)
    me, bid = room.join("me"), {"items": "a", "amount": amount, "replaces": 1}
    seen, placed = me.get("preview", **bid).json(), me.post("bids", **bid)
    assert ("refused" if placed.status_code == 409 else placed.json()["status"]) == fate
    assert seen["fate"] == fate


def test_a_raised_alternative_that_ties_with_its_sibling_is_previewed_as_it_fares(sale, room):
    sale.bid("a", 5, "me", alternatives=[("b", 10)])
    me, bid = room.join("me"), {"items": "a", "amount": "10", "replaces": 1}
    seen = me.get("preview", **bid).json()
    placed = me.post("bids", alternatives=[{"items": "b", "amount": "10"}], **bid).json()
    assert seen["fate"] == placed["status"]


def test_a_preview_reads_typed_amounts_warns_of_far_ones_and_stores_nothing(sale, room):
    sale.bid("a", "999.99", "rival")
    me, before = room.join("me"), sale.verify().hash

    def preview(amount, items="a", **more):
        return me.get("preview", items=items, amount=amount, **more).json()

    far = [preview(amount)["is_far"] for amount in ("500", "500.01", "1,999.99", "$2,000")]
    assert far == [True, False, False, True] and not preview("2500", "b")["is_far"]
    each = preview("24.70", per_unit=True)
    assert (each["amount"], each["amount_per_unit"], each["fate"]) == (
        "1000.35",
        "24.70",
        "winning",
    )
    assert preview("24.69", per_unit=True)["fate"] == "dead"
    assert "another bidder's" in preview("5", replaces=1, bidder="rival")["detail"]
    assert "ten" in preview("ten")["detail"]
    assert sale.verify().hash == before


def test_an_amount_per_unit_is_the_total_that_a_bid_stores(sale, room):
    me = room.join("me")
    for step, total in [("0.01", "100652.74"), ("500", "100500.00")]:
        sale.amend(step=step)
        assert me.get("amount", text="$1,250.50", per_unit_of="a,b").json() == {"amount": total}
        placed = me.post("bids", items="a,b", amount="1250.50", per_unit=True)
        assert placed.json()["amount"] == total
    assert says(me.get("amount", text="1", per_unit_of="a"), 422, "rounds to 0")
    assert says(me.get("amount", text="1", per_unit_of="z"), 422, "Unknown item")
    assert me.get("amount", text="1", per_unit_of="").status_code == 422


# The log


def entries(clerk, **query):
    """A bid as its id, and an event as its kind."""
    found = clerk.get("log", **query).json()
    return [entry["bid"]["id"] if entry["bid"] else entry["event"]["kind"] for entry in found]


def test_the_log_is_searched_by_every_word(sale, clerk):
    assert entries(clerk) == []
    sale.amend(title="Farm")
    assert entries(clerk) == ["amend"]
    floor(clerk, "204", "a,b", "125000")
    sale.bid("c", "20.50", "Harbour Link")
    floor(clerk, "2040", "c", "30")
    sale.void([3], reason="Misheard paddle")
    sale.bid("c", 40, "Harbour Link", replaces=2)
    for search, expected in {
        "": [4, "replace", "void", 3, 2, 1, "amend"],
        "204": [1],
        "20": [],
        "125,000": [1],
        "$125000.00": [1],
        "20.50": ["replace", 2],
        "HARB winning": [4],
        "harbour replaced": ["replace", 2],
        "floor": [3, 1],
        "floor void": [3],
        "misheard": ["void"],
        "(.*) nobody": [],
    }.items():
        assert entries(clerk, search=search) == expected, search
    assert entries(clerk, last=2) == [4, "replace"] and entries(clerk, search="floor", last=1) == [
        3
    ]
    assert clerk.get("log", last=0).status_code == 422
    assert clerk.get("log", search="x" * 201).status_code == 422


def test_a_long_log_loses_nothing_at_the_edge_of_a_chunk(sale, room, clerk):
    """Each new bid moves the edge by one, across floor bids, a floor group and events."""
    sale.amend(title="Farm")
    floor(clerk, "204", "a", "1")
    floor(clerk, "204", "a", "2", alternatives=[{"items": "b", "amount": "2"}])
    sale.void([1], reason="typo")
    sale.bid("a", 3)
    floor(clerk, "205", "a", "4")
    count = log_search.ROWS_AT_ONCE
    sale.import_bids([{"items": "d", "amount": n} for n in range(6, count + 1)])
    oldest = ["import", *range(count, 3, -1), "void", 3, 2, 1, "amend"]
    for last in range(count, count + 7):
        found = clerk.get("log", last=9999).json()
        listed = [e["bid"]["id"] if e["bid"] else e["event"]["kind"] for e in found]
        assert listed == [*range(last, count, -1), *oldest]
        entered = {e["bid"]["id"]: e["entered_by"] for e in found if e["entered_by"]}
        assert entered == dict.fromkeys([1, 2, 3, 5], "clerk")
        sale.bid("c", last)


# Tokens, the report and the map


def test_inviting_is_all_or_none_and_revoking_counts_at_once(sale, room, clerk):
    one, other = clerk.post("bidders", names=["204", " 205"]).json()
    assert (other["bidder"], one["link"]) == ("205", f"http://localhost/#token={one['token']}")
    for names in (["206", "204"], ["206", "206 "], ["206", " "], [], "206", [206]):
        assert clerk.post("bidders", names=names).status_code == 422, names
    (wall,) = clerk.post("bidders", names=["wall"], board=True, url="https://sale.example/").json()
    assert wall["link"] == f"https://sale.example/#token={wall['token']}"
    assert room.holding(wall["token"]).get("board").status_code == 200
    phone = room.holding(one["token"])
    assert phone.post("bids", items="a", amount="5").json()["bidder"] == "204"
    assert clerk.post("revoke", name="204").json()["revoked"]
    assert phone.get("state").status_code == 401 and ids(sale.winners().bids) == [1]
    assert clerk.post("revoke", name="nobody").status_code == 422
    listed = clerk.get("bidders")
    assert listed.json() == plain(sale.bidders()) and "cab_" not in listed.text
    assert {bidder["bidder"] for bidder in listed.json()} == {"clerk", "204", "205", "wall"}


def test_the_report_is_whole_for_the_desk_and_their_own_for_a_bidder(sale, room, clerk, tmp_path):
    def written(bidder):
        sale.report(tmp_path / "award.html", bidder=bidder)
        return (tmp_path / "award.html").read_text(encoding="utf-8")

    sale.bid("a", 10, "acme")
    sale.bid("b", 20, "bolt")
    acme, whole = room.join("acme"), clerk.get("report")
    assert whole.text == written(None) and "attachment" in whole.headers["Content-Disposition"]
    assert clerk.get("report", bidder="bolt").text == written("bolt")
    for query in ({}, {"bidder": "bolt"}, {"bidder": ""}, {"bidder": "bolt2"}):
        assert acme.get("report", **query).text == written("acme")
    assert says(clerk.get("report", bidder="Bolt"), 422, "Did you mean 'bolt'?")


def test_the_map_and_the_sizes(clerk):
    area, status = clerk.get("map").json(), clerk.get("status").json()
    assert (area["width"], area["height"]) == (4000, 1000)
    assert list(area["outlines"]) == list(SIZES)
    for place, outline in enumerate(area["outlines"].values()):
        assert outline["path"].startswith("M") and outline["x"] // 1000 == place
    assert (status["unit"], status["units"], status["sizes"]["a"]) == ("acre", "acres", "40.50")


def test_without_a_catalogue_there_is_no_map_and_no_unit(auction):
    with room_for(auction) as room:
        me = room.join("me")
        assert me.get("map").json() is None and me.get("status").json()["units"] is None
        assert says(me.get("amount", text="1", per_unit_of="a"), 422, "no sizes")
        assert says(me.post("bids", items="a", amount="1", per_unit=True), 422, "no sizes")


def test_under_limits_each_caller_gets_their_own_price(path):
    with Auction.create(path, "a,b,c", 0, max_winners=2) as sale, room_for(sale) as room:
        sale.bid("a", 10, "me")
        sale.bid("b", 8, "rival")
        me, other = room.join("me"), room.join("other")
        clerk = room.join("clerk", auctioneer=True)
        asked = [
            me.get("quote", items="c"),
            other.get("quote", items="c", bidder="me"),  # The token decides.
            clerk.get("quote", items="c", bidder="me"),
            clerk.get("quote", items="c"),
        ]
        assert [one.json()["price_to_win"] for one in asked] == ["1", "9", "1", "9"]
        fates = [one.get("preview", items="c", amount="8").json()["fate"] for one in (me, other)]
        assert fates == ["winning", "live"]
        assert floor(clerk, "other", "c", "8").json()["status"] == "live"
        prices = {row["id"]: row["price_to_win"] for row in clerk.get("board").json()["rows"]}
        assert prices == {1: "11", 2: "9", 3: "9"}
        assert "The award has at most 2 winners." in me.get("status").json()["rules"]


def test_a_board_that_ran_out_of_time_is_resumed_while_that_helps(sale, clerk, monkeypatch):
    for item in "abc":
        sale.bid(item, 5, "204")
    whole, priced = sale.board(), iter([1, 2, 2])

    def cut_short(*_):
        count = next(priced)
        rows = [replace(row, proven=place < count) for place, row in enumerate(whole.rows)]
        return replace(whole, rows=rows, proven=False)

    monkeypatch.setattr(board, "board", cut_short)
    boards = [clerk.get("board").json() for _ in range(5)]
    assert [sum(row["proven"] for row in one["rows"]) for one in boards] == [1, 2, 2, 2, 2]
