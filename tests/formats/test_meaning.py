"""What a layout leaves unexplained is refused or doubted, and each message has a way out."""

import io
import os
import pty
import random
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from cabstore import Auction, InputError
from cabstore.formats.columns.headings import heading_of
from cabstore.formats.columns.words import SPELLINGS

from .test_layouts import REFUSED, form, tabs

TRACTS = b"tract,acres\n1,80\n2,40\n3,10\n4,1\n5,1\n6,1"
RIVALS = "Firm,Lot,Price,{}\nAsh,1,100,{}\nElm,1,90,{}\nAsh,2,200,{}"


@pytest.fixture
def farm(path):
    with Auction.create(path, catalog=io.BytesIO(TRACTS)) as auction:
        yield auction


def file_of(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)


def tried(auction, content, **options):
    return auction.import_bids(file_of(content), dry_run=True, **options)


def rows_of(result):
    return "; ".join(f"{r.bidder} {','.join(r.items)} {r.amount:.0f}" for r in result.first_rows)


CONTRADICTED = {
    "a spread": ("Lot,Ash,Elm,Delta\n1,10,13,3\n2,20,16,-4", "'Delta' is the spread"),
    "a sum": ("Lot,Ash,Elm,Both\n1,10,13,23\n2,20,16,36", "'Both' is the sum"),
    "an average": ("Lot,Ash,Elm,Schnitt\n1,10,13,11.5\n2,20,16,18\n3,5,7,6", "'Schnitt' is the av"),
    "the best, first": (
        "Lot,Top,Ash,Elm\n1,13,10,13\n2,20,20,16\n3,9,9,8",
        "'Top' repeats the highest",
    ),
    "a row of sums": (
        "Firm,Lot 1,Lot 2,Lot 3\nAsh,4,5,1\nElm,3,9,1\nBoth,7,14,2",
        "'Both' is the sum",
    ),
    "another scale": ("Lot,ZIP,Ash,Elm\n1,60601,10,13\n2,75201,20,16", "'ZIP' are on another"),
    "times a quantity": ("Lot,Trips,Rate,Yearly\n1,12,10,120\n2,3,20,60", "'Yearly' is that times"),
    "a rate's heading": ("Paddle,Tract,$/ac\n7,1,50", "per acre"),
    "a title": ("Gebote in EUR je Hektar\nLos;Gebot\n1;50", "per hectare"),
    "a footer": ("Lot,Bid\n1,50\nAll offers are per acre", "per acre"),
    "a column that says so": ("Lot,Bid,Basis\n1,50,per acre\n2,60,per acre", "per acre"),
    "unit prices": ("Firm,Lot,Unit price\nAsh,1,5", "per unit"),
    "tax": ("Lot,Ash excl. VAT,Elm incl. VAT\n1,10,12", "VAT"),
    "tax by row": (RIVALS.format("Base", "HT", "TTC", "HT"), "VAT"),
    "another header": ("Firm,Lot,Bid (EUR)\nAsh,1,5\nFirm,Lot,Bid (USD)\nElm,1,6", "line 3"),
    "a condition as a title": ("Lot,Bid\nLot 2 - north half only,5", "line 2"),
    "twin headings": ("Lot,Total,Total\n1,10,12", "'column 3'"),
    "two prices for each": (",Ash,,Elm,\nLot,Price,Total,Price,Total\n1,10,12,11,14", "several"),
}
DOUBTED = {
    "other prices": (RIVALS.format("Letztpreis", 95, 85, 190), "'85' on line 3"),
    "one bidder's other prices": ("Lot,Price,Best offer\n1,100,95\n2,200,190", "'Best offer'"),
    "a multiple": ("Lot,Bid,Extended\n1,101,8080\n2,203,8120", "'Extended'"),
    "a charge": (RIVALS.format("Toll", 1, 7, 3), "'Toll'"),
    "yes and no": (RIVALS.format("Bonded", "Y", "N", "Y"), "--where Bonded=Y"),
    "no on a lot with one bid": (RIVALS.format("Responsive", "yes", "yes", "no"), "'no' on line 4"),
    "a verdict": (RIVALS.format("Outcome", "fine", "late", "fine"), "--where Outcome=fine"),
    "a remark": (RIVALS.format("FYI", "", "", "only with lot 1"), "--where FYI="),
    "a known word": ("Lot,Bid,Outcome\n1,5,Withdrawn\n2,6,Fine", "'Withdrawn'"),
    "revisions": ("Firm,Lot,Price,Revision\nAsh,1,50,1\nAsh,1,40,2", "'Revision'"),
    "three verdicts": ("Firm,Lot,Price,Test\nAsh,1,5,Good\nElm,1,6,Bad\nOak,1,7,Open", "'Bad'"),
    "one bidder's no": ("Bidder:,Ash\nLot,Price,Responsive\n1,5,No\n2,6,No", "'Responsive'"),
    "a word among references": (RIVALS.format("Ref", "withdrawn", "", ""), "'withdrawn'"),
    "unread bidders": ("Caterer,Lot,Price\nAsh,1,5\nElm,1,6", "--bidder-column Caterer"),
    "a section": ("Firm,Lot,Price\nAsh,1,5\nOfertas no admitidas\nElm,1,6", "line 3"),
    "one lot, two titles": ("Lot,Bid\nLot 1 - North,5\n1,6", "'Lot 1 - North'"),
    "a hedged title": ("Do not bid per acre\nLot,Bid\n1,50", "per acre"),
    "a constant factor": ("Lot,Price,Kurs,Kronen\n1,101,11,1111\n2,203,11,2233", "'Kronen'"),
    "a sheet of best prices": (
        tabs(Ash=[["Lot", "Bid"], [1, 5]], Elm=[["Lot", "Best price"], [1, 6]]),
        "'Elm'",
    ),
    "strangers": ("Lot,Ash,O'Neil\n1,10,12", '--bidders "Ash,O\'Neil"'),
    "sheets of strangers": (
        tabs(Ash=[["Lot", "Bid"], [1, 5]], Elm=[["Lot", "Bid"], [1, 6]]),
        "met",
    ),
    "a firm named like a fact": ("Lot,Bidder: Ash,Bidder: Elm,Target\n1,10,12,11", "'Target'"),
    "a footer about a bidder": ("Firm,Lot,Bid\nAsh,1,5\nElm,1,6\nElm came too late", "line 4"),
    "an unknown unit": ("Rates are per load\nLot,Rate\n1,50", "per load"),
    "thousands": ("Amounts in thousands\nLot,Bid\n1,50", "in thousands"),
    "amounts that ignore the size": ("Lot,Bid\n1,5000\n2,5200\n3,4900", "--per-unit"),
    "a template with no name": (form(None, [1, "Mill", 5, 9]), "--bidder NAME"),
}
CLEAR = {
    "facts about lots": RIVALS.format("Origin,Tonnage,Wet", "A,95,Y", "A,95,Y", "B,190,Y"),
    "facts about one bidder's lots": "Lot,From,ZIP,Acres,Bid\n1,Ely,89301,80,90",
    "facts about bidders": RIVALS.format("Mail", "a@ash.example", "e@elm.example", "a@ash.example"),
    "the same answer": RIVALS.format("Insured", "yes", "yes", "yes"),
    "factors": "Firm,Lot,Loads,Each,Price\nAsh,1,10,9,90\nElm,1,10,8,80",
    "parts": "Firm,Lot,Labour,Materials,Price\nAsh,1,4,5,9\nElm,1,3,3,6",
    "a remark on no bid": RIVALS.format("Notes", "", "", "") + "\nElm,2,no bid,too far",
    "a figure per acre": "Taxes cost $25 per acre\nLot,Price per lot,Bid\n1,90,90",
    "references": RIVALS.format("SIRET", "7" * 14, "9" * 34, "7" * 14),
    "a firm like a rate": "Bidder:,Pro Acre Farms\nLot,Price\n1,5",
    "named bidders": "Lot,Bidder: Ash,Bidder: Elm\n1,10,12",
}


