import decimal
from decimal import Decimal

import pytest

from cabstore import Auction, InputError
from cabstore.model.amounts.money import Money


@pytest.mark.parametrize(
    ("amount", "units"),
    [
        ("10", 1000),
        (" .5 ", 50),
        ("10.500", 1050),
        ("1.5e3", 150000),
        (Decimal("1E-2"), 1),
        (7, 700),
    ],
)
def test_amounts_are_exact(amount, units):
    assert Money(2).units(amount) == units


@pytest.mark.parametrize(
    ("amount", "cause"),
    [
        ("0.00", "zero"),
        ("-5", "negative"),
        ("NaN", "not a number"),
        (Decimal("Infinity"), "not a number"),
        ("1,250", "not a number"),
        ("1_000", "not a number"),
        (True, "not a number"),
        ("", "no amount"),
        ("10.005", "too many decimals"),
        ("1e-999999999", "too many decimals"),
        ("1e999999999", "limit is 999999999999999.99"),
        ("1000000000000000", "too large"),
        pytest.param(10**5000, "too large", id="huge"),
        (0.1, "float"),
    ],
)
def test_bad_amounts_name_their_cause(amount, cause):
    with pytest.raises(InputError, match=cause):
        Money(2).units(amount)


def test_the_largest_amounts_add_up_under_any_decimal_context(path):
    with decimal.localcontext(prec=3), Auction.create(path, 12, decimals=9) as auction:
        for item in range(12):
            auction.bid([item], "99999999.999999999")
        assert str(auction.checkpoint().total) == "1199999999.999999988"
    assert 32 * Money(0).max_units < 2**63
