"""Sheets as buyers and bidders lay them out: each gives the right bids, or is refused."""

import io
import json
import re
from pathlib import Path

import openpyxl
import pytest
from openpyxl.styles import Font

from cabstore import Auction
from cabstore.model.lots.name_lists import names_in_brief

from .conftest import workbook

LOTS = "1-6"


def merged(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(workbook(rows)))
    for cells in ranges:
        book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def tabs(**sheets):
    return workbook([], **sheets)


def brief(bids):
    return "; ".join(f"{b} {i} {a.removesuffix('.00')}" for b, i, a in bids)


def form(name, *rows, reserve="Reserve", price="Price"):
    """As `cabstore template` lays it out."""
    top = [["Spring sale"], ["Give a price for each lot you want."], ["Add packages below."]]
    header = ["Lots", "Description", reserve, price, "Either-or group"]
    return workbook([*top, ["Bidder", name], header, *rows])


PRICES = [["Lot", "Price"], [1, 10]]
READ = {
    "package id": (
        "Combination,Vendor,Tract,Offer\nK1,Ash,1,90\nK2,Elm,2,40\nK1,Ash,3,90",
        "Ash 1,3 90; Elm 2 40",
    ),
    "one id, two bidders": (
        "Bid No.;Carrier;Lane;Rate\n1;Ash;1;90\n1;Ash;2;\n1;Elm;1;80\n1;Elm;3;80",
        "Ash 1,2 90; Elm 1,3 80",
    ),
    "ids under Bid": ("Bid,Firm,Lot,Amount\n1,Ash,1,9\n1,Ash,2,9\n2,Ash,3,9", "Ash 1,2 9; Ash 3 9"),
    "German packages": (
        "Paket-Nr.;Anbieter;Los-Nr.;Paketpreis netto\nA;Eiche;1;1.200,50\nA;;2;\n-;Ulme;3;7\n"
        "-;Ulme;4;7",
        "Eiche 1,2 1200.50; Ulme 3 7; Ulme 4 7",
    ),
    "merged price": (
        merged(
            [["Bid", "Lot", "Firm"], [90, 1, "Ash"], [None, 2], [5, 3, "Elm"]], "A2:A3", "C2:C3"
        ),
        "Ash 1,2 90; Elm 3 5",
    ),
    "merged lot": (
        merged([["Lot", "Firm", "Bid"], [1, "Ash", 9], [None, "Elm", 8]], "A2:A3"),
        "Ash 1 9; Elm 1 8",
    ),
    "a bid two rows high": (
        merged([["Lots", "Bid", "Notes"], ["1,2", 9, "a"], [None, None, "b"]], "A2:A3", "B2:B3"),
        "None 1,2 9",
    ),
    "merged footer": (
        merged([["Lots", "Firm", "Bid"], [1, "Ash", 9], ["All prices are net."]], "A3:C3"),
        "Ash 1 9",
    ),
    "matrix": (
        "Lot No.,Description,Budget,Ash (EUR),Ron Elm,Lowest\n1,Mill,50,10,n/a,10\n"
        '"2, 3",Barn,50,,20,20\nTotal,,100,10,20,30\nAll prices are net',
        "Ash 1 10; Ron Elm 2,3 20",
    ),
    "matrix under two header rows": (
        merged([["Lot", "Price"], [None, "Ash", "Elm"], [1, 5, 6], [2, None, 7]], "A1:A2", "B1:C1"),
        "Ash 1 5; Elm 1 6; Elm 2 7",
    ),
    "matrix with a merged price": (
        merged([["Los", "Ash", "Elm"], [1, 50, 6], [2, None, 7]], "B2:B3"),
        "Ash 1,2 50; Elm 1 6; Elm 2 7",
    ),
    "matrix, bidders down": (
        "Supplier,Lot 1,Lot 2,Lots 1 & 2\nAsh,5,6,10\nElm,-,7,",
        "Ash 1 5; Ash 2 6; Elm 2 7; Ash 1,2 10",
    ),
    "matrix, bidders down, totals": (
        "Supplier,Lot 1,Lot 2,Total\nAsh,5,6,11\nElm,4,,4\nTotal,9,6,15",
        "Ash 1 5; Elm 1 4; Ash 2 6",
    ),
    "matrix with averages": ("Lot,Ash,Elm\n1,4,6\nAverage,4,6", "Ash 1 4; Elm 1 6"),
    "remarks": ("Lot,Bid,Notes / conditions,Offer valid until\n1,5,by road,May", "None 1 5"),
    "numbers of bids": ("Bid,Lots,Amount\n17,1,500\n42,2,600", "None 1 500; None 2 600"),
    "sent in together": ("Bid ID,Lots,Amount\n7,1+2,50\n7,3,60", "None 1,2 50; None 3 60"),
    "tax": ("Firm,Lot,Bid\nAsh,1,5\n,Total,5\n,VAT 20%,1\n,Grand total,6", "Ash 1 5"),
    "wide letters": ("Lot,Bid,Status\n1,5,\uff2f\uff2b", "None 1 5"),
    "parts of a price": ("Lot,Labour,Materials,Total\n1,4,5,9", "None 1 9"),
    "sheet per bidder": (
        tabs(Ash=[*PRICES, [2]], Read_me=[["Fill it in"]], Sheet3=[["Vendor:", "Elm"], *PRICES]),
        "Ash 1 10; Elm 1 10",
    ),
    "label in one cell": ("Buyer: City\nLieferant: Eiche\nLos;Preis\n1;5\n2;", "Eiche 1 5"),
    "label beside a column": ("Company:,City\nSupplier,Lot,Price\nAsh,1,5", "Ash 1 5"),
    "template": (
        form("Ash", [1, "Mill", 5, 9], [2, "Barn", 5], [3], ["1, 2, 5", None, None, 30]),
        "Ash 1 9; Ash 1,2,5 30",
    ),
    "template of a tender": (
        form(None, [1, None, 9, 8], [2, None, 9], reserve="Maximum (EUR)", price="Price (EUR)"),
        "None 1 8",
    ),
    "subtotals": (
        "Firm,Lots,Bid\nAsh,1,5\nAsh,2,6\nAsh total,2,11\nElm,3,7\nSubtotal,,7\n,,18",
        "Ash 1 5; Ash 2 6; Elm 3 7",
    ),
    "total in the first column": (
        "No,Firm,Lots,Bid\n1,Ash,1,5\n2,Elm,2,6\nSumme,,2,11",
        "Ash 1 5; Elm 2 6",
    ),
    "a company called Total": (
        "Firm,Lots,Bid\nAsh,1,5\nTotal,2,7\nTotal Freight,3,4",
        "Ash 1 5; Total 2 7; Total Freight 3 4",
    ),
    "signature": ("Lot,Price\n1,5\nSigned:,J. Smith\nPage 1 of 1", "None 1 5"),
    "French": (
        "N° du lot;Nom du fournisseur;Prix total HT (€);Statut\n"
        "Lots 1 à 3 et 5;Chêne;1 200,5;Valide\n"
        "Lot n° 4;Orme;pas d'offre;\nTous les lots;Orme;9;Retirée",
        "Chêne 1,2,3,5 1200.50",
    ),
    "Spanish": (
        "Nombre del proveedor;Lotes;Importe sin IVA;Observaciones\nRoble;Lotes 1, 2 y 4;7,5;-",
        "Roble 1,2,4 7.50",
    ),
    "the buyer is no bidder": (
        "Company,Vendor,Lot,Bid\nCity,Ash,1,5\nCity,Elm,2,6",
        "Ash 1 5; Elm 2 6",
    ),
    "name and number": ("Bidder No,Name,Lot,Bid\n7,Ash,1,5", "Ash 1 5"),
    "count of lots": ("Firm,No. of lots,Lots,Bid\nAsh,2,1+3,5", "Ash 1,3 5"),
    "row numbers": ("Item No,Lots,Offer,Final price\n1,3,B1,5\n2,4,B2,6", "None 3 5; None 4 6"),
    "equal rivals": ("Lot,Price,Line total,Qty,Discount\n1,5,5,1,0%", "None 1 5"),
    "running total": ("Lot,Amount,Total\n1,5,5\n2,6,11", "None 1 5; None 2 6"),
    "a total for a quantity": ("Lot,Qty,Unit price,Total price\n1,10,2,20", "None 1 20"),
    "facts about lots": ("Lot,Acres,Price per acre,Reserve,Price\n1,10,2,15,20", "None 1 20"),
    "flag": ("Lot,Bid,Withdrawn?\n1,5,yes\n2,6,no\n3,7,", "None 2 6; None 3 7"),
    "export": (
        json.dumps(
            [
                {"id": 1, "items": [1], "amount": 5, "status": "dead", "replaced_by": 3},
                {"id": 2, "items": [1], "amount": 9, "status": "void", "replaced_by": None},
                {"id": 3, "items": [1], "amount": 4, "status": "winning", "replaced_by": None},
            ]
        ),
        "None 1 4",
    ),
    "a label above each part": (
        "Supplier:,Ash\nLot,Bid\n1,5\nSupplier:,Elm\nLot,Bid\n1,6",
        "Ash 1 5; Elm 1 6",
    ),
    "firms with listed words in their names": (
        "Lot,Schmidt GmbH & Co. KG,Discount Tire,Title Freight,Per Olsen A/S\n1,4,5,6,7",
        "Schmidt GmbH & Co. KG 1 4; Discount Tire 1 5; Title Freight 1 6; Per Olsen A/S 1 7",
    ),
    "sheets with listed words in their names": (
        tabs(Old_Mill=PRICES, Old_Mill_Freight=PRICES),
        "Old_Mill 1 10; Old_Mill_Freight 1 10",
    ),
    "firms like taxes and rates": (
        "Lot,Gross GmbH,HT Bau,Pro Acre Farms,Bid Pro Services\n1,4,5,6,7",
        "Gross GmbH 1 4; HT Bau 1 5; Pro Acre Farms 1 6; Bid Pro Services 1 7",
    ),
    "ties": (
        "Lot,Ash,Elm,Oak\n1,10,,10\n2,,20,20",
        "Ash 1 10; Elm 2 20; Oak 1 10; Oak 2 20",
    ),
    "rates above the bids": ("Lot,Unit price\n1,5\n\nFirm,Lot,Price\nAsh,1,90", "Ash 1 90"),
    "companies one below the other": (
        "Company:,Ash\nLot,Bid\n1,5\nCompany:,Elm\nLot,Bid\n1,6",
        "Ash 1 5; Elm 1 6",
    ),
    "tabulation": (
        ",,,Ash,,Elm,\n,,,Leeds,,York,\nItem,Qty,UOM,Unit Cost,Extension,Unit Cost,Extension\n"
        "1,10,TON,5,50,6,60\n2,3,LF,3.3333,10,No bid,No bid\nTotal,,,,60,,60",
        "Ash 1 50; Ash 2 10; Elm 1 60",
    ),
    "tabulation under merged names": (
        merged(
            [["Lot", "Ash", None, "Elm"], [None, *["Price", "Days"] * 2], [1, 500, 3, 600, 4]],
            *("A1:A2", "B1:C1", "D1:E1"),
        ),
        "Ash 1 500; Elm 1 600",
    ),
    "a total under the descriptions": (
        "Lot,Description,Ash,Elm\n1,Mill,4,5\n2,Barn,6,\n,TOTAL BASE BID,10,5",
        "Ash 1 4; Ash 2 6; Elm 1 5",
    ),
    "a header again, in other words": (
        "Lot,Price\n1,5\nLots,Package price\n1+2,9",
        "None 1 5; None 1,2 9",
    ),
    "titles": ('Lot,Bid\n"Lot 1 - Roads, bridges",5\n2: South,6', "None 1 5; None 2 6"),
    "titles across": ("Firm,Lot 1 - North,Lot 2 - South\nAsh,5,6", "Ash 1 5; Ash 2 6"),
    "high bid": ("Tract,High Bid,Paddle\n1,5,17\nWhole farm,9,8", "17 1 5; 8 1,2,3,4,5,6 9"),
    "dollars in the heading": ('Lot,Bid ($)\n1,"812,000"', "None 1 812000"),
    "JSON label": (
        '{"bidder": "Ash", "meta": {"v": 1}, "bids": [{"lot": 1, "bid": 5}]}',
        "Ash 1 5",
    ),
}


