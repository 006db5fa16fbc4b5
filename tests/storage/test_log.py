import sqlite3
from contextlib import closing

import pytest

from cabstore import Auction, InputError, StoreError
from cabstore.model.offers import Offer

from ..conftest import as_csv


def connect(path):
    return closing(sqlite3.connect(path / "log.sqlite", isolation_level=None))


def test_dead_bids_are_logged_with_bidder_and_time(auction, path):
    auction.bid("a,c", "10", bidder="x'); DROP TABLE bids;--")
    dead = auction.bid("a,c", "9.5")
    with connect(path) as db:
        rows = db.execute("SELECT id, bidder, span, amount, placed_at FROM bids").fetchall()
    assert [row[:4] for row in rows] == [(1, "x'); DROP TABLE bids;--", 5, 1000), (2, None, 5, 950)]
    assert (dead.status, rows[1][4]) == ("dead", f"{dead.placed_at:%Y-%m-%dT%H:%M:%S.%f}Z")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE bids SET amount = 1",
        "DELETE FROM bids",
        "INSERT OR REPLACE INTO bids SELECT * FROM bids",
        "UPDATE auction SET settings = '{}'",
        "DELETE FROM auction",
        "INSERT OR REPLACE INTO auction SELECT * FROM auction",
        "INSERT INTO events VALUES (5, 1, '', '', '', '')",
    ],
)
def test_the_database_itself_is_append_only(auction, path, statement):
    auction.bid("a", 1)
    with connect(path) as db, pytest.raises(sqlite3.IntegrityError, match="append-only"):
        db.execute(statement)


def test_commits_are_synced(auction):
    connection = auction._store.log.connection
    assert connection.rows("PRAGMA synchronous") == [(3,)]
    assert connection.rows("PRAGMA journal_mode") == [("wal",)]


def test_a_newer_format_is_refused(auction, path):
    with connect(path) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(StoreError, match=r"version 99.*Upgrade"):
        Auction.open(path)


def test_a_key_bids_once(auction, path):
    first = auction.bid("a,b", "10", "acme", key="k")
    with Auction.open(path) as other:
        assert other.bid("B, a", "10.00", "acme", key="k") == first
    for different in [("a", 10, "acme"), ("a,b", 11, "acme"), ("a,b", 10, None)]:
        with pytest.raises(InputError, match="different bid"):
            auction.bid(*different, key="k")
    assert auction.status().bids == 1


def test_a_released_auction_says_so(auction):
    auction.release()
    with pytest.raises(InputError, match="released"):
        auction.winners()


def test_a_large_import_leaves_the_guards_in_place(path):
    with Auction.create(path, 2) as auction:
        auction.import_bids(as_csv([Offer(1, 1, 5)] * 5000))
        assert auction.verify().bids == 5000
    with connect(path) as db, pytest.raises(sqlite3.IntegrityError, match="append-only"):
        db.execute("INSERT OR REPLACE INTO bids SELECT * FROM bids")


def test_an_old_sqlite_is_named_and_the_log_is_not_blamed(auction, run, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 36, 0))
    for command in (["winners"], ["new", "--items", "2", "--store", "other"]):
        outcome = run(*command)
        assert outcome.code == 1 and "needs SQLite 3.37" in outcome.err
