"""Items in several units: the published examples, the limits, and what is refused."""

import io
from decimal import Decimal

import pytest

from cabstore import Auction, InputError, RefusedError

from ..conftest import ids

# Sen, Bagchi and Chakraborty (2020): the units of X and of Y, and the amount.
SEN = [
    (3, 0, 45), (0, 2, 50), (2, 2, 75), (0, 3, 85), (4, 3, 125),
    (2, 4, 130), (1, 1, 55), (2, 0, 30), (2, 1, 85), (1, 2, 100),
]  # fmt: skip


def four_units(path, **options):
    auction = Auction.create(path, decimals=0, supply={"A": 4}, **options)
    for units, amount in ((3, 21), (1, 12), (2, 16), (1, 10)):
        auction.bid({"A": units}, amount, f"bidder {amount}")
    return auction


def test_four_units(path):
    with four_units(path) as auction:
        assert (auction.winners().total, ids(auction.winners().bids)) == (38, [2, 3, 4])
        quotes = [auction.quote(f"A:{units}") for units in (1, 2, 3, 4)]
        assert [quote.deadness_level for quote in quotes] == [6, 16, 26, 38]
        assert all(quote.deadness_exact for quote in quotes)
        assert [bid.status for bid in auction.bids()] == ["dead", *["winning"] * 3]
        assert auction.quote("all") == quotes[-1]


def test_the_table_of_sen_and_others(path):
    found = []
    with Auction.create(path, "X,Y", 0, supply={"all": 9}) as auction:
        for x, y, amount in SEN:
            total, quote = auction.bid({"X": x, "Y": y}, amount).total, auction.quote("X:3,Y:3")
            found.append((total, quote.winning_level, quote.deadness_level))
        assert auction.checkpoint().array_bytes == 100 * 12
        assert auction.verify().bids == 10
    assert list(zip(*found[4:], strict=True)) == [
        (330, 350, 360, 370, 400, 450),
        (120, 125, 100, 105, 125, 130),
        (75, 80, 85, 95, 105, 130),
    ]


def test_the_knapsacks_of_petersen(shared, tmp_path):
    numbers = iter((shared / "public" / "mknap1.txt").read_text().split())

    def take(count):
        return [next(numbers) for _ in range(count)]

    for problem in range(count := int(next(numbers))):
        bids, items, optimum = int(next(numbers)), int(next(numbers)), Decimal(next(numbers))
        amounts, rows = take(bids), [take(bids) for _ in range(items)]
        supply = {f"r{item}": int(units) for item, units in enumerate(take(items))}
        sheet = [",".join(["amount", *supply]), *map(",".join, zip(amounts, *rows, strict=True))]
        with Auction.create(tmp_path / str(problem), supply=supply) as auction:
            auction.import_bids(io.StringIO("\n".join(sheet)))
            winners = auction.winners()
        assert (winners.total, winners.proven, winners.as_of) == (optimum, True, bids)
    assert count == 7


def test_the_commands_write_quantities_as_they_are_typed(run):
    assert "2 items in 13 units" in run("new", "--supply", "A=4", "--supply", "B=9").out
    placed = run("bid", "a: 3, B", 100, "--bidder", "x", "--json").json
    assert (placed["items"], placed["quantities"]) == (["A", "B"], {"A": 3, "B": 1})
    assert "50.00 for B:5" in run("bid", "B:5", 10, "--per-unit").out
    assert run("winners", "--json").json["unsold_quantities"] == {"A": 1, "B": 3}
    assert "Unsold: A:1, B:3" in run("winners").out
    assert run("quote", "A:all", "--json").json["quantities"] == {"A": 4}
    for command in ("board", "bids", "payments", "replay"):
        assert "A:3, B" in run(command).out
    assert "A:3, B" in run("void", 1, "--dry-run").out
    assert "voided whole" in run("void", "--item", "A:2", "--reason", "two are gone").err
    assert "both could win" in run("bid", "A:3,B", 101, "--bidder", "x").err