@pytest.mark.parametrize("case", READ)
def test_read(read, case):
    content, bids = READ[case]
    assert brief(read(content, LOTS)) == bids


REFUSED = {
    "prices per lot": ("Package,Lot,Price\nA,1,5\nA,2,6", "--ignore-column Package"),
    "equal prices that are added up": ("Bid ID,Lot,Price\nA,1,5\nA,2,5\n,Total,10", "of its own"),
    "prices headed per lot": ("Bid ID,Lot,Lot price\nA,1,5\nA,2,5", "of its own"),
    "a vague id": ("Ref,Firm,Lot,Price\n7,Ash,1,5\n7,Ash,2,5", "share their 'Ref'"),
    "no id": ("Firm,Lot,Package price\nAsh,1,5\nAsh,2,5", "--package-column"),
    "one price, two bidders": (
        merged([["Firm", "Lot", "Bid"], ["Ash", 1, 9], ["Elm", 2]], "C2:C3"),
        "more than one bidder",
    ),
    "merged bidders saved as text": ("Supplier,Lot,Bid\nAsh,1,5\n,2,6", "no bidder on line 3"),
    "a missing price": ("Supplier,Lot,Description,Bid\nAsh,1,Mill,", "line 2: There is no amount"),
    "a package with no price": (form("Ash", ["1, 2"]), "row 6: There is no amount"),
    "a price with no lots": (form("Ash", [1, None, None, 9], [None, None, None, 9]), "is empty"),
    "a stale total": ("Firm,Lots,Bid\nAsh,1,5\nTotal,1,7", "a bidder or a total"),
    "a row in one cell": (
        "Firm,Lots,Bid\nAsh,1,5\nElm;2;7",
        "line 3: 'Elm;2;7' is all in one cell",
    ),
    "a footer that matters": ("Firm,Lots,Bid\nAsh,1,5\nDiscount of 5% for both", "line 3"),
    "a label below": ("Lot,Bid\n1,5\nSupplier:,Elm", "'Elm' on line 3"),
    "two prices": ("Lot,Price excl. VAT,Price incl. VAT\n1,10,12", "--amount-column"),
    "an estimate beside no price": ("Lot,Value,Price\n1,10,", "'Value' and 'Price'"),
    "numbers as prices": ("Bid,Lot,Prezzo\n1,1,50\n2,2,60", "'Prezzo'"),
    "numbers as lots": ('Package,Covers,Price\n1,"1,2",50\n2,3,60', "'Covers'"),
    "two sides": ("Buyer,Supplier,Lot,Bid\nAsh,Elm,1,5\nOak,Fir,2,6", "--bidder-column"),
    "a rate": ("Lot,Price per acre\n1,5", "--per-unit"),
    "a title with a lot in it": ("Lot,Bid\nLot 1 - North and 2,5", "line 2"),
    "one unknown column": ("Lot,Prezzo\n1,5", "--amount-column"),
    "a matrix that does not add up": ("Lot,Ash,Elm,Total\n1,4,5,7", "--ignore-column Total"),
    "a stale total under bidders": ("Firm,Lot 1,Lot 2\nAsh,4,5\nTotal,7,8", "a bidder or a total"),
    "a reserve among bidders": ("Firm,Lot 1,Lot 2\nAsh,4,5\nReserve,7,8", "line 3: 'Reserve'"),
    "a company that matches a sum": ("Firm,Lot,Bid\nA,1,5\nB,2,5\nTotal Oil,4,10", "or a total"),
    "a discount above": ("Discount:,5%\nLot,Bid\n1,5", "--ignore-column Discount"),
    "a unit": ("Lot,Bid,Per\n1,5,tonne", "'tonne' on line 2"),
    "quantity": ("Los;Menge;Preis\n1;4;5", "'4' on line 2 under 'Menge'"),
    "discount": ("Lot;Prix;Remise (%)\n1;5;\n2;5;10", "--ignore-column 'Remise (%)'"),
    "exclusion": ('{"lot": 1, "bid": 5, "notWith": [2]}', "'notWith'"),
    "eligibility": ("Lot,Bid,Compliant\n1,5,yes\n2,6,no", "'no' on line 3"),
    "an unknown status": ("Lot,Bid,Bid status\n1,5,on hold", "'on hold' on line 2"),
    "currencies under another name": ("Lot,Bid,Unit\n1,5,EUR\n2,5,NOK", "mixes currencies"),
    "a currency above": ("Currency:,EUR\nLot,Bid\n1,$5", "mixes currencies"),
    "an escaped currency": (
        workbook([*PRICES, [2, 9]], {"B2": r"0.00\ \C\H\F", "B3": r"0.00\ \€"}),
        "mixes currencies",
    ),
    "a limit beside the bids": ('{"bids": [{"lot": 1, "bid": 5}], "max_wins": 1}', "'max_wins'"),
    "a summary sheet": (tabs(Ash=PRICES, Summary=PRICES), "'Summary' does not look like"),
    "a copy of a sheet": (tabs(Ash=PRICES, Ash_old=PRICES), "'Ash_old' does not look like"),
    "one bidder twice": (tabs(Ash=PRICES, B=[["Bidder", "ash"], *PRICES]), "two of them are by"),
    "a bad row on a sheet": (tabs(Ash=PRICES, Elm=[*PRICES, [9, 1]]), "row 3: On the sheet 'Elm'"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_refused(refusal, case):
    content, cause = REFUSED[case]
    assert cause in refusal(content, LOTS)


def test_a_column_can_be_ignored_but_a_withdrawal_cannot(read):
    table = "Lot,Qty,Bid,Status\n1,4,5,on hold\n2,4,6,void"
    assert brief(read(table, LOTS, ignore_column=["qty", "Status"])) == "None 1 5"
    separate = read("Package,Lot,Price\nA,1,5\nA,2,6", LOTS, ignore_column="Package")
    assert brief(separate) == "None 1 5; None 2 6"


def test_a_given_bidder_must_agree_with_the_file(read, refusal):
    assert brief(read("bidder,lot,bid\nash,1,5\n,2,6", LOTS, bidder="Ash")) == "Ash 1 5; Ash 2 6"
    assert "'Elm' on line 2, not 'Ash'" in refusal("bidder,lot,bid\nElm,1,5", LOTS, bidder="Ash")
    assert "'Elm' on row 6" in refusal(form("Elm", [1, "", 1, 5]), LOTS, bidder="Ash")
    assert brief(read("goods 1\n0 5 0 #", 1, bidder="Ash")) == "Ash 0 5"


@pytest.mark.parametrize(
    "rows",
    [
        "P,Ash,1,90\nP,Ash,7,90",
        "P,Ash,1,90\nP,Ash,2,9,0",
        "P,Ash,1,90\nP;Ash;2;90",
        "P,Ash,1,90\nP,Ash,2,no bid",
        "P,Ash,1,90\nP,Ash,,90",
        "P,Ash,1,90\n,,2,",
    ],
)
def test_skipping_never_takes_part_of_a_package(read, rows):
    table = f"Package,Firm,Lot,Price\n{rows}\nQ,Elm,3,5"
    assert brief(read(table, LOTS, skip_invalid=True)) == "Elm 3 5"


def test_an_unreadable_row_could_be_in_any_package(refusal):
    table = 'Package,Lot,Price\nP,1,90\n"P"x,2,90'
    assert "never takes part of a package" in refusal(table, LOTS, skip_invalid=True)


def test_skipping_says_when_it_takes_part_of_a_group(read, caplog):
    read("Firm,Lot,Bid,Group\nAsh,1,5,A\nElm,7,5,A", LOTS, skip_invalid=True)
    assert "either-or group" not in caplog.text
    read("Firm,Lot,Bid,Group\nAsh,1,5,A\nAsh,7,5,A", LOTS, skip_invalid=True)
    assert "part of an either-or group" in caplog.text and "without line 3" in caplog.text


def test_a_note_refuses_nothing_but_a_withdrawal_in_it_is_shown(read, caplog):
    assert brief(read("Lot,Bid,Notes\n1,5,withdrawn by phone", LOTS)) == "None 1 5"
    assert "'withdrawn by phone' on line 2" in caplog.text


def test_every_column_and_row_is_accounted_for():
    table = (
        "No,Firm,Lots,Bid,Notes\n1,Ash,1,5,hi\n2,Elm,2,no bid,\n3,,,,\n,Total,,5,\nAll prices net"
    )
    understood = Auction.preview_from(io.StringIO(table)).understood
    assert understood["layout"] == "one row per bid" and understood["items"] == "1"
    taken = [understood[f"{role} column"] for role in ("bidder", "items", "amount")]
    assert taken == ["'Firm'", "'Lots'", "'Bid'"]
    assert understood["ignored columns"] == "'No', 'Notes'"
    assert set(understood["passed over"].split("; ")) == {
        "no bid in 1 row (line 3)",
        "unused in 1 row (line 4)",
        "totals in 1 row (line 5)",
        "text in 1 row (line 6): 'All prices net'",
    }


def test_how_a_file_was_read_is_a_block_with_a_line_for_each_topic(run):
    table = b"Firm,Lots,Bid,Notes\nAsh,1,5,\nElm,2,no bid,hi\nTotal,,5,"
    assert run("new", "--from", "-", stdin=table).err.splitlines() == [
        "Read the input as text separated by commas.",
        "  Layout:          one row per bid",
        "  Header:          line 1",
        "  Columns:         'Lots' as items, 'Bid' as amount, 'Firm' as bidder",
        "  Ignored columns: 'Notes'",
        "  Passed over:     totals in 1 row (line 4)",
        "                   no bid in 1 row (line 3)",
        "  Amounts:         decimal point",
        "  Items:           1",
        "  Decimals:        2",
    ]


def test_long_lists_are_cut_and_lines_stay_short_without_a_terminal(run):
    names = [f"the meadow by farm {letter}" for letter in "abcdefghijkl"]
    remarks = [f"Remark {number}" for number in range(40)]
    rows = [["Lots", "Bid", *remarks], *([name, "5", *["-"] * 40] for name in names)]
    file = Path("bids-" * 30 + ".csv")
    file.write_text("\n".join(map(",".join, rows)))
    for command in ["new", "--from", file], ["import", file, "--again"], ["suggest", file]:
        outcome = run(*command)
        lines = outcome.err.splitlines()
        assert outcome.code == 0 and max(map(len, lines)) <= 80 and len(lines) < 15
        assert "'Remark 0'" in outcome.err and " ...\n" in outcome.err
    understood = Auction.preview_from(file).understood
    assert understood["items"] == ", ".join(names)
    assert understood["ignored columns"].endswith("'Remark 39'")


def test_new_and_suggest_say_how_they_read(run):
    assert " a, b\n" in run("new", "--from", "-", stdin=b"lots,bid\na;b,5").err
    assert "'worth' as amount" in run("suggest", "-", stdin=b"lots,worth\na,5").err


@pytest.mark.parametrize(
    ("bundles", "items"),
    [
        (["Tract 1", "Tracts 2 to 4", "All tracts"], "Tract 1, Tract 2, Tract 3, Tract 4"),
        (["Lots 1, 3", "2 & 3"], "1, 2, 3"),
        (["1 and 2", "2 to 3"], "1, 2, 3"),
        (["Barn", "Lot 2", "Lots 1 & 2"], "Barn, Lot 2, Lot 1"),
        (["Lot 1-1", "Lot 1-2"], "Lot 1-1, Lot 1-2"),
    ],
)
def test_items_are_found_in_words(bundles, items):
    rows = [{"lots": bundle, "bid": 1} for bundle in bundles]
    assert Auction.preview_from(rows).understood["items"] == items


@pytest.mark.parametrize(
    "bundle", ["3 lots", "1 or 2", "1/2", "all but 3", "1 &", "Lot", "Lots 1-3 & 2", "Package 2"]
)
def test_words_that_name_no_sure_bundle(refusal, bundle):
    assert "line 2" in refusal(f"Lots,Bid\n{bundle},5", LOTS)


def test_an_export_keeps_bidders_and_items_named_like_totals(tmp_path):
    with Auction.create(tmp_path / "a.cab", ["a", "Total"]) as auction:
        for bundle, amount, bidder in [("a", 5, "Ash"), ("a", 5, "Total"), ("Total", 10, None)]:
            auction.bid(bundle, amount, bidder)
        auction.export(tmp_path / "bids.csv")
    assert Auction.preview_from(tmp_path / "bids.csv").imported == 3


def test_yes_and_no_are_not_an_item(refusal):
    assert "'Insured'" in refusal("North,South,Insured,Bid\nx,,yes,5\n,x,no,6", items=None)


@pytest.mark.parametrize(
    ("catalog", "items"),
    [
        ("Los-Nr.;Bezeichnung;Mindestpreis\nMöbel;;\n1;a;9\n2;;\nAlle Preise sind netto", "1, 2"),
        ("Lot,Reserve\nmill,9\nbarn,\nViewing is on Monday.,", "mill, barn"),
        ("Lot,Reserve\n1,9\nBarn,", "1, Barn"),
    ],
)
def test_a_catalogue_lists_its_items_and_no_text(run, catalog, items):
    said = run("new", "--catalog", "-", stdin=catalog.encode()).err
    assert re.search(rf"^  Items: +{items}$", said, re.MULTILINE)


def test_new_and_import_say_it_in_the_same_words(run):
    made = run("new", "--from", "-", "--items", "1-12", "--decimals", "2", stdin=b"lots,bid\n1,5")
    imported = run("import", "-", stdin=b"lots,bid\n2,6")
    assert "Columns:" in made.err and made.err.partition(" as ")[2] in imported.err


def test_long_runs_of_items_are_not_spelt_out():
    assert names_in_brief([*map(str, range(1, 101)), "102", "barn"]) == "1-100, 102, barn"
    assert names_in_brief(f"Lot {n:02}" for n in range(1, 14)) == "Lot 01-13"
    rows = [{"lots": str(lot), "bid": 1} for lot in range(1, 14)]
    assert Auction.preview_from(rows).understood["items"] == "1-13"


@pytest.mark.parametrize("items", [None, LOTS])
@pytest.mark.parametrize(
    "table",
    ["Lot,Ash,Elm\n1,1,2\n2,3,4\nTotal,4,6", "Firm,Lot 1,Lot 2\nAsh,1,3\nElm,2,4\nTotal,3,7"],
)
def test_the_totals_under_a_matrix_are_not_its_header(read, table, items):
    bids = {(bidder, lot[-1], amount[0]) for bidder, lot, amount in read(table, items)}
    assert bids == {("Ash", "1", "1"), ("Ash", "2", "3"), ("Elm", "1", "2"), ("Elm", "2", "4")}


def test_other_sums_under_a_matrix_are_not_its_header(read):
    table = "Lot,Ash,Elm\n1,10,20\n2,30,\n"
    assert len(read(f"{table}Total,40,no bid\nVAT,8,4", None)) == 3
    assert ("Ash", "1", "10.00") in read(f"{table}Package price,35,19", None)


def test_a_column_of_best_prices_is_no_sure_bidder(read, refusal):
    table = "Lot;Ash;Elm;Moins-disant\n1;10;9;9\n2;5;6;5\n3;;7;7"
    assert "'Moins-disant' repeats the lowest price" in refusal(table, LOTS)
    assert len(read(table, LOTS, ignore_column="Moins-disant")) == 5
    assert len(read(table.replace("Moins", "Bidder: Moins"), LOTS)) == 8
    assert len(read("Lot,Ash,Elm,Oak\n1,10,9,9\n2,7,6,6", LOTS)) == 6


@pytest.mark.parametrize(
    ("table", "option", "column"),
    [
        ("Firm,Lot,Amount,Total\nA,1,5,7\nA,2,6,8", "amount_column", "Amount"),
        ("Supplier,Contractor,Lot,Bid\nA,X,1,5\nA,Y,2,6", "bidder_column", "Supplier"),
        ("Bid ID,Firm,Lot,Price\n1,A,1,5\n1,A,2,6", "ignore_column", "Bid ID"),
    ],
)
def test_a_refused_guess_names_an_option_that_settles_it(read, refusal, table, option, column):
    assert f"--{option.replace('_', '-')}" in refusal(table, LOTS)
    assert brief(read(table, LOTS, **{option: column})) == "A 1 5; A 2 6"


def test_struck_through_rows_count_and_are_pointed_out(read, caplog):
    book = openpyxl.load_workbook(io.BytesIO(workbook([*PRICES, [2, 20]])))
    book.active["B3"].font = book.active["C2"].font = Font(strike=True)
    book.save(file := io.BytesIO())
    assert len(read(file.getvalue(), LOTS)) == 2
    assert "struck-through text in 1 row of the sheet 'Sheet', first in row 3" in caplog.text


@pytest.mark.parametrize("mark", ["Ditto", "\u201d"])
def test_a_ditto_mark_for_a_bidder_is_pointed_out(read, caplog, mark):
    read(f"Firm;Lot;Bid\nAsh;1;5\n{mark};2;6", LOTS)
    assert f"'{mark}' is taken as a bidder's name" in caplog.text
