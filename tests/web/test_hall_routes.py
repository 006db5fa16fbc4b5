"""The set-up's routes, and what the desk is told of paddles and slips."""

import asyncio

import httpx
import pytest

from cabstore import Auction
from cabstore.web import setup

from .room import four_lots, room_for

RATES = b"tract,acres,reserve per acre\n1,40,1000\n2,80,2000\n"


@pytest.fixture
def call(path):
    app = setup.build_setup_app(path, "secret", lambda: None)

    def post(route, token="secret", client="127.0.0.1", headers=(), **options):
        transport = httpx.ASGITransport(app, client=(client, 1))
        headers = {"Authorization": f"Bearer {token}", **dict(headers)}
        browser = httpx.AsyncClient(transport=transport, base_url="http://here", headers=headers)
        return asyncio.run(browser.post(f"/api/setup/{route}", **options))

    return post


@pytest.mark.parametrize(
    ("caller", "status"),
    [
        ({"token": "guess"}, 401),
        ({"token": ""}, 401),
        ({"client": "192.0.2.7"}, 403),
        ({"headers": {"X-Forwarded-For": "192.0.2.7"}}, 403),
    ],
)
def test_only_this_machine_with_the_link_may_set_up(call, caller, status):
    for route in ("files/catalog?name=a.csv", "draft", "create"):
        assert call(route, json={}, **caller).status_code == status


def test_nothing_is_created_until_the_doubts_are_settled(call, path, monkeypatch):
    assert "catalogue first" in call("draft", json={}).text
    call("files/catalog?name=tracts.csv", content=RATES)
    (doubt,) = call("draft", json={}).json()["doubts"]
    assert "tracts.csv" in doubt and "`per_unit=True`" in doubt
    assert call("create", json={}).status_code == 409
    assert call("create", json={"per_unit": True, "premium": "five"}).status_code == 422
    monkeypatch.setattr(setup, "MAX_UPLOAD_BYTES", 10)
    assert call("files/map?name=map.json", content=b" " * 11).status_code == 413
    assert not path.exists()
    assert call("create", json={"per_unit": True, "step": "$1,000.00"}).status_code == 201
    assert call("create", json={"per_unit": True}).status_code == 422
    with Auction.open(path) as auction:
        assert (auction.status().reserves["2"], auction.status().step) == (160_000, 1000)
        assert setup.new_desk(auction).bidder == "auctioneer 2"


@pytest.fixture
def hall(path):
    with Auction.create(path, None, 0, catalog=four_lots(), premium="5%") as auction:  # noqa: SIM117
        with room_for(auction) as room:
            yield auction, room, room.join("clerk", auctioneer=True)


def test_a_paddle_is_in_doubt_until_it_is_registered_or_has_a_bid(hall):
    auction, _, desk = hall

    def doubt(paddle):
        return desk.get("preview", items="a", amount=1, bidder=paddle).json()["doubt_about_bidder"]

    auction.bid("a", 5, "7")
    assert doubt("8") is None and "looks like '7'" in doubt("#007")
    desk.post("bidders", names=[{"bidder": "204", "name": "Ann"}])
    assert "not registered" in doubt("8") and doubt("7") is doubt("204") is None
    desk.post("reassign", id=1, bidder="204", reason="misheard")
    assert "not registered" in doubt("7")


def test_an_opening_bid_is_held_against_the_average(hall):
    auction, _, desk = hall

    def is_far(rate):
        return desk.get("preview", items="b", amount=rate, per_unit=True).json()["is_far"]

    assert not is_far(50_000)
    auction.bid("a", 5000, "7", per_unit=True)
    assert [is_far(rate) for rate in (500, 2500, 10_000, 50_000)] == [True, False, False, True]


def test_a_reassigned_bid_leaves_one_bidders_page_for_the_others(hall):
    _, room, desk = hall
    wrong, right = room.join("17"), room.join("71")
    wrong.post("bids", items="a", amount="1000")
    assert wrong.get("state", wait=True).json()["due"] == "1050"
    desk.post("reassign", id=1, bidder="71", reason="misheard")
    for caller, count, due in ((wrong, 0, "0"), (right, 1, "1050")):
        state = caller.get("state", wait=True).json()
        assert (len(caller.get("bids").json()), state["placed"], state["due"]) == (
            count,
            count,
            due,
        )
    assert wrong.get("winners").json()["bids"][0]["bidder"] is None
    for query in ({"statements": True}, {"format": "xlsx"}):
        assert wrong.get("report", **query).status_code == 422
