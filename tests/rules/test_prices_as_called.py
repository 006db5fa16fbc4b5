"""Steps per unit, eased reserves, and the buyer's premium and deposit."""

import io
import random
from decimal import Decimal

import pytest

from cabstore import Auction, InputError, RefusedError

from ..conftest import ids

CATALOG = "item,acres,reserve\na,39.99,{0}\nb,80.01,{0}\nc,0.33,{0}\nd,,{0}\n"


def land(path, reserve=0, **options):
    return Auction.create(path, catalog=io.StringIO(CATALOG.format(reserve)), decimals=0, **options)


def test_a_bid_per_acre_keeps_its_rate(path):
    with land(path, step=500, step_per_unit=25) as auction:
        for tract, amount in (("a", 172956), ("c", 1427)):
            placed = auction.bid(tract, 4325, "x", per_unit=True)
            assert (placed.amount, placed.amount_per_unit) == (amount, 4325)
        with pytest.raises(RefusedError, match=r"step of 25 per acre.* 173956, or 4350 per acre"):
            auction.bid("a", 4330, "y", per_unit=True)
        with pytest.raises(RefusedError, match="step of 25 per acre"):
            auction.import_bids(io.StringIO("items,amount\na,4330"), per_unit=True)
        with pytest.raises(RefusedError, match="the step is 174000, or 4375 per acre"):
            auction.bid("a", 173957, "y")
        assert auction.bid("a", 174000, "y").status == "winning"
        assert auction.quote("d").price_to_win == 500  # It has no size.
        assert auction.verify().bids == 3


@pytest.mark.parametrize("reverse", [False, True])
def test_an_ask_is_the_first_rate_on_the_step_that_wins(path, reverse):
    rng, sign = random.Random(3), -1 if reverse else 1
    with land(path, 900_001 if reverse else 9001, step_per_unit=25, reverse=reverse) as auction:
        for _ in range(25):
            bundle = rng.sample("ab", rng.randint(1, 2))
            quote = auction.quote(bundle)
            rate = quote.price_to_win_per_unit
            assert rate % 25 == 0
            try:
                assert auction.bid(bundle, rate - sign * 25, per_unit=True).status != "winning"
            except RefusedError as error:
                assert "reserve" in str(error)
            placed = auction.bid(bundle, rate, per_unit=True)
            assert (placed.status, placed.amount) == ("winning", quote.price_to_win)


def test_a_step_per_unit_needs_sizes(path):
    with pytest.raises(InputError, match="needs items with sizes"):
        Auction.create(path, "a,b", step_per_unit=25)


@pytest.mark.parametrize("engine", ["arrays", "sparse"])
def test_an_eased_reserve_revalues_earlier_bids_but_not_the_past(path, run, engine):
    with Auction.create(path, "a,b", 0, reserves={"b": 30}, engine=engine) as auction:
        auction.bid("a", 80, "x")
        assert auction.bid("a,b", 100, "y").status == "dead"
        with pytest.raises(RefusedError):
            auction.bid("b", 12, "z")
        auction.checkpoint()
        assert run("amend", "--reserve", "b=10", "--json").json["reserves"] == {"b": "10"}
        assert ids(auction.winners().bids) == [2] and ids(auction.winners(at=2).bids) == [1]
        assert [bid.status for bid in auction.replay()] == ["winning", "dead"]
        assert [point.total for point in auction.totals()] == [80, 100]
        assert len(auction.refusals()) == 1 and auction.bid("b", 12, "z").status == "live"
        for harder in ("b=11", "a=1"):
            outcome = run("amend", "--reserve", harder, "--title", "Lost")
            assert outcome.code == 3 and "can only be lowered" in outcome.err
        assert auction.amend(reserves={"all": 0}).title is None
        assert auction.verify().bids == 3 and auction.quote("b").price_to_win == 21


def test_a_tenders_reserve_is_eased_upwards(path):
    with Auction.create(path, "a", reserves={"a": 10}, reverse=True) as auction:
        with pytest.raises(RefusedError, match="can only be raised"):
            auction.amend(reserves={"a": 9})
        auction.amend(reserves={"a": 12})
        auction.bid("a", 11)
        assert auction.winners().savings == 1


def test_the_premium_and_the_deposit_are_rounded_half_up(path, run):
    with Auction.create(path, "a,b", premium="2.5%", deposit="10 %") as auction:
        figures = {"amount": "100.20", "premium": "2.51", "due": "102.71"}
        figures |= {"deposit": "10.27", "balance": "92.44"}
        assert run("bid", "a", "100.20", "--bidder", "x", "--json").json["bill"] == figures
        assert figures.items() <= run("payments", "--json").json["payments"][0].items()
        assert "102.72 is due, with a buyer's premium of 2.51" in run("quote", "a").out
        (advice,) = auction.suggest(io.StringIO("items,value\na,102")).suggestions
        assert (advice.outlook, advice.profit) == ("none", Decimal("-0.72"))
        (payment,) = auction.payments("vcg").payments
        assert (payment.amount, payment.due) == (0, 0)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"premium": "5"}, "Write it like 5%"),
        ({"premium": 0.05}, "Write it like 5%"),
        ({"deposit": "101%"}, "at most 100%"),
        ({"premium": "5%", "reverse": True, "reserves": {"a": 1}}, "In a tender"),
    ],
)
def test_bad_percentages(path, options, cause):
    with pytest.raises(InputError, match=cause):
        Auction.create(path, "a", **options)


def test_a_reserve_is_eased_per_acre_and_a_rate_is_not_taken_for_a_total(path, run):
    with land(path, 200_000, currency="USD") as auction:
        slip = run("amend", "--reserve", "a=4,000", "--store", path)
        assert "looks like a reserve per acre" in slip.err
        run("amend", "--reserve", "a=4,000/acre", "--store", path)
        assert auction.status().reserves["a"] == 159_960
        with pytest.raises(InputError, match="per acre, not per 'ha'"):
            auction.amend(reserves={"a": "1/ha"})


def test_a_tender_below_one_step_per_unit_is_quoted_as_a_total(path):
    with land(path, 3900, step_per_unit=100, reverse=True) as auction:
        assert auction.quote("a").price_to_win == 3900


def test_a_comma_sets_off_thousands_of_dollars(path):
    with Auction.create(path, 2, currency="USD") as auction:
        assert auction.read_amount("5,600") == 5600
