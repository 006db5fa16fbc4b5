"""Scenarios: reading them, comparing their awards, and adopting one."""

import random
from decimal import Decimal

import openpyxl
import pytest

from cabstore import Auction, InputError, RefusedError, StoreError
from cabstore.engine.solver import backends
from cabstore.engine.solver.program import SolverResult
from cabstore.operations.scenarios import adopting

from ..conftest import ids

BIDS = [
    ("Acme", "1", 60), ("Acme", "2", 70), ("Bolt", "2", 50), ("Bolt", "3", 95),
    ("Cargo", "3", 80), ("Acme", "3", 99), ("Bolt", "1,2", 190),
]  # fmt: skip
TWO = {"name": "Two", "serve_all": True, "limit": [{"measure": "winners", "at_most": 2}]}


@pytest.fixture
def tender(path):
    with Auction.create(path, "1-3", 0, reverse=True, reserves={"all": 100}) as auction:
        for bidder, lots, price in BIDS:
            auction.bid(lots, price, bidder)
        yield auction


def test_a_comparison_cannot_hide_an_unserved_lot(tender, run, tmp_path):
    (tmp_path / "small.toml").write_text('[[limit]]\nmeasure = "amount"\nat_most = "70"\n')
    text = 'name = "Two"\nserve_all = true\n[[limit]]\nmeasure = "winners"\nat_most = 2\n'
    (tmp_path / "two.toml").write_text(text, encoding="utf-16", newline="\r\n")
    before = tender.verify().hash
    found = run("compare", "small.toml", "two.toml", "--json").json
    assert [(one["name"], one["total"], one["cost"], one["unsold"]) for one in found] == [
        ("No scenario", "190", None, []), ("small", "110", "20", ["3"]), ("Two", "205", "15", []),
    ]  # fmt: skip
    shown = run("compare", "small.toml", "two.toml").out
    assert "NOT SERVED under small: 3" in shown and "70.8% Bolt" in shown
    assert run("winners", "--scenario", "two.toml", "--json").json == found[2]
    assert tender.verify().hash == before


def test_a_handicap_is_judged_but_not_paid(tender):
    even, worse = ({"handicap": [{"bidder": "Bolt", "percent": p}]} for p in ("39.9", "40"))
    assert ids(tender.winners(scenario=even).bids) == [1, 3, 5]
    tie = tender.winners(scenario=worse)  # Bolt's 50 now counts as Acme's earlier 70.
    assert (ids(tie.bids), tie.total) == ([1, 2, 5], 210)


def test_a_conflict_names_only_its_own_rules(tender, run, tmp_path):
    text = 'serve_all = true\nwithout = ["Acme"]\nkeep = [3, 5]\n'
    (tmp_path / "bad.toml").write_text(f'{text}[[limit]]\nmeasure = "lots"\nat_most = 2')
    outcome = run("winners", "--scenario", "bad.toml")
    assert outcome.code == 3
    assert outcome.err.splitlines()[1:] == [
        "  every lot is awarded", "  'Acme' wins nothing", "  bid 3 wins",
    ]  # fmt: skip
    with pytest.raises(RefusedError, match="There is no other bid on 1"):
        tender.winners(scenario={"serve_all": True, "without": ["Acme", "Bolt"]})


