"""suggest, coalition and payments against exhaustive search."""

import itertools
import random

import pytest

from cabstore import Auction, InputError
from cabstore.model.offers import Offer

from .. import oracle
from ..conftest import as_csv, ids, place
from ..oracle import names

ITEMS, EVERYTHING, RESERVE = 4, 15, 30


class Sale:
    """A random auction. `offers` hold surpluses, which are the amounts in a plain sale."""

    def __init__(self, seed, path):
        self.rng = rng = random.Random(seed)
        self.sign, self.reserve = [(1, 0), (1, RESERVE), (-1, RESERVE)][seed % 3]
        self.offers, self.owners = oracle.random_offers(rng, ITEMS, 10), {}
        if seed % 2:
            self.offers = oracle.with_groups(rng, self.offers)
        self.auction = Auction.create(
            path, ITEMS, 0, reserves={"all": self.reserve}, reverse=self.sign < 0
        )
        for arrival in oracle.arrivals(self.offers):
            bidder = rng.choice(["x", "y", None])
            place(self.auction, [self.in_money(offer) for offer in arrival], bidder)
            self.owners |= {offer.id: bidder or arrival[0].id for offer in arrival}
        self.best = oracle.worth(oracle.best(self.offers, EVERYTHING))

    def in_money(self, offer):
        return offer._replace(score=self.reserve * offer.span.bit_count() + self.sign * offer.score)


@pytest.fixture(params=range(24))
def sale(request, path, small_budgets):
    with (created := Sale(request.param, path)).auction:
        yield created


def test_payments(sale):
    winners, as_bid = sale.auction.winners(), sale.auction.payments()
    assert as_bid.total == winners.total
    assert sorted(bid for due in as_bid.payments for bid in due.bids) == ids(winners.bids)
    assert len(as_bid.payments) == len({sale.owners[bid.id] for bid in winners.bids})
    for due in sale.auction.payments("vcg").payments:
        others = [o for o in sale.offers if sale.owners[o.id] != sale.owners[due.bids[0]]]
        added = sale.best - oracle.worth(oracle.best(others, EVERYTHING))
        assert due.amount == due.bid_amount - sale.sign * added


def test_coalitions(sale):
    allocations = oracle.combinations(sale.offers, EVERYTHING)
    for members in [c for size in (1, 2, 3) for c in itertools.combinations(sale.offers, size)]:
        holding = [oracle.worth(chosen) for chosen in allocations if set(members) <= set(chosen)]
        if not holding:
            with pytest.raises(InputError, match="cannot both win"):
                sale.auction.coalition(ids(members))
            continue
        result = sale.auction.coalition(ids(members))
        shares = [share.amount for share in result.shares]
        assert result.shortfall == sum(shares) == sale.best - max(holding)
        assert ids(result.shares) == ids(members) and shares[0] - shares[-1] in (0, 1)


def test_suggestions(sale, tmp_path):
    values = [
        sale.in_money(Offer(s, s, sale.rng.randint(1, 4) * s.bit_count())) for s in range(1, 16)
    ]
    log, own = sale.auction.verify().hash, set(ids(sale.auction.bids("winning", "x")))
    found = sale.auction.suggest(as_csv(values), bidder="x").suggestions
    assert sale.auction.verify().hash == log and len(found) == 15
    order = [
        (["win", "live", "none"].index(s.outlook), -s.profit * (s.outlook == "win")) for s in found
    ]
    assert order == sorted(order)
    for number, s in enumerate(found):
        assert s.profit == sale.sign * (s.value - s.price_to_win)
        can_live = sale.sign * (s.value - s.price_to_live) >= 0
        assert s.outlook == ("win" if s.profit >= 0 else "live" if can_live else "none")
        if number % 5 == 0:
            with Auction.open(sale.auction.backup(tmp_path / str(number)).path) as trial:
                assert trial.bid(s.items, s.price_to_win).status == "winning"
                assert set(s.displaces) == own - set(ids(trial.winners().bids))


def test_four_singles_against_a_package(run):
    run("new", "--items", "4")
    for bundle, amount in [("all", 100), *((item, 10) for item in names(15))]:
        run("bid", bundle, amount)
    result = run("coalition", 2, 3, 4, 5, "--json").json
    assert result["shortfall"] == "60.00"
    assert result["shares"] == [{"id": bid, "amount": "15.00"} for bid in (2, 3, 4, 5)]
    statuses = [run("bid", item, "25.01", "--json").json["status"] for item in names(15)]
    assert statuses == ["live", "live", "live", "winning"]
    assert "99.88, by VCG" in run("payments", "--rule", "vcg").out
    advice = run("suggest", "-", stdin=b"bundle,value\n0,20\nall,200").out
    assert advice.index("99.95") < advice.index("Out of reach")
    for bad in (["coalition", 2, 2], ["coalition", 99], ["payments", "--rule", "second"]):
        assert run(*bad).code == 2
