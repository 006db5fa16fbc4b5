"""The report, read back from its HTML."""

import io
import re
from decimal import Context, Decimal, localcontext
from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

import pytest
from jinja2 import UndefinedError

from cabstore import Auction, InputError, Total
from cabstore.report import AwardFacts
from cabstore.report.drawings import MAX_STEPS
from cabstore.report.page import environment, render

from ..web.room import four_lots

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

    def map(self):
        """Each outline's colour, and the labels."""
        area = self.root.find(".//svg[@class='map']")
        return [path.get("fill") for path in area.iter("path")], list(map(text, area.iter("text")))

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
    def page_of(auction, bidder=None):
        auction.report(tmp_path / "award.html", bidder=bidder)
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
        ["bolt", "a, b, c", "1, 3", "6,750.50"],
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
    assert "Savings over time" not in page.sections
    assert page.root.find(".//svg[@class='map']") is None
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
    savings = [amount for _, amount in page.steps("Savings over time")]
    assert savings == [near(500), near(600), near(1300)]


def test_a_void_bid_is_in_the_history_but_not_in_the_chart(path, report):
    with Auction.create(path, "a,b", reserves={"all": 2000}, reverse=True) as tender:
        tender.bid("a", 1500, "acme")
        tender.bid("a,b", 1500, "bolt")
        tender.void([2], reason="typo")
        tender.bid("b", 1900, "cargo")
        page, totals = report(tender), tender.totals()
    assert [point.savings for point in totals] == [500, 2500, 500, 600]
    assert [amount for _, amount in page.steps("Savings over time")] == [near(500), near(600)]


def test_a_tender_that_saves_nothing_has_a_flat_chart(path, report):
    with Auction.create(path, "a,b", reserves={"all": 2000}, reverse=True) as tender:
        tender.bid("a", 2000, "acme")
        chart = report(tender).sections["Savings over time"].find("svg")
    zero = chart.find("text")
    assert zero.text == "0.00"
    assert f"V{zero.get('y')}.0H" in chart.find("path[@class='line']").get("d")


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
    award = AwardFacts(auction.status(), auction.winners(), auction._store.settings, {}, "")
    steps = Page(render(award, totals, [])).steps("Revenue over time")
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


@pytest.fixture
def farm(path, clock):
    with Auction.create(path, catalog=four_lots(), clock=clock) as auction:
        auction.bid("a", 4000, "acme")
        auction.bid("a", 4050, "acme", replaces=1)
        auction.bid("b", "7777.77", "bolt")
        auction.bid("c", 16000, "acme")
        auction.bid("b", 5, "acme")
        auction.bid("d", 9, "acme")
        auction.bid("c", "6666.66", "loser")
        auction.bid("d", "5555.55", "barred")
        auction.void([6], reason="It was meant for bolt")
        auction.void(bidder="barred", reason="Colluded with loser")
        auction.end_bidding()
        yield auction


def test_sizes_and_amounts_per_unit(farm, report):
    page = report(farm)
    assert page.figures() == {
        "Revenue": "27,827.77",
        "Per acre": "173.39",
        "Lots awarded": "3 of 4",
    }
    assert page.table("By bidder") == [
        ["Bidder", "Lots", "Bids", "Size (acres)", "Pays", "Per acre"],
        ["acme", "a, c", "2, 4", "120.50", "20,050.00", "166.39"],
        ["bolt", "b", "3", "39.99", "7,777.77", "194.49"],
    ]
    assert page.table("By lot")[:2] == [
        ["Lot", "Size (acres)", "Bidder", "Bid", "Amount", "Per acre"],
        ["a", "40.50", "acme", "2", "4,050.00", "100.00"],
    ]
    assert page.table("Unsold lots") == [["Lot", "Size (acres)"], ["d", "12.25"]]
    assert "multiplied by the size, and rounded down." in text(page.sections["Rules"])


