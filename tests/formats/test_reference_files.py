"""Other people's files, with the answers that their READMEs give."""

import csv
import re
import shlex
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from .conftest import ITEMS


def test_one_auction_saved_many_ways(run, shared, path):
    files = [f for f in (shared / "bid-files").iterdir() if not f.name.startswith(("bad-", "READ"))]
    answers = []
    for file in files:
        run("new", "--items", ITEMS)
        assert run("import", file, "--json").json["total"] == "3001.25", file.name
        bids = run("bids", "--json").json
        answers.append([(b["bidder"], b["items"], b["amount"], b["status"]) for b in bids])
        shutil.rmtree(path)
        assert run("new", "--from", file, "--json").json["total"] == "3001.25", file.name
        shutil.rmtree(path)
    assert len(answers) >= 7 and all(answer == answers[0] for answer in answers)
    assert [bid[0] for bid in answers[0] if bid[3] == "winning"] == ["Müller GmbH", "Nordfracht"]


def test_bad_files(run, shared):
    run("new", "--items", ITEMS)
    ambiguous = run("import", shared / "bid-files" / "bad-ambiguous.csv").err
    assert all(part in ambiguous for part in ("1,250", "2.500", "two ways", "--decimal-mark"))
    rows = run("import", shared / "bid-files" / "bad-rows.csv").err.splitlines()[1:]
    causes = [
        "3: .*mean 'Basel'",
        "4: .*no amount",
        "5: .*negative",
        "6: .*decimals",
        "7: .*more cells",
    ]
    assert len(rows) == 5 and all(map(re.search, causes, rows))
    assert run("status", "--json").json["bids"] == 0


@pytest.mark.parametrize(
    ("name", "total"),
    [
        ("easy0000.txt", "4514.844"),
        ("fasterccg.txt", "30"),
        ("CsvBidsTestFile.csv", "240"),
        ("example.cats", "4"),
        ("xorbidder.txt", "50"),
        ("wurman2004example.txt", "28"),
        ("smallmulticonstraint.txt", "5.942179"),
    ],
)
def test_public_files(run, shared, name, total):
    created = run("new", "--from", shared / "public" / name, "--json").json
    assert Decimal(created["total"]) == Decimal(total)


def test_a_public_file_that_is_refused(run, shared):
    refused = run("new", "--from", shared / "public" / "CsvGsvmTestFile.csv").err
    assert (
        len(re.findall(r"line \d+: The bundle is empty", refused)) == 7 and "7 bad rows" in refused
    )


def test_published_vcg_payments(run, shared):
    run("new", "--from", shared / "public" / "easy0000.txt")
    payments = run("payments", "--rule", "vcg", "--json").json["payments"]
    published = {1: "798.446", 3: "907.544", 5: "1656.076", 6: "754.196"}  # CATS counts from 0.
    assert {due["bids"][0] - 1: due["amount"] for due in payments} == published


def test_xor_by_bidder(run, shared):
    file = shared / "public" / "CsvGsvmTestFile.csv"
    created = run("new", "--from", file, "--xor-by", "bidder", "--skip-invalid", "--json").json
    bidders = [bid["bidder"] for bid in run("winners", "--json").json["bids"]]
    assert (len(created["items"]), created["decimals"]) == (18, 8)
    assert len(set(bidders)) == len(bidders) > 1


def test_sheets_as_people_lay_them_out(run, shared, path):
    with (shared / "sheets" / "expected.tsv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    for case in cases:
        shutil.rmtree(path, ignore_errors=True)
        if case["command"] == "import":
            run("new", "--items", "1-6")
        outcome = run(*case["command"].split(), shared / "sheets" / case["file"], "--json")
        if case["total"]:
            assert Decimal(outcome.json["total"]) == Decimal(case["total"]), case
            winners = {bid["bidder"] for bid in run("winners", "--json").json["bids"]}
            assert winners == set(case["winners"].split(",")), case
        else:
            assert outcome.code == 2 and case["or_refusal_naming"] in outcome.err, case
    assert len(cases) >= 29


def test_a_catalogue_with_notes(run, shared):
    catalog = shared / "sheets" / "catalog-with-notes.csv"
    assert run("new", "--catalog", catalog, "--json").json["items"] == ["1", "2"]


def test_doubtful_sheets(run, shared, path, monkeypatch):
    monkeypatch.chdir(shared / "doubtful")
    monkeypatch.setenv("CABSTORE_STORE", str(path))

    def imported(case, options=""):
        shutil.rmtree(path, ignore_errors=True)
        run("new", *shlex.split(case["new"]))
        return run("import", *case["files"].split(), *shlex.split(options), "--json")

    def award():
        winners = run("winners", "--json").json
        return Decimal(winners["total"]), {bid["bidder"] for bid in winners["bids"]}

    with Path("expected.tsv").open(encoding="utf-8") as file:
        cases = list(csv.DictReader(file, delimiter="\t"))
    for case in cases:
        outcome = imported(case)
        if case["at_least"] == "refusal":
            assert outcome.code == 2 and case["naming"] in outcome.err, case
        elif case["at_least"] == "doubt":
            assert case["naming"] in "".join(outcome.json["doubts"]), case
        if case["total"]:
            assert imported(case, case["settled_by"]).code == 0, case
            assert award() == (Decimal(case["total"]), set(case["winners"].split(","))), case
    assert len(cases) >= 18
    shutil.rmtree(path)
    assert run("new", "--from", "whole-farm.csv", "--json").json["items"] == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        ("formulas.xlsx", 2, "no saved result"),
        ("reserve-per-acre.geojson", 0, "Doubt: .*min_bid_ac"),
        ("reserve-per-acre.geojson --amount-column min_bid_ac --per-unit", 0, '"1": "200000.00"'),
        ("unitless-area.geojson", 0, "No sizes were read.*--unit"),
        ("sliver.geojson", 0, "collapsed ring"),
        ("esri.json", 2, "Esri JSON.*GeoJSON"),
    ],
)
def test_doubtful_catalogues(run, shared, arguments, code, said):
    name, *options = arguments.split()
    outcome = run("new", "--catalog", shared / "doubtful" / f"catalog-{name}", *options, "--json")
    assert outcome.code == code and re.search(said, outcome.out + outcome.err)
