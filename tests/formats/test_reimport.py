"""Several files in one import, and files that repeat an earlier one."""

import io
import random
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from cabstore import Auction, InputError, StoreError
from cabstore.operations.importing.import_results import numbered
from cabstore.operations.importing.row_matching import RowTable
from cabstore.record.batch import Batch
from cabstore.storage.log import appending

HEADER = "bidder,items,amount,group"


@pytest.fixture
def sale(run):
    run("new", "--items", "a,b,c,d", "--reserve", "all=2")
    return run


def write(name, *rows, header=HEADER):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("\n".join([header, *rows, ""]))
    return name


def nameless(name, *rows):
    return write(name, *rows, header="items,amount,group")


def bids(run):
    listed = run("bids", "--json").json
    return [(bid["bidder"], ",".join(bid["items"]), bid["amount"], bid["group"]) for bid in listed]


def standing(run):
    listed = run("bids", "--json").json
    return [bid["id"] for bid in listed if bid["status"] != "void" and not bid["replaced_by"]]


# Several files


def test_each_file_has_its_own_event_and_groups(sale):
    sale("bid", "d", "3")
    one = write("one.csv", "acme,a,10,g", "acme,b,9,g")
    two = write("two.csv", "acme,c,8,g", "acme,d,7,g", "bolt,b,1,", "bolt,b,5,")
    dry = sale("import", one, two, "--skip-invalid", "--dry-run", "--json").json
    result = sale("import", one, two, "--skip-invalid", "--json").json
    assert result == dry | {"dry_run": False}
    assert (result["imported"], result["groups"], result["total"]) == (5, 2, "26.00")
    assert [(part["file"], part["imported"]) for part in result["files"]] == [(one, 2), (two, 3)]
    assert [(problem["file"], problem["line"]) for problem in result["problems"]] == [(two, 4)]
    assert [group for *_, group in bids(sale)] == [None, 2, 2, 4, 4, None]
    events = sale("events", "--json").json
    assert [(e["kind"], e["after_bid"], e["detail"].get("bids")) for e in events] == [
        ("import", 3, 2),
        ("import", 6, 3),
        ("refusal", 6, None),
    ]
    assert sale("verify", "--json").json["bids"] == 6
    assert sale("winners", "--at", 4, "--json").json["total"] == "21.00"
    with closing(sqlite3.connect("auction.cab/log.sqlite")) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (1,)


@pytest.mark.parametrize(
    ("row", "code", "words"),
    [
        ("bolt,z,5,", 2, "two.csv has 1 bad row"),
        ("bolt,b,1,", 3, "1 row of two.csv"),
        ("bolt,b,£5,", 2, "the amounts of one.csv were in EUR"),
        ("acme,a,€10,", 2, "two.csv is a copy of one.csv"),
        ("acme,a,10,", 2, "as line 2 of one.csv"),
    ],
)
def test_one_bad_file_stops_them_all(sale, row, code, words):
    outcome = sale("import", write("one.csv", "acme,a,€10,"), write("two.csv", row))
    assert outcome.code == code and words in outcome.err
    assert bids(sale) == []


def test_a_failure_in_the_second_file_takes_back_the_first(sale, monkeypatch):
    insert = appending._append_bids

    def insert_only_the_first(log, db, end, *rest):
        if end.bid:
            raise OSError("No space left on device")
        return insert(log, db, end, *rest)

    monkeypatch.setattr(appending, "_append_bids", insert_only_the_first)
    with Auction.open("auction.cab") as auction, pytest.raises(StoreError):
        auction.import_bids([write("one.csv", "acme,a,10,"), write("two.csv", "bolt,b,5,")])
    assert bids(sale) == sale("events", "--json").json == []


def test_a_later_file_must_beat_an_earlier_one(run):
    run("new", "--items", "a", "--increment", 5)
    one, two = write("one.csv", "acme,a,10,"), write("two.csv", "bolt,a,12,")
    assert "1 row of two.csv" in run("import", one, two).err
    assert "1 row of one.csv" in run("import", two, one).err


def test_a_file_is_given_once(sale):
    outcome = sale("import", write("one.csv", "acme,a,10,"), "./one.csv", "--again")
    assert outcome.code == 2 and "given twice" in outcome.err


def test_files_without_bidders_go_under_their_names(sale):
    files = nameless("in/Acme Ltd.csv", "a,10,"), write("rest.csv", "cargo,c,4,")
    outcome = sale("import", *files, nameless("bolt.csv", "a,10,", "b,3,"))
    assert [bidder for bidder, *_ in bids(sale)] == ["Acme Ltd", "cargo", "bolt", "bolt"]
    assert "'Acme Ltd', the file's name" in outcome.err
    alone = sale("import", nameless("bolt.csv", "a,10,", "b,4,"))
    assert alone.code == 2 and "--bidder 'bolt'" in alone.err
    assert sale("import", "bolt.csv", "--bidder", "bolt", "--only-new").code == 0
    assert bids(sale)[4:] == [("bolt", "b", "4.00", None)]


