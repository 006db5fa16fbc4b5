import os
import random
import re
import shutil
import subprocess
import sys

import pytest

from cabstore import Auction, InputError, StoreError
from cabstore.storage import disk

from .. import oracle
from ..conftest import ROOT, array_bytes, ids, tamper


@pytest.fixture
def receipts(path):
    with Auction.create(path, 6) as auction:
        placed = [auction.bid([bid % 6], 10 + bid, f"firm {bid}") for bid in range(8)]
        auction.checkpoint()
        return [*placed, auction.bid("0,1", 50), auction.bid("2", 1)]


def test_a_sound_store_verifies(receipts, run):
    verified = run("verify", "--receipt", receipts[3].receipt.upper(), "--json").json
    assert verified == {
        "bids": 10,
        "hash": receipts[-1].receipt,
        "cells": 64,
        "receipt_bid": 4,
        "proven": True,
    }
    assert run("verify", "--receipt", "0" * 64).code == 1
    assert run("verify", "--receipt", "nonsense").code == 2


@pytest.mark.parametrize("cell", [0, 22, 63])
@pytest.mark.parametrize(("name", "width"), [("value_level.i64", 8), ("last_win_bid.u32", 4)])
def test_a_flipped_byte_is_placed(receipts, run, path, name, width, cell):
    content = bytearray((path / name).read_bytes())
    content[cell * width + 1] ^= 0x10
    (path / name).write_bytes(content)
    outcome = run("verify")
    assert outcome.code == 1 and f"Cell {cell} of {name}" in outcome.err
    assert run("rebuild").code == run("verify").code == 0


@pytest.mark.parametrize(
    ("script", "place"),
    [
        ("UPDATE bids SET amount = amount + 1 WHERE id = 3", "bid 3 does not match"),
        ("UPDATE bids SET bidder = 'other' WHERE id = 9", "bid 9 does not match"),
        ("UPDATE bids SET placed_at = '2020' WHERE id = 8", "bid 8 does not match"),
        ("UPDATE bids SET hash = 'x' WHERE id = 10", "bid 10 does not match"),
        ("UPDATE bids SET key = 'x' WHERE id = 1", "bid 1 does not match"),
        ("DELETE FROM bids WHERE id = 4", "bid 4 is missing"),
        ("DELETE FROM bids WHERE id = 8", "bid 8 is missing"),
        ("DELETE FROM bids WHERE id = 10", "bid 10 is missing"),
        ("DELETE FROM bids", "bid 1 is missing"),
        (
            "UPDATE bids SET id = -id WHERE id IN (2, 5); UPDATE bids SET id = 7 + id WHERE id < 0",
            "bid 2 does not match",
        ),
        ("UPDATE auction SET settings = replace(settings, ': 2', ': 3')", "settings"),
        ("INSERT INTO events VALUES (1, 4, '', 'close', '{}', '')", "event 1 does not match"),
    ],
)
def test_a_changed_log_is_placed_and_never_built_on(receipts, run, path, script, place):
    tamper(path, script)
    before = (path / "log.sqlite").read_bytes(), array_bytes(path)
    for command in (["verify"], ["rebuild"], ["replay"], ["backup", "copy"]):
        outcome = run(*command)
        assert outcome.code == 1 and "damaged" in outcome.err and place in outcome.err
    assert ((path / "log.sqlite").read_bytes(), array_bytes(path)) == before


def test_an_edited_winner_is_never_shown(receipts, run, path):
    tamper(path, "UPDATE bids SET bidder = 'thief' WHERE id = 4")
    assert "bid 4 does not match" in run("winners").err


@pytest.mark.parametrize("keep", [0, 100, 4096, 12288, None])
def test_a_log_cut_short_or_deleted_is_reported(receipts, run, path, keep):
    if keep is None:
        (path / "log.sqlite").unlink()
    else:
        os.truncate(path / "log.sqlite", keep)
    for command in (["winners"], ["bid", "0", "1"], ["verify"], ["rebuild"]):
        outcome = run(*command)
        assert outcome.code == 1 and "Restore it from a backup" in outcome.err
    assert run("new", "--items", "2").code == 2


