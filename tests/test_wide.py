"""The sparse engine on the reference files, and what happens when time runs out."""

import csv
import io
import random
import signal
import threading
from decimal import Decimal

import numpy as np
import pytest

from cabstore import Auction, InputError, RefusedError
from cabstore.engine.solver import highs
from cabstore.engine.time_limit import TimeLimit

from .benchmark import rivals, workloads
from .conftest import ids

INSTANT = 0.01


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def test_every_optimum_and_level_of_the_wide_files(shared, tmp_path):
    levels = table(shared / "wide" / "levels.tsv")
    for row in table(shared / "wide" / "expected.tsv"):
        if row["optimum"] == "unknown":
            continue
        file = shared / "wide" / row["file"]
        with Auction.create_from(tmp_path / row["file"], file, time_limit="none") as auction:
            winners = auction.winners()
            assert (winners.total, winners.proven) == (Decimal(row["optimum"]), True)
            assert winners.as_of == int(row["bids"])
            for level in [level for level in levels if level["file"] == row["file"]]:
                quote = auction.quote(level["bundle"])
                assert quote.deadness_level == Decimal(level["deadness_level"])
                assert quote.winning_level == Decimal(level["winning_level"])
                levels.remove(level)
    assert not levels


@pytest.mark.parametrize("column", ["optimum_ignoring_xor", "optimum"])
def test_every_optimum_of_the_cats_files(shared, tmp_path, column):
    for row in table(shared / "cats" / "expected.tsv"):
        file, options = shared / "cats" / row["file"], {"ignore_xor": column != "optimum"}
        with Auction.create_from(
            tmp_path / row["file"], file, engine="sparse", **options
        ) as auction:
            assert auction.winners().total == Decimal(row[column])


def test_a_long_land_sale_agrees_with_highs(path, thorough):
    """One engine lives through the whole sale, so it reuses its prices, orders and answers."""
    tracts, count = (250, 1000) if thorough else (70, 150)
    sale = workloads.land_sale(tracts, count)
    with Auction.create(path, tracts, 0, time_limit="none") as auction:
        for placed, bid in enumerate(sale.typed(), 1):
            level, total = auction.quote(bid[0]).winning_level, auction.bid(*bid).total
            if placed > tracts and placed % 20 == 10:
                earlier, span = sale.offers[: placed - 1], sale.offers.spans[placed - 1]
                rest = rivals.highs(tracts, earlier[earlier.spans & span == 0])
                assert level == rivals.highs(tracts, earlier) - rest
                assert total == rivals.highs(tracts, sale.offers[:placed])
        rows = auction.board().rows[::40]
        assert [row.price_to_win for row in rows] == [
            auction.quote(row.items).price_to_win for row in rows
        ]


def test_the_published_optimum_of_hard0000(shared, path):
    with Auction.create_from(path, shared / "public" / "hard0000.txt") as auction:
        assert round(auction.winners().total, 4) == Decimal("8418.8562")


def test_arbitrary_250_is_unproven(shared, path):
    with Auction.create_from(path, shared / "wide" / "arbitrary-250.txt") as auction:
        winners = auction.winners(time_limit="1s")
    assert not winners.proven and 0 < winners.total < winners.bound


def hard_bids(sign=1):
    """Random bundles at nearly even prices, which no search can settle at once."""
    rng = random.Random(1)
    bundles = [",".join(map(str, rng.sample(range(200), 8))) for _ in range(700)]
    rows = [f"acme;{items};{8000 + sign * rng.randrange(4000, 4400)}" for items in bundles]
    return io.BytesIO("\n".join(["bidder;items;amount", *rows]).encode())


@pytest.fixture
def hard(path):
    with Auction.create_from(path, hard_bids(), items=200, time_limit=INSTANT) as auction:
        yield auction


def test_an_unproven_answer_is_a_real_award_with_a_bound(hard, caplog):
    winners, quote = hard.winners(), hard.quote("0-99")
    sold = [item for bid in winners.bids for item in bid.items]
    assert len(sold) == len(set(sold)) and winners.total == sum(bid.amount for bid in winners.bids)
    assert not (winners.proven or quote.proven or hard.status().proven)
    assert 0 < winners.total < winners.bound and quote.winning_level < quote.bound
    assert "is not proven" in caplog.text and "--time-limit" in caplog.text
    assert ids(hard.bids("winning")) == ids(hard.winners().bids)


def test_every_answer_that_rests_on_a_search_says_that_it_is_unproven(hard):
    values = io.StringIO("items,value\n5,9000")
    bids = io.StringIO("items,amount\n5,900")
    answers = [hard.coalition([1]), hard.suggest(values), hard.import_bids(bids), hard.verify()]
    assert not any(answer.proven for answer in (*answers, hard.void([1], reason="typo")))


