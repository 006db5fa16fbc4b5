"""Tokens for a list of names, and for the board."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from cabstore import Auction
from cabstore.storage.tokens import Tokens, token_hash

from ..conftest import ROOT


def holder(path, token):
    with closing(Tokens(path)) as tokens:
        return tokens.holder(token_hash(token))


def test_each_name_in_a_file_gets_its_own_link(auction, path, run, tmp_path):
    (tmp_path / "room.csv").write_text("paddle,phone\n204,555-0100\n007,555-0101\n")
    added = run("bidders", "add", "--from", "room.csv", "--url", "https://x.example", "--json").json
    assert [holder(path, one["token"]).bidder for one in added] == ["204", "007"]
    assert all(one["link"] == f"https://x.example/#token={one['token']}" for one in added)
    lines = run("bidders", "add", "--from", "-", stdin=b"Harbour Link\nacme\n").out.splitlines()
    assert [holder(path, line.partition("#token=")[2]).bidder for line in lines[:2]] == [
        "Harbour Link",
        "acme",
    ]


@pytest.mark.parametrize(
    ("names", "cause"),
    [(b"new\ntaken\nlast", "'taken' has a token"), (b"new\nlast\nnew", "'new'"), (b"", "")],
)
def test_a_list_is_added_whole_or_not_at_all(auction, path, run, names, cause):
    token, before = auction.add_bidder("taken").token, auction.bidders()
    outcome = run("bidders", "add", "--from", "-", stdin=names)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err
    assert auction.bidders() == before and holder(path, token)


@pytest.mark.parametrize(
    "arguments", [[], ["x", "--from", "-"], ["x", "--board", "--auctioneer"], ["--from", "no.csv"]]
)
def test_it_must_be_clear_whom_to_add_and_as_what(auction, run, arguments):
    assert run("bidders", "add", *arguments, stdin=b"y").code == 2 and auction.bidders() == []


def test_a_board_token_and_a_new_role_after_revoking(auction, path, run):
    wall = run("bidders", "add", "wall", "--board", "--json").json
    assert (wall["board"], wall["auctioneer"]) == (True, False) and holder(
        path, wall["token"]
    ).board
    assert run("bidders", "list").out.splitlines()[1].split() == ["wall", "board", "valid"]
    auction.revoke_bidder("wall")
    again, number = auction.add_bidders(["wall", 204])
    assert not holder(path, again.token).board and not holder(path, wall["token"])
    assert holder(path, number.token).bidder == "204"


def test_a_list_of_bidders_as_the_release_wrote_it(path):
    shutil.copytree(ROOT / "tests" / "stores" / "v1-tender", path)
    with closing(sqlite3.connect(path / "bidders.sqlite")) as db, db:
        for name, auctioneer in [
            ("old", 0),
            ("old clerk", 1),
        ]:  # Four columns: there is no `board`.
            row = name, auctioneer, "2030-01-05T09:00:00+00:00", token_hash(name)
            db.execute("INSERT INTO bidders VALUES (?, ?, ?, ?)", row)
    with Auction.open(path) as auction, closing(Tokens(path)) as server:

        def roles(token):
            found = server.holder(token_hash(token))
            return found and (found.auctioneer, found.board)

        assert (roles("old"), roles("old clerk")) == ((False, False), (True, False))
        assert auction.revoke_bidder("old").revoked and roles("old") is None
        before, wall = auction.bidders(), auction.add_bidder("wall", board=True)
        assert (roles(wall.token), roles("old clerk")) == ((False, True), (True, False))
        assert [one for one in auction.bidders() if not one.board] == before
