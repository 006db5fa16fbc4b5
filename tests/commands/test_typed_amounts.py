"""Amounts that a person types."""

import pytest

from cabstore import InputError


@pytest.mark.parametrize(
    ("typed", "decimals", "stored"),
    [
        ("1,250.00", 2, "1250.00"),
        ("1.250,00", 2, "1250.00"),
        ("1 250", 2, "1250.00"),
        ("$100", 2, "100.00"),
        ("$1,250", 2, "1250.00"),
        ("100,50", 2, "100.50"),
        ("1e3", 0, "1000"),
        ("12.500", 3, "12.500"),
        ("1,250", 2, None),
        ("1,250", 3, None),
        ("1\uff0c250", 3, None),
        ("€1.250", 3, None),
        ("12.000", 2, None),
        ("12.000", 0, None),
        ("12.345", 2, None),
    ],
)
def test_a_typed_amount_reads_as_a_lone_cell(run, typed, decimals, stored):
    run("new", "--items", "a", "--decimals", decimals)
    outcomes = (
        run("bid", "a", typed),
        run("import", "-", stdin=f'items,amount\na,"{typed}"'.encode()),
    )
    assert [outcome.code for outcome in outcomes] == ([0, 0] if stored else [2, 2])
    assert [bid["amount"] for bid in run("bids", "--json").json] == ([stored] * 2 if stored else [])


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("170k", "170000.00"),
        ("$1.5M", "1500000.00"),
        ("1,5 m €", "1500000.00"),
        ("1 250k", "1250000.00"),
        (".5k", "500.00"),
        ("999999999.99999999m", "999999999999999.99"),  # A float would round it.
        ("5 kr", "5.00"),
        ("5 MXN", "5.00"),
    ],
)
def test_k_and_m_are_thousands_and_millions(auction, typed, stored):
    assert str(auction.read_amount(typed)) == stored


def test_what_k_and_m_cannot_mean(auction):
    for typed in ("k", "5kk", "5mm", "1k5", "1k 500", "1e3k", "+-5k", "5k 2m"):
        with pytest.raises(InputError, match="not a number"):
            auction.read_amount(typed)
    with pytest.raises(InputError, match="not a number"):
        auction.bid("a", "5k")


def test_a_file_has_no_k(run):
    run("new", "--items", "a")
    assert run("import", "-", stdin=b"items,amount\na,5k").code == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("bid a 12.000", "as 12000 or as 12. Type the one"),
        ("bid a 1,234", "Type 1234, or an amount with 2 decimals"),
        ("bid a 5 --or b=1,250", "as 1250 or as 1.25."),
        ("bid a 0.30000000000000004", "never rounds"),
        ("bid a 1.234567k", "never rounds"),
        ("bid a 1,250k", "as 1250 or as 1250000."),
        ("bid a 1.250m", "as 1250000 or as 1250000000."),
        ("bid a $5k --or b=5k€", "another currency"),
        ("bid a $5 --or b=€5", "another currency than the amount '$5'"),
        ("new --store other --items a --reserve a=12.000", "reserve '12.000' can be read two"),
        ("new --store other --items a --increment 1.000", "increment '1.000' can be read two"),
        ("new --store other --items a --reserve a=£5 --increment €1", "another currency"),
    ],
)
def test_what_is_refused(run, arguments, cause):
    run("new", "--items", "a,b")
    outcome = run(*arguments.split())
    assert outcome.code == 2 and cause in outcome.err
    assert run("bids", "--json").json == []


def test_with_no_decimals_a_typed_comma_sets_off_thousands(run):
    rules = "--decimals", "0", "--reserve", "a=1,000", "--increment", "€1,000"
    status = run("new", "--items", "a,b", *rules, "--json").json
    assert (status["reserves"]["a"], status["increment"]) == ("1000", "1000")
    bid = run("bid", "a", "2,250", "--or", "b=12,000", "--json").json
    assert (bid["amount"], bid["alternatives"][0]["amount"]) == ("2250", "12000")
    assert "two ways" in run("bid", "a", "9.000").err
    assert "too many decimals" in run("bid", "a", "9,25").err
    assert run("import", "-", stdin=b'items,amount\na,"9,000"').code == 2


def test_reserves_increments_and_alternatives(run):
    rules = "--reserve", "all=1.000,50 €", "--increment", "0,5"
    status = run("new", "--items", "a,b", *rules, "--json").json
    assert (status["reserves"]["b"], status["increment"]) == ("1000.50", "0.50")
    bid = run("bid", "a", "EUR 2 000", "--or", "a,b=3,000.25", "--json").json
    assert (bid["amount"], bid["alternatives"][0]["amount"]) == ("2000.00", "3000.25")
    assert "the auction, which is in EUR" in run("bid", "b", "$5,000").err


def test_a_catalogue_sets_the_currency(run):
    catalog = b"item,reserve\na,5 CAD\n"
    assert "in CAD" in run("new", "--catalog", "-", "--reserve", "a=€6", stdin=catalog).err
    run("new", "--catalog", "-", stdin=catalog)
    assert "in CAD" in run("bid", "a", "9 USD").err
    assert run("bid", "a", "$9", "--json").json["amount"] == "9.00"


def test_python_keeps_its_decimal_point(auction):
    assert auction.bid("a", "12.000").amount == 12
    with pytest.raises(InputError, match="not a number"):
        auction.bid("a", "100,50")
    assert str(auction.read_amount("100,5")) == "100.50"
