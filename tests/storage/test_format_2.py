"""What a reader does not understand, it refuses; and what breaks the rules, `verify` finds."""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from cabstore import Auction, StoreError
from cabstore.storage.log import appending, chain

from ..conftest import ROOT, tamper

FORMAT_1_RELEASE = "ecfcc11"
NEW_THINGS = {
    "void": lambda auction: auction.void([1], reason="x"),
    "replace": lambda auction: auction.bid("north,south", 11, "acme", replaces=1),
    "amend": lambda auction: auction.amend(increment=1),
    "pause": Auction.pause,
}


def version(store):
    with closing(sqlite3.connect(store / "log.sqlite")) as db:
        return db.execute("PRAGMA user_version").fetchone()[0]


def forge(store, script):
    """Change the log as someone would who can compute the whole chain anew."""
    tamper(store, script)
    with closing(sqlite3.connect(store / "log.sqlite")) as db, db:
        link = chain.first_link(*db.execute("SELECT created_at, settings FROM auction").fetchone())
        db.execute("UPDATE auction SET hash = ?", [link])
        entries = [(row[0], "bids", row) for row in db.execute("SELECT * FROM bids")]
        entries += [(row[1], "events", row) for row in db.execute("SELECT * FROM events")]
        for _, table, row in sorted(entries):
            link = (
                chain.bid_link(link, row) if table == "bids" else chain.event_link(link, *row[:-1])
            )
            db.execute(f"UPDATE {table} SET hash = ? WHERE id = ?", [link, row[0]])
    for name in ("head", "checkpoint"):
        (store / name).unlink(missing_ok=True)


@pytest.fixture
def old_store(path):
    return shutil.copytree(ROOT / "tests" / "stores" / "v1-sale", path)


@pytest.mark.parametrize("change", NEW_THINGS)
def test_version_1_is_upgraded_when_first_needed(old_store, change):
    with Auction.open(old_store) as auction:
        receipt = auction.bid("east", 1).receipt
        assert version(old_store) == 1
        NEW_THINGS[change](auction)
        assert version(old_store) == 2 and auction.verify(receipt).receipt_bid == 5


def test_an_upgrade_that_fails_leaves_version_1(old_store, monkeypatch):
    def fail(*_):
        raise sqlite3.OperationalError("disk I/O error")

    with Auction.open(old_store) as auction:
        monkeypatch.setattr(appending, "_append_one_bid", fail)
        with pytest.raises(StoreError):
            NEW_THINGS["replace"](auction)
        assert (version(old_store), auction.events(), auction.verify().bids) == (1, [], 4)


@pytest.mark.parametrize(
    "rule", ["title=x", "currency=EUR", "step=1", "bundle-size=1", "opens=1m", "latest-close=2h"]
)
def test_a_new_setting_makes_version_2(run, path, tmp_path, rule):
    run("new", "--items", "2", "--closes", "1h", f"--{rule}")
    run("new", "--items", "2", "--closes", "1h", "--increment", "1", "--store", "plain")
    assert (version(path), version(tmp_path / "plain")) == (2, 1)


