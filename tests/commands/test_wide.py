"""Auctions of more than 32 items, as a user of the commands meets them."""

import random
import re
import shlex
import subprocess
import sys
from decimal import Decimal

import openpyxl
import pytest
from cabstore_cli.commands import asking, auditing, awarding, bidding
from cabstore_cli.output.printing import shown

from cabstore import Auction, RefusedError
from cabstore.model.lots.items import Items
from cabstore.storage import creation, disk

from ..conftest import ROOT

NO_TIME = 1e-9


@pytest.fixture
def typed(run):
    return lambda line: run(*shlex.split(line))


@pytest.fixture
def sale(typed):
    """Bundles on both sides of bit 64, with a group."""
    for line in (
        "new --items 1-100",
        "bid 1-70 1000 --bidder acme",
        "bid 64,65 600 --or 100=90 --bidder bolt",
        "bid 1-63 550 --bidder cargo",
    ):
        assert typed(line).code == 0
    return typed


def terms(bids):
    return [(bid["items"], Decimal(bid["amount"]), bid["group"], bid["status"]) for bid in bids]


def test_questions(sale, tmp_path):
    assert sale("winners").out.splitlines()[1:] == [
        "  2  bolt    600.00  64, 65",
        "  4  cargo   550.00  1-63",
        "",
        "Total 1150.00 after 4 bids.",
        "Unsold: 66-100",
    ]
    expected = {"total": "1090.00", "proven": True, "bound": None}
    assert sale("winners --at 3 --json").json.items() >= expected.items()
    assert sale("winners --within 64-100 --json").json["total"] == "600.00"
    assert sale("quote 65-99 --json").json["price_to_win"] == "510.01"
    assert sale("coalition 1 --json").json["shortfall"] == "60.00"
    vcg = sale("payments --rule vcg --json").json["payments"]
    assert {due["bidder"]: due["amount"] for due in vcg} == {"bolt": "450.00", "cargo": "490.00"}
    totals = [bid["total"] for bid in sale("replay --json").json]
    assert totals == ["1000.00", "1090.00", "1090.00", "1150.00"]
    (tmp_path / "values.csv").write_text("items,value\n65-99,600\n")
    assert sale("suggest values.csv --json").json["suggestions"][0]["profit"] == "89.99"


def test_corrections_and_the_clock(sale):
    assert sale("bid 64,65 600 --or 100=200 --bidder bolt --replaces 2 --json").json["id"] == 5
    assert sale("void --item 100 --reason flooded --json").json["total"] == "1150.00"
    assert sale("bid 99,100 5").code == 3
    assert sale("void --bidder cargo --reason late --json").json["total"] == "1000.00"
    assert sale("amend --bundle-size 2-40 --step 5").code == 0
    assert sale("bid 1-41 5").code == sale("bid 71,72 7").code == 3
    for line in ("pause", "resume", "checkpoint", "rebuild", "close", "report award.html"):
        assert sale(line).code == 0, line
    assert [one["items"][-1] for one in sale("refusals --json").json] == ["100", "41", "72"]
    assert sale("events").code == sale("verify").code == 0


def test_a_tender_with_an_increment(typed):
    typed("new --items 1-256 --reverse --reserve all=10 --increment 5 --closes 1m --extend 5m")
    assert typed("bid 120-256 1000 --bidder acme --json").json["status"] == "winning"
    refused = typed("bid 120-256 998 --bidder bolt")
    assert refused.code == 3 and "Bid at most 995.00" in refused.err
    assert typed("bid 120-256 995 --bidder bolt --json").json["status"] == "winning"
    assert "saving 375.00 on the reserves, after 2 bids.\nNot served: 1-119" in typed("winners").out
    assert "1-256 at 10.00 each" in typed("status").out
    assert typed("verify").code == 0


def test_a_long_import_meets_every_rule(typed, tmp_path):
    typed("new --items 1-100 --reserve all=1 --bundle-size 2-3 --step 1")
    rows = "".join(f"{lot}-{lot + 1},5\n" for lot in range(1, 100, 2))
    (tmp_path / "bids.csv").write_text(f"items,amount\n{rows}61-100,900\n99-100,1\n98-99,7.50\n")
    assert typed("import bids.csv").code == 3
    for flag in ("--dry-run", ""):
        result = typed(f"import bids.csv --skip-invalid {flag} --json").json
        assert (result["imported"], result["skipped"], result["total"]) == (50, 3, "250.00")
    assert typed("verify").code == 0


@pytest.mark.parametrize("kind", ["csv", "xlsx", "jsonl", "cats"])
def test_an_export_imports_again(sale, kind):
    items = "100" if kind == "cats" else "1-100"  # CATS numbers its goods from 0.
    assert sale(f"export bids.{kind}").code == sale(f"new --items {items} --store copy").code == 0
    assert sale(f"import bids.{kind} --store copy --json").json["total"] == "1150.00"
    assert sale(f"new --from bids.{kind} --store new --json").json["total"] == "1150.00"
    if kind != "cats":
        assert terms(sale("bids --store copy --json").json) == terms(sale("bids --json").json)
    assert sale(f"import bids.{kind} --only-new --store copy --json").json["repeated"] == 4


