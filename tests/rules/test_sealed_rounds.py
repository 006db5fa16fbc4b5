"""Sealed rounds, sheets that supersede, and tenders without reserves."""

import random
from itertools import combinations

import pytest

from cabstore import Auction, InputError, RefusedError

from ..conftest import ids


def sheet(*rows):
    return [dict(zip(("items", "amount", "group"), (*row, ""), strict=False)) for row in rows]


@pytest.fixture
def tender(path, clock):
    with Auction.create(path, "a,b,c", 0, reverse=True, sealed=True, clock=clock) as auction:
        yield auction


def standing(auction):
    stand = (bid for bid in auction.bids() if bid.status != "void" and not bid.replaced_by)
    return [(bid.bidder, ",".join(bid.items), bid.amount) for bid in stand]


def test_sealed_implies_rounds_and_no_feedback_unless_one_is_named(tender, tmp_path):
    assert (tender.status().rounds, tender.status().feedback) == (True, "none")
    with Auction.create(tmp_path / "other", 2, sealed=True, feedback="prices") as other:
        assert other.status().feedback == "prices"


@pytest.mark.parametrize("secrecy", [{"sealed": True, "feedback": "prices"}, {"feedback": "none"}])
@pytest.mark.parametrize("rule", [{"increment": 1}, {"closes": "1h", "extend": "1m"}])
def test_a_rule_that_would_leak_is_refused_at_the_start_and_later(path, secrecy, rule):
    with pytest.raises(InputError, match="would tell bidders"):
        Auction.create(path, 2, **secrecy, **rule)
    with Auction.create(path, 2, **secrecy) as auction, pytest.raises(InputError, match="would"):
        auction.amend(**rule)


def test_the_deadline_opens_the_bids_and_a_clock_set_back_cannot_seal_them_again(tender, clock):
    tender.amend(closes="1h")
    receipt = tender.bid("a", 5, "x")
    assert (receipt.status, receipt.total) == ("sealed", None)
    assert (tender.bids(), tender.status().handed_in) == ([], ["x"])
    clock.move(hours=2)
    assert ids(tender.winners().bids) == [1]
    clock.move(hours=-2)
    with pytest.raises(RefusedError, match="Round 1 ended"):
        tender.bid("a", 4, "y")


def test_a_void_during_a_sealed_round_counts_at_once_and_takes_in_sealed_bids(tender, clock):
    tender.bid("a", 5, "x")
    tender.bid("a", 6, "y")
    tender.next_round()
    tender.bid("b", 5, "x")
    clock.move(minutes=1)
    assert tender.void(bidder="x", reason="late").voided == [1]
    assert ids(tender.winners().bids) == ids(tender.winners(at=clock()).bids) == [2]
    assert [point.total for point in tender.totals()] == [5, 6]
    tender.end_round()
    assert standing(tender) == [("y", "a", 6)] and tender.verify().bids == 3


def test_a_later_sheet_replaces_that_rounds_but_opened_bids_bind(tender):
    tender.import_bids(sheet(("a", 5), ("b", 5)), bidder="x")
    with pytest.raises(InputError, match="has handed in a sheet in this round"):
        tender.import_bids(sheet(("a", 9)), bidder="x")
    result = tender.import_bids(sheet(("a", 9), ("c", 9)), bidder="x", supersede=True)
    assert (result.total, result.superseded, tender.verify(result.receipt).bids) == (None, [], 0)
    tender.next_round()
    assert standing(tender) == [("x", "a", 9), ("x", "c", 9)]
    result = tender.import_bids(sheet(("a", 9), ("c", 11)), bidder="x", supersede=True)
    assert (result.imported, result.repeated) == (1, 1) and "worsens bid 4" in result.doubts[0]
    tender.end_bidding()
    assert tender.winners().total == 18 and tender.bids()[0].replaced_by == 3


@pytest.mark.parametrize("by_sheet", [True, False])
def test_a_bettered_group_gives_way_and_binds_again_if_that_is_taken_back(tender, by_sheet):
    def offer(a, b, replaces):
        if by_sheet:
            tender.import_bids(sheet(("a", a, "g"), ("b", b, "g")), bidder="x", supersede=True)
        else:
            tender.bid("a", a, "x", alternatives=[("b", b)], replaces=replaces)

    offer(9, 9, None)
    tender.next_round()
    offer(5, 9, 1)
    assert standing(tender) == [("x", "a", 9), ("x", "b", 9)]
    offer(7, 8, 3)
    tender.next_round()
    assert standing(tender) == [("x", "a", 7), ("x", "b", 8)]
    offer(1, 1, 5)
    tender.import_bids(sheet(("c", 3)), bidder="x", supersede=True)
    tender.end_round()
    assert standing(tender) == [("x", "a", 7), ("x", "b", 8), ("x", "c", 3)]
    assert tender.winners().total == 10 and tender.verify().bids == 9


def test_with_a_supply_a_new_price_is_not_a_second_bid(path):
    with Auction.create(path, "a", 0, supply={"a": 4}, sealed=True) as auction:
        auction.import_bids(sheet(("a:2", 10), ("a", 3), ("a", 3)), bidder="x")
        auction.next_round()
        auction.import_bids(sheet(("a", 3), ("a", 4), ("a:2", 12)), bidder="x", supersede=True)
        auction.end_round()
        assert sorted(amount for *_, amount in standing(auction)) == [3, 4, 12]
        assert auction.verify().bids == 5


