"""Two stores that differ only in what a caller may not see must give that caller the same bytes.

The routes come from the application's own schema, and the commands from the help's examples.
"""

import io
import random
import re
import shlex
import shutil
from contextlib import suppress
from difflib import unified_diff

import openpyxl
import pytest
from cabstore_cli.help_pages import examples

from cabstore import Auction, RefusedError
from cabstore.operations.serving import bid_service, uploads
from cabstore.web import gate

from ..commands.test_examples import COMMANDS, FILES
from ..conftest import FakeClock
from .room import room_for

LOTS = ["north", "south", "east", "west"]
ROLES = {"acme": {}, "desk": {"auctioneer": True}, "wall": {"board": True}}
SHEET = b"items,amount,group\nnorth,700,a\neast,650,a\nwest,9999,\nmoon,1,\n"
# What to give each parameter and field. A route with a new one fails until it has its values here.
SAMPLES = {
    "items": ["north", "south,east", "all"], "amount": ["400", "5000", "401"], "text": ["400"],
    "bidder": ["bolt", "acme"], "replaces": [2, 7, 9, 99], "id": [2, 8], "ids": [[2], [8]],
    "item": ["north"], "reason": ["why"], "status": ["live", "dead", "winning", "sealed"],
    "last": [2], "after": [2], "search": ["bolt"], "known": ["x"], "name": ["bolt"], "key": ["k"],
    "per_unit_of": ["north"], "format": ["xlsx"], "names": [["new"]], "tokens": [[]],
    "url": ["http://here"], "scenario": [{"without": ["bolt"]}],
    "scenarios": [[{"without": ["crane"]}]],
    "alternatives": [[{"items": "west", "amount": "300"}]], "reserves": [{"north": 5000}],
    "contact": ["x"], "title": ["x"], "step": ["1"], "bundle_size": ["1"],
    **{name: ["1h"] for name in ("opens", "closes", "latest_close", "extend")},
    **{name: ["1"] for name in ("increment", "step_per_unit")},
    **{name: [True] for name in ("dry_run", "skip_invalid", "per_unit", "statements", "board")},
    "edits": [True],
    **{name: [False] for name in ("wait", "accept_gap")},
}  # fmt: skip
TIMES_AND_HASHES = re.compile(
    r"\d{4}-\d\d-\d\d[T ][\d:.]+|[0-9a-f]{64}|cab_\w+|\d+\.\d{6,}|(?<=\"age\": )[\d.e-]+"
    r"|(?<=\"seconds_left\": )[\d.]+|(?<=\"seconds_to_open\": )[\d.]+|\d+[hms]\b|(?<=base64,)[^\"]+"
)


def comparable(content):
    if content.startswith(b"PK"):
        book = openpyxl.load_workbook(io.BytesIO(content))
        rules = [rule.formula1 for sheet in book for rule in sheet.data_validations.dataValidation]
        cells = [[str(cell) for row in sheet.values for cell in row] for sheet in book]
        content = repr((cells, rules)).encode()
    return TIMES_AND_HASHES.sub("*", content.decode())


def sheet_of(rng, rows):
    bundles = [",".join(rng.sample(LOTS, rng.choice([1, 1, 2]))) for _ in range(rows)]
    return [{"items": bundle, "amount": 2 * rng.randrange(50, 900)} for bundle in bundles]


def in_a_sealed_round(path, feedback, secret, same_count):
    """Round 1 is the same in every store. Acme's own part of round 2 is too, and comes first."""
    rng = random.Random(secret)
    auction = Auction.create(
        path,
        LOTS,
        reserves={"all": 2000},
        reverse=True,
        sealed=True,
        feedback=feedback,
        step=2,
        clock=FakeClock(),
    )
    auction.bid("north,south", 1500, "acme")
    auction.bid("north", 800, "bolt", alternatives=[("east", 800)])
    for lot in ("south", "west"):
        auction.bid(lot, 900, "crane")
    auction.next_round()
    auction.bid("west", 880, "acme")
    for _ in range(2):
        rows = sheet_of(rng, 3 if same_count else rng.randrange(2, 9))
        better = [
            {"items": lot, "amount": 2 * rng.randrange(9, 99), "group": "g"}
            for lot in ("north", "east")
        ]
        first = better if same_count or rng.random() < 0.5 else []
        auction.import_bids(
            [*first, *({"group": "", **r} for r in rows)], bidder="bolt", supersede=True
        )
    auction.bid(*sheet_of(rng, 1)[0].values(), "crane")
    for _ in range(rng.randrange(3)):
        with suppress(RefusedError):
            auction.bid(rng.choice(LOTS), 2 * rng.randrange(99) + 1, "crane")
    auction.void([4], reason="a slip")
    return auction