def checked_out(commit, tmp_path):
    """Gives a function that runs a script with that release."""
    archive = subprocess.run(["git", "archive", commit, "cabstore"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip("needs the repository's history")
    subprocess.run(["tar", "-x"], input=archive.stdout, cwd=tmp_path, check=True)
    options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": ""}, "text": True}
    return lambda script, *arguments: subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, **options
    )


def test_the_format_1_release_opens_a_plain_store_and_refuses_a_corrected_one(
    auction, path, tmp_path
):
    released = checked_out(FORMAT_1_RELEASE, tmp_path)
    script = "import cabstore, sys; print(cabstore.Auction.open(sys.argv[1]).winners().total)"
    auction.bid("a", 5)
    assert released(script, path).stdout == "5.00\n"
    auction.void([1], reason="x")
    assert "format version 2" in released(script, path).stderr


TOTAL_OR_ERROR = """import cabstore, sys
for store in sys.argv[1:]:
    try:
        print(cabstore.Auction.open(store).winners().total)
    except cabstore.StoreError as error:
        print(error)
"""


def test_the_format_2_release_refuses_all_that_came_later(tmp_path):
    settings = [{"rounds": True}, {"registered_only": True}, {"premium": "5%"}, {"deposit": "5%"}]
    settings += [{"supply": {"a": 2}}, {"sealed": True}, {"feedback": "status"}, {"items": 257}]
    changes = [
        lambda auction: auction.pause(),  # That release knows this one.
        lambda auction: auction.reassign(1, "y", reason="misheard"),
        lambda auction: (auction.end_bidding(), auction.award(reason="as bid")),
        lambda auction: auction.amend(reserves={"a": 1}),
        lambda auction: auction.import_bids(
            [{"items": "a", "amount": 3}], bidder="x", supersede=True
        ),
    ]
    stores = [tmp_path / f"{number}.cab" for number in range(len(changes) + len(settings))]
    for change, store in zip(changes, stores, strict=False):
        with Auction.create(store, "a", reserves={"a": 2}) as auction:
            auction.bid("a", 5, "x")
            change(auction)
    for options, store in zip(settings, stores[len(changes) :], strict=True):
        Auction.create(store, **{"items": "a"} | options).release()
    first, *others = checked_out("c687824", tmp_path)(TOTAL_OR_ERROR, *stores).stdout.splitlines()
    assert first == "5.00" and len(others) == len(stores) - 1
    assert all("Upgrade cabstore" in line for line in others)


@pytest.fixture
def corrected(path):
    with Auction.create(path, "a,b", 0, increment=5) as auction:
        auction.bid("a", 900, "x")
        auction.void([1], reason="typo")
        auction.bid("a", 90, "x")
        auction.amend(step=10)
        auction.bid("a", 100, "x", replaces=2)
        auction.pause()
        auction.resume()
        auction.void([3], reason="late")
    return path


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("DELETE FROM events WHERE id = 1", "event 1 is missing"),
        ("DELETE FROM events WHERE id = 6", "event 6 is missing"),
        ("UPDATE events SET detail = replace(detail, 'typo', 'oops')", "event 1 does not match"),
        ("UPDATE events SET detail = replace(detail, '[3]', '[2]')", "does not match"),
    ],
)
def test_a_removed_or_edited_void_is_caught(corrected, run, script, cause):
    tamper(corrected, script)
    for command in ("verify", "winners"):
        outcome = run(command)
        assert outcome.code == 1 and cause in outcome.err


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("UPDATE bids SET amount = 101 WHERE id = 3", "not a multiple of the step"),
        ("UPDATE events SET detail = replace(detail, '[1]', '[]')", "by the increment of 5"),
        ("UPDATE bids SET bidder = 'y' WHERE id = 3", "another bidder's"),
        ("UPDATE events SET detail = replace(detail, '[2]', '[1]')", "could not have replaced"),
        ("UPDATE events SET kind = 'pause', detail = '{}' WHERE id = 2", "Bidding is paused"),
        ("UPDATE events SET detail = replace(detail, '[1]', '[1, 2]')", "had not been placed"),
        ("PRAGMA user_version = 1", "format version is too low"),
    ],
)
def test_verify_judges_each_bid_by_the_rules_then_in_force(corrected, run, script, cause):
    forge(corrected, "SELECT 1")
    assert run("verify").code == 0
    forge(corrected, script)
    outcome = run("verify")
    assert outcome.code == 1 and cause in outcome.err


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE events SET kind = 'revive' WHERE id = 1",
        "UPDATE events SET detail = json_set(detail, '$.until', 5) WHERE id = 1",
        f"UPDATE events SET detail = '{json.dumps({'rules': {'levy': 5}})}' WHERE id = 2",
        "UPDATE auction SET settings = json_set(settings, '$.novel', 1)",
    ],
)
def test_what_is_not_understood_is_refused(corrected, run, script):
    forge(corrected, script)
    for command in (["winners"], ["bid", "a", "500"], ["verify"]):
        outcome = run(*command)
        assert outcome.code == 1 and "Upgrade cabstore" in outcome.err
