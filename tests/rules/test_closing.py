import io
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from cabstore import Auction, RefusedError


@pytest.fixture
def reopen(path, clock):
    """Each call is a restart."""
    Auction.create(path, "a,b", closes="1h", extend="5m", clock=clock).release()

    def call(method, *arguments, **options):
        with Auction.open(path, clock=clock) as auction:
            return getattr(auction, method)(*arguments, **options)

    return call


def test_the_deadline_is_exact(reopen, clock):
    assert reopen("bid", "a", 5) and reopen("status").seconds_left == 3600
    clock.move(hours=1, microseconds=-1)
    first = reopen("bid", "a", 4, key="k")
    clock.move(microseconds=1)
    with pytest.raises(RefusedError, match="closed at 2030-01-05 10:00:00 UTC"):
        reopen("bid", "a", 9)
    with pytest.raises(RefusedError, match="closed"):
        reopen("import_bids", io.BytesIO(b"items,amount\na,9"), skip_invalid=True)
    assert reopen("bid", "a", 4, key="k") == first
    assert len(reopen("refusals")) == reopen("verify").bids == 2


def test_only_a_late_live_bid_extends(reopen, clock):
    clock.move(minutes=54)
    reopen("bid", "a,b", 10)
    clock.move(minutes=4)
    reopen("bid", "a,b", 9)
    reopen("import_bids", io.BytesIO(b"items,amount\nall,8"))
    assert reopen("status").seconds_left == 120
    assert reopen("bid", "a", 1).status == "live" and reopen("status").seconds_left == 300
    clock.move(minutes=4)
    reopen("import_bids", io.BytesIO(b"items,amount\nall,8\nb,1"))
    assert reopen("status").closes_at == clock() + timedelta(minutes=5)
    clock.move(minutes=5)
    assert reopen("status").closed and reopen("verify").bids == 6


@pytest.mark.parametrize("how", ["status", "end_bidding"])
def test_a_closed_auction_never_reopens(reopen, clock, how):
    clock.move(hours=2 if how == "status" else 0)
    closed_at = reopen(how).closes_at
    clock.move(days=-1)
    with pytest.raises(RefusedError):
        reopen("bid", "a", 9)
    assert reopen("end_bidding").closes_at == closed_at


@pytest.mark.parametrize("extended", [False, True])
def test_a_bid_that_waits_across_the_deadline(reopen, path, clock, extended):
    """It is judged when it gets its turn, and sees an extension by the bid ahead of it."""
    clock.move(minutes=59)
    with Auction.open(path, clock=clock) as ahead, Auction.open(path, clock=clock) as behind:
        started = threading.Event()
        with ThreadPoolExecutor(1) as pool, ahead._store.current():
            racing = pool.submit(lambda: started.set() or behind.bid("b", 1))
            started.wait()
            if extended:
                ahead.bid("a", 1)
            clock.move(minutes=2)
        assert isinstance(racing.exception(), RefusedError) != extended


def test_the_zone_is_shown_back(run):
    assert (
        "2099-01-05 17:00:00 UTC+01:00"
        in run("new", "--items", "1", "--closes", "2099-01-05T17:00+01:00").out
    )
    assert run("status", "--json").json["closes_at"] == "2099-01-05T16:00:00.000000Z"
    assert "left)" in run("status").out and "closed" in run("close").out
    assert run("bid", "0", "1").code == 3 and "closed" in run("quote", "0").out
