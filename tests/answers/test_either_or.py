"""Groups against exhaustive search, with deadness taken from its definition."""

import io
import random

import pytest

from cabstore import Auction, InputError, RefusedError
from cabstore.model.offers import Offer

from .. import oracle
from ..conftest import array_bytes, as_csv, ids, place
from ..oracle import names
from ..rules.test_rules import check_prices


def would_live(offers, span, score, everything):
    new = Offer(len(offers) + 1, span, score)
    return new.id in oracle.live_ids([*offers, new], everything)


@pytest.mark.parametrize("seed", range(60))
def test_against_exhaustive_search(seed, path, tmp_path, small_budgets):
    rng = random.Random(seed)
    item_count = rng.randint(2, 5)
    everything, receipts, standings = 2**item_count - 1, [], {}
    offers = oracle.with_groups(rng, oracle.random_offers(rng, item_count, 11))
    for arrival in oracle.arrivals(offers):
        placed = offers[: arrival[-1].id]
        winners, live = oracle.best(placed, everything), oracle.live_ids(placed, everything)
        with Auction.open(path) if receipts else Auction.create(path, item_count, 0) as auction:
            receipts += (new := place(auction, arrival))
            if rng.random() < 0.2:
                auction.rebuild()
            assert {receipt.total for receipt in new} == {oracle.worth(winners)}
            assert new[0].group or (new[0].status != "dead") == (new[0].id in live)
            for bid in [*new, *auction.bids()]:
                assert (bid.status == "winning") == (bid.id in ids(winners))
                if bid.id in live:
                    assert bid.status != "dead"
                elif bid.status == "live":  # Only in the two cases that the docs name.
                    assert bid.group or bid.amount == auction.quote(bid.items).deadness_level
            for span in range(1, everything + 1):
                assert ids(auction.winners(names(span)).bids) == oracle.winner_ids(placed, span)
            for span in rng.sample(range(1, everything + 1), 2):
                quote = auction.quote(names(span))
                level, rest = int(quote.deadness_level), oracle.best(placed, everything ^ span)
                assert quote.winning_level == oracle.worth(winners) - oracle.worth(rest)
                assert would_live(placed, span, level + 1, everything)
                assert not would_live(placed, span, level, everything)
            standings[len(placed)] = auction.winners()
    with Auction.open(path) as auction, Auction.create(tmp_path / "twin", item_count, 0) as twin:
        assert [(r.id, r.status, r.total) for r in auction.replay()] == [
            (r.id, r.status, r.total) for r in receipts
        ]
        assert all(auction.winners(at=bid) == then for bid, then in standings.items())
        assert auction.verify().bids == twin.import_bids(as_csv(offers)).as_of
        assert [bid.group or 0 for bid in twin.bids()] == [offer.group for offer in offers]
        auction.checkpoint()
    assert array_bytes(path) == array_bytes(tmp_path / "twin")


@pytest.mark.parametrize("seed", range(20))
def test_rules_hold_with_groups(seed, path, tmp_path):
    rng = random.Random(seed)
    sign = rng.choice([1, -1])
    rules = {"reserves": {"all": 20}, "reverse": sign < 0, "increment": rng.choice([None, 2])}
    accepted = []
    with Auction.create(path, 3, 0, **rules) as auction:
        for arrival in oracle.arrivals(oracle.with_groups(rng, oracle.random_offers(rng, 3, 8))):
            priced = [
                o._replace(score=20 * o.span.bit_count() + sign * (o.score - 1)) for o in arrival
            ]
            try:
                assert place(auction, priced)[0].total == auction.winners().total
                accepted += priced
            except RefusedError:
                assert rules["increment"]
        with Auction.create(tmp_path / "twin", 3, 0, **rules) as twin:
            assert twin.import_bids(as_csv(accepted)).total == auction.status().total
    for span in rng.sample(range(1, 8), 2):
        check_prices(path, span, sign)


def test_one_refused_alternative_refuses_the_group(path):
    with Auction.create(path, "a,b", reserves={"all": 5}) as auction:
        with pytest.raises(RefusedError, match="for b is below"):
            auction.bid("a", 9, alternatives=[("b", 4)])
        assert not auction.bids()
        assert [r.reason[:14] for r in auction.refusals()] == ["An alternative", "4.00 for b is "]


def test_a_key_covers_the_whole_group(auction):
    first = auction.bid("a", 5, key="k", alternatives=[("b", 6)])
    assert auction.bid("a", 5, key="k", alternatives=[("b", 6)]) == first
    with pytest.raises(InputError, match="different bid"):
        auction.bid("a", 5, key="k")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [("a", 1), ("d", 1), ("b", None), ("c", None), ("e", None)]),
        ({"xor_by": "bidder"}, [("a", 1), ("c", 1), ("d", 1), ("b", None), ("e", None)]),
        ({"ignore_xor": True}, [(item, None) for item in "abcde"]),
    ],
)
def test_groups_in_a_table(auction, options, expected):
    rows = b"bidder,items,amount,XOR\nx,a,1,G\ny,b,1,G\nx,c,1,no\nx,d,1,g\n,e,1,0\n"
    auction.import_bids(io.BytesIO(rows), **options)
    assert [(*bid.items, bid.group) for bid in auction.bids()] == expected
