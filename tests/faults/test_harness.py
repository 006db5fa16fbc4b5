"""The campaigns' check fails when it should."""

import pytest

from cabstore import Auction

from .harness import BrokenPromise, check


@pytest.fixture
def store(path):
    with Auction.create(path, 8, decimals=0) as auction:
        auction.bid("0", 5)
        auction.checkpoint()
    check(path, 8, [(1, 1, 5)])
    return path


@pytest.mark.parametrize("lost", [(2, 2, 7), (-1, 0, 0)])
def test_a_lost_bid_or_void_is_caught(store, lost):
    with pytest.raises(BrokenPromise, match="lost"):
        check(store, 8, [(1, 1, 5), lost])


def test_a_wrong_cell_is_caught(store):
    with (store / "value_level.i64").open("r+b") as file:
        file.seek(8 * 5)
        file.write(b"\x09")
    with pytest.raises(BrokenPromise, match="wrong arrays"):
        check(store, 8, [])