@pytest.mark.parametrize("case", CONTRADICTED)
def test_contradicted(farm, case):
    content, cause = CONTRADICTED[case]
    with pytest.raises(InputError, match=re.escape(cause)):
        tried(farm, content)


@pytest.mark.parametrize("case", DOUBTED)
def test_doubted(farm, case):
    content, cause = DOUBTED[case]
    (doubt,) = tried(farm, content).doubts
    assert cause in doubt
    with pytest.raises(InputError, match=re.escape(doubt)):
        farm.import_bids(file_of(content), strict=True)
    assert not farm.bids()


@pytest.mark.parametrize("case", CLEAR)
def test_clear(farm, case):
    assert tried(farm, CLEAR[case], strict=True).imported


@pytest.mark.parametrize("name", ["bids.csv", "bids.xlsx", "bids.jsonl"])
def test_an_export_raises_no_doubt(farm, tmp_path, name):
    first = farm.bid("1", 800, "Ash", key="k")
    farm.bid("1", 900, "Ash", replaces=first.id)
    farm.bid("1", 11, "Elm", per_unit=True)
    farm.bid("2", 300)
    farm.export(tmp_path / name)
    assert farm.import_bids(tmp_path / name, dry_run=True, strict=True).imported == 3


def test_a_bidder_who_has_bid_or_is_invited_is_no_stranger(farm):
    farm.bid("1", 5, "ash")
    assert "by 'Elm', whom" in tried(farm, "Lot,Ash,Elm\n1,10,12").doubts[0]
    farm.add_bidder("Elm")
    assert not tried(farm, "Lot,Ash,Elm\n1,10,12").doubts


