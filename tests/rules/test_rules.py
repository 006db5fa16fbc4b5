"""Reserves, tenders and increments."""

import io
import random
import shutil

import pytest

from cabstore import Auction, InputError, RefusedError
from cabstore.model.offers import Offer
from cabstore.storage.view import View

from .. import oracle
from ..conftest import ids
from ..formats.conftest import workbook
from ..oracle import names


class Model:
    """The rules, from their definitions."""

    def __init__(self, rng, item_count):
        self.reverse = rng.random() < 0.5
        choices = [8, 9, 12] if self.reverse else rng.choice([[0], [0, 3, 5], [2, 4]])
        self.reserves = [rng.choice(choices) for _ in range(item_count)]
        self.increment, self.sign = rng.choice([None, None, 2]), -1 if self.reverse else 1
        self.everything, self.bids = 2**item_count - 1, []

    def create(self, path):
        rules = {"reverse": self.reverse, "increment": self.increment}
        return Auction.create(
            path, len(self.reserves), 0, reserves=dict(enumerate(self.reserves)), **rules
        )

    def reserve(self, span):
        return sum(self.reserves[int(item)] for item in names(span))

    def surplus(self, offer):
        return self.sign * (offer.score - self.reserve(offer.span))

    def best(self, span):
        def rank(chosen):
            reserved = sum(bool(self.reserves[int(i)]) for o in chosen for i in names(o.span))
            return sum(map(self.surplus, chosen)), reserved, -sum(2**offer.id for offer in chosen)

        return max(oracle.combinations(self.bids, span), key=rank)

    def value(self, span):
        return sum(map(self.surplus, self.best(span)))

    def accepts(self, offer):
        inside = any(bid.span & ~offer.span == 0 for bid in self.bids)
        needed = self.value(offer.span) + self.increment if self.increment and inside else 0
        return self.surplus(offer) >= needed

    def random_bid(self, rng):
        span = oracle.random_span(rng, len(self.reserves))
        surplus = rng.randint(-1, 2) * span.bit_count() + len(self.bids) // 3
        return Offer(len(self.bids) + 1, span, max(1, self.reserve(span) + self.sign * surplus))


def fate(auction, span, amount):
    try:
        return auction.bid(names(span), amount).status
    except (RefusedError, InputError):
        return "refused"


@pytest.mark.parametrize("seed", range(40))
def test_against_exhaustive_search(seed, path, tmp_path, small_budgets):
    rng, rows = random.Random(seed), "items;amount\n"
    model = Model(rng, rng.randint(1, 4))
    with model.create(path) as auction:
        for _ in range(14):
            offer = model.random_bid(rng)
            rows += f"{','.join(names(offer.span))};{offer.score}\n"
            if not model.accepts(offer):
                assert fate(auction, offer.span, offer.score) == "refused"
                continue
            model.bids.append(offer)
            receipt, winners = auction.bid(names(offer.span), offer.score), auction.winners()
            assert ids(winners.bids) == ids(model.best(model.everything))
            assert receipt.total == winners.total == oracle.worth(model.best(model.everything))
            assert winners.savings == (model.value(model.everything) if model.reverse else None)
            assert (receipt.status != "dead") == (offer in model.best(offer.span))
            span = rng.randint(1, model.everything)
            quote, loss = auction.quote(names(span)), model.value(model.everything)
            loss -= model.value(model.everything ^ span)
            assert quote.deadness_level == model.reserve(span) + model.sign * model.value(span)
            assert quote.winning_level == model.reserve(span) + model.sign * loss
        assert len(auction.refusals()) == 14 - len(model.bids) and auction.verify()
        with model.create(tmp_path / "imported") as twin:
            assert (
                twin.import_bids(io.BytesIO(rows.encode()), skip_invalid=True).total
                == auction.status().total
            )
            for listing in (Auction.bids, Auction.refusals):
                assert [(b.items, b.amount) for b in listing(twin)] == [
                    (b.items, b.amount) for b in listing(auction)
                ]


def check_prices(path, span, sign):
    """Each price does what it says, and one unit less generous does not."""
    with Auction.open(path) as auction:
        quote = auction.quote(names(span))
    for price, good in [
        (quote.price_to_win, ["winning"]),
        (quote.price_to_live, ["winning", "live"]),
    ]:
        for amount, works in (
            [(1, False)] if price is None else [(price, True), (price - sign, False)]
        ):
            trial = shutil.copytree(path, path.with_name("trial"))
            with Auction.open(trial) as auction:
                assert (fate(auction, span, amount) in good) == works
            shutil.rmtree(trial)


@pytest.mark.parametrize("seed", range(40))
def test_prices_are_the_least_generous_that_work(seed, path):
    rng = random.Random(seed)
    model = Model(rng, 3)
    with model.create(path) as auction:
        for _ in range(rng.randrange(8)):
            model.bids.append(offer := model.random_bid(rng))
            fate(auction, offer.span, offer.score)
    for span in rng.sample(range(1, 8), 3):
        check_prices(path, span, model.sign)


