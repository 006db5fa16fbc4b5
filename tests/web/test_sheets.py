"""Downloading a bid sheet and handing it in."""

import io
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest

from cabstore import Auction
from cabstore.operations.serving import bid_service, uploads
from cabstore.web import gate

from ..faults.harness import PATIENCE, Hold
from .harness import served_here, signed_in
from .room import room_for


@pytest.fixture
def tender(path, clock):
    options = {"reverse": True, "sealed": True, "feedback": "status", "closes": "1h"}
    with Auction.create(path, "a,b,c", 0, clock=clock, **options) as auction:
        yield auction


@pytest.fixture
def room(tender):
    with room_for(tender) as room:
        yield room


def hand_in(caller, content, **query):
    return caller.call("POST", "/api/sheets", content=content, params=query)


def test_a_sheet_comes_back_with_its_prices_and_feedback_and_goes_in_unchanged(tender, room):
    supplier = room.join("x")
    tender.bid("a", 4, "y")
    first = b'items,amount,group\na,5,\nb,5,g\n"b,c",9,g\nc,2,\nc,3,\n'
    assert hand_in(supplier, first).json()["imported"] == 5
    assert [bid["status"] for bid in supplier.get("bids").json()] == ["sealed"] * 5
    tender.next_round()
    content = supplier.get("template").content
    rows = list(openpyxl.load_workbook(io.BytesIO(content)).active.values)
    assert [(row[0], *row[2:]) for row in rows[5:10] if row[0]] == [
        ("a", 5, None, "Not winning, rank 2"),
        ("b", 5, "A", "Winning, rank 1"),
        ("c", 2, None, "Winning, rank 1"),
        ("b, c", 9, "A", "Not winning"),
    ]
    again = hand_in(supplier, content).json()
    assert (again["imported"], again["repeated"], again["doubts"], again["notes"]) == (0, 4, [], [])
    assert tender.verify(again["receipt"]) and tender.status().handed_in == ["x"]


def test_a_blank_sheet_takes_back_the_rounds_bids(tender, room):
    supplier = room.join("x")
    blank = supplier.get("template").content
    hand_in(supplier, b"items,amount\na,5\n")
    assert hand_in(supplier, blank).json()["superseded"] == [1]
    assert tender.end_round().total == 0


def test_a_dry_run_shows_every_bad_row_and_a_sheet_with_any_goes_in_only_if_told(tender, room):
    supplier, content = room.join("x"), b"items,amount\na,5\n" + b"moon,1\n" * 70
    trial = hand_in(supplier, content, dry_run=True)
    assert (trial.status_code, len(trial.json()["problems"]), len(trial.json()["rows"])) == (
        200,
        70,
        1,
    )
    refused = hand_in(supplier, content)
    assert refused.status_code == 422 and "`" not in refused.text and not tender.status().handed_in
    assert hand_in(supplier, content, skip_invalid=True).status_code == 201


def test_a_file_bids_only_in_its_senders_name(tender, room):
    supplier = room.join("x")
    refused = hand_in(supplier, b"bidder,items,amount\nx,a,5\ny,b,5\n", bidder="y")
    assert refused.json()["detail"].endswith("names the bidder 'y' on line 3, not 'x'.")
    assert hand_in(supplier, b"items,amount\na,5\n", bidder="y").status_code == 201
    assert hand_in(
        room.join("desk", auctioneer=True), b"items,amount\na,6\n", bidder="z"
    ).is_success
    assert tender.status().handed_in == ["x", "z"]


@pytest.mark.parametrize("ending", ["deadline", "close"])
def test_a_sheet_that_arrived_in_time_counts_however_late_it_is_read(
    tender, room, clock, monkeypatch, ending
):
    def slowly(*arguments):
        clock.move(minutes=61 if ending == "deadline" else 1)
        assert (tender.status() if ending == "deadline" else tender.end_bidding()).total == 0
        return uploads.read_here(*arguments)

    supplier = room.join("x")
    with monkeypatch.context() as patch:
        patch.setattr(bid_service, "read_upload", slowly)
        assert hand_in(supplier, b"items,amount\na,5\nb,6\n").status_code == 201
    assert hand_in(supplier, b"items,amount\na,1\n").status_code == 409
    assert (tender.winners().total, tender.verify().bids) == (11, 2)


