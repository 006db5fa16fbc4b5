"""Amounts, lot lists and times."""

import io
from datetime import datetime

import pytest

from .conftest import workbook


def column(*amounts, separator="\t"):
    return f"items{separator}amount\n" + "".join(f'Basel{separator}"{a}"\n' for a in amounts)


@pytest.mark.parametrize(
    ("cells", "amounts"),
    [
        (["1,250", "7.5"], ["1250.00", "7.50"]),
        (["1.250", "7,5"], ["1250.00", "7.50"]),
        (["1,250", "0,500"], ["1.25", "0.50"]),
        (["2.500", "1.000.000"], ["2500.00", "1000000.00"]),
        (["$1,250.50", "USD 3", "4 US$"], ["1250.50", "3.00", "4.00"]),
        (["1 250,50 €", "1\u202f000 EUR", "€7,-"], ["1250.50", "1000.00", "7.00"]),
        (["CHF 1'250.50", "Fr. 1\u2019000.\u2013"], ["1250.50", "1000.00"]),
        (["₹1,23,456.5"], ["123456.50"]),
        (["1.25E+03", "+5", "\uff11\uff12", ".5"], ["1250.00", "5.00", "12.00", "0.50"]),
        (["1,25E+03"], ["1250.00"]),
        (["0.30000000000000004", "2200.4999999999995"], ["0.30", "2200.50"]),
        (["50.09999999999991", "5.349999999999909"], ["50.10", "5.35"]),
        (["90071992547409.93"], ["90071992547409.93"]),
    ],
)
def test_amounts(read, cells, amounts):
    assert [bid[2] for bid in read(column(*cells))] == amounts


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        (["1,250", "2.500"], "'1,250' on line 2, '2.500' on line 3 can each be read two ways"),
        (["1,250", "700"], "--decimal-mark"),
        (["1.5", "2,5"], "mixes notations"),
        (["$5", "€5"], "mixes currencies"),
        (["5 USD", "5 CAD"], "mixes currencies"),
        (["5 MIO"], "not a number"),
        (["5k"], "not a number"),
        (["5%"], "not a number"),
        (["100²"], "not a number"),
        (["1,2,3"], "not a number"),
        (["12 34"], "not a number"),
        (["5-"], "not a number"),
        (["1.250,500.5"], "not a number"),
        (["($5.00)"], "negative"),
        (["\u22125"], "negative"),
        (["1234567890123.456"], "too many decimals"),
        (["0.3333333333333333"], "too many decimals"),
        (["1234567890.1234567"], "too many decimals"),
        (["0.3000001"], "too many decimals"),
    ],
)
def test_amounts_that_are_refused(refusal, cells, cause):
    assert cause in refusal(column(*cells))


def test_the_decimal_mark_can_be_given(read, refusal):
    cells = column("1,250", "2.500")
    assert [bid[2] for bid in read(cells, decimal_mark="point")] == ["1250.00", "2.50"]
    assert [bid[2] for bid in read(cells, decimal_mark="comma")] == ["1.25", "2500.00"]
    assert "does not fit a decimal comma" in refusal(column("2.5"), decimal_mark="comma")


def test_plain_csv_has_decimal_points(read, refusal):
    assert read(column("2.125", separator=","), decimals=None)[0][2] == "2.125"
    assert "too many decimals" in refusal(column("2.125", separator=","))
    assert "two ways" in refusal(column("2.500", separator=","))
    assert "two ways" in refusal(column("2.500", separator=","), decimals=None)
    assert read(column("$1,250", separator=","))[0][2] == "1250.00"
    assert "two ways" in refusal(column("2,500", separator=","), decimals=3)


def test_evidence_counts_wherever_it_stands(read):
    assert read(column("1.250", *["1"] * 5000, "0,5"))[0][2] == "1250.00"


def test_typed_numbers_are_in_no_notation(read):
    rows = [["items", "amount"], ["Basel", 0.1 + 0.2], ["Basel", 2.125], ["Basel", "1.250,5"]]
    assert [bid[2] for bid in read(workbook(rows), decimals=None)] == ["0.300", "2.125", "1250.500"]
    assert read('{"items": "Basel", "amount": 90071992547409.93}')[0][2] == "90071992547409.93"


