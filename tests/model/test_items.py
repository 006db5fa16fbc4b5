import pytest

from cabstore import Auction, InputError
from cabstore.model.lots.items import Items

CITIES = Items("Zürich,New York,R+D,1-2,1,2")
SUBLOTS = Items("1,2,3,1.2")


@pytest.mark.parametrize(
    ("items", "bundle", "expected"),
    [
        (Items(24), "0,2,5-7", ["0", "2", "5", "6", "7"]),
        (Items(24), " 7 - 8 , 3,", ["3", "7", "8"]),
        (Items(24), "1 2", ["1", "2"]),
        (Items("3"), "ALL", ["0", "1", "2"]),
        (Items("08,09,10"), "08-10", ["08", "09", "10"]),
        (CITIES, "new  york, ZU\u0308RICH", ["Zürich", "New York"]),
        (CITIES, "newyork", ["New York"]),
        (CITIES, "1-2", ["1-2"]),
        (CITIES, "r+d", ["R+D"]),
        (CITIES, "R+D; Zürich", ["Zürich", "R+D"]),
        (CITIES, "Zürich + New York", ["Zürich", "New York"]),
        (CITIES, ["2", 1], ["1", "2"]),
        (Items(24), "5.6.9", ["5", "6", "9"]),
        (Items(24), "1.20", ["1", "20"]),
        (Items(24), "1-3. 5.", ["1", "2", "3", "5"]),
        (Items("Tract 5,Tract 6,St. Ann"), "5.6, St. Ann", ["Tract 5", "Tract 6", "St. Ann"]),
        (SUBLOTS, "1.2", ["1.2"]),
        (Items("Île 09,Île 10,Île 11"), "île 09-11", ["Île 09", "Île 10", "Île 11"]),
        (Items("1,2,Lot 1,Lot 2"), "Lot 1-2", ["Lot 1", "Lot 2"]),
    ],
)
def test_bundles(items, bundle, expected):
    assert items.names_in(items.span(bundle)) == expected


@pytest.mark.parametrize(
    ("items", "bundle", "cause"),
    [
        (CITIES, "Zurich", "Did you mean 'Zürich'"),
        (Items(24), "24", "items are 0 to 23"),
        (Items(24), "0-999999999", "Unknown item '24'"),
        (Items(24), "1,0-2", "'1' is repeated"),
        (Items(24), "7-5", "backwards"),
        (Items(24), "5..9", "Unknown item '5..9'"),
        (Items(24), ".5", "Unknown item '.5'"),
        (Items(24), [1.2], "Unknown item '1.2'"),
        (SUBLOTS, "1.3", "Unknown item '1.3'"),
        (SUBLOTS, "1.2.3", "Unknown item '1.2.3'"),
        (Items("Field 1,Field 3"), "Field 1-3", "Unknown item 'field 2'"),
        (Items(24), " , ", "empty"),
        (Items(24), [], "empty"),
        (Items(24), None, "list of names"),
    ],
)
def test_bad_bundles(items, bundle, cause):
    with pytest.raises(InputError, match=cause):
        items.span(bundle)


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        (0, "1 to 5,000"),
        ("5001", "1 to 5,000"),
        (10**12, "1 to 5,000"),
        ("a,A", "twice"),
        ("a,,b", "empty"),
        ("a,all", "every item"),
        (["a,b"], "comma"),
        (["a\x1b"], "control"),
    ],
)
def test_bad_item_lists(items, cause):
    with pytest.raises(InputError, match=cause):
        Items(items)


@pytest.mark.parametrize(
    ("items", "names"),
    [
        ("1-6", ["1", "2", "3", "4", "5", "6"]),
        ("1 - 3, 7,north", ["1", "2", "3", "7", "north"]),
        ("08-11", ["08", "09", "10", "11"]),
        ("1-2,1,2,4-5", ["1-2", "1", "2", "4", "5"]),
        (["1-6", "9-2"], ["1-6", "9-2"]),
    ],
)
def test_a_range_in_text_lists_its_items(items, names):
    assert Items(items).names == names


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ("6-1", "backwards. Write 1-6"),
        ("1-999999999", "999,999,999 items"),
        ("1-3000,3001-6000", "not 6,000"),
        ("8-10,10-12", "'10' a second time"),
    ],
)
def test_bad_ranges_of_new_items(items, cause):
    with pytest.raises(InputError, match=cause):
        Items(items)


def test_a_stored_name_is_never_a_range(path):
    Auction.create(path, ["1-6"]).release()
    with Auction.open(path) as auction:
        assert auction.bid("1-6", 5).items == auction.status().items == ["1-6"]


def test_points_separate_typed_items_but_not_a_files(run):
    run("new", "--items", "1-20")
    assert run("bid", "1.2", "5", "--json").json["items"] == ["1", "2"]
    assert "A spreadsheet seems" in run("import", "-", stdin=b"items,amount\n3,1\n1.2,5").err


def test_repeated_options_add_up(run):
    assert run("new", "--items", "1-2", "--items", "x", "--json").json["items"] == ["1", "2", "x"]
    assert run("winners", "--within", "1", "--within", "x", "--json").json["unsold"] == ["1", "x"]


@pytest.mark.parametrize("text", ["A1-A6", "lot1-6", "1..6", "a;b;c"])
def test_one_item_that_looks_like_several_gets_a_note(text, caplog):
    assert Items(text).names == [text] and "one item's name" in caplog.text


def test_a_season_is_a_name():
    assert Items("2025-26,2026-27").names == ["2025-26", "2026-27"]


def test_a_bids_own_items_can_be_quoted_and_exported_however_long_their_names(tmp_path):
    names = [f"{number} {'lane ' * 20}end" for number in range(256)]
    with Auction.create(tmp_path / "long", names) as auction:
        items = auction.bid("all", 5).items
        assert auction.quote(items).items == auction.quote(", ".join(items)).items == names
        auction.export(tmp_path / "bids.csv")
        assert auction.import_bids(tmp_path / "bids.csv").imported == 1


def test_points_do_not_separate_where_a_bare_number_could_be_either_of_two_items():
    with pytest.raises(InputError, match="Unknown item"):
        Items(["North 1", "North 2", "1", "2"]).span("North 1.2")
