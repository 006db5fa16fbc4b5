import asyncio
import json
import os
import signal
import socket
import sys
from dataclasses import replace
from types import SimpleNamespace

import httpx
import pytest

from cabstore import Auction
from cabstore.engine.deadline import Deadline
from cabstore.operations.serving.watching import Watcher
from cabstore.storage.tokens import Tokens, token_hash
from cabstore.web import gate
from cabstore.web.gate import TokenReader
from cabstore.web.hub import Hub

from .load import served
from .room import room_for
from .test_roles import BIDDER, ROUTES

RIVAL, LOSING = "Secret Rival", "77.77"
BARRED = "Barred Rival"
PRYING = [  # Besides each route as test_roles.py calls it.
    ("state?wait=true", 200),
    (f"bids?bidder={RIVAL}", 200),
    (f"report?bidder={RIVAL}", 200),
    ("report?bidder=Secret Rivel", 200),
    ("report?bidder=", 200),
    (f"preview?items=a&amount=1&bidder={BARRED}", 200),
    (f"preview?items=a,b&amount=900&bidder={RIVAL}", 200),
    ("preview?items=f&amount=1", 200),
    *((f"quote?items=a&replaces={bid}&bidder={RIVAL}", 422) for bid in (1, 2, 3, 4, 999)),
    *((f"preview?items=a&amount=1&replaces={bid}&bidder={RIVAL}", 422) for bid in (1, 2, 3, 4)),
]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The rival wins a and b, and has one dead, one live and one refused bid.

    Another rival's floor bid is void, for a reason that names them both.
    """
    path = tmp_path_factory.mktemp("site") / "auction.cab"
    with Auction.create(path, "a,b,c,d,e,f", reserves={"f": 1000}) as auction:
        auction.bid("a", 90, RIVAL)
        auction.bid("a", LOSING, RIVAL)
        auction.bid("a,b", 200, RIVAL)
        with served(path) as process, httpx.Client(base_url=process.url, trust_env=False) as client:

            def join(name, **role):
                headers = {"Authorization": f"Bearer {auction.add_bidder(name, **role).token}"}
                return httpx.Client(base_url=process.url, headers=headers, trust_env=False)

            people = {
                "me": join("me"),
                "rival": join(RIVAL),
                "chair": join("chair", auctioneer=True),
            }
            assert (
                people["rival"].post("/api/bids", json={"items": "f", "amount": LOSING}).status_code
                == 409
            )
            from_the_floor = {"bidder": BARRED, "items": "c", "amount": LOSING}
            assert people["chair"].post("/api/floor-bids", json=from_the_floor).status_code == 201
            auction.void(bidder=BARRED, reason=f"Colluded with {RIVAL} at {LOSING}")
            yield SimpleNamespace(
                auction=auction, anyone=client, join=join, process=process, **people
            )


def first_answer(client, method, target, **options):
    with client.stream(method, target, **options) as response:
        if response.headers["Content-Type"].startswith("text/event-stream"):
            return response.status_code, json.dumps(next(events(response)))
        return response.status_code, response.read().decode(errors="replace")


def events(response):
    return (json.loads(line[6:]) for line in response.iter_lines() if line.startswith("data: "))


def tells_nothing(text):
    return not any(secret in text for secret in (RIVAL, BARRED, LOSING))


@pytest.mark.parametrize("route", ROUTES, ids=str)
def test_another_bidder_learns_no_name_and_no_losing_bid(site, route):
    body = {"items": ["a"], "amount": "1", "bidder": RIVAL} if route.method == "POST" else None
    given = {"content": route.body} if isinstance(route.body, bytes) else {"json": body}
    status, text = first_answer(site.me, route.method, route.target, **given)
    assert status == (route.status if BIDDER in route.roles else 403)
    assert tells_nothing(text)


@pytest.mark.parametrize(("target", "status"), PRYING)
def test_nor_by_naming_a_rival_or_their_bids(site, target, status):
    answer = site.me.get(f"/api/{target}")
    assert answer.status_code == status and tells_nothing(answer.text)
    assert "displaces" not in answer.text or answer.json()["displaces"] == []


def test_nor_from_an_error_or_a_receipt(site):
    for bid in (1, 2, 3, 4):
        answer = site.me.post("/api/bids", json={"items": "a", "amount": "1", "replaces": bid})
        assert answer.status_code == 409 and tells_nothing(answer.text)
    answer = site.join(RIVAL.lower()).post("/api/bids", json={"items": "a", "amount": "1"})
    assert answer.status_code == 201 and tells_nothing(answer.text)


def test_each_sees_their_own_and_the_auctioneer_sees_all(site):
    own = site.rival.get("/api/bids").json()
    assert [(bid["id"], bid["status"]) for bid in own[:3]] == [
        (1, "live"),
        (2, "dead"),
        (3, "winning"),
    ]
    assert [bid["id"] for bid in site.rival.get("/api/bids?status=live").json()[:2]] == [1, 3]
    with site.me.stream("GET", "/api/events") as stream:
        assert not {1, 2, 3} & set(next(events(stream))["live"])
    for client, name in [(site.me, None), (site.rival, RIVAL), (site.chair, RIVAL)]:
        assert client.get("/api/winners").json()["bids"][0]["bidder"] == name
    assert len(site.chair.get("/api/bids").json()) == site.auction.status().bids
    assert site.chair.get("/api/bids?last=1").json()[0]["id"] == site.auction.status().bids
    assert site.chair.get("/api/refusals").json()[0]["amount"] == LOSING
    assert [point["total"] for point in site.me.get("/api/totals").json()[:2]] == [
        "90.00",
        "200.00",
    ]


def test_a_key_bids_once_and_is_the_bidders_own(site):
    bid = {"items": ["c"], "amount": "5.00", "key": "one"}
    first, again, other = (
        c.post("/api/bids", json=bid).json() for c in (site.me, site.me, site.rival)
    )
    assert first == again and other["id"] == first["id"] + 1
    assert site.me.get("/api/bids").json()[-1]["id"] == first["id"]
    assert site.me.post("/api/bids", json=bid | {"amount": "6"}).status_code == 422


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        ('{"items": ["z"], "amount": "1"}', 422, "Unknown item"),
        ('{"items": ["\\ud800"], "amount": "1"}', 422, ""),
        ('{"items": ["a"], "amount": 1.5}', 422, "amount"),
        ('{"items": ["f"], "amount": "1"}', 409, "reserve"),
        ('{"items": ["a"], "amount": "1", "alternative": []}', 422, "alternative"),
        ("{", 422, "JSON"),
        pytest.param("[" * 50_000, 400, "", id="deep"),
        pytest.param(" " * 70_000, 413, "limit", id="large"),
        pytest.param([b" " * 70_000], 413, "limit", id="large and chunked"),
    ],
)
def test_bad_bodies(site, content, status, cause):
    before = site.auction.status().bids
    response = site.me.post(
        "/api/bids", content=content, headers={"Content-Type": "application/json"}
    )
    assert response.status_code == status and cause in response.json()["detail"]
    assert site.auction.status().bids == before


def test_events_follow_other_processes_and_end_with_the_token(site):
    with site.join("watcher").stream("GET", "/api/events") as response:
        stream = events(response)
        next(stream)
        receipt = site.auction.bid("d", 3, "watcher")
        state = next(event for event in stream if event["as_of"] >= receipt.id)
        assert (state["live"], state["placed"], state["total"]) == (
            [receipt.id],
            1,
            str(receipt.total),
        )
        site.auction.revoke_bidder("watcher")
        assert len(list(stream)) <= 1


def test_a_client_that_never_reads_holds_up_nobody(site):
    with socket.socket() as slow:
        slow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1)
        slow.connect(("127.0.0.1", site.process.port))
        token = site.me.headers["Authorization"]
        slow.sendall(
            f"GET /api/events HTTP/1.1\r\nHost: x\r\nAuthorization: {token}\r\n\r\n".encode()
        )
        with site.rival.stream("GET", "/api/events") as response:
            placed = site.rival.post("/api/bids", json={"items": "e", "amount": "1"}).json()
            assert any(event["as_of"] >= placed["id"] for event in events(response))


def test_each_bidder_has_limits(auction, monkeypatch):
    monkeypatch.setattr(gate, "REQUESTS_IN_A_BURST", 3)
    monkeypatch.setattr(gate, "REQUESTS_PER_SECOND", 0.001)
    with room_for(auction) as room:
        one, other = room.join("x"), room.join("y")
        statuses = [caller.get("winners").status_code for caller in [one] * 4 + [other]]
        assert statuses == [200, 200, 200, 429, 200]
        monkeypatch.setattr(gate, "MAX_OPEN_REQUESTS_EACH", 0)
        assert other.get("winners").status_code == 429


def test_tokens_reach_no_file_and_no_log(auction, path, run):
    token = run("bidders", "add", "acme", "--json").json["token"]
    assert run("bidders", "add", "acme").code == run("bidders", "revoke", "nobody").code == 2
    with served(path) as process, httpx.Client(base_url=process.url, trust_env=False) as client:
        headers = {"Authorization": f"Bearer {token}"}
        with client.stream("GET", f"/api/events?token={token}", headers=headers) as response:
            process.send_signal(signal.SIGINT)
            assert list(events(response))
        assert (process.stdout.read(), process.wait()) == ("", 0)
    assert not any(token.encode() in file.read_bytes() for file in path.iterdir())
    assert token not in run("bidders", "list").out
    assert run("bidders", "revoke", "acme", "--json").json["revoked"]


def test_revoking_counts_at_once_after_a_long_quiet(auction, path):
    hashed, bidders = token_hash(auction.add_bidder("x").token), Tokens(path)
    os.utime(path / "bidders.sqlite", (0, 0))
    assert bidders.holder(hashed) and bidders.holder(hashed)
    auction.revoke_bidder("x")
    assert not bidders.holder(hashed)
    bidders.close()


def test_a_replaced_list_of_bidders_counts_at_once(auction, path):
    token, bidders = auction.add_bidder("x").token, Tokens(path)
    assert bidders.holder(token_hash(token))
    (path / "bidders.sqlite").unlink()
    assert bidders.holder(token_hash(auction.add_bidder("y").token))
    assert not bidders.holder(token_hash(token))
    bidders.close()


def test_a_name_in_a_new_role_never_gets_the_old_roles_events(auction, path):
    auction.bid("a", 1, RIVAL)
    bidders = Tokens(path)
    hub, hashed = (
        Hub(Watcher(auction._store, Deadline(10).renewed), TokenReader(bidders), lambda: False),
        token_hash(auction.add_bidder("x").token),
    )

    async def second_events():
        caller = bidders.holder(hashed)
        streams = [hub.stream(replace(caller, auctioneer=role), hashed) for role in (True, False)]
        for stream in streams:
            await anext(stream)
        hub._wake()
        return [await anext(stream) for stream in streams]

    assert [RIVAL.encode() in event for event in asyncio.run(second_events())] == [True, False]
    bidders.close()


def test_a_port_in_use(auction, run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = run("serve", "--port", taken.getsockname()[1])
    assert outcome.code == 1 and "--port" in outcome.err


def test_without_the_extra_it_says_what_to_install(auction, run, monkeypatch):
    monkeypatch.delitem(sys.modules, "cabstore.web.server", raising=False)
    monkeypatch.setitem(sys.modules, "uvicorn", None)
    assert "cabstore[server]" in run("serve").err


def test_typed_text_is_read_by_one_route_and_json_keeps_its_point(site):
    def read(text):
        return site.me.get("/api/amount", params={"text": text})

    assert read("$1,250").json() == read("1.250,00").json() == {"amount": "1250.00"}
    assert "as 12000 or as 12." in read("12.000").json()["detail"]
    assert {read(text).status_code for text in ("12.000", "", "0", "1.2345", "ten")} == {422}
    assert site.me.post("/api/bids", json={"items": "a", "amount": "100,50"}).status_code == 422
    below_reserve = site.me.post("/api/bids", json={"items": "f", "amount": "12.000"})
    assert below_reserve.status_code == 409 and site.auction.refusals()[-1].amount == 12


def test_a_repeated_parameter_drops_nothing(site):
    assert site.me.get("/api/quote?items=a&items=c,d").json()["items"] == ["a", "c", "d"]
    for target in (
        "bids?status=dead&status=live",
        "bids?last=1&last=2",
        "totals?after=1&after=2",
        "amount?text=1&text=2",
    ):
        answer = site.me.get(f"/api/{target}")
        assert answer.status_code == 422 and "repeated" in answer.json()["detail"]


def test_only_its_own_bidder_replaces_a_bid(site):
    first = site.me.post("/api/bids", json={"items": "e", "amount": "7"}).json()
    raised = {"items": "e", "amount": "8", "replaces": first["id"]}
    refused = site.rival.post("/api/bids", json=raised | {"amount": "1"})
    assert refused.status_code == 409 and "7.00" not in refused.text
    second = site.me.post("/api/bids", json=raised).json()
    assert site.me.get("/api/bids?last=2").json()[0]["replaced_by"] == second["id"]
