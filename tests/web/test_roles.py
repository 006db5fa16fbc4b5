"""Every route, with every role."""

from contextlib import contextmanager
from typing import NamedTuple

import pytest

from cabstore import Auction

from .room import four_lots, room_for

BIDDER, AUCTIONEER, BOARD = ROLES = ["bidder", "auctioneer", "board"]
STRANGERS = ["no token", "wrong token", *(f"revoked {role}" for role in ROLES)]
OPTIONS = {BIDDER: {}, AUCTIONEER: {"auctioneer": True}, BOARD: {"board": True}}


class Route(NamedTuple):
    method: str
    target: str
    roles: list[str]
    body: dict | bytes | None = None
    status: int = 200

    def __str__(self):
        return f"{self.method} {self.target}"

    def called_by(self, caller):
        if isinstance(self.body, bytes):
            return caller.call(self.method, self.target, content=self.body)
        return caller.call(self.method, self.target, json=self.body)


POSTS_THAT_KEEP_NOTHING = ["/api/link-sheet", "/api/selling", "/api/compare", "/api/workbook"]
# In an order in which each succeeds.
ROUTES = [
    Route("GET", "/api/amount?text=1", ROLES),
    Route("GET", "/api/bidders", [AUCTIONEER]),
    Route("GET", "/api/bids", [BIDDER, AUCTIONEER]),
    Route("GET", "/api/board", [AUCTIONEER, BOARD]),
    Route("GET", "/api/events", ROLES),
    Route("GET", "/api/grid", [AUCTIONEER]),
    Route("GET", "/api/log", [AUCTIONEER]),
    Route("GET", "/api/map", ROLES),
    Route("GET", "/api/preview?items=a&amount=1", [BIDDER, AUCTIONEER]),
    Route("GET", "/api/quote?items=a", ROLES),
    Route("GET", "/api/refusals", [AUCTIONEER]),
    Route("GET", "/api/report", [BIDDER, AUCTIONEER]),
    Route("GET", "/api/state", ROLES),
    Route("GET", "/api/status", ROLES),
    Route("GET", "/api/template", [BIDDER]),
    Route("GET", "/api/totals", ROLES),
    Route("GET", "/api/winners", ROLES),
    Route("POST", "/api/bids", [BIDDER], {"items": "b", "amount": "1"}, 201),
    Route("POST", "/api/floor-bids", [AUCTIONEER], {"bidder": "7", "items": "b", "amount": 2}, 201),
    Route("POST", "/api/sheets?bidder=9", [BIDDER, AUCTIONEER], b"items,amount\nc,3\n", 201),
    Route("POST", "/api/reassign", [AUCTIONEER], {"id": 1, "bidder": "8", "reason": "misheard"}),
    Route("POST", "/api/void", [AUCTIONEER], {"ids": [1], "reason": "typo"}),
    Route("POST", "/api/amend", [AUCTIONEER], {"step": "5"}),
    Route("POST", "/api/bidders", [AUCTIONEER], {"names": ["new"]}, 201),
    Route("POST", "/api/details", [AUCTIONEER], {"bidder": "other", "name": "Other Farms"}),
    Route("POST", "/api/link-sheet", [AUCTIONEER], {"tokens": [], "url": "http://here"}, 422),
    Route("POST", "/api/selling", [AUCTIONEER], {"items": "a"}),
    Route("POST", "/api/revoke", [AUCTIONEER], {"name": "other"}),
    Route("POST", "/api/pause", [AUCTIONEER]),
    Route("POST", "/api/resume", [AUCTIONEER]),
    Route("POST", "/api/end-round", [AUCTIONEER]),
    Route("POST", "/api/next-round", [AUCTIONEER]),
    Route("POST", "/api/close", [AUCTIONEER]),
    Route("POST", "/api/compare", [AUCTIONEER], {"scenarios": [{"without": ["other"]}]}),
    Route(
        "POST", "/api/award", [AUCTIONEER], {"scenario": {"without": ["other"]}, "reason": "why"}
    ),
    Route("POST", "/api/workbook", [AUCTIONEER], {"scenarios": []}),
]


@contextmanager
def opened(path):
    with (
        Auction.create(path, catalog=four_lots(), rounds=True) as auction,
        room_for(auction) as room,
    ):
        auction.bid("a", 5, "other")
        auction.add_bidder("other")
        callers = {"no token": room.holding(None), "wrong token": room.holding(f"cab_{'0' * 64}")}
        for role, options in OPTIONS.items():
            callers[role] = room.join(role, **options)
            callers[name] = gone = room.join(name := f"revoked {role}", **options)
            assert gone.get("winners").status_code == 200
            auction.revoke_bidder(name)
        yield auction, callers


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """For calls that must change nothing."""
    with opened(tmp_path_factory.mktemp("roles") / "auction.cab") as site:
        yield site


def all_that_is_kept(auction):
    return auction.verify().hash, auction.bidders()


def test_the_table_of_routes_is_whole(site):
    schema = site[1]["no token"].call("GET", "/openapi.json").json()
    described = {(verb.upper(), path) for path, verbs in schema["paths"].items() for verb in verbs}
    assert described == {(route.method, route.target.partition("?")[0]) for route in ROUTES}
    assert schema["security"]


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_everyone_else_is_refused_and_changes_nothing(site, route):
    auction, callers = site
    before = all_that_is_kept(auction)
    expected = dict.fromkeys(STRANGERS, 401) | {r: 403 for r in ROLES if r not in route.roles}
    answers = {who: route.called_by(callers[who]) for who in expected}
    assert {who: answer.status_code for who, answer in answers.items()} == expected
    assert all(list(answer.json()) == ["detail"] for answer in answers.values())
    assert all_that_is_kept(auction) == before


@pytest.mark.parametrize("role", ROLES)
def test_a_role_may_use_its_routes_and_only_a_post_changes_anything(path, role):
    with opened(path) as (auction, callers):
        for route in (route for route in ROUTES if role in route.roles):
            before, answer = all_that_is_kept(auction), route.called_by(callers[role])
            assert answer.status_code == route.status, f"{route}: {answer.text}"
            assert answer.is_error or answer.headers["Cache-Control"] == "no-store", route
            is_a_change = route.method == "POST" and route.target not in POSTS_THAT_KEEP_NOTHING
            assert (all_that_is_kept(auction) != before) == is_a_change, route


def test_the_role_is_checked_before_the_body(site):
    for route in (route for route in ROUTES if route.method == "POST"):
        answer = route._replace(body={"nonsense": 1}).called_by(site[1][BOARD])
        assert answer.status_code == 403, route


def test_the_desk_cannot_make_another_auctioneer(site):
    auction, callers = site
    before = all_that_is_kept(auction)
    assert callers[AUCTIONEER].post("bidders", names=["x"], auctioneer=True).status_code == 422
    assert all_that_is_kept(auction) == before


@pytest.mark.parametrize("page", ["/", "/desk", "/board"])
def test_a_page_needs_no_token_and_is_the_same_for_all(site, page):
    answers = [caller.call("GET", page) for caller in site[1].values()]
    assert {(answer.status_code, answer.text) for answer in answers} == {(200, answers[0].text)}