def test_a_filled_template_imports(sale):
    assert len(sale("template sheet.xlsx --bidder delta --json").json["items"]) == 100
    book = openpyxl.load_workbook("sheet.xlsx")
    (row,) = (row for row in book.active.iter_rows() if str(row[0].value) == "99")
    heading = next(row for row in book.active.values if "Price" in row)
    row[heading.index("Price")].value = 25
    book.save("sheet.xlsx")
    assert sale("import sheet.xlsx --json").json["total"] == "1175.00"


def test_the_auditors_script_reads_a_backup(sale):
    sale("void 1 --reason slip")
    final = sale("backup audit --json").json["hash"]
    script = re.search(r"```python\n(.*?)```", (ROOT / "docs" / "audit.md").read_text(), re.DOTALL)
    printed = subprocess.check_output([sys.executable, "-c", script[1]], text=True)
    assert printed == f"[1] {final}\n"
    assert sale("verify --store audit --json").json["hash"] == final


def test_a_small_auction_may_be_sparse(typed, path):
    created = typed("new --items 32 --engine sparse --json").json
    assert (created["engine"], created["array_bytes"]) == ("sparse", 0)
    assert not (path / "value_level.i64").exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--items 5001", "1 to 5,000 items"),
        ("--items 33 --engine arrays", "Use --engine sparse"),
        ("--items 4 --engine fast", "arrays or sparse"),
        *(
            (f"--items 40 --time-limit={limit}", "30s, 5m or none")
            for limit in ("0", "5", "-5s", "0.5s", "soon", "")
        ),
    ],
)
def test_bad_options_create_nothing(typed, path, options, cause):
    outcome = typed(f"new {options}")
    assert outcome.code == 2 and cause in outcome.err and not path.exists()


def test_new_suggests_sparse_for_large_arrays(typed, monkeypatch):
    monkeypatch.setattr(creation, "LARGE_BYTES", 12 << 10)
    assert not typed("new --items 9 --store small").err
    assert "--engine sparse" in typed("new --items 10 --store large").err
    monkeypatch.setattr(disk, "memory_bytes", lambda: 100)
    assert "--engine sparse" in typed("new --items 9 --store beyond-memory").err


@pytest.mark.parametrize(("options", "digits"), [("", 15), ("--reserve all=1", 13)])
def test_the_largest_amount(typed, options, digits):
    typed(f"new --items 256 --decimals 0 {options}")
    assert typed(f"bid 255 {10**digits - 1} --json").json["status"] == "winning"
    assert "too large" in typed(f"bid 0 {10**digits}").err


@pytest.mark.parametrize(
    ("names", "text"),
    [
        ([*map(str, range(1, 13))], "1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12"),
        ([*map(str, range(1, 13)), "14", "15", "north"], "1-12, 14, 15, north"),
        ([f"{n:03}" for n in range(90, 110)], "090-109"),
        ([f"Lot {n}" for n in range(1, 40) if n != 20], "Lot 1-19, Lot 21-39"),
        ([f"A{n}" for n in range(13)], ", ".join(f"A{n}" for n in range(13))),
    ],
)
def test_a_long_list_has_ranges_that_can_be_typed_back(names, text):
    items = Items(names)
    assert shown(names) == text and items.span(text) == items.everything


@pytest.mark.parametrize("reverse", [False, True])
def test_an_unproven_award_says_so_and_is_not_final(path, tmp_path, reverse):
    chance = random.Random(15)
    rows = [
        {
            "items": ",".join(map(str, chance.sample(range(100), 5))),
            "amount": chance.randint(60, 99),
        }
        for _ in range(500)
    ]
    rules = {"reverse": True, "reserves": {"all": 30}} if reverse else {}
    with Auction.create(path, 100, time_limit=NO_TIME, **rules) as auction:
        auction.import_bids(rows)
        receipt, winners, quote = auction.bid("7", 25), auction.winners(), auction.quote("1,2")
        assert not (receipt.proven or winners.proven or quote.proven)
        assert (winners.bound < winners.total) == reverse
        assert "may be better by up to" in [*asking.winners_lines(winners, auction)][-1]
        assert "placed, but the answer is unproven" in [*bidding.bid_lines(receipt, None)][-1]
        assert "(unproven)" in [*auditing.replay_lines(iter([receipt]))][-1]
        side = "a bid under" if reverse else "a bid over"
        assert side in [*asking.quote_lines(quote, auction)][-1]
        assert all(auction.coalition([bid]).shortfall >= 0 for bid in range(1, 20))

        auction.report(page := tmp_path / "award.html")
        assert "Not proven" in page.read_text()
        assert "best total found" in [*awarding.close_lines(auction.end_bidding())][-1]
        for final in (auction.payments, lambda: auction.report(page)):
            with pytest.raises(RefusedError, match="time_limit="):
                final()


def test_a_file_too_hard_to_finish(run, shared):
    outcome = run("new", "--from", shared / "wide" / "arbitrary-250.txt", "--time-limit", "1s")
    assert outcome.code == 0 and "not proven" in outcome.err
