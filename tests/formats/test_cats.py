import csv
import shutil
from decimal import Decimal

import pytest

XOR = b"% two bids, one dummy good\ngoods 2\nbids 2\ndummy 1\n\n0\t1.125\t0\t2\t#\n1 5e-1 1 2 #"


def reference_files(shared):
    with (shared / "cats" / "expected.tsv").open() as table:
        return [row for row in csv.DictReader(table, delimiter="\t") if int(row["goods"]) <= 25]


def test_reference_optima_ignoring_xor(run, shared, tmp_path):
    for row in reference_files(shared):
        created = run("new", "--from", shared / "cats" / row["file"], "--ignore-xor", "--json").json
        assert (created["bids"], created["decimals"]) == (int(row["bids"]), int(row["decimals"]))
        assert Decimal(run("winners", "--json").json["total"]) == Decimal(
            row["optimum_ignoring_xor"]
        )
        shutil.rmtree(tmp_path / "auction.cab")


def test_dummy_goods_are_not_ignored_silently(run):
    assert "--ignore-xor" in run("new", "--from", "-", stdin=XOR).err
    created = run("new", "--from", "-", "--ignore-xor", "--json", stdin=XOR).json
    assert (created["items"], created["total"]) == (["0", "1"], "1.625")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"goods 128\nbids 1\n", "1 to 32 items, not 128"),
        (b"goods 2\nbids 1\n0 5 0 1", "line 3: '0 5 0 1' is not a CATS bid"),
        (b"goods 2\nbids 1\n0 5 0 7 #", "line 3: Good 7 is neither"),
        (b"goods 2\nbids 1\n0 5 #", "line 3: The bundle is empty"),
        (b"bids 0\n", "no `goods` line"),
    ],
)
def test_bad_files(run, tmp_path, text, cause):
    outcome = run("new", "--from", "-", stdin=text)
    assert outcome.code == 2 and cause in outcome.err
    assert not list(tmp_path.iterdir())


def test_a_wrong_count_is_a_warning(run):
    outcome = run("new", "--from", "-", stdin=b"goods 1\nbids 10\n0 5 0 #\n")
    assert outcome.code == 0 and "announces 10 bids but holds 1" in outcome.err
