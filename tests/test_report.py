"""The report, read back from its HTML."""

import io
import re
from decimal import Context, Decimal, localcontext
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import pytest
from jinja2 import UndefinedError

from cabstore import Auction, Total
from cabstore.report.chart import MAX_STEPS
from cabstore.report.page import environment, render

HOSTILE = '<script>alert("x")</script><img src=x>{{ 7 * 7 }}'
CATALOG = b"item,description,reserve\na,Mill,1000\nb,,2000\nc,Yard,3000\nd,,4000\ne,Shed,5000"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self._tree = TreeBuilder()
        self.feed(html)
        self.root = self._tree.close()
        self.sections = {part.findtext("h2"): part for part in self.root.iter("section")}

    def handle_starttag(self, tag, attributes):
        self._tree.start(tag, dict(attributes))
        if tag in ("br", "meta"):
            self._tree.end(tag)

    def handle_endtag(self, tag):
        assert self._tree.end(tag).tag == tag

    def handle_data(self, data):
        self._tree.data(data)

    def figures(self):
        return {text(pair[0]): text(pair[1]) for pair in self.root.find(".//dl")}

    def table(self, heading):
        return [[text(cell) for cell in row] for row in self.sections[heading].iter("tr")]

    def steps(self, heading):
        """Each step of a chart: its share of the way along, and the amount that the axis gives."""
        chart = self.sections[heading].find("svg")
        zero, highest = chart.findall("text")[:2]
        bottom, top = Decimal(zero.get("y")), Decimal(highest.get("y"))
        per_pixel = Decimal(highest.text.replace(",", "")) / (bottom - top)
        line = chart.find("path[@class='line']").get("d")
        points = [(float(x), Decimal(y)) for x, y in re.findall(r"H([\d.]+)V([\d.]+)", line)]
        assert points, "the chart is empty"
        start, length = points[0][0], points[-1][0] - points[0][0] or 1
        return [(round((x - start) / length, 2), (bottom - y) * per_pixel) for x, y in points]


def text(element):
    return "".join(element.itertext())


def near(amount):
    """As close as a chart's coordinates can give an amount."""
    return pytest.approx(Decimal(amount), rel=Decimal("0.005"))


@pytest.fixture
def report(tmp_path):
    def page_of(auction):
        auction.report(tmp_path / "award.html")
        return Page((tmp_path / "award.html").read_text(encoding="utf-8"))

    return page_of


@pytest.fixture
def sale(path, clock):
    with Auction.create(path, catalog=io.BytesIO(CATALOG), clock=clock) as auction:
        for minutes, *bid in [
            (0, "a,c", "4250.50", "bolt"),
            (1, "b", 2000, "acme"),
            (1, "b", 2500, "bolt"),
            (1, "a", 1000, "loser"),
            (7, "d", 4000, None),
        ]:
            clock.move(minutes=minutes)
            auction.bid(*bid)
        auction.end_bidding()
        yield auction


def test_a_sale_shows_who_pays_what(sale, report):
    page = report(sale)
    assert page.root.findtext(".//h1") == page.root.findtext(".//title") == "Sale award"
    assert text(page.root.find(".//p")) == "The auction is closed.\nThis page takes in 5 bids."
    assert page.figures() == {"Revenue": "10,750.50", "Lots awarded": "4 of 5"}
    assert page.table("By bidder") == [
        ["Bidder", "Lots", "Bids", "Pays"],
        ["(no name, bid 5)", "d", "5", "4,000.00"],
        ["bolt", "a, c, b", "1, 3", "6,750.50"],
    ]
    assert page.table("By lot") == [
        ["Lot", "Description", "Reserve", "Bidder", "Bid", "Amount"],
        ["a", "Mill", "1,000.00", "bolt", "1", "4,250.50"],
        ["b", "", "2,000.00", "bolt", "3", "2,500.00"],
        ["c", "Yard", "3,000.00", "bolt", "1", "with a"],
        ["d", "", "4,000.00", "(no name, bid 5)", "5", "4,000.00"],
    ]
    assert page.table("Unsold lots") == [
        ["Lot", "Description", "Reserve"],
        ["e", "Shed", "5,000.00"],
    ]
    assert "A bid must meet the sum of its lots' reserves." in text(page.sections["Rules"])
    assert page.sections["Audit"].findtext(".//code") == sale.verify().hash