def test_a_file_name_is_a_bidder_to_group_by(sale):
    files = nameless("acme.csv", "a,10,", "b,9,"), nameless("bolt.csv", "c,5,", "d,4,")
    assert sale("import", *files, "--xor-by", "bidder", "--json").json["total"] == "15.00"


def test_two_files_of_one_name_are_not_one_bidder_unasked(sale):
    files = nameless("acme/bids.csv", "a,10,"), nameless("bolt/bids.csv", "b,9,")
    assert "would both go under 'bids'" in sale("import", *files).err
    assert sale("import", *files, "--bidder", "acme").code == 0
    assert [bidder for bidder, *_ in bids(sale)] == ["acme", "acme"]


def test_python_tells_files_from_rows(sale):
    rows = [{"items": "a", "amount": "5"}, {"items": "b", "amount": "6"}]
    with Auction.open("auction.cab") as auction:
        assert [part.imported for part in auction.import_bids(rows).files] == [2]
        with Path(nameless("bolt.csv", "c,7,")).open("rb") as file:
            result = auction.import_bids([file, io.BytesIO(b"items,amount\nd,8")])
        assert [(r.file, r.bidder) for r in result.first_rows] == [
            ("bolt.csv", "bolt"),
            ("input 2", None),
        ]
        for wrong in [], ["bolt.csv", *rows]:
            with pytest.raises(InputError, match="list"):
                auction.import_bids(wrong)


def test_every_import_says_how_it_read_the_file(sale):
    file = write("bids.csv", "acme,a,10,soon", header="Supplier,Lots,Price,Notes")
    outcome = sale("import", file)
    assert outcome.out == "Imported 1 bid. The total is 10.00.\n"
    assert all(word in outcome.err for word in ("bids.csv", "Supplier", "Lots", "Price", "Notes"))


def test_taking_part_of_a_group_is_said(sale):
    file = write("bids.csv", "acme,a,10,g", "acme,b,1,g", "bolt,c,1,g", "bolt,d,1,g")
    said = sale("import", file, "--skip-invalid").err
    assert "part of 1 either-or group of bids.csv: the rules refuse line 3, but not line 2" in said


# A corrected file


def test_only_the_corrected_row_goes_in(sale):
    good = "acme,a,10,g", "acme,b,9,g", "bolt,c,5,"
    sale("import", write("bids.csv", *good, "bolt,z,4,"), "--skip-invalid")
    write("bids.csv", "bolt,d,4,", *reversed(good))
    for dry_run in [], ["--dry-run"]:
        refusal = sale("import", "bids.csv", *dry_run)
        assert refusal.code == 2 and "3 rows that an earlier import placed" in refusal.err
        assert all(words in refusal.err for words in ("bids 1 to 3", "--only-new", "--again"))
    assert sale("import", "bids.csv", "--only-new", "--again").code == 2
    result = sale("import", "bids.csv", "--only-new", "--json").json
    assert (result["imported"], result["repeated"], result["total"]) == (1, 3, "19.00")
    assert sale("import", "bids.csv", "--only-new", "--json").json["imported"] == 0
    assert sale("import", "bids.csv", "--again", "--json").json["imported"] == 4


def test_rows_count_as_often_as_they_occur(sale):
    sale("import", write("bids.csv", *["acme,a,10,"] * 2))
    write("bids.csv", *["acme,a,10,"] * 3, "bolt,a,10,")
    result = sale("import", "bids.csv", "--only-new", "--json").json
    assert [row["line"] for row in result["first_rows"]] == [4, 5]


def test_a_typed_bid_is_no_import(sale):
    sale("import", write("one.csv", "acme,c,3,"))
    sale("bid", "a", 10, "--bidder", "acme")
    sale("import", write("two.csv", "acme,d,3,"))
    assert sale("import", write("three.csv", "acme,a,10,"), "--json").json["imported"] == 1


def test_what_was_voided_does_not_come_back_unasked(sale):
    rows = "acme,a,10,g", "acme,b,9,g", "bolt,c,5,"
    sale("import", write("bids.csv", *rows))
    sale("void", 2, 3, "--reason", "withdrawn")
    write("bids.csv", *rows, "cargo,d,4,")
    assert "voided or replaced: bids 2 and 3" in sale("import", "bids.csv").err
    sale("import", "bids.csv", "--only-new")
    assert standing(sale) == [1, 4]


def test_the_row_that_was_corrected_is_said_to_stand(sale):
    sale("import", write("bids.csv", "acme,a,10,", "acme,b,900,"))
    outcome = sale("import", write("bids.csv", "acme,a,10,", "acme,b,9,"), "--only-new")
    assert "no longer has bid 2" in outcome.err and standing(sale) == [1, 2, 3]


