import pytest

from cabstore import InputError
from cabstore.items import Items

CITIES = Items("Zürich,New York,R+D,1-2,1,2")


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
        (0, "1 to 32"),
        ("33", "1 to 32"),
        (10**12, "1 to 32"),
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