PACKAGES = "Ref,Firm,Lot,Price,Ok\n7,Ash,1,5,y\n7,Ash,2,5,n\n8,Elm,3,6,y"


@pytest.mark.parametrize(
    ("content", "options", "rows"),
    [
        ("Lot,Cost,Ash,Elm\n1,9,10,12", {"bidders": "elm,Ash"}, "Ash 1 10; Elm 1 12"),
        ("Lot,Ash,Elm\n1,10,12", {"bidders": "column C"}, "Elm 1 12"),
        ('Lot,"Lake, Inc.",Inc\n1,10,12', {"bidders": "Lake, Inc."}, "Lake, Inc. 1 10"),
        (
            "Firm,Lot,Bid\nAsh,1,5\nElm,9,x\nTotal,1,5",
            {"bidders": ["Ash", "Total"]},
            "Ash 1 5; Total 1 5",
        ),
        ("Lot,Round,Ash,Elm\n1,1,5,6\n1,2,7,", {"where": {"round": "2"}}, "Ash 1 7"),
        (
            RIVALS.format("Ok", "a", "b", "c"),
            {"where": ["Ok=a", "Ok=b", "column 1=Elm"]},
            "Elm 1 90",
        ),
        (PACKAGES, {"package_column": "Ref"}, "Ash 1,2 5; Elm 3 6"),
        (PACKAGES, {"package_column": "Ref", "where": "Ok=y", "skip_invalid": True}, "Elm 3 6"),
        ("Firm,Lot,Bid\nAsh,1,5\n,2,6", {"bidder_column": "Firm"}, "Ash 1 5; Ash 2 6"),
        ("Firm,Lot,2026\nAsh,1,5", {"amount_column": "column 3"}, "Ash 1 5"),
        (",Y1,Y2,\nLot,Price,Price,Total\n1,5,6,11", {"amount_column": "Total"}, "None 1 11"),
        ("Paddle,Tracts,$/acre\n7,1+2,50", {"per_unit": True}, "7 1,2 6000"),
        (
            "Ash,1,5\nElm,2,6",
            {"bidder_column": "column A", "items_column": "column 2", "amount_column": "Column 3"},
            "Ash 1 5; Elm 2 6",
        ),
    ],
)
def test_options(farm, content, options, rows):
    assert rows_of(tried(farm, content, **options)) == rows


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bidders": "Ash,Elk"}, "no bidder 'Elk'"),
        ({"where": "Colour=red"}, "no column 'colour'"),
        ({"where": "Firm=Oak"}, "'Firm' has 'Ash' and 'Elm'"),
        ({"where": "Firm"}, "HEADING=VALUE"),
    ],
)
def test_an_option_that_does_not_fit_the_file(farm, options, cause):
    with pytest.raises(InputError, match=cause):
        tried(farm, "Firm,Lot,Bid\nAsh,1,5\nElm,1,6", **options)


@pytest.mark.parametrize("unit", ["hectare", "cwt"])
def test_a_price_in_another_unit_is_not_multiplied(farm, unit):
    with pytest.raises(InputError, match="nothing is converted"):
        tried(farm, f"Lot,Bid per {unit}\n1,5", per_unit=True)


def test_a_bid_per_unit_meets_the_step_in_force(farm):
    farm.amend(step=700)
    assert rows_of(tried(farm, "Lot,Bid\n1,100", per_unit=True)) == "None 1 7700"


def test_files_with_and_without_tax(farm):
    files = [file_of("Lot,Net price\n1,5"), file_of("Prices include nothing\nLot,Prix TTC\n1,6")]
    with pytest.raises(InputError, match="without VAT"):
        farm.import_bids(files)


# What a user might put in place of a message's placeholder.
ANSWERS = {
    "NAME": ["Ash", "column 2"],
    "NAME,NAME": ["Ash", "column 2"],
    "HEADING=VALUE": ["Lot=1", "Lot=2"],
}
ADVICE = r"""--(?:per-unit|skip-invalid)|--(?!strict)[a-z-]+ (?:'[^']*'|"[^"]*"|\S*[^\s;.,])"""
NO_OPTION_HELPS = {"currencies under another name", "a currency above", "an escaped currency"}