def with_secret_prices(path, feedback, secret, is_closed):
    """Acme wins north and comes second on south in each, whatever the amounts and reserves."""
    rng = random.Random(secret)
    reserves = {lot: rng.randrange(1000, 3000) for lot in LOTS} | {"west": rng.choice([100, 3000])}
    auction = Auction.create(
        path, LOTS, reserves=reserves, reverse=True, feedback=feedback, clock=FakeClock()
    )
    for lot in ("north", "south"):
        auction.bid(lot, 500, "acme")
    auction.bid("north", rng.randrange(501, 4000), "bolt")
    auction.bid("south", rng.randrange(1, 500), "bolt")
    for lot in ("east", "west", *["east"] * rng.randrange(3) * is_closed):
        auction.bid(lot, rng.randrange(1, 99), "crane")
    if feedback == "none" and not is_closed:
        auction.void(item="east", reason="gone")
        auction.bid(rng.choice(["north", "north,south", "west"]), rng.randrange(1, 999), "crane")
    if is_closed:
        auction.end_bidding()
    return auction


def requests_in(schema):
    """For each route: its required parts alone, and then with each sample of each part in turn."""
    for path, verbs in schema["paths"].items():
        for verb, route in verbs.items():
            parts = [
                ("params", one["name"], one.get("required")) for one in route.get("parameters", [])
            ]
            if body := re.search(r"schemas/(\w+)", str(route.get("requestBody"))):
                model = schema["components"]["schemas"][body[1]]
                parts += [
                    ("json", name, name in model.get("required", ()))
                    for name in model["properties"]
                ]
            base = {
                "params": {},
                **({"json": {}} if body else {"content": SHEET} if verb == "post" else {}),
            }
            for place, name, is_required in parts:
                if is_required or name == "reason" or (name, path) == ("bidder", "/api/sheets"):
                    base[place][name] = SAMPLES[name][0]
            yield verb.upper(), path, base
            for place, name, _ in parts:
                for value in SAMPLES[name]:
                    yield verb.upper(), path, base | {place: base[place] | {name: value}}


def opens_the_bids(path):
    return path.split("/")[-1].split()[-1] in ("end-round", "next-round", "close")


def answers(auction, roles, may_bid):
    """The changes come last, and each is followed by a look at what it did."""
    with auction, room_for(auction) as room:
        callers = {name: room.join(name, **ROLES[name]) for name in roles}
        found, schema = [], room.call("GET", "/openapi.json").json()
        requests = sorted(requests_in(schema), key=lambda request: request[0] == "POST")
        looks = [request for request in requests if request[0] == "GET"]
        for verb, path, options in [*requests, *looks]:
            places_bids = path.endswith(("bids", "sheets")) and "dry_run" not in options["params"]
            if opens_the_bids(path) or (verb == "POST" and places_bids and not may_bid):
                continue
            for name, caller in callers.items():
                if path == "/api/state":
                    caller.get("state", wait=True)
                answer = caller.call(verb, path, **options)
                found.append(
                    (name, verb, path, options, answer.status_code, comparable(answer.content))
                )
        return found


@pytest.fixture(autouse=True)
def quick_uploads(monkeypatch):
    monkeypatch.setattr(gate, "REQUESTS_IN_A_BURST", 10**6)
    monkeypatch.setattr(gate, "SHEETS_PER_MINUTE", 10**6)
    monkeypatch.setattr(bid_service, "read_upload", uploads.read_here)


def assert_alike(one, other):
    for first, second in zip(one, other, strict=True):
        assert first == second, "\n".join(
            unified_diff(*(str(x).split(",") for x in (first, second)), n=2)
        )