def test_a_slow_sheet_holds_up_no_rival_but_the_next_round_waits_for_it(tender, monkeypatch):
    def held(sheet, *others):
        if sheet.bidder == "slow":
            hold()
        return uploads.read_here(sheet, *others)

    monkeypatch.setattr(bid_service, "read_upload", held)
    with served_here(tender) as url, ThreadPoolExecutor(2) as pool, Hold() as hold:
        slow, rival = (signed_in(tender, url, name) for name in ("slow", "rival"))
        desk = signed_in(tender, url, "desk", auctioneer=True)
        sending = pool.submit(slow.post, "sheets", content=b"items,amount\na,5\n")
        hold.wait_until_reached()
        assert rival.post("sheets", content=b"items,amount\nb,6\n").status_code == 201
        opening = pool.submit(desk.post, "next-round")
        assert not threading.Event().wait(0.3) and not opening.done()
        hold.let_go()
        assert (
            sending.result(PATIENCE).is_success and opening.result(PATIENCE).json()["total"] == "11"
        )


def zip_bomb():
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/workbook.xml", bytes(51 * 10**6))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "status", "cause"),
    [
        (lambda: bytes(5 * 10**6 + 1), 413, "limit of 5,000,000 bytes"),
        (zip_bomb, 422, "limit of 50 MB"),
        (lambda: b"items,amount\n" + b"a,5\n" * 20_001, 422, "limit of 20,000 rows"),
    ],
    ids=["size", "unpacked", "rows"],
)
def test_a_sheet_past_a_limit_is_refused(room, content, status, cause):
    refused = hand_in(room.join("x"), content())
    assert refused.status_code == status and cause in refused.text


def test_so_is_one_that_takes_too_long_and_one_too_many(room, monkeypatch):
    monkeypatch.setattr(uploads, "SECONDS_TO_READ", 0.01)
    monkeypatch.setattr(gate, "SHEETS_PER_MINUTE", 2)
    supplier = room.join("x")
    first, _, third = (hand_in(supplier, b"items,amount\na,5\n") for _ in range(3))
    assert "seconds to read" in first.text and third.status_code == 429
    assert supplier.get("bids").json() == []


def test_a_sheet_whose_only_new_row_is_refused_still_replaces_the_one_before(path):
    with Auction.create(path, "a,b", 0, supply={"a": 2}, sealed=True, step=5) as auction:
        auction.bid("a", 50, "x")
        auction.next_round()
        auction.bid("b", 10, "x")
        with room_for(auction) as room:
            supplier = room.join("x")
            assert hand_in(supplier, b"items,amount\nb,101\n", skip_invalid=True).status_code == 422
            assert hand_in(supplier, b"items,amount\na,50\nb,101\n", skip_invalid=True).is_success
        assert auction.end_round().total == 50


@pytest.mark.parametrize("is_a_sheet", [False, True])
def test_what_comes_while_a_sheet_is_read_outlasts_it(tender, room, clock, monkeypatch, is_a_sheet):
    def overtaken(*arguments):
        clock.move(seconds=1)
        if is_a_sheet:
            tender.import_bids([{"items": "b", "amount": 7}], bidder="x", supersede=True)
        else:
            tender.bid("b", 7, "x")
        return uploads.read_here(*arguments)

    tender.bid("c", 100, "x")
    monkeypatch.setattr(bid_service, "read_upload", overtaken)
    answer = hand_in(room.join("x"), b"items,amount\na,5\n")
    assert (answer.status_code, tender.end_round().total) == ((409, 7) if is_a_sheet else (201, 12))


def test_under_an_extension_a_sheet_must_be_read_in_time(path, clock, monkeypatch):
    def slowly(*arguments):
        clock.move(hours=2)
        return uploads.read_here(*arguments)

    monkeypatch.setattr(bid_service, "read_upload", slowly)
    with (
        Auction.create(path, "a", closes="1h", extend="1m", clock=clock) as auction,
        room_for(auction) as room,
    ):
        assert hand_in(room.join("x"), b"items,amount\na,5\n").status_code == 409