@pytest.mark.parametrize("case", sorted({*CONTRADICTED, *DOUBTED, *REFUSED} - NO_OPTION_HELPS))
def test_following_the_advice_leads_to_an_import(run, farm, case):
    """Advice that can be copied as it stands must also never bring the same message back."""
    Path("bids").write_bytes(file_of((CONTRADICTED | DOUBTED | REFUSED)[case][0]).read())

    def attempt(options):
        return run("import", "bids", "--dry-run", "--strict", *options)

    def leads_on(options, outcome, steps):
        ways = []
        for flag, *value in map(shlex.split, re.findall(ADVICE, outcome.err) * (steps > 0)):
            answers = ANSWERS.get("".join(value))
            for way in [[flag, answer] for answer in answers] if answers else [[flag, *value]]:
                onward = attempt(options + way)
                assert onward.code in (0, 2) and (answers or onward.err != outcome.err), way
                ways.append((options + way, onward))
        return any(not then.code for _, then in ways) or any(leads_on(*w, steps - 1) for w in ways)

    assert leads_on([], attempt([]), 3)


GOOD_SHEETS = [
    "Firm,Lots,Price\nAsh,1,100\nElm,1,90\nElm,2+3,400\nAsh,2,210",
    "Lot,Description,Price\n1,Mill,100\n2,Barn,200",
    "Lot,Bidder: Ash,Bidder: Elm\n1,100,90\n2,200,210\n3,,50",
    "Lot,Ash,Elm\n1,100,90\n2,200,210\n3,,50",
    "Firm,Lot 1,Lot 2\nAsh,100,200\nElm,90,210",
    "Firm,Lot 1,Lot 2,Price\nAsh,x,x,300\nElm,x,,90",
]
CELLS = [
    ["yes", "no"], ["x", ""], ["", "late", "see note"], ["1", "2", "3"], ["Oak", "Fir", "Ash"],
    ["95", "105", "190", "420"], ["60601", "75201"], ["$7.50", "$900.00", ""], ["5%", "10%"],
    ["2026-01-05", "2026-01-04"], ["EUR", "USD"], ["Withdrawn", "OK"],
]  # fmt: skip
# A column that is headed as one of these is what it says, and is meant to change the bids.
ROLES = ("bidder", "group", "status", "withdrawn", "time", "date", "package id", "bid id")


@pytest.mark.parametrize("items", ["1-3", None])
@pytest.mark.parametrize("sheet", GOOD_SHEETS, ids=range(len(GOOD_SHEETS)))
def test_an_added_column_never_changes_the_bids_in_silence(sheet, items, thorough):
    rng, changed = random.Random(f"{sheet}{items}"), 0
    words = sorted({word for entries in SPELLINGS.values() for word in entries if word})
    good = Auction.preview_from(io.StringIO(sheet), items=items)
    for _ in range(3000 if thorough else 60):
        made_up = "".join(rng.choices("aeioubdfgklmnprstz", k=rng.randint(4, 9))).title()
        heading = " ".join(rng.sample([made_up, *rng.sample(words, 2)], rng.randint(1, 2)))
        header, *rows = (line.split(",") for line in sheet.splitlines())
        if heading_of(0, heading).role in ROLES or heading in ("1", "all"):
            continue
        at, cells = rng.randint(0, len(header)), rng.choice(CELLS)
        header.insert(at, heading)
        for row in rows:
            row.insert(at, rng.choice(cells))
        text = "\n".join(map(",".join, [header, *rows]))
        try:
            result = Auction.preview_from(io.StringIO(text), items=items)
        except InputError:
            changed += 1
            continue
        if (result.first_rows, result.groups) != (good.first_rows, good.groups):
            changed += 1
            assert any(word in "".join(result.doubts) for word in heading.split()), text
    assert changed


@pytest.mark.parametrize(("answer", "bids"), [(b"y\n", 3), (b"\n", 0)])
def test_a_terminal_shows_the_roles_and_asks(farm, path, tmp_path, answer, bids):
    (file := tmp_path / "bids.csv").write_text(DOUBTED["yes and no"][0])
    ours, theirs = pty.openpty()
    os.write(ours, answer)
    command = [sys.executable, "-m", "cabstore_cli", "import", file, "--store", path]
    code = subprocess.run(command, stdin=theirs, stderr=theirs, timeout=60, check=False).returncode
    shown = re.sub(r"\x1b\[\d*m", "", os.read(ours, 1 << 16).decode())
    os.close(ours)
    os.close(theirs)
    assert re.search(r"BIDDER +ITEMS +AMOUNT +LEFT OUT\s+Firm +Lot +Price +Bonded\s+Ash", shown)
    assert "Doubt:" in shown and (code, len(farm.bids())) == (0 if bids else 2, bids)