def test_in_an_open_auction_supersede_replaces_all_of_those_bidders_bids(path):
    with Auction.create(path, "a,b", 0, increment=2) as auction:
        auction.bid("a", 50, "x")
        auction.bid("a", 60, "x", replaces=1)
        auction.bid("b", 5, "y")
        trial = auction.import_bids(sheet(("a", 7)), bidder="x", supersede=True, dry_run=True)
        result = auction.import_bids(sheet(("a", 7)), bidder="x", supersede=True)
        assert (trial.total, trial.superseded) == (result.total, result.superseded) == (12, [1, 2])
        assert [point.total for point in auction.totals()][-1] == 12 and auction.verify().bids == 4
        with pytest.raises(InputError, match="needs a bidder"):
            auction.import_bids(sheet(("a", 70)), supersede=True)


def test_a_bid_that_misses_a_secret_reserve_wins_only_once_that_is_eased(path):
    with Auction.create(path, "a", 0, reverse=True, reserves={"a": 5}, feedback="none") as auction:
        assert auction.bid("a", 7, "x").status == "dead"
        with pytest.raises(RefusedError, match="no bid on"):
            auction.winners(scenario={"serve_all": True})
        assert auction.amend(reserves={"a": 8}).total == 7


def test_only_a_tender_with_secret_prices_may_lack_reserves_and_then_all_of_them(path):
    with pytest.raises(InputError, match="needs a reserve"):
        Auction.create(path, "a,b", reverse=True, sealed=True, feedback="prices")
    with pytest.raises(InputError, match="unless none has one"):
        Auction.create(path, "a,b", reverse=True, sealed=True, reserves={"a": 1})


@pytest.mark.parametrize(
    "options", [{}, {"engine": "sparse"}, {"max_winners": 2}, {"supply": {"0": 2}}], ids=str
)
@pytest.mark.parametrize("seed", range(4))
def test_without_reserves_the_most_lots_are_served_at_the_least_cost(path, seed, options):
    rng, scale = random.Random(seed), [1, 10**12][seed % 2]
    bids = [
        (
            rng.sample(range(5), rng.choice([1, 1, 2, 3])),
            rng.randrange(1, 9) * scale,
            rng.choice("xyz"),
        )
        for _ in range(9)
    ]

    def is_allowed(some):
        lots = [lot for bundle, *_ in some for lot in bundle]
        fits = all(lots.count(lot) <= options.get("supply", {}).get(str(lot), 1) for lot in lots)
        return fits and len({name for *_, name in some}) <= options.get("max_winners", 9)

    with Auction.create(path, 5, 0, reverse=True, feedback="status", **options) as auction:
        for count, bid in enumerate(bids, 1):
            choices = (some for n in range(7) for some in combinations(bids[:count], n))
            _, cost = min(
                (-sum(len(bundle) for bundle, *_ in some), sum(amount for _, amount, _ in some))
                for some in filter(is_allowed, choices)
            )
            assert auction.bid(*bid).total == auction.winners().total == cost
        assert auction.winners().savings is None and auction.payments().total == cost


def test_without_reserves_only_a_supplier_with_rivals_has_a_vcg_payment(tender):
    tender.bid("a", 5, "x")
    tender.end_round()
    with pytest.raises(RefusedError, match="Fewer lots are served without 'x'"):
        tender.payments("vcg")
    tender.next_round()
    tender.bid("a", 8, "y")
    tender.end_round()
    assert tender.payments("vcg").total == tender.payments("core").total == 8
    assert tender.winners(without="x").cost == 3 and tender.quote("a").price_to_win == 4


def test_when_every_bid_is_bettered_none_stays_beside_the_new_ones(path):
    def groups(amount, *bundles):
        return sheet(*((lot, amount, lots) for lots in bundles for lot in lots))

    with Auction.create(path, "a,b,c,d", 0, supply={"d": 3}, reverse=True, sealed=True) as auction:
        auction.import_bids(groups(10, "ab", "abc") + sheet(("d", 10), ("d", 8)), bidder="x")
        auction.next_round()
        revised = groups(9, "abc", "ab") + sheet(("d", 7), ("d", 9))
        assert not auction.import_bids(revised, bidder="x", supersede=True).doubts
        auction.end_round()
        assert sorted(bid.amount for bid in auction.winners().bids) == [7, 9, 9, 9]


def test_a_blank_template_withdraws_and_strict_refuses_the_doubts_of_a_sheet(tender, tmp_path):
    tender.import_bids(sheet(("a", 5)), bidder="acme")
    tender.next_round()
    tender.import_bids(sheet(("b", 5)), bidder="acme")
    for name, cause in (("acme", "such as 5 for a"), ("Acme Ltd", "not of 'acme'")):
        with pytest.raises(InputError, match=cause):
            tender.import_bids(sheet(("a", 6)), bidder=name, supersede=True, strict=True)
    tender.import_bids(sheet(("b", 5)), bidder="bolt")
    tender.import_bids(tender.template(tmp_path / "bolt.xlsx", "bolt").path, supersede=True)
    tender.end_round()
    assert standing(tender) == [("acme", "a", 5), ("acme", "b", 5)]


def test_groups_that_share_a_lot_each_give_way_to_their_own_larger_one(path):
    def groups(amount, *more):
        return sheet(*((lot, amount, f"g{n}") for n in range(2, 14) for lot in (0, n, *more)))

    with Auction.create(path, 14, 0, sealed=True) as auction:
        auction.import_bids(groups(5), bidder="x")
        auction.next_round()
        assert not auction.import_bids(groups(6, 1), bidder="x", supersede=True).doubts
        assert auction.end_round().total == 12 * 6