@pytest.mark.parametrize(
    ("scenario", "cause"),
    [
        ({"serve_al": True}, "Did you mean 'serve_all'"),
        ({"serve_all": "no"}, "true or false"),
        ({"without": ["Acem"]}, "Did you mean 'Acme'"),
        ({"keep": ["Acme"]}, "bids' numbers"),
        ({"max_winners": 2}, r"write a \[\[limit"),
        ({"limit": [{"measure": "amount", "at_most": Decimal("0.5")}]}, 'write "50%"'),
        ({"keep": [99]}, "no bid '99'"),
        ({"limit": [{"measure": "winner", "at_most": 1}]}, "In limit 1: .*mean 'winners'"),
        ({"limit": [{"measure": "lots", "atmost": 1}]}, "Did you mean 'at_most'"),
        ({"limit": [{"measure": "lots", "keep": [1]}]}, "belongs at the top"),
        ({"limit": [{"measure": "lots"}]}, "at_most or at_least"),
        ({"limit": [{"measure": "lots", "at_most": 1, "lots": "4"}]}, "items are 1 to 3"),
        ({"limit": [{"measure": "lots", "at_most": -1}]}, "whole number"),
        ({"limit": [{"measure": "lots", "at_most": "120%"}]}, "from 0 to 100"),
        ({"limit": [{"measure": "amount", "at_most": 0.3}]}, "not an exact number"),
        ({"limit": [{"measure": "amount", "at_most": 9, "lots": "1"}]}, "cannot be split"),
        ({"limit": [{"measure": "size", "at_most": 9}]}, "no sizes"),
        ({"limit": [{"measure": "winners", "at_most": "50%"}]}, "Name them"),
        ({"limit": ["winners"]}, "must be a table"),
        ({"handicap": [{"bidder": "Acme"}]}, "a percent"),
        ({"handicap": [{"bidder": "Acme", "percent": 1}] * 2}, "already"),
        ("absent.toml", "cannot be read"),
        (7, "TOML file or a dict"),
    ],
)
def test_mistakes_in_a_scenario(tender, scenario, cause):
    with pytest.raises(InputError, match=cause):
        tender.winners(scenario=scenario)


def test_shares_of_the_largest_amounts_are_exact(path):
    rng, limit = random.Random(1), {"measure": "amount", "at_most": "50%"}
    big = 4 * 10**16 + rng.randrange(10**15)
    with Auction.create(path, "a,b", 0) as auction:
        for items, amount, bidder in (("a", big + 1, "x"), ("a", big, "x"), ("b", big, "y")):
            auction.bid(items, amount, bidder)
        assert ids(auction.winners(scenario={"limit": [limit]}).bids) == [2, 3]


def test_everything_follows_an_adopted_award(tender, tmp_path, caplog):
    with pytest.raises(RefusedError, match="after the close"):
        tender.award(TWO, reason="fewer contracts")
    tender.end_bidding()
    adopted = tender.award(TWO, reason="fewer contracts")
    assert (ids(adopted.bids), adopted.adopted, adopted.cost) == ([1, 3, 4], True, 15)
    with Auction.open(tmp_path / "auction.cab") as again:
        assert (again.winners().name, again.status().total) == ("Two", 205)
        assert ids(again.bids("winning")) == [1, 3, 4] and again.totals()[-1].total == 205
        assert [(p.bidder, p.amount) for p in again.payments().payments] == [
            ("Acme", 60), ("Bolt", 145),
        ]  # fmt: skip
        assert again.verify().proven and again.winners(at=7).total == 190
    assert "at most 2 winners" in tender.events()[-1].summary
    for rule in ("vcg", "core"):
        with pytest.raises(RefusedError, match="paid as bid"):
            tender.payments(rule)
    pages = {}
    for bidder in (None, "Bolt", "Cargo"):
        tender.report(page := tmp_path / "page.html", bidder=bidder)
        pages[bidder] = page.read_text()
    assert "fewer contracts" in pages[None] and "Notice of award" in pages["Bolt"]
    assert "Notice of regret" in pages["Cargo"]
    assert not any(word in pages["Cargo"] for word in ("Two", "Bolt", "fewer"))

    tender.report(tmp_path / "award.xlsx", scenario=[{"without": ["Cargo", "Bolt"]}])
    book = openpyxl.load_workbook(tmp_path / "award.xlsx")
    assert [row[:3] for row in book["Comparison"].values][1:] == [
        ("No scenario", 0, 190), ("Adopted: Two", 0, 205), ("Scenario 1", 0, 229),
    ]  # fmt: skip
    grid = list(book["Lots by supplier"].values)
    assert (grid[0][2:], grid[3]) == (
        ("Awarded to", "Acme", "Bolt", "Cargo"),
        ("3", 100, "Bolt", 99, 95, 80),
    )
    assert tender.award(reason="as bid after all").total == tender.status().total == 190
    assert "no longer hold: every lot is awarded; at most 2 winners." in caplog.text