@pytest.mark.parametrize(
    ("feedback", "same_count"),
    [("status", True), ("prices", False)],
)
def test_no_route_shows_a_sealed_bid(tmp_path, feedback, same_count):
    one, other = (
        answers(in_a_sealed_round(tmp_path / str(n), feedback, n, same_count), ROLES, same_count)
        for n in (1, 2)
    )
    assert_alike(one, other)
    answered = {path for _, _, path, _, status, _ in one if status < 300}
    assert len(answered) > 25


@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize("feedback", ["none", "status"])
def test_no_route_shows_a_bidder_a_price_or_a_reserve(tmp_path, feedback, is_closed):
    may_bid = feedback == "none" or is_closed  # Otherwise a new bid's status may rightly differ.
    one, other = (
        answers(
            with_secret_prices(tmp_path / str(n), feedback, n, is_closed), ["acme", "wall"], may_bid
        )
        for n in (1, 5)
    )
    assert_alike(one, other)


def test_the_comparison_can_fail(tmp_path):
    one, other = (
        answers(with_secret_prices(tmp_path / str(n), "none", n, False), ["desk"], False)
        for n in (1, 5)
    )
    differing = {first[2] for first, second in zip(one, other, strict=True) if first != second}
    assert {"/api/winners", "/api/report", "/api/state", "/api/workbook"} <= differing


MORE_COMMANDS = [
    "cabstore winners --at 2099-01-01T00:00Z",
    "cabstore winners --at 8",
    "cabstore void 8 --reason why",
    "cabstore void --item east --reason why --dry-run",
    "cabstore bid north 1800 --replaces 16 --bidder bolt",
    "cabstore import bids.csv --supersede",
    "cabstore import bids.csv --supersede --dry-run",
    "cabstore report bolt.html --bidder bolt",
    "cabstore template bolt.xlsx --bidder bolt",
]


def outcomes(run, monkeypatch, store, lines):
    """What each command prints and writes, when it is run on a copy of the store."""
    found = []
    for number, line in enumerate(lines):
        (folder := store.with_name(f"{store.name}-{number}")).mkdir()
        monkeypatch.chdir(folder)
        for name, text in FILES.items():
            (folder / name).write_text(text)
        shutil.copytree(store, "sale.cab" if "sale.cab" in line else "auction.cab")
        code, *texts = run(*shlex.split(line)[1:])
        texts = [comparable(text.replace(str(folder), "").encode()) for text in texts]
        written = [
            comparable(file.read_bytes()) for file in sorted(folder.iterdir()) if file.is_file()
        ]
        found.append((line, code, texts, written))
    return found


def test_no_command_shows_a_sealed_bid(tmp_path, run, monkeypatch):
    lines = [
        f"{line}{form}"
        for line in [
            *(one for path in COMMANDS for one in examples(COMMANDS[path])),
            *MORE_COMMANDS,
        ]
        if (name := line.split()[1]) not in ("new", "serve") and not opens_the_bids(name)
        for form in ("", " --json")
    ]
    for n in (1, 2):
        in_a_sealed_round(tmp_path / str(n), "status", n, same_count=True).release()
    one, other = (outcomes(run, monkeypatch, tmp_path / str(n), lines) for n in (1, 2))
    assert_alike(one, other)
    assert sum(code == 0 for _, code, _, _ in one) > 0.7 * len(lines)


@pytest.mark.parametrize("is_closed", [False, True])
@pytest.mark.parametrize("feedback", ["none", "status"])
def test_nor_does_what_a_command_writes_for_a_bidder(
    tmp_path, run, monkeypatch, feedback, is_closed
):
    lines = [
        "x report a.html --bidder acme",
        "x template a.xlsx --bidder acme",
        "x template a.xlsx",
    ]
    for n in (1, 5):
        with_secret_prices(tmp_path / str(n), feedback, n, is_closed).release()
    one, other = (outcomes(run, monkeypatch, tmp_path / str(n), lines) for n in (1, 5))
    assert [files for *_, files in one] == [files for *_, files in other]
    assert not any(code for _, code, _, _ in one)