def test_currencies_from_headers_columns_formats_and_earlier_files(refusal, run):
    assert "mixes currencies" in refusal("items,amount (EUR)\nBasel,$5")
    assert "mixes currencies" in refusal("items,amount,currency\nBasel,5,EUR\nBasel,5,GBP")
    rows = [["items", "amount"], ["Basel", 1], ["Basel", 2]]
    assert "mixes currencies" in refusal(workbook(rows, {"B2": '"$"0', "B3": "[$£-809]0"}))
    run("new", "--from", "-", stdin=b"items,amount\na,5 EUR")
    assert "cannot mix currencies" in run("import", "-", stdin=b"items,amount\na,$5").err


def test_a_lot_number_is_a_lot(read):
    assert read(workbook([["lots", "bid"], [3.0, 5]]), items=12)[0][1] == "3"


@pytest.mark.parametrize("items", [12, None])
@pytest.mark.parametrize(
    "content",
    [
        *(
            workbook([["lots", "bid"], [3, 1], [cell, 5]])
            for cell in (1.1, 1234, datetime(2026, 5, 7))
        ),
        *(f"lots,bid\n3,1\n{cell},5" for cell in ("1.2", "7-May", "07.05.2026")),
    ],
    ids=range(6),
)
def test_a_mangled_lot_list_is_never_guessed(refusal, content, items):
    assert "3: Unknown item" in (message := refusal(content, items=items))
    assert "Format the column as text" in message


def timed(*times):
    return "items;amount;time\n" + "".join(f"Basel;{n};{t}\n" for n, t in enumerate(times, 1))


@pytest.mark.parametrize(
    "times",
    [
        ["2026-01-05T09:30:00Z", "2026-01-05T10:00:00+01:00"],
        ["01/02/2026", "13/01/2026 9:30 PM"],
        ["02/01/26", "01/13/26"],
        ["2026/2/1", "2026/1/2"],
        ["1 Feb 2026 09:00", "January 2, 2026"],
        ["1:05 PM", "09:30"],
        ["46027.5", "46027.25"],
        ["1767605401", "1767605400500"],
    ],
)
def test_a_time_column_orders_the_rows(read, times):
    assert [bid[2] for bid in read(timed(*times))] == ["2.00", "1.00"]


def test_day_and_month_are_never_guessed(read, refusal):
    table = timed("01.02.2026", "02.01.2026")
    assert "--date-order" in refusal(table)
    assert "--date-order" in refusal(timed("13/01/2026", "01/13/2026"))
    assert read(table, date_order="dmy")[0][2] == "2.00"
    assert read(table, date_order="mdy")[0][2] == read(table, time_column="none")[0][2] == "1.00"


@pytest.mark.parametrize("time", ["", "soon", "5", "2026-01-05 09:30 CST", "2026-01-05T09:30Z"])
def test_a_bad_time_is_a_bad_row(refusal, time):
    assert "line 3" in refusal(timed("2026-01-05 09:00", time))


def test_a_time_is_kept_but_backdates_nothing(auction):
    first = auction.bid("a", 5)
    rows = [["Date", "Time", "Lot", "Bid"], [datetime(2001, 2, 3), "04:05", "a", 5]]
    auction.import_bids(io.BytesIO(workbook(rows)))
    late = auction.bids()[1]
    assert (late.status, late.stated_at) == ("dead", "2001-02-03T04:05:00.000000")
    assert late.placed_at >= first.placed_at


def test_dotted_times_and_dates_are_told_apart_for_the_whole_column(read, refusal):
    assert "could be dates" in refusal(timed("17.05.10", "16.11.40"))
    assert read(timed("10.00.05", "09.30.05"))[0][2] == "2.00"
    assert read(timed("13.02.26", "14.01.26"))[0][2] == "2.00"


@pytest.mark.parametrize(
    ("closes", "cause"),
    [
        ("2031-03-28 09:00 - 12:00", "span of time"),
        ("2031-03-28 9:00-11:00", "span of time"),
        ("2031-07-28 17:00 CET", "Write Europe/Berlin"),
        ("2031-07-28 17:00 EST", "Write America/New_York"),
    ],
)
def test_a_time_that_may_be_meant_otherwise_is_refused(run, closes, cause):
    assert cause in run("new", "--items", "1", "--closes", closes).err