def test_a_defaulter_is_dropped_and_the_others_keep_their_land(path, caplog):
    with Auction.create(path, "a,b,c", 0) as sale:
        for bid in (("a", 50, "x"), ("b", 40, "y"), ("a,b", 85, "z"), ("b", 20, "w")):
            sale.bid(*bid)
        sale.end_bidding()
        sale.award(reason="as sold")
        assert sale.void(bidder="y", reason="no deposit").total == 50
        assert "keep = [1]" in caplog.text and sale.winners().voided == [2]
        for refused in (sale.payments, lambda: sale.report(path.parent / "award.html")):
            with pytest.raises(RefusedError, match="lost bid 2 to a void"):
                refused()
        assert ids(sale.award({"keep": [1]}, reason="y defaulted").bids) == [1, 4]
        assert (sale.payments().total, sale.verify().proven) == (70, True)


def test_an_unproven_award_takes_a_second_request_and_keeps_its_gap(tender, monkeypatch, run):
    def cut_short(program, at_least, deadline, _listener=None, solve=backends.cp_sat):
        return SolverResult(solve(program, at_least, deadline).chosen, 10**6)

    tender.end_bidding()
    with monkeypatch.context() as patch:
        patch.setattr(backends, "cp_sat", cut_short)
        patch.setattr(backends, "relax", lambda p, _: (p.gains.astype(float) * 0, p.room * 0.0))
        with pytest.raises(RefusedError, match=r"better by up to \d+.*accept_gap=True"):
            tender.award(TWO, reason="time is short")
        assert not tender.winners().adopted
        adopted = tender.award(TWO, reason="time is short", accept_gap=True)
    gap = adopted.total - adopted.bound
    assert gap > 0 and tender.payments().gap == gap and not tender.status().proven
    for command in ("winners", "payments", "events"):
        assert f" {gap}" in run(command).out
    assert run("report", "award.html").code == 0
    for command in ("status", "board", "verify"):
        outcome = run(command, "--json")
        assert not outcome.json["proven"] and outcome.err.endswith(f"better by up to {gap}.\n")


def test_a_files_name_of_any_length_is_read_back_from_the_log(tender, tmp_path):
    tender.end_bidding()
    (file := tmp_path / f"{'n' * 210}.toml").write_text("serve_all = true")
    tender.award(file, reason="why")
    assert tender.verify().proven
    with pytest.raises(InputError, match="blank"):
        tender.winners(without="")


@pytest.mark.parametrize("forged", [[1, 2, 4], [1, 3, 5]])
def test_verify_solves_an_adopted_award_again(tender, monkeypatch, forged):
    tender.end_bidding()
    with monkeypatch.context() as patch:
        event = adopting.Awarded
        patch.setattr(adopting, "Awarded", lambda s, w, _, *rest: event(s, w, forged, *rest))
        tender.award(TWO, reason="a favour")
    with pytest.raises(StoreError, match="not the one that its rules give"):
        tender.verify()


def test_the_rows_of_the_freight_tender(shared, path):
    folder, six = shared / "tenders", {"measure": "winners", "at_most": 6}
    scenarios = [
        {"limit": [{"measure": "amount", "at_most": "500000"}]},
        {"limit": [six | {"at_most": 12}]},
        {"limit": [six]},
        {"limit": [six], "serve_all": True},
    ]
    options = {"catalog": folder / "lanes-250.csv", "reverse": True, "decimals": 0}
    with Auction.create_from(path, folder / "freight-250.csv", **options) as auction:
        awards = auction.compare(scenarios)
    assert [award.savings for award in awards] == [4199585, 4130568, 4093648, 3925338, 3910641]
    assert all(award.proven for award in awards)