def test_an_unproven_total_never_falls_as_bids_come(hard):
    for item in range(4):
        receipt = hard.bid(str(item), 20_000)
        assert hard.winners().total >= receipt.total


def test_one_view_gives_one_unproven_award_whatever_is_asked_between(hard):
    view, engines = hard._store.view(), hard._store.engines
    with TimeLimit(INSTANT):
        total = view.engine.value_level(view.everything)
        engines.at(300).value_level(view.everything)
        winners = view.engine.winners(view.everything)
    assert sum(view.history.offer(bid).score for bid in winners) == total


def test_a_refusal_does_not_pass_a_bound_off_as_the_level(hard):
    total = hard.amend(increment=1).total
    with pytest.raises(RefusedError, match=r"not sure to beat.*time limit.*Bid at least"):
        hard.bid("all", total + 1)


def test_overlapping_winners_from_highs_are_never_believed(path, forced_fallback, monkeypatch):
    def take_all(packing, *_):
        return highs.Outcome(np.arange(len(packing.scores)), True, float("inf"))

    bids = io.StringIO('items,amount\n"0,1",5\n"1,2",5\n"0,2",5')
    with Auction.create_from(path, bids, items=40) as auction:
        monkeypatch.setattr(highs, "best_packing", take_all)
        winners = auction.winners()
    assert len(winners.bids) <= 1 and not winners.proven


def test_a_tenders_bound_lies_below_its_cost(path):
    rules = {"items": 200, "reverse": True, "reserves": {"all": 1000}, "time_limit": INSTANT}
    with Auction.create_from(path, hard_bids(-1), **rules) as auction:
        winners = auction.winners()
    assert not winners.proven and winners.bound < winners.total


def test_a_bid_is_placed_though_its_status_is_unproven(hard, path):
    receipt = hard.bid("0,1", 3000, "late")
    assert (receipt.id, receipt.proven) == (701, False) and receipt.bound > receipt.total
    with Auction.open(path, time_limit=INSTANT) as again:
        assert again.status().bids == 701


def test_a_bid_that_beats_the_bound_is_proven_to_win(hard):
    receipt = hard.bid("all", 10 * hard.quote("all").bound)
    assert receipt.status == "winning"
    winners = hard.winners(time_limit="none")
    assert (ids(winners.bids), winners.proven, winners.bound) == ([701], True, None)


def test_payments_and_the_final_report_refuse_an_unproven_award(hard, tmp_path):
    for rule in ("bid", "vcg"):
        with pytest.raises(RefusedError, match="proven"):
            hard.payments(rule)
    hard.report(tmp_path / "open.html")
    assert "Not proven" in (tmp_path / "open.html").read_text()
    hard.end_bidding()
    with pytest.raises(RefusedError, match="proven"):
        hard.report(tmp_path / "final.html")
    assert not list(tmp_path.glob("*final*"))


def test_ctrl_c_ends_a_search_that_has_no_limit(hard, monkeypatch, forced_fallback):
    def run_and_interrupt(solver, run=highs._run):
        if solver.getLp().integrality_:
            threading.Timer(0.05, signal.pthread_kill, (main, signal.SIGINT)).start()
        run(solver)

    main = threading.get_ident()
    monkeypatch.setattr(highs, "_run", run_and_interrupt)
    with pytest.raises(KeyboardInterrupt):
        hard.winners(time_limit="none")
    monkeypatch.undo()
    assert hard.status().bids == 700


@pytest.mark.parametrize("limit", ["soon", "", 0, -1, True, float("nan"), "0s"])
def test_bad_time_limits_place_no_bid(auction, limit):
    with pytest.raises(InputError):
        auction.bid("a", 1, time_limit=limit)
    assert auction.status().bids == 0


@pytest.mark.parametrize(("reserves", "digits"), [(None, 15), ({"all": 1}, 13)])
def test_the_limit_on_amounts(path, reserves, digits):
    with Auction.create(path, 256, 0, reserves=reserves) as auction:
        with pytest.raises(InputError, match="too large"):
            auction.bid("0", 10**digits)
        rows = "".join(f"{item},{10**digits - 1}\n" for item in range(256))
        auction.import_bids(io.StringIO(f"items,amount\n{rows}"))
        assert auction.bid("0,255", 10**digits - 1).status == "dead"
        assert auction.winners().total == 256 * (10**digits - 1)
        assert auction.quote("1-255").deadness_level == 255 * (10**digits - 1)
