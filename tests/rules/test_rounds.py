"""With rounds, only the auctioneer closes the auction."""

import pytest

from cabstore import Auction, InputError, RefusedError


@pytest.fixture
def sale(path, clock):
    options = {"rounds": True, "closes": "10m", "extend": "2m", "bundle_size": 1}
    with Auction.create(path, "a,b", clock=clock, **options) as auction:
        yield auction


def where(status):
    return status.round, status.between_rounds, status.closed


def test_the_end_of_the_time_ends_only_the_round(sale, path, clock):
    sale.bid("a", 5, "x")
    clock.move(hours=3)
    with Auction.open(path, clock=clock) as restarted:
        assert where(restarted.status()) == (1, True, False)
    clock.move(hours=-3)  # The end is logged, so a clock that is set back reopens nothing.
    with pytest.raises(RefusedError, match="Round 1 ended at 2030-01-05 09:10:00 UTC"):
        sale.bid("b", 5, "x")
    for change in (sale.pause, sale.resume, lambda: sale.amend(closes="+1d")):
        with pytest.raises(RefusedError, match="Open the next round"):
            change()
    status = sale.next_round(bundle_size="any")
    assert (where(status), status.closes_at, status.extend_seconds) == (
        (2, False, False),
        None,
        120,
    )
    assert sale.bid("a,b", 9, "y").status == "winning"
    assert where(sale.end_bidding()) == (2, False, True)
    for change in (sale.next_round, sale.end_round):
        with pytest.raises(RefusedError, match="never reopens"):
            change()
    kinds = [event.kind for event in sale.events()]
    assert kinds == ["end_round", "refusal", "next_round", "amend", "close"]
    assert sale.verify().bids == 2


def test_a_round_under_way_ends_first_and_a_bad_rule_changes_nothing(sale, clock):
    sale.pause()
    with pytest.raises(InputError, match="not a bundle size"):
        sale.next_round(bundle_size="many")
    with pytest.raises(TypeError, match="premium"):
        sale.next_round(premium="5%")
    assert where(sale.status()) == (1, False, False)
    status = sale.next_round(opens="5m", closes="6m")
    assert (status.round, status.paused, status.seconds_to_open) == (2, False, 300)
    assert sale.amend(opens="now").seconds_left == 360
    clock.move(minutes=5)
    sale.bid("a", 1, "x")
    assert sale.status().seconds_left == 120
    assert sale.end_round().between_rounds
    before = sale.verify()
    assert sale.end_round().between_rounds and sale.verify() == before


def test_without_rounds_the_commands_say_so(auction, run):
    assert where(auction.status()) == (1, False, False)
    for command in ("end-round", "next-round"):
        outcome = run(command)
        assert outcome.code == 3 and "without --rounds" in outcome.err


def test_times_are_read_and_shown_in_the_sales_zone(path, clock):
    options = {"time_zone": "america/chicago", "closes": "2030-07-01 17:00", "rounds": True}
    with Auction.create(path, "a", clock=clock, **options) as auction:
        status = auction.status()
        assert (status.time_zone, status.closes_at.isoformat()) == (
            "America/Chicago",
            "2030-07-01T17:00:00-05:00",
        )
        assert auction.next_round(closes="1h").closes_at.isoformat() == "2030-01-05T04:00:00-06:00"
    with pytest.raises(InputError, match="not a time zone"):
        Auction.create(path.with_name("other"), "a", time_zone="Chicago")


def test_a_repeated_request_opens_only_one_round(sale):
    assert sale.next_round(after=1).round == 2
    with pytest.raises(RefusedError, match="round 2 already"):
        sale.next_round(after=1)
