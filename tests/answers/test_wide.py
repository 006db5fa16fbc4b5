"""The sparse engine on the reference files, and what happens when time runs out."""

import csv
import io
import random
import signal
import threading
from decimal import Decimal
from math import inf

import pytest

from cabstore import Auction, InputError, RefusedError
from cabstore.engine.deadline import Deadline
from cabstore.engine.solver import backends
from cabstore.model.offers import Offers

from .. import oracle
from ..benchmark import generating, peers
from ..conftest import ids, logged_offers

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


def test_a_long_land_sale_agrees_with_a_plain_solve(path, thorough):
    """One engine lives through the whole sale, so it reuses its prices, orders and answers."""
    tracts, count = (250, 1000) if thorough else (70, 150)
    sale = Offers.of(generating.land_sale(tracts, count), span_type=object)
    with Auction.create(path, tracts, 0, time_limit="none") as auction:
        for placed, span, amount, *_ in sale.rows():
            bid = oracle.names(span), amount
            level, total = auction.quote(bid[0]).winning_level, auction.bid(*bid).total
            if placed > tracts and placed % 20 == 10:
                earlier = sale[: placed - 1]
                rest = peers.best_total(earlier[earlier.spans & span == 0])
                assert level == peers.best_total(earlier) - rest
                assert total == peers.best_total(sale[:placed])
        rows = auction.board().rows[::40]
        assert [row.price_to_win for row in rows] == [
            auction.quote(row.items).price_to_win for row in rows
        ]


def test_the_published_optimum_of_hard0000(shared, path):
    with Auction.create_from(path, shared / "public" / "hard0000.txt") as auction:
        assert round(auction.winners().total, 4) == Decimal("8418.8562")


def test_the_published_optimum_of_hardnodummys0000(shared, path):
    with Auction.create_from(path, shared / "public" / "hardnodummys0000.txt") as auction:
        winners = auction.winners(time_limit="none")
    assert (winners.total, winners.proven) == (Decimal("32847.555"), True)


@pytest.mark.parametrize("asked_before", [[], ["185"], ["1-9", "185", "all"]], ids=str)
def test_one_cent_over_the_level_wins_at_a_total_of_fourteen_digits(shared, path, asked_before):
    with Auction.create_from(path, shared / "hard" / "near-tie-185.csv", items="1-185") as auction:
        prices = {items: auction.quote(items).price_to_win for items in asked_before}
        receipt, winners = auction.bid("185", "1.01"), auction.winners()
    assert prices.get("185", receipt.amount) == Decimal("1.01")
    assert (receipt.status, receipt.proven, winners.proven) == ("winning", True, True)
    assert receipt.total == winners.total == Decimal("528217817461.31")


@pytest.mark.parametrize("placed_one_by_one", [0, 12])
def test_the_earliest_tie_wins_at_a_total_of_fifteen_digits(shared, path, placed_one_by_one):
    rows = list(csv.DictReader((shared / "hard" / "tie-134.csv").read_text().splitlines()))
    with Auction.create(path, "1-134") as auction:
        auction.import_bids(rows[: len(rows) - placed_one_by_one])
        for row in rows[len(rows) - placed_one_by_one :]:
            auction.bid(**row)
        winners = auction.winners()
    assert (winners.total, winners.proven) == (Decimal("2953488981111.29"), True)
    assert [bid for bid in ids(winners.bids) if bid <= 92] == [8, 10, 35, 42, 54, 69, 72, 74, 75]


@pytest.mark.parametrize("digits", [9, 12, 15])
def test_the_quoted_price_wins_by_one_unit_when_the_solver_answers(
    path, digits, forced_fallback, useless_relaxation
):
    rng = random.Random(digits)
    with Auction.create(path, 40, 0) as auction:
        for _ in range(30):
            items = rng.sample(range(8), rng.randint(1, 3))
            price = max(auction.quote(items).price_to_win, len(items) * 10 ** (digits - 1))
            falls_short = price > len(items) * 10 ** (digits - 1) and rng.randrange(2)
            receipt = auction.bid(items, price - falls_short)
            assert receipt.proven and (receipt.status == "winning") != falls_short
        assert ids(auction.winners().bids) == oracle.winner_ids(logged_offers(path), 255)
    assert useless_relaxation


def test_with_groups_a_quote_says_where_its_deadness_level_is_only_a_floor(path):
    with Auction.create(path, "a,b,c", engine="sparse") as auction:
        auction.bid("a", 100, alternatives=[("b", 100)])
        assert not (auction.quote("a").deadness_exact or auction.bid("a", 1).deadness_exact)
        assert all(auction.quote(items).deadness_exact for items in ("c", "a,b", "all"))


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
    assert "is not proven" in caplog.text and "time_limit='10m'" in caplog.text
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
    view = hard._store.view(Deadline(INSTANT))
    total = view.engine.value_level(view.everything)
    view.engines.at(300, Deadline(INSTANT)).value_level(view.everything)
    hard.winners(time_limit=20 * INSTANT)
    assert view.engine.winners(view.everything).total == total and not total.proven


def test_an_unproven_search_does_not_taint_the_answers_after_it(hard):
    view = hard._store.view(Deadline(INSTANT))
    assert not view.engine.value_level(view.everything).proven
    assert view.engine.winners(view.history.offer(1).span).total.proven


def test_a_search_that_was_stopped_is_tried_again(path):
    stop = threading.Event()
    with Auction.create(path, "a,b", max_winners=1) as auction:
        auction.import_bids([{"bidder": item, "items": item, "amount": 5} for item in "ab"])
    with Auction.open(path) as auction, pytest.MonkeyPatch.context() as patch:
        patch.setattr(backends, "_run", lambda *_: stop.set())
        assert not auction._store.view(Deadline(inf, stop)).engine.winners(3).total.proven
        patch.undo()
        assert auction.winners(time_limit="none").proven


def test_under_limits_a_bid_that_plainly_wins_is_told_so_though_time_runs_out(path):
    rules = {"items": 200, "max_winners": 8, "time_limit": 1}
    with Auction.create_from(path, hard_bids(), **rules) as auction:
        receipt = auction.bid("0,1", 100_000, "late")
    assert receipt.status == "winning" and receipt.bound < 2 * receipt.total


def test_a_refusal_does_not_pass_a_bound_off_as_the_level(hard):
    total = hard.amend(increment=1).total
    with pytest.raises(RefusedError, match=r"not sure to beat.*time limit.*Bid at least"):
        hard.bid("all", total + 1)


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
    def interrupted_soon(*arguments, solve=backends.cp_sat):
        threading.Timer(0.05, signal.pthread_kill, (main, signal.SIGINT)).start()
        return solve(*arguments)

    main, threads = threading.get_ident(), set(threading.enumerate())
    monkeypatch.setattr(backends, "cp_sat", interrupted_soon)
    with pytest.raises(KeyboardInterrupt):
        hard.winners(time_limit="none")
    monkeypatch.undo()
    for thread in set(threading.enumerate()) - threads:
        thread.join(10)
        assert not thread.is_alive()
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
