"""Every ordinary way to save a table gives the same bids."""

import json
import unicodedata

import pytest

from .conftest import workbook

BIDS = [("Bäcker & Söhne", "Zürich,Genève", "1250.50"), ("Lake, Inc.", "Basel", "80.00")]
CLEAN = 'bidder,items,amount\nBäcker & Söhne,"Zürich,Genève",1250.50\n"Lake, Inc.",Basel,80\n'
RECORDS = [
    {"Company": "Bäcker & Söhne", "lots": ["Zürich", "Genève"], "price": 1250.5},
    {"price": "80.00", "Company": "Lake, Inc.", "lots": "Basel", "note": {"a": [1]}},
]


def table(header, separator=";"):
    rows = [["Bäcker & Söhne", "Zürich, Genève", "1250.50"], ["Lake, Inc.", "Basel", "80"]]
    return "\n".join([header, *map(separator.join, rows)])


FORMS = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "cp850": CLEAN.encode("cp850"),
    "mac_roman": CLEAN.encode("mac_roman"),
    "decomposed": unicodedata.normalize("NFD", CLEAN),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "tabs": table("bidder\titems\tamount", "\t"),
    "bars": table("bidder | items | amount", " | "),
    "sep line": "sep=;\n" + table("bidder;items;amount"),
    "padded": CLEAN.replace('",', '" , ').replace(',"', ', "'),
    "titles and blanks": "[Draft] Sale\nTotal,spring\n,,\n\n"
    + CLEAN.replace("50\n", "50\n,,\n \n"),
    "trailing cells": CLEAN.replace("\n", ",,\n"),
    "header repeated": CLEAN.replace("50\n", "50\nbidder,items,amount\n"),
    "other names": table(" SUPPLIER ;Lot(s);Bid_Price (CHF)"),
    "columns": ",Bid,Amount,Notes,Lots,Name,Bidder\n"
    '0,1,1250.5,"two\nlines",Genève + Zürich,x,Bäcker & Söhne\n1,2,80,,BASEL,y,"Lake, Inc."',
    "matrix": "Bidder;Zürich;Basel;Genève;Qty;Bid\n"
    "Bäcker & Söhne;X;;1;1;1250,5\nLake, Inc.;0;TRUE;;1;80",
    "JSON": json.dumps(RECORDS, indent=2),
    "JSON under bids": json.dumps({"total": "0", "bids": RECORDS}),
    "JSON Lines": "\n\n".join(map(json.dumps, RECORDS)),
    "xlsx": workbook(
        [
            ["Sale"],
            [],
            [None, "Bid", "Lots", "Bidder"],
            *([None, float(a), i, b] for b, i, a in BIDS),
        ],
        {"B4": '#,##0.00 "€"', "B5": "[$€-407]#,##0"},
        Notes=[["Nothing here"]],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_same_bids(read, form):
    assert read(FORMS[form]) == BIDS


@pytest.mark.parametrize("form", sorted(set(FORMS) - {"cp850", "mac_roman"}))
def test_new_finds_the_items_itself(read, form):
    found = read(FORMS[form], items=None, decimals=None)
    assert [(b, set(i.title().split(",")), a) for b, i, a in found] == [
        (b, set(i.split(",")), a) for b, i, a in BIDS
    ]


@pytest.mark.parametrize(
    ("bundles", "items"),
    [
        (["10;2", "4-6", "all", "2 10"], "2,4,5,6,10"),
        (["R+D;north", "south", "north+south"], "R+D,north,south"),
        (["north south", "north", "south"], "north,south"),
        (["1.1 | 1.2"], "1.1,1.2"),
    ],
)
def test_items_from_bundles(read, bundles, items):
    rows = "".join(f"{bundle}\t1\n" for bundle in [*bundles, "ALL"])
    assert read(f"items\tamount\n{rows}", items=None)[-1][1] == items


def test_columns_can_be_named(read, refusal):
    odd = table("wer;was;wieviel")
    assert "--amount-column" in refusal(odd)
    assert read(odd, bidder_column="Wer", items_column="was", amount_column="wieviel") == BIDS
    assert "'Price' and 'Cost'. Choose with --amount-column" in refusal(
        "Items,Price,Cost\nBasel,1,2"
    )
    assert read("Items,Price,Cost\nBasel,1,2", amount_column="cost") == [(None, "Basel", "2.00")]
    assert "column 'sum'" in refusal(CLEAN, amount_column="sum")


@pytest.mark.parametrize(("name", "page"), [("Łódź", "cp1250"), ("Восток", "cp1251")])
def test_another_alphabet_is_never_garbled(read, refusal, name, page):
    data = f"bidder,items,amount\n{name},Basel,5".encode(page)
    assert "--encoding" in refusal(data)
    assert read(data, encoding=page)[0][0] == name
    assert read(f"items,amount\n{name},5".encode(page), items=[name])[0][1] == name


def test_a_misspelt_item_column_is_not_dropped(refusal):
    assert "Did you mean 'Basel'" in refusal("Zürich,Bazel,Bid\nx,x,5")
    assert "line 2: Under 'Basel' is '2'" in refusal("Zürich,Basel,Bid\n1,2,5")


def test_two_sheets_of_bids_need_a_choice(read, refusal):
    book = workbook([["items", "amount"], ["Basel", 1]], Final=[["items", "amount"], ["Basel", 2]])
    assert "--sheet" in refusal(book)
    assert read(book, sheet="final") == [(None, "Basel", "2.00")]


def test_a_formula_never_calculated_is_its_text(read, refusal):
    header = ["bidder", "items", "amount"]
    assert read(workbook([header, ["=Lakeside", "Basel", 1]]))[0][0] == "=Lakeside"
    assert "'=1+1' has no saved result" in refusal(workbook([header, ["x", "Basel", "=1+1"]]))