@pytest.mark.parametrize("first", ["acme,b,8,g", "acme,z,9,g", "acme,b,1,g"])
def test_a_corrected_group_waits_until_the_earlier_one_is_void(sale, first):
    sale("import", write("bids.csv", "bolt,c,5,", "acme,a,10,g", first), "--skip-invalid")
    earlier = standing(sale)[1:]
    write("bids.csv", "bolt,c,5,", "acme,a,10,g", "acme,b,9,g")
    for bid in earlier:
        refusal = sale("import", "bids.csv", "--only-new", "--skip-invalid")
        assert refusal.code == 2 and "(lines 3 and 4)" in refusal.err
        assert "win twice" in refusal.err and "--replaces" in refusal.err
        sale("void", bid, "--reason", "corrected")
    result = sale("import", "bids.csv", "--only-new", "--json").json
    assert (result["imported"], result["groups"], result["total"]) == (2, 1, "15.00")


def test_a_replacement_stands_in_for_its_group(sale):
    sale("import", write("bids.csv", "acme,a,10,g", "acme,b,9,g"))
    sale("bid", "a", 11, "--or", "b=12", "--bidder", "acme", "--replaces", 1)
    write("bids.csv", "acme,a,10,g", "acme,b,8,g")
    assert "in common with bids 3 and 4" in sale("import", "bids.csv", "--only-new").err
    for a, b in (10, 9), (11, 12):
        write("bids.csv", f"acme,a,{a},g", f"acme,b,{b},g", "bolt,c,5,")
        assert sale("import", "bids.csv", "--only-new").code == 0
        assert standing(sale) == [3, 4, 5]


def test_a_new_group_may_share_with_one_that_the_file_still_has(sale):
    rows = "acme,a,10,g", "acme,b,9,g"
    sale("import", write("bids.csv", *rows))
    write("bids.csv", *rows, "acme,a,10,h", "acme,c,8,h")
    assert sale("import", "bids.csv", "--only-new", "--json").json["imported"] == 2


def test_a_group_with_every_amount_changed_is_new_but_noted(sale):
    sale("import", write("bids.csv", "acme,a,10,g", "acme,b,9,g"))
    outcome = sale("import", write("bids.csv", "acme,a,11,g", "acme,b,12,g"))
    assert outcome.code == 0 and "same bundles as bids 1 and 2" in outcome.err


@pytest.mark.parametrize(
    ("name", "rows", "is_version"),
    [
        ("first.csv", ["a,10,", "d,4,"], True),
        ("other.csv", ["a,10,", "b,9,", "d,4,"], True),
        ("other.csv", ["a,10,", "d,4,"], False),
    ],
)
def test_rows_without_a_bidder_count_only_in_a_version_of_the_file(sale, name, rows, is_version):
    sale("import", nameless("first.csv", "a,10,", "b,9,", "c,8,"))
    outcome = sale("import", nameless(name, *rows))
    assert outcome.code == (2 if is_version else 0)
    assert ("--only-new" if is_version else "taken as someone else's") in outcome.err


def test_adding_the_forgotten_bidder_does_not_double_the_bids(sale):
    sale("import", nameless("bids.csv", "a,10,g", "b,9,g"))
    write("bids.csv", "acme,a,10,g", "acme,b,9,g")
    assert "another version of bids 1 and 2" in sale("import", "bids.csv").err
    sale("void", 1, 2, "--reason", "no name")
    assert sale("import", "bids.csv", "--json").json["total"] == "10.00"


@pytest.mark.parametrize("seed", range(20))
def test_whole_arrivals_match_as_in_a_plain_count_even_with_wide_spans(seed):
    rng = random.Random(seed)

    def arrival():
        bidder = rng.choice("xy")
        offers = [(1 << rng.choice([0, 200]), rng.randint(1, 2)) for _ in range(rng.randint(2, 3))]
        return [(bidder, *offer) for offer in offers]

    arrivals = [arrival() for _ in range(60)]
    rows = [(*row, number) for number, rows in enumerate(arrivals, 1) for row in rows]
    bidders, spans, amounts, groups = np.array(rows, object).T
    amounts, groups, places = amounts.astype(int), groups.astype(int), np.arange(len(rows))
    table = RowTable(Batch(places, spans, amounts, groups, bidders, bidders), places >= 0, {})
    match = table.match(places[groups > 30], places[groups <= 30])

    def count(numbers):
        return Counter(tuple(sorted(arrivals[number - 1])) for number in numbers)

    expected = count(range(1, 31)) & count(range(31, 61))
    assert count(set(groups[match.repeats])) == count(set(groups[match.originals])) == expected


def test_ids_in_words():
    assert numbered("bid", np.array([4])) == "bid 4"
    assert numbered("bid", np.array([9, 1, 2, 3, 7, 8, 11, 12])) == "bids 1 to 3, 7 to 9, 11 and 12"
    assert numbered("line", np.arange(0, 100, 2)).endswith(", 22 and 38 more")