def test_a_bidder_with_a_lot_of_no_size_has_no_amount_per_unit(path, report):
    with Auction.create(path, catalog=io.BytesIO(b"lot,acres\na,8\nb,\nc,2")) as auction:
        for bid in [("a", "0.04", "acme"), ("b", 1, "bolt"), ("c", 1, "bolt")]:
            auction.bid(*bid)
        page = report(auction)
    assert "Per acre" not in page.figures()
    assert [row[3:] for row in page.table("By bidder")[1:]] == [
        ["8", "0.04", "0.01"],
        ["", "2.00", ""],
    ]
    assert page.table("By lot")[1][-1] == "0.01"  # A half is rounded alike in both.


def test_the_map_has_a_colour_for_each_winner(farm, report):
    (a, b, c, d), labels = report(farm).map()
    assert a == c and len({a, b, d}) == 3 and d == "#fff"
    assert labels == ["a", "acme", "b", "bolt", "c", "acme", "d"]


def test_one_bidders_award(farm, report):
    page = report(farm, " acme ")
    assert page.root.findtext(".//title") == "Award of acme"
    assert page.figures() == {"Buyer": "acme"}
    assert [list(map(text, row)) for row in page.root.find(".//article//tbody")] == [
        ["a", "40.50", "4,050.00", "100.00"],
        ["c", "80.00", "16,000.00", "200.00"],
    ]
    assert [(row[0], row[-1]) for row in page.table("Bids")[1:]] == [
        ("1", "replaced"),
        ("2", "wins"),
        ("4", "wins"),
        ("5", "does not win"),
        ("6", "void"),
    ]
    receipts = [code.text for code in page.sections["Receipts"].iter("code")]
    assert len(set(receipts)) == 5 and all(map(farm.verify, receipts))
    fills, labels = page.map()
    assert [fill != "#fff" for fill in fills] == [True, False, True, False]
    assert labels == list("abcd")


@pytest.mark.parametrize("bidder", ["acme", "loser", "barred", "idle"])
def test_one_bidders_award_names_no_rival_even_in_a_reason(farm, run, tmp_path, bidder):
    farm.add_bidder("idle")
    assert run("report", "own.html", "--bidder", bidder).code == 0
    html = (tmp_path / "own.html").read_text(encoding="utf-8")
    amounts = {"acme": "4050.00", "bolt": "7777.77", "loser": "6666.66", "barred": "5555.55"}
    for name, amount in amounts.items():
        assert (name in html, amount in html) == (name == bidder,) * 2, name
    assert ("20,050.00" if bidder == "acme" else "None of these bids won") in html


def test_an_unknown_bidder_gets_no_page(farm, run, tmp_path):
    for name, hint in [("Acme", "Did you mean 'acme'?"), ("zed", "cabstore bids")]:
        outcome = run("report", "own.html", "--bidder", name)
        assert outcome.code == 2 and hint in outcome.err
    assert [file.name for file in tmp_path.iterdir()] == ["auction.cab"]


@pytest.mark.parametrize("blank", ["", " "])
def test_a_blank_bidder_does_not_get_the_whole_report(farm, tmp_path, blank):
    """As from `--bidder "$name"` in a script that then sends the page to a bidder."""
    with pytest.raises(InputError):
        farm.report(tmp_path / "own.html", bidder=blank)


def test_hostile_names_stay_text_on_the_map_and_in_a_bidders_award(path, report):
    catalog = io.BytesIO(four_lots().read().replace(b'"a"', b'"<a>"'))
    with Auction.create(path, catalog=catalog, unit="<i>") as auction:
        auction.bid("<a>", 10, "<img>")
        auction.bid("b", 10, f"{HOSTILE}\u202e")
        whole, own = report(auction), report(auction, f"{HOSTILE}\u202e")
    assert whole.map()[1][:2] == ["<a>", "<img>"] and "Per <i>" in whole.figures()
    assert own.figures() == {"Buyer": rf"{HOSTILE}\u202e"}
    for element in (*whole.root.iter(), *own.root.iter()):
        assert element.tag not in ("script", "img", "a", "i")