@pytest.mark.parametrize(
    ("bundle", "cause"),
    [
        ("A:5", "supply of 'A' is 4, so 5 is too many"),
        ({"A": 10**30}, "whole number"),
        ("A:0", "from 1 up, not '0'"),
        ("A:1.5", "from 1 up, not '1.5'"),
        ("A:1.000", "from 1 up"),
        ({"A": -1}, "from 1 up"),
        ({"A": 0}, "empty"),
        ("A,A", "once, with any quantity"),
        ("A:2,A:1", "repeated"),
        ("3 x A", "'A:2' or 'A:all'"),
    ],
)
def test_bad_quantities(path, bundle, cause):
    with four_units(path) as auction:
        with pytest.raises(InputError, match=cause):
            auction.bid(bundle, 99)
        assert (auction.status().bids, auction.refusals()) == (4, [])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"supply": {"A": 0}}, "from 1 up"),
        ({"supply": {"A": 2.5}}, "from 1 up"),
        ({"supply": {"C": 2}}, "Unknown item 'C'"),
        ({"supply": [("A", 2), ("a", 3)]}, "two supplies"),
        ({"supply": {"A": 100_000}}, "at most 100,000 units"),
        ({"supply": {"all": 20_000}, "engine": "arrays"}, "Use `engine='sparse'`"),
        ({"supply_column": "Blocks"}, "column of a `catalog`"),
    ],
)
def test_bad_supplies(path, options, cause):
    with pytest.raises(InputError, match=cause):
        Auction.create(path, "A,B", **options)
    assert not path.exists()


def test_past_the_arrays_the_deadness_level_is_a_floor_that_says_so(path, caplog):
    with Auction.create(path, "1-30", 0, supply={"all": 9}) as auction:
        assert "only a floor" in caplog.text and auction.status().engine == "sparse"
        for amount in (60, 50, 40):
            auction.bid("1-30:4", amount)
        quote = auction.quote("1-30:4")
        assert (quote.winning_level, quote.deadness_level, quote.deadness_exact) == (50, 50, False)
        assert [bid.status for bid in auction.bids()] == ["winning", "winning", "dead"]


def test_the_largest_amounts_add_up(path, caplog):
    with Auction.create(path, decimals=0, supply={"A": 99_999}, reserves={"A": 1}) as auction:
        assert "an amount can be at most 99999999" in caplog.text
        auction.import_bids([{"items": "A", "amount": 99_999_999}] * 300)
        assert auction.winners().total == 300 * 99_999_999
        with pytest.raises(InputError, match="too large"):
            auction.bid("A", 10**8)


def test_reserves_sizes_and_limits_count_units(path):
    catalog = io.StringIO("Lot,Blocks,Reserve,Size (MHz)\n700,6,100,10\n800,1,50,5\n")
    with Auction.create(
        path, catalog=catalog, supply_column="Blocks", decimals=0, max_items_per_winner=3
    ) as auction:
        with pytest.raises(RefusedError, match="299 for 700:3 is below the reserve of 300"):
            auction.bid("700:3", 299, "x")
        with pytest.raises(RefusedError, match="a bid on 4 could never win"):
            auction.bid("700:3,800", 999, "x")
        placed = auction.bid("700:3", 11, "x", per_unit=True)
        assert (placed.size, placed.amount) == (30, 330)
        assert auction.bid("700", 100, "x").status == "live"


def test_a_raise_takes_the_place_of_a_bid_that_could_win_beside_it(path):
    with four_units(path) as auction:
        auction.checkpoint()
        assert auction.bid("A", 13, "bidder 12", replaces=2).total == 39
        assert auction.verify().bids == 5


def test_the_paperwork_has_a_row_for_each_winner_of_a_lot(path, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    with four_units(path, reserves={"A": 2}) as auction:
        auction.void([2], reason="slip")
        auction.report(tmp_path / "award.xlsx")
        auction.report(tmp_path / "award.html")
    book = openpyxl.load_workbook(tmp_path / "award.xlsx")
    assert [row[:4] for row in book["By lot"].values] == [
        ("Lot", "Quantity", "Reserve", "Bidder"),
        ("A", 3, 6, "bidder 21"),
        ("A", 1, 2, "bidder 10"),
    ]
    assert "4 of 4" in (tmp_path / "award.html").read_text()
