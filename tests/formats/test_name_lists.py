"""Lists of bidders, as `bidders add --from` reads them."""

import io

import pytest

from cabstore import InputError
from cabstore.formats.name_list import read_register

from .conftest import workbook

NAMES = ["Ann", "Smith, Jones & Co", "Müller"]
LINES = "Ann\r\n\r\nSmith, Jones & Co\r\n Müller \r\n"


def read_names(source):
    return [entry.bidder for entry in read_register(source)]


def names_in(content):
    return read_names(io.BytesIO(content.encode() if isinstance(content, str) else content))


@pytest.mark.parametrize(
    "content",
    [
        LINES,
        LINES.encode("cp1252"),
        LINES.encode("utf-16"),
        LINES.encode("utf-8-sig"),
        "Bidders:\n" + LINES,
        "Spring sale\n\nName\n" + LINES,
        'Name,,\nAnn,,\n"Smith, Jones & Co",,\n,,\nMüller,,',
        'Email,Company\na@x,Ann\nb@x,"Smith, Jones & Co"\n,Müller',
        "Spring sale\nNr;Bieter\n1;Ann\n2;Smith, Jones & Co\n3;Müller",
        '["Ann", "Smith, Jones & Co", "Müller"]',
        '{"bidders": [{"name": "Ann"}, {"name": "Smith, Jones & Co"}, {"name": "Müller"}]}',
        '{"name": "Ann"}\n{"name": "Smith, Jones & Co"}\n{"name": "Müller"}',
        workbook([[None, name] for name in NAMES]),
        workbook([["Read me"]], People=[["Phone", "Name"], *([5, name] for name in NAMES)]),
    ],
    ids=lambda _: "",
)
def test_ways_to_list_names(content):
    assert names_in(content) == NAMES


def test_names_in_memory():
    assert read_names(NAMES) == read_names([{"bidder": name} for name in NAMES]) == NAMES


@pytest.mark.parametrize("names", [["Bidder 1", "Bidder 2"], ["Ann", "Buyer", "Acme, Company"]])
def test_names_that_look_like_headings(names):
    assert names_in("\n".join(names)) == names


def test_the_paddle_is_preferred_to_the_name(caplog):
    book = workbook([["Name", "Paddle #"], ["Ann", 204.0], ["Bo", 7]])
    assert names_in(book) == ["204", "7"]
    assert "under 'Paddle #', not 'Name'" in caplog.text
    assert names_in("paddle\n204.0") == ["204"]
    assert names_in("paddle,bidder\n204,Ann") == ["Ann"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "has no names"),
        ("Bidder\n\n", "has no names"),
        ("[]", "has no names"),
        ("Ann\nBo\nann", "line 3: 'ann' is also on line 1"),
        ("Ann\n---", "line 2: '---' is not a name"),
        ("x" * 201, "over 200 characters"),
        ("101,Ann\n102,Bo", "several columns"),
        ("First name, Last name\nAnn, Lee", "several columns"),
        (workbook([[101, "Ann"]]), "several columns"),
        ("paddle,name\n1,Ann\n,Bo", "line 3: There is nothing under 'paddle'"),
        ("name,phone\nSmith, Jones,5", "Put quotes"),
        ("\n".join(map(str, range(2001))), "limit of 2,000"),
    ],
    ids=lambda _: "",
)
def test_bad_lists(content, cause):
    with pytest.raises(InputError, match=cause):
        names_in(content)