def test_a_lost_write_ahead_file_is_noticed(auction, path, tmp_path, run):
    auction.bid("a", 1)
    shutil.copytree(path, tmp_path / "crashed", ignore=shutil.ignore_patterns("*-wal", "*-shm"))
    assert "bid 1 is missing" in run("winners", "--store", "crashed").err


def test_the_documented_way_to_go_on_from_a_short_log(auction, path, tmp_path, run):
    kept = auction.bid("a", 1)
    auction.release()
    with Auction.open(path) as again:
        lost = again.bid("b", 1)
        without = shutil.ignore_patterns("*-wal", "*-shm", "head", "checkpoint")
        shutil.copytree(path, tmp_path / "short", ignore=without)
    found = [run("verify", "--store", "short", "--receipt", b.receipt).code for b in (kept, lost)]
    assert found == [0, 1]


def test_the_documented_check_agrees(receipts, path, run):
    run("void", 3, "--reason", "x")
    run("bid", "1", "99", "--bidder", "firm 1", "--replaces", 2)
    final = run("backup", "audit", "--json").json["hash"]
    (script,) = re.findall(r"```python\n(.*?)```", (ROOT / "docs/audit.md").read_text(), re.DOTALL)
    command = [sys.executable, "-I", "-c", script]
    sound = subprocess.run(command, cwd=path.parent, capture_output=True, text=True)
    assert sound.stdout.strip() == f"[2, 3] {final}"
    tamper(path.with_name("audit"), "UPDATE bids SET amount = 1 WHERE id = 3")
    assert subprocess.run(command, cwd=path.parent, capture_output=True).returncode


@pytest.mark.parametrize("seed", range(6))
def test_replay_and_at_give_what_was_answered_then(seed, path, clock, small_budgets, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(disk, "memory_bytes", lambda: 0)  # Working arrays go to a file.
    with Auction.create(path, 5, clock=clock) as auction:
        placed, answers = [], [(auction.winners(), auction.quote("1,2"))]
        for offer in oracle.random_offers(random.Random(seed), 5, 25):
            clock.move(minutes=1)
            placed.append(auction.bid(oracle.names(offer.span), offer.score))
            answers.append((auction.winners(), auction.quote("1,2")))
        auction.checkpoint()  # Or a background fold might yet change them.
        before = array_bytes(path)
        assert list(auction.replay()) == placed
        for bid, expected in enumerate(answers):
            assert (auction.winners(at=bid), auction.quote("1,2", at=str(bid))) == expected
        assert auction.winners(at="2030-01-05T10:07:30+01:00") == answers[7][0]
        assert auction.winners(at="2030-01-05 09:07") == answers[7][0]
        assert ids(auction.winners(at="2001-01-01").bids) == []
        assert array_bytes(path) == before


@pytest.mark.parametrize("at", [11, -1, "yesterday", "0001-01-01T00:00+10:00"])
def test_a_bad_moment(receipts, path, at):
    with Auction.open(path) as auction, pytest.raises(InputError):
        auction.winners(at=at)


def test_replay_as_json(receipts, run):
    assert [bid["total"] for bid in run("replay", "--json").json] == [
        str(r.total) for r in receipts
    ]


def test_a_backup_is_small_and_never_overwrites(receipts, run, tmp_path):
    assert run("backup", "copy", "--json").json["as_of"] == 10
    assert {file.name for file in (tmp_path / "copy").iterdir()} == {"log.sqlite", "head"}
    assert run("backup", "copy").code == run("backup", "auction.cab").code == 2


def test_an_open_auction_notices_that_anothers_bid_was_lost(auction, path, tmp_path):
    auction.bid("a", 1)
    with Auction.open(path) as other:
        other.bid("b", 1)
    tamper(path, "DELETE FROM bids WHERE id = 2")
    for work in (auction.verify, auction.totals, lambda: auction.backup(tmp_path / "copy")):
        with pytest.raises(StoreError, match="bid 2 is missing"):
            work()
