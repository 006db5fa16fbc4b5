"""The clock, rounds and steps."""

import io
from datetime import timedelta

import pytest

from cabstore import Auction, InputError, RefusedError


def test_no_bid_before_the_opening(path, clock):
    with Auction.create(path, "a", opens="10m", closes="1h", clock=clock) as auction:
        assert auction.status().seconds_to_open == 600
        with pytest.raises(RefusedError, match="opens at 2030-01-05 09:10:00"):
            auction.bid("a", 1)
        with pytest.raises(RefusedError, match="amend `opens`"):
            auction.pause()
        clock.move(minutes=10)
        assert auction.bid("a", 1) and auction.status().seconds_to_open is None
        for opens in ("5m", "-3h"):
            with pytest.raises(RefusedError, match="opened already"):
                auction.amend(opens=opens)


def test_the_time_left_stands_still_in_a_pause(path, clock):
    with Auction.create(path, "a", closes="10m", clock=clock) as auction:
        clock.move(minutes=4)
        auction.pause()
        clock.move(days=1)
        assert (auction.pause().seconds_left, auction.status().closed) == (360, False)
        with pytest.raises(RefusedError, match="paused"):
            auction.bid("a", 1)
        assert auction.amend(closes="+1m").seconds_left == 420
        clock.move(hours=1)
        assert auction.resume().closes_at == clock() + timedelta(minutes=7)
        assert auction.resume().seconds_left == 420 and auction.bid("a", 1)
        assert [event.kind for event in auction.events()] == ["pause", "refusal", "amend", "resume"]


def test_soft_closing_stops_at_the_latest_close(path, clock):
    with Auction.create(path, "a", closes="5m", extend="5m", latest_close="8m", clock=clock) as a:
        latest = clock() + timedelta(minutes=8)
        for amount in (1, 2, 3):
            clock.move(minutes=2)
            a.bid("a", amount)
        assert a.status().closes_at == latest
        clock.move(minutes=2)
        assert a.status().closed and a.verify()


@pytest.mark.parametrize("seen", [True, False])
def test_nothing_reopens_a_closed_auction(path, clock, seen):
    with Auction.create(path, "a", closes="5m", clock=clock) as auction:
        clock.move(minutes=5)
        if seen:
            auction.status()
        for change in (lambda: auction.amend(closes="1h"), auction.pause, auction.resume):
            with pytest.raises(RefusedError, match="never reopens"):
                change()


def test_a_round_of_single_tracts_and_then_combinations(run):
    run("new", "--items", "1-4", "--bundle-size", "1", "--step", "500", "--decimals", "0")
    assert "must now name a single item" in run("bid", "1,2", "1000").err
    assert "The next multiple of the step is 1500" in run("bid", "1", "1001").err
    assert run("bid", "1", "1000").code == 0
    assert run("quote", "1", "--json").json["price_to_win"] == "1500"
    assert run("amend", "--bundle-size", "2-", "--step", "300", "--json").json["step"] == "300"
    assert (run("bid", "1", "3000").code, run("bid", "1,2", "1200").code) == (3, 0)
    assert run("quote", "1", "--at", "1", "--json").json["price_to_win"] == "1500"
    assert run("verify").code == 0 and "bundle size 2-" in run("events").out


def test_a_tenders_prices_land_on_the_step_below(path):
    with Auction.create(path, "a", reserves={"a": 1020}, reverse=True, step=50) as auction:
        assert auction.quote("a").price_to_win == 1000
        auction.bid("a", 50)
        assert auction.quote("a").price_to_win is None


def test_a_long_file_is_held_to_every_rule(path):
    rows = "items;amount\n" + "a;10\n" * 20 + "a;11\na,b,c;20\n"
    with Auction.create(path, "a,b,c", step=5, bundle_size="1-2") as auction:
        result = auction.import_bids(io.BytesIO(rows.encode()), skip_invalid=True)
    assert [problem.line for problem in result.problems] == [22, 23]


def test_the_title_and_the_currency(run, tmp_path):
    created = run("new", "--items", "a", "--title", "Mill <farm>", "--currency", "eur", "--json")
    assert (created.json["title"], created.json["currency"]) == ("Mill <farm>", "EUR")
    assert (run("bid", "a", "$5").code, run("bid", "a", "€5").code) == (2, 0)
    assert "cannot mix currencies" in run("import", "-", stdin=b"items,amount\na,$9").err
    run("report", "award.html")
    page = (tmp_path / "award.html").read_text()
    assert "<h1>Mill &lt;farm&gt;: Sale standings</h1>" in page and "in EUR" in page


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "Say what to change"),
        ({"bundle_size": "3-2"}, "not a bundle size"),
        ({"bundle_size": "0"}, "not a bundle size"),
        ({"bundle_size": "6-"}, "the auction has 5"),
        ({"step": "0.001"}, "too many decimals"),
        ({"extend": "5m"}, "needs `closes`"),
        ({"latest_close": "5m"}, "needs `closes`"),
        ({"closes": "2h", "latest_close": "1h"}, "later `latest_close`"),
        ({"closes": "1h", "opens": "2h"}, "not before it closes"),
        ({"closes": "-5m"}, "has passed"),
    ],
)
def test_a_bad_amendment_changes_nothing(auction, options, cause):
    with pytest.raises(InputError, match=cause):
        auction.amend(**options)
    assert not auction.events()
