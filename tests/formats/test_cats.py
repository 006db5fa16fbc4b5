import csv
import itertools
import shutil
from decimal import Decimal

import pytest

XOR = b"% two bids, one dummy good\ngoods 2\nbids 2\ndummy 1\n\n0\t1.125\t0\t2\t#\n1 5e-1 1 2 #"


SLOW_WITH_GROUPS = ("matching-24.txt", "scheduling-24.txt")  # Each group is a pass of its own.


def reference_files(shared):
    with (shared / "cats" / "expected.tsv").open() as table:
        return [row for row in csv.DictReader(table, delimiter="\t") if int(row["goods"]) <= 25]


@pytest.mark.parametrize("column", ["optimum_ignoring_xor", "optimum"])
def test_reference_optima(run, shared, path, column, thorough):
    for row in reference_files(shared):
        if column == "optimum" and row["file"] in SLOW_WITH_GROUPS and not thorough:
            continue
        file, flags = shared / "cats" / row["file"], ["--ignore-xor"] * (column != "optimum")
        created = run("new", "--from", file, *flags, "--json").json
        assert (created["bids"], created["decimals"]) == (int(row["bids"]), int(row["decimals"]))
        winners = run("winners", "--json").json
        assert Decimal(winners["total"]) == Decimal(row[column])
        assert flags or obey_the_file(winners["bids"], file, int(row["goods"]))
        shutil.rmtree(path)


def obey_the_file(winners, file, goods):
    """Whether the winners are bids of the file that share no good, real or dummy."""
    lines = [line.split()[1:-1] for line in file.read_text().splitlines() if line.endswith("#")]
    bids = [(Decimal(price), {int(good) for good in held}) for price, *held in lines]
    matches = [
        [
            held
            for price, held in bids
            if (price, held & set(range(goods)))
            == (Decimal(w["amount"]), set(map(int, w["items"])))
        ]
        for w in winners
    ]
    return any(sum(map(len, one)) == len(set().union(*one)) for one in itertools.product(*matches))


@pytest.mark.parametrize(("flags", "total"), [([], "1.125"), (["--ignore-xor"], "1.625")])
def test_dummy_goods_are_groups_and_not_items(run, flags, total):
    created = run("new", "--from", "-", *flags, "--json", stdin=XOR).json
    assert (created["items"], created["total"]) == (["0", "1"], total)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"goods 5001\nbids 1\n", "1 to 5,000 items, not 5,001"),
        (b"goods 2\nbids 1\n0 5 0 1", "line 3: '0 5 0 1' is not a CATS bid"),
        (b"goods 2\nbids 1\n0 5 0 7 #", "line 3: Good 7 is neither"),
        (b"goods 2\nbids 1\n0 5 #", "line 3: The bundle is empty"),
        (b"goods 1\ndummy 2\n0 5 0 1 2 #", "several dummy goods, on line 3"),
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
