"""Results describe their fields, print readably, and show as tables in a notebook."""

import inspect
import json
import pickle
import re
import subprocess
import sys
from dataclasses import dataclass, fields, is_dataclass
from decimal import Context, Decimal, localcontext
from xml.etree import ElementTree

import pytest

import cabstore
from cabstore import Auction, RefusedError, Share
from cabstore.model.results.base import Result, ResultList, json_value

RESULTS = [kind for kind in vars(cabstore).values() if is_dataclass(kind)]
HOSTILE = "<img src=x> & \x1b[2J\n\u202e"
SPELT_OUT = r"<img src=x> & \x1b[2J\n\u202e"


def html_tables(result):
    page = ElementTree.fromstring(result._repr_html_())
    return [
        [[cell.text for cell in row] for row in table.iter("tr")] for table in page.iter("table")
    ]


def shares(count):
    return ResultList(Share(number, Decimal(1)) for number in range(1, count + 1))


@pytest.fixture
def sale(path, clock):
    with Auction.create(path, "a,b,c,d", reserves={"d": 1000}, clock=clock) as auction:
        auction.bid("a,b", "1250", "acme")
        auction.bid("c", "7.5")
        yield auction


@pytest.mark.parametrize("kind", RESULTS, ids=lambda kind: kind.__name__)
def test_each_result_is_public_and_describes_its_fields(kind):
    _, _, attributes = inspect.getdoc(kind).partition("\nAttributes:\n")
    described = re.findall(r"^    (\w+): \S", attributes, re.MULTILINE)
    assert described == [field.name for field in fields(kind)]
    assert issubclass(kind, Result) and kind.__name__ in cabstore.__all__


def test_winners_print_their_bids_as_a_table(sale):
    assert str(sale.winners()).splitlines() == [
        "Winners",
        "  total    1,257.50",
        "  savings  -",
        "  unsold   d",
        "  as_of    2",
        "  proven   True",
        "  bound    -",
        "",
        "bids",
        "  id  bidder  items    amount  placed_at                status",
        "   1  acme    a, b   1,250.00  2030-01-05 09:00:00 UTC  winning",
        "   2  -       c          7.50  2030-01-05 09:00:00 UTC  winning",
    ]


def test_a_notebook_gets_the_same_tables(sale):
    summary, bids = html_tables(sale.winners())
    assert summary[:3] == [["total", "1,257.50"], ["savings", "-"], ["unsold", "d"]]
    assert summary[3:] == [["as_of", "2"], ["proven", "True"], ["bound", "-"]]
    assert bids == [
        ["id", "bidder", "items", "amount", "placed_at", "status"],
        ["1", "acme", "a, b", "1,250.00", "2030-01-05 09:00:00 UTC", "winning"],
        ["2", "-", "c", "7.50", "2030-01-05 09:00:00 UTC", "winning"],
    ]
    assert html_tables(sale.bids()) == [bids]
    assert html_tables(sale.status())[1] == [["d", "1,000.00"]]


def test_users_text_stays_text(auction):
    receipt = auction.bid("a", 1, HOSTILE, alternatives=[("b", 1)])
    for result in (receipt, auction.winners(), auction.bids(), ResultList([receipt])):
        assert SPELT_OUT in str(result) and str(result).replace("\n", "").isprintable()
        assert SPELT_OUT in html_tables(result)[-1][1]
        assert "<img" not in result._repr_html_()


def test_a_new_result_needs_no_display_code():
    @dataclass(frozen=True)
    class Swap(Result):
        note: str
        old: Share
        by_name: dict[str, Share]

    swap = Swap("hello", Share(1, Decimal(2000)), {HOSTILE: Share(2, Decimal(3))})
    assert html_tables(swap) == [
        [["note", "hello"]],
        [["id", "amount"], ["1", "2,000"]],
        [[SPELT_OUT, "(id: 2, amount: 3)"]],
    ]


@pytest.mark.parametrize("amount", ["999,999,999,999,999.99", "0.000000001", "-1,000.00"])
def test_an_amount_is_shown_exactly(amount):
    share = Share(1, Decimal(amount.replace(",", "")))
    with localcontext(Context(prec=3)):
        assert str(share).endswith(f"amount  {amount}")


def test_wide_characters_keep_the_columns_aligned():
    lines = str(ResultList([cabstore.Row(1, "東京", ["a"], Decimal(1))])).splitlines()
    assert lines == ["line  bidder  items  amount", "   1  東京    a           1"]


def test_a_long_list_is_cut_short():
    assert len(html_tables(shares(40))[0]) == 41
    ids = [row[0] for row in html_tables(shares(5000))[0][1:]]
    assert ids == [*map(str, range(1, 11)), "...", *map(str, range(4991, 5001))]
    assert len(str(shares(5000)).splitlines()) == 23
    assert "5,000 rows" in str(shares(5000)) and "5,000 rows" in shares(5000)._repr_html_()


def test_an_empty_list_and_one_with_other_things_in_it_still_print():
    assert str(shares(0)) == "(no rows)" and "(no rows)" in shares(0)._repr_html_()
    (mixed := shares(1)).append("note")
    assert html_tables(mixed)[0][1:] == [["1", "1", "-"], ["-", "-", "note"]]


def test_every_list_from_an_auction_is_a_table_and_still_a_list(sale):
    with pytest.raises(RefusedError):
        sale.bid("d", 1)
    sale.add_bidder("acme")
    for found in (sale.bids(), sale.bids()[-1:], sale.totals(), sale.refusals(), sale.bidders()):
        plain = list(found)
        assert len(html_tables(found)[0]) == len(plain) + 1 > 1
        assert isinstance(found, list) and found == plain and repr(found) == repr(plain)
        assert json.dumps(found, default=json_value) == json.dumps(plain, default=json_value)
        assert pickle.loads(pickle.dumps(found)) == plain


def test_showing_a_result_leaves_its_data_alone():
    share = Share(1, Decimal("1250.00"))
    assert "1,250.00" in str(share) and "1,250.00" in share._repr_html_()
    assert repr(share) == "Share(id=1, amount=Decimal('1250.00'))"
    assert vars(share) == {"id": 1, "amount": 1250} and share == Share(1, Decimal(1250))
    assert json.dumps(share, default=json_value) == '{"id": 1, "amount": "1250.00"}'


def test_start_up_loads_no_display_code():
    program = "import sys, cabstore; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "cabstore.model.results" in loaded
    assert not {"cabstore.model.results.display", "jinja2"} & set(loaded)