def test_a_package_cannot_win_by_giving_an_item_away(path):
    with Auction.create(path, "a,b", reserves={"all": 10}) as auction:
        auction.bid("a", 18)
        assert auction.bid("a,b", 25).status == "dead"
        assert auction.bid("b", 10).total == 28


def test_a_tender_may_have_no_winning_price(path):
    with Auction.create(path, "a,b", reserves={"all": 10}, reverse=True) as auction:
        auction.bid("a,b", 4)
        assert (auction.quote("a").price_to_win, auction.quote("a").price_to_live) == (None, 10)


def test_the_largest_amounts_with_reserves_do_not_overflow(path):
    with Auction.create(path, 12, 0, reserves={"all": 1}) as auction:
        for item in range(12):
            auction.bid([item], 10**15 - 1)
        assert auction.rebuild().total == 12 * (10**15 - 1) and 32 * 64 * 10**15 < 2**63
        with pytest.raises(InputError, match="too large"):
            auction.bid("0", 10**15)


def test_a_refusal_exits_3_says_what_would_do_and_is_recorded(run):
    run("new", "--items", "a,b", "--reserve", "b=7", "--reserve", "all=5", "--increment", "2")
    low = run("bid", "a,b", "11", "--bidder", "acme")
    assert low.code == 3 and "below the reserve of 12.00. Bid at least 12.00." in low.err
    imported = run("import", "-", stdin=b"items,amount\na,5\na,6\n")
    assert imported.code == 3 and "line 3:" in imported.err and "at least 7.00" in imported.err
    assert run("import", "-", "--dry-run", stdin=b"items,amount\na,1\n").code == 3
    assert [(r["bidder"], r["amount"]) for r in run("refusals", "--json").json] == [
        ("acme", "11.00"),
        (None, "6.00"),
    ]
    assert run("bids", "--json").json == []


@pytest.mark.parametrize(
    "catalog",
    [
        "Sale\nLot;Name;Reserve (EUR)\n1;Mill;1.250,50\n2;;No reserve\n".encode("utf-16"),
        workbook([["Description", "Item", "Minimum bid"], ["Mill", 1, 1250.5], [None, 2]]),
        b'[{"name": "1", "title": "Mill", "reserve": 1250.5}, {"name": "2"}]',
    ],
    ids=["text", "xlsx", "JSON"],
)
def test_catalogues(run, catalog):
    status = run("new", "--catalog", "-", "--json", stdin=catalog).json
    assert (status["items"], status["reserves"]) == (["1", "2"], {"1": "1250.50"})
    assert status["descriptions"] == {"1": "Mill"}


@pytest.mark.parametrize(
    ("options", "catalog", "cause"),
    [
        ("--items a,b --reverse --reserve a=1", "", "none for b"),
        ("--items a --reserve z=1", "", "Unknown item"),
        ("--items a --reserve a", "", "no amount"),
        ("--items a --reserve a=1 --reserve A=2", "", "two reserves"),
        ("--items a --reserve a=-1", "", "negative"),
        ("--items a --increment 0", "", "increment '0' is zero"),
        ("--items a --extend 5m", "", "needs --closes"),
        ("--items a --closes 2001-01-01", "", "passed already"),
        ("--items a --closes 30", "", "duration like 90m"),
        ("--items a --closes 999999999w", "", "3650d"),
        ("--items a --catalog -", "item\na", "not both"),
        ("--catalog -", "item,reserve\na,1\nb,1.005", "line 3: The reserve"),
        ("--catalog -", "item;reserve\na;1,250", "--decimal-mark"),
        ("--catalog -", "lot,reserve\n1,5\nTotal,5", "row of totals"),
        ("--catalog -", "item\na\nA", "twice"),
    ],
)
def test_bad_rules_create_nothing(run, tmp_path, options, catalog, cause):
    outcome = run("new", *options.split(), stdin=catalog.encode())
    assert outcome.code == 2 and cause in outcome.err and not list(tmp_path.iterdir())


def test_bids_must_be_in_the_catalogues_currency(run):
    run("new", "--catalog", "-", stdin="lot,reserve\na,£1".encode())
    assert "the reserves were in GBP" in run("import", "-", stdin=b"lots,bid\na,$5").err


def test_no_level_is_sought_for_a_bid_that_another_rule_refuses(path, monkeypatch):
    asked = []
    monkeypatch.setattr(View, "_deadness", lambda _view, span, _bidder: asked.append(span))
    rows = [{"items": items, "amount": 5} for items in ("a,b", "b", "a,b")]
    with Auction.create(path, "a,b", increment=1, bundle_size=1) as auction:
        assert auction.import_bids(rows, skip_invalid=True).skipped == 2
    assert asked == [0b10]