def test_a_tender_shows_who_is_paid_what(path, report):
    with Auction.create(path, "a,b,c", reserves={"all": 2000}, reverse=True) as tender:
        for bid in [("a", 1500, "acme"), ("b", 1900, "bolt"), ("b", 1200, "acme")]:
            tender.bid(*bid)
        page = report(tender)
    assert page.root.findtext(".//h1") == "Tender standings"
    assert page.figures() == {"Cost": "2,700.00", "Savings": "1,300.00", "Lots awarded": "2 of 3"}
    assert page.table("By bidder") == [
        ["Bidder", "Lots", "Bids", "Is paid"],
        ["acme", "a, b", "1, 3", "2,700.00"],
    ]
    assert page.table("Lots that nobody serves") == [["Lot", "Reserve"], ["c", "2,000.00"]]
    amounts = [amount for _, amount in page.steps("Cost over time")]
    assert amounts == [near(1500), near(3400), near(2700)]


def test_amounts_carry_their_plain_number(sale, report):
    shown = [(data.get("value"), data.text) for data in report(sale).root.iter("data")]
    assert shown[:3] == [
        ("10750.50", "10,750.50"),
        ("4000.00", "4,000.00"),
        ("6750.50", "6,750.50"),
    ]


@pytest.mark.parametrize(
    ("decimals", "each", "both"),
    [(9, "0.000000001", "0.000000002"), (2, "999999999999999.99", "1,999,999,999,999,999.98")],
)
def test_no_amount_is_rounded(path, report, decimals, each, both):
    with Auction.create(path, "a,b", decimals) as auction, localcontext(Context(prec=3)):
        auction.bid("a", each, "acme")
        auction.bid("b", each, "acme")
        due = report(auction).sections["By bidder"].find(".//data")
    assert (due.text, due.get("value")) == (both, both.replace(",", ""))


def test_the_chart_steps_at_each_change_of_winners(sale, report):
    page = report(sale)
    assert page.steps("Revenue over time") == [
        (0, near("4250.50")),
        (0.1, near("6250.50")),
        (0.2, near("6750.50")),
        (1, near("10750.50")),
    ]
    assert [label.text for label in page.root.iter("text")] == [
        "0.00",
        "10,750.50",
        "bid 1, 2030-01-05 09:00 UTC",
        "bid 5, 2030-01-05 09:10 UTC",
    ]


@pytest.mark.parametrize("count", [1, 3, 2500])
def test_bids_of_one_moment_are_charted_by_id_and_many_are_thinned(auction, clock, count):
    totals = [Total(bid, clock(), Decimal(1000 + bid)) for bid in range(1, count + 1)]
    steps = Page(render(auction.status(), auction.winners(), totals, [], "")).steps(
        "Revenue over time"
    )
    assert min(count, MAX_STEPS // 2) <= len(steps) <= min(count, MAX_STEPS + 1)
    assert steps[-1][1] == near(1000 + count)
    for share, amount in steps:
        assert float(amount) == pytest.approx(1001 + share * (count - 1), rel=0.02)


def test_users_text_stays_text_and_the_page_loads_nothing(path, report):
    catalog = io.BytesIO(b"item,description\n<a>,<b>Mill</b>\n<i>,&amp;\n<u>,<p>")
    with Auction.create(path, catalog=catalog) as auction:
        auction.bid("<a>,<i>", 10, f"{HOSTILE}\u202e\x1b")
        page = report(auction)
    name = HOSTILE + r"\u202e\x1b"
    assert page.table("By bidder")[1] == [name, "<a>, <i>", "1", "10.00"]
    assert page.table("By lot")[1:] == [
        ["<a>", "<b>Mill</b>", name, "1", "10.00"],
        ["<i>", "&amp;", name, "1", "with <a>"],
    ]
    assert page.table("Unsold lots")[1] == ["<u>", "<p>"]
    for element in page.root.iter():
        assert element.tag not in ("script", "img", "a", "link")
        assert not {"src", "href"} & set(element.attrib)


def test_the_result_names_the_point_of_the_log(sale, tmp_path):
    written = sale.report(tmp_path / "award.html")
    assert (written.as_of, written.hash) == (5, sale.verify().hash)


def test_an_open_auction_without_bids_is_provisional(auction, run, tmp_path):
    assert run("report", "award.html").code == 0 and run("report", "award.pdf").code == 2
    page = Page((tmp_path / "award.html").read_text())
    assert page.root.findtext(".//p").startswith("Provisional")
    assert page.sections["By bidder"].findtext("p") == "None."
    assert page.sections["Revenue over time"].findtext("p") == "There are no bids."
    assert page.table("Unsold lots") == [["Lot"], ["a"], ["b"], ["c"], ["d"], ["e"]]


def test_a_misspelt_name_in_a_template_is_an_error():
    with pytest.raises(UndefinedError):
        environment().from_string("{{ winers }}").render()
