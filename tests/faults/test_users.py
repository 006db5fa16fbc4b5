"""A store that several users of one machine can reach."""

import os
import shutil
import sqlite3
import stat
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from cabstore import Auction, StoreError

from .harness import exit_code, fork

OWNER, READER = 61_001, 61_002


def as_user(user, work):
    def switch():
        os.setuid(user)
        work()

    assert exit_code(fork(switch)) == 0


@pytest.fixture
def store(auction, path):
    """The owner's files in a directory that anyone may write, after another user's look at them."""
    if os.geteuid():
        pytest.skip("needs root, to act as two users")
    auction.bid("a", 1)
    auction.release()
    store = Path(tempfile.mkdtemp())
    shutil.copytree(path, store, dirs_exist_ok=True)
    for file in store.iterdir():
        os.chown(file, OWNER, -1)
    store.chmod(0o777)

    def look():
        with closing(sqlite3.connect(f"file:{store}/log.sqlite?mode=ro", uri=True)) as db:
            assert db.execute("SELECT count(*) FROM bids").fetchone() == (1,)

    as_user(READER, look)
    assert (store / "log.sqlite-shm").stat().st_uid == READER
    yield store
    shutil.rmtree(store)


def test_a_readers_leftovers_do_not_block_the_owner(store):
    def bid():
        with Auction.open(store) as auction:
            assert auction.bid("b", 1).id == 2

    as_user(OWNER, bid)


def test_leftovers_that_cannot_be_removed_are_named(store):
    def bid():
        with Auction.open(store) as auction:
            assert auction.winners().total == 1
            with pytest.raises(StoreError, match=rf"log\.sqlite-wal, which .* user {READER}"):
                auction.bid("b", 1)

    store.chmod(0o1777)
    as_user(OWNER, bid)


@pytest.mark.parametrize("umask", [0o002, 0o077])
def test_every_file_follows_the_umask(path, tmp_path, umask):
    previous = os.umask(umask)
    try:
        with Auction.create(path, 2) as auction:
            auction.bid("0", 1)
            auction.add_bidder("x")
            auction.backup(tmp_path / "copy")
            files = [*path.iterdir(), *(tmp_path / "copy").iterdir()]
            assert {stat.S_IMODE(file.stat().st_mode) for file in files} == {0o666 & ~umask}
    finally:
        os.umask(previous)
