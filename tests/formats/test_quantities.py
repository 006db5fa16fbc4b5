"""Quantities in files: as A:3, as counts under each item, and in a column beside one lot."""

import io

import openpyxl
import pytest

from cabstore import Auction, InputError

BIDS = [("x", {"A": 3}, 90), ("y", {"A": 1, "B": 2}, 70)]


@pytest.fixture
def sale(path):
    with Auction.create(path, "A,B,C", 0, supply={"A": 4, "B": 2000}) as auction:
        yield auction


def placed(auction):
    return [(bid.bidder, bid.quantities, bid.amount) for bid in auction.bids()]


@pytest.mark.parametrize(
    "text",
    [
        'bidder,items,amount\nx,A:3,90\ny,"A, B:2",70',
        "bidder;items;amount\nx;a : 3;90\ny;A:1 + B:2;70",
        "bidder,A,B,C,amount\nx,3,,0,90\ny,x,2,,70",
        "Bidder,Bid ID,Lot,Qty,Price\nx,1,A,3,90\ny,2,A,1,70\ny,2,B,2,",
        'Bidder,Lot,Quantity,Price\nx,A,3.0,90\ny,"A, B:2",,70\nTotal,,3,160',
        '{"bidder": "x", "items": {"A": 3, "C": 0}, "amount": 90}\n'
        '{"bidder": "y", "items": ["A", "B"], "quantities": {"B": 2}, "amount": 70}',
    ],
)
def test_the_ways_to_give_quantities(sale, text):
    sale.import_bids(io.StringIO(text), strict=True)
    assert placed(sale) == BIDS


def test_rows_in_python_and_prices_per_unit(sale):
    sale.import_bids([{"bidder": "x", "items": {"A": 3}, "amount": 90}])
    rates = 'Bidder,Lot,Quantity,Unit price\ny,B,"1,000",2'
    with pytest.raises(InputError, match="multiply them by the quantities"):
        sale.import_bids(io.StringIO(rates))
    sale.import_bids(io.StringIO(rates), per_unit=True, strict=True)
    sale.import_bids(io.StringIO("Bidder,Lot,Qty,Unit price,Total\nz,A,2,7,14"), strict=True)
    assert placed(sale) == [BIDS[0], ("y", {"B": 1000}, 2000), ("z", {"A": 2}, 14)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("items,amount\nA:5,90", "5 is too many"),
        ("A,B,amount\n5,1,90", "5 is too many"),
        ("A,B,amount\ntwo,1,90", "not a count or blank"),
        ('Lot,Qty,Price\n"A,B",2,90', "each lot with its own quantity"),
        ("Lot,Qty,Price\nA:2,2,90", "each lot with its own quantity"),
        ('Lot,Qty,Price\nA,"2,5",90', "whole number"),
        ("Lot,Max quantity,Total\nA,2,90", "--quantity-column 'Max quantity'"),
        ("Lot,Licences,Price\nA,2,91", "--quantity-column Licences"),
        ("Lot,Tonnes,Price\nA,2.0,9000\nB,9999,7000", "--quantity-column Tonnes"),
        ("A,B,Blocks,Amount\nx,,2,91", "--quantity-column Blocks"),
        ("Lot,Qty,Price\nA,n/a,90", "whole number"),
        ("Lot,Qty,Price\nA,4,150\nA,1,160\nA,2,155", "much the same amounts"),
        ("Lot,Qty,Price,Line sum\nA,2,7,14\nB,3,5,15", "per unit|several columns"),
    ],
)
def test_quantities_are_never_dropped_or_guessed(sale, text, cause):
    with pytest.raises(InputError, match=cause):
        sale.import_bids(io.StringIO(text), strict=True)


@pytest.mark.parametrize("extension", [".csv", ".xlsx", ".jsonl"])
def test_exports_carry_them(sale, tmp_path, extension):
    for bidder, bundle, amount in BIDS:
        sale.bid(bundle, amount, bidder)
    file = sale.export(tmp_path / f"bids{extension}").path
    with Auction.create_from(tmp_path / "twin", file, supply={"A": 4, "B": 2}) as twin:
        assert placed(twin) == BIDS
    with pytest.raises(InputError, match="CATS file cannot hold quantities"):
        sale.export(tmp_path / "bids.cats")
    assert not (tmp_path / "bids.cats").exists()


def test_the_template_has_a_quantity_for_each_lot(sale, tmp_path):
    book = openpyxl.load_workbook(file := sale.template(tmp_path / "sheet.xlsx", "x").path)
    sheet = book.active
    assert [cell.value for cell in sheet[5]][2:6] == [
        "Supply",
        "Reserve",
        "Quantity",
        "Total price",
    ]
    sheet["E6"], sheet["F6"], sheet["F8"], sheet["A10"], sheet["F10"] = 3, 90, 5, "A, B:2", 70
    book.save(file)
    sale.import_bids(file, strict=True)
    assert placed(sale) == [BIDS[0], ("x", {"C": 1}, 5), ("x", *BIDS[1][1:])]


def test_a_catalogue_gives_supplies_only_on_request(tmp_path, caplog):
    text = "Lot,Supply,Reserve\nA,4,10\nB,,20\n"
    with Auction.create(tmp_path / "whole", catalog=io.StringIO(text)) as auction:
        assert auction.status().supply is None and "--supply-column Supply" in caplog.text
    options = {"catalog": io.StringIO(text), "supply_column": "supply", "supply": {"B": 2}}
    with Auction.create(tmp_path / "units", **options) as auction:
        assert auction.status().supply == {"A": 4, "B": 2}
    with pytest.raises(InputError, match="no column 'Blocks'"):
        Auction.create(tmp_path / "none", catalog=io.StringIO(text), supply_column="Blocks")


@pytest.mark.parametrize(
    "text",
    [
        "Item,Qty,Acme,Bolt\nA,4,180,172\nB,20,60,70",
        ",,Acme,,Bolt,\nItem,Qty,Unit Price,Total,Unit Price,Total\n"
        "A,4,45,180,43,172\nB,20,3,60,3.5,70",
    ],
)
def test_a_matrix_has_a_quantity_for_each_lot(sale, text):
    sale.import_bids(io.StringIO(text), strict=True, bidders="Acme,Bolt")
    assert [row[1:] for row in placed(sale)] == [
        ({"A": 4}, 180), ({"B": 20}, 60), ({"A": 4}, 172), ({"B": 20}, 70),
    ]  # fmt: skip


def test_a_named_column_of_quantities_is_read_or_refused(sale):
    with pytest.raises(InputError, match="only beside a column of lots"):
        sale.import_bids(io.StringIO("A,B,n,amount\nx,,2,90"), quantity_column="n")


def test_a_price_per_block_is_not_multiplied_by_megahertz(path):
    catalog = io.StringIO("Lot,Blocks,Size (MHz)\nA,6,10")
    with Auction.create(path, catalog=catalog, supply_column="Blocks") as auction:
        for heading in ("Price per block", "Unit price"):
            with pytest.raises(InputError, match="sizes are in MHz"):
                auction.import_bids(io.StringIO(f"Lot,Qty,{heading}\nA,3,110"), per_unit=True)


def test_a_revised_price_could_win_beside_the_old_one(sale, caplog):
    for amount in (90, 95):
        sale.import_bids(io.StringIO(f"bidder,items,amount\nx,A,{amount}"))
    assert "same bundles as bid 1, from the same bidder" in caplog.text
