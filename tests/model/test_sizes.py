"""Bids and prices per unit of size, against fractions."""

import io
import math
import random
from decimal import Context, Decimal, localcontext
from fractions import Fraction

import pytest

from cabstore import Auction, InputError, RefusedError

FARM = b"tract,acres\n1,40.01\n2,39.99\n3,\n4,0.3\n"


def text(units, decimals):
    return f"{Decimal(f'{units}E-{decimals}'):f}"


class Case:
    """Four items. Its own figures are in the smallest unit of money."""

    def __init__(self, path, decimals, market):
        self.rng = rng = random.Random(f"{decimals} {market}")
        self.decimals, self.reverse = decimals, market == "tender"
        self.step = [1, 1, 5, 500][(decimals + len(market)) % 4]
        sizes = {
            item: text(rng.randint(10**n // 3 + 1, 90 * 10**n), n) for item, n in self.places()
        }
        self.sizes = {item: Fraction(size) for item, size in sizes.items()}
        each = {"plain": 0, "reserves": 3000, "tender": 90_000}[market]
        reserves = {item: self.money(int(each * size) + 1) for item, size in self.sizes.items()}
        self.auction = Auction.create(
            path,
            decimals=decimals,
            catalog=io.BytesIO("\n".join(["item,acres", *map(",".join, sizes.items())]).encode()),
            decimal_mark=".",
            reserves=reserves if each else None,
            reverse=self.reverse,
            step=self.money(self.step) if self.step > 1 else None,
            increment=self.money(7) if decimals % 3 == 2 else None,
        )

    def places(self):
        return zip("abcd", [0, 1, 2, self.rng.choice([2, 4, 9])], strict=True)

    def money(self, units):
        return text(units, self.decimals)

    def units(self, amount):
        return Fraction(amount) * 10**self.decimals

    def bundle(self):
        items = self.rng.sample("abcd", self.rng.choice([1, 1, 2, 3]))
        return items, sum(self.sizes[item] for item in items)

    def total(self, each, size):
        return (math.ceil if self.reverse else math.floor)(each * size / self.step) * self.step

    def status_of(self, items, each):
        try:
            return self.auction.bid(items, self.money(each), per_unit=True).status
        except (RefusedError, InputError):
            return "refused"


@pytest.fixture(
    params=[(d, m) for d in range(10) for m in ("plain", "reserves", "tender")], ids=str
)
def case(request, path):
    case = Case(path, *request.param)
    with case.auction, localcontext(Context(prec=3)):  # The caller's context must not round.
        yield case


def test_totals_are_rounded_as_stated_and_a_quoted_price_just_wins(case):
    auction, less_generous = case.auction, 1 if case.reverse else -1
    items, size = case.bundle()
    each = case.rng.randint(50_000, 80_000) if case.reverse else case.rng.randint(6000, 9000)
    receipt = auction.bid(items, case.money(each), per_unit=True)
    total = case.total(each, size)
    assert (case.units(receipt.amount), Fraction(receipt.size)) == (total, size)
    assert case.units(receipt.amount_per_unit) == math.floor(total / size + Fraction(1, 2))
    assert auction.winners().total_per_unit == receipt.amount_per_unit
    for _ in range(4):
        items, size = case.bundle()
        quote = auction.quote(items)
        if quote.price_to_win is None:  # A rival saves more than these items' reserves.
            assert quote.price_to_win_per_unit is None and case.status_of(items, 1) != "winning"
            continue
        for price, each in [
            (quote.price_to_live, quote.price_to_live_per_unit),
            (quote.price_to_win, quote.price_to_win_per_unit),
        ]:
            price, each = case.units(price), int(case.units(each))
            good, bad = case.total(each, size), case.total(each + less_generous, size)
            assert good <= price < bad if case.reverse else bad < price <= good
        assert case.status_of(items, each + less_generous) != "winning"
        if auction.status().increment:  # That bid may be live, and must then be bettered.
            each = int(case.units(auction.quote(items).price_to_win_per_unit))
        assert case.status_of(items, each) == "winning"


@pytest.fixture
def farm(path):
    with Auction.create(path, decimals=0, catalog=io.BytesIO(FARM)) as auction:
        yield auction


def test_a_bundle_has_a_size_only_if_each_item_has(farm):
    with pytest.raises(InputError, match="The item '3' has no size"):
        farm.bid("1", 5, alternatives=[("2,3", 5)], per_unit=True)
    assert farm.bid("1", 4001).amount_per_unit == farm.winners().total_per_unit == 100
    receipt, quote = farm.bid("2,3", 500), farm.quote("1,3")
    assert (receipt.id, receipt.size, receipt.amount_per_unit) == (2, None, None)
    assert (quote.size, quote.price_to_win_per_unit, quote.price_to_live_per_unit) == (None,) * 3
    assert farm.winners().total_per_unit is None
    assert [due.amount_per_unit for due in farm.payments().payments] == [100, None]
    assert list(farm.status().sizes) == ["1", "2", "4"]


def test_without_sizes_nothing_is_per_unit(auction, tmp_path):
    with pytest.raises(InputError, match="no sizes"):
        auction.bid("a", 5, per_unit=True)
    assert (auction.unit, auction.bid("a", 5).size, auction.status().sizes) == (None, None, {})
    with pytest.raises(InputError, match="`unit`"):
        Auction.create(tmp_path / "other.cab", "a,b", unit="acre")


def test_a_total_of_nothing_or_past_the_limit_is_no_bid(farm):
    with pytest.raises(InputError, match=r"3 per acre, times 0\.30, rounds to 0"):
        farm.bid("4", 3, per_unit=True)
    with pytest.raises(InputError, match="over the limit"):
        farm.bid("1", 10**16, per_unit=True)
    assert farm.bids() == farm.refusals() == []
    farm.bid("4", 10**17 - 2)
    assert (farm.quote("4").price_to_win, farm.quote("4").price_to_win_per_unit) == (
        10**17 - 1,
        None,
    )


def test_a_tender_quotes_no_price_per_unit_below_the_smallest_unit(path):
    options = {"catalog": io.BytesIO(FARM), "reserves": {"all": 40}, "reverse": True}
    with Auction.create(path, decimals=0, **options) as tender:
        assert [tender.quote(item).price_to_win_per_unit for item in "12"] == [None, 1]


@pytest.mark.parametrize("later_bids", [0, 1])
@pytest.mark.parametrize(("before", "after", "total"), [(500, 7, 199500), (None, 500, 199950)])
def test_a_key_gives_the_first_bid_after_the_step_is_amended(
    farm, before, after, total, later_bids
):
    if before:
        farm.amend(step=before)
    first = farm.bid("2", 5000, "x", "key", per_unit=True)
    farm.amend(step=after)
    for _ in range(later_bids):
        farm.bid("1", 3500)
    assert first.amount == total and farm.bid("2", 5000, "x", "key", per_unit=True).id == first.id
    with pytest.raises(InputError, match="different bid"):
        farm.bid("2", 5000, "x", "key")
    assert len(farm.bids()) == 1 + later_bids


def test_sizes_survive_reopening(farm, path, tmp_path):
    farm.bid("1,2", 5000, per_unit=True)
    with Auction.open(farm.backup(tmp_path / "copy.cab").path) as copy:
        assert (copy.unit, copy.status().sizes) == ("acre", farm.status().sizes)
        assert copy.bids() == farm.bids() and copy.bids()[0].amount == 400_000


def words(outcome):
    assert outcome.code == 0, outcome.err
    return [" ".join(line.split()) for line in outcome.out.splitlines()]


def test_the_commands_show_amounts_per_unit(run):
    assert run("new", "--catalog", "-", "--decimals", 0, "--step", 500, stdin=FARM).code == 0
    placed = words(run("bid", "2", "5,000", "--per-unit", "--bidder", "204"))
    assert placed[0] == "Bid 1, 199500 (4989 per acre) for 2, is winning."
    assert words(run("quote", "2"))[:2] == [
        "2 (39.99 acres), after 1 bid:",
        "To win now bid 200000, or 5002 per acre (winning level 199500)",
    ]
    quote = run("quote", "2", "--json").json
    assert (quote["size"], quote["price_to_win_per_unit"]) == ("39.99", "5002")
    assert words(run("winners"))[:4] == [
        "Bid Bidder Amount Per acre Items",
        "1 204 199500 4989 2",
        "",
        "Total 199500 (4989 per acre) after 1 bid.",
    ]
    assert words(run("payments"))[1] == "204 199500 199500 4989 1 2"
    assert words(run("bids"))[1].endswith("winning 204 199500 4989 2")
    assert "Size 80.30 acres, and 1 item without a size" in words(run("status"))
    suggested = words(run("suggest", "-", stdin=b"items,value\n2,300000"))
    assert suggested[2] == "300000 200000 200000 5002 100000 2"
    assert words(run("quote", "3"))[:2] == [
        "3, after 1 bid:",
        "To win now bid 500 (winning level 0)",
    ]
    unsized = run("bid", "3", "500", "--per-unit")
    assert unsized.code == 2 and "has no size" in unsized.err


def test_a_tenders_commands_round_up_in_the_unit_named(run):
    rules = "--reverse", "--reserve", "all=900", "--unit", "Pallets"
    assert run("new", "--catalog", "-", *rules, stdin=b"lane,size\nx,3.33\ny,7").code == 0
    placed = run("bid", "x", "10.01", "--or", "y=100", "--per-unit", "--json").json
    assert (placed["amount"], placed["alternatives"][0]["amount"]) == ("33.34", "700.00")
    assert words(run("quote", "x"))[0] == "x (3.33 pallets), after 2 bids:"
    assert "or less, or " in words(run("quote", "x"))[1]


def test_the_commands_say_nothing_of_units_without_sizes(auction, run):
    auction.bid("a", 5, "x")
    for command in ("winners", "bids", "payments", "board", "status", "quote a", "bid b 1"):
        shown = " ".join(words(run(*command.split()))).lower().split()
        assert not {"per", "size"} & set(shown), command
