import io
from html.parser import HTMLParser

from cabstore import Auction

HOSTILE = '<script>alert("x")</script><img src=x>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), set(), []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, text):
        self.texts.append(text)


def test_the_report_holds_the_award_and_only_text_from_users(path, tmp_path, clock):
    catalog = io.BytesIO(b"item,description,reserve\n<a>,<b>Mill</b>,1\nb,,1\nc,,1\nd,,4")
    with Auction.create(path, catalog=catalog, clock=clock) as auction:
        for items, amount in [("<a>,b", 10), ("c", "2.5"), ("c", 3)]:
            clock.move(minutes=1)
            auction.bid(items, amount, HOSTILE)
        assert [point.total for point in auction.totals()] == [10, 12.5, 13]
        auction.end_bidding()
        assert auction.report(tmp_path / "award.html").hash == (final := auction.verify().hash)
    page = Page(tmp_path / "award.html")
    assert "svg" in page.tags and not page.tags & {"script", "img", "a", "link"}
    assert not page.attributes & {"src", "href"}
    assert {"Sale award", HOSTILE, "<b>Mill</b>", "<a>, b, c", "13.00", final} <= set(page.texts)
    assert "d" in page.texts[page.texts.index("Unsold lots") :]


def test_an_open_auction_without_bids_is_provisional(auction, run, tmp_path):
    assert run("report", "award.html").code == 0 and run("report", "award.pdf").code == 2
    assert "Provisional" in (tmp_path / "award.html").read_text()
