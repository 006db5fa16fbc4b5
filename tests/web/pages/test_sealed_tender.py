"""A whole sealed tender, with `cabstore serve --setup` as its only command."""

import random

import openpyxl
from playwright.sync_api import expect

from cabstore import Auction

from ...faults.harness import PATIENCE
from .browsing import DESKTOP, PHONE, assert_accessible, download
from .test_hall import serving

LOTS = [f"L{number:02}" for number in range(1, 31)]
ONLINE, BY_MAIL = ["Alder", "Birch", "Cedar", "Elm", "Fir"], "Oak"
FIRST_ROW = 6


def test_from_the_set_up_to_an_adopted_award(path, tmp_path, visit):
    rng = random.Random(30)
    prices = {name: {lot: rng.randrange(800, 1200) for lot in LOTS} for name in [*ONLINE, BY_MAIL]}
    with serving(path) as (_, link):
        desk = visit(link)
        links = set_up(desk, tmp_path)
        supplier = visit(links["Alder"], PHONE)
        hand_in(
            supplier, filled(supplier, tmp_path, dict.fromkeys(LOTS, 1), bad_row=True), looks=True
        )
        hand_in(supplier, filled(supplier, tmp_path, prices["Alder"]), "place of 30 earlier bids")
        expect(supplier.locator("#bids tr").first).to_contain_text("Sealed")
        other = visit(links["Birch"])
        for name in ONLINE[1:]:
            other.goto(links[name])
            expect(other.locator("#who")).to_contain_text(name)
            hand_in(other, filled(other, tmp_path, prices[name]))
        rows = "".join(f"{lot},{price}\n" for lot, price in prices[BY_MAIL].items())
        (mailed := tmp_path / "mail.csv").write_text(f"lot,price\n{rows}")
        desk.fill("#sheet-bidder", BY_MAIL)
        hand_in(desk, mailed, looks=True)
        expect(desk.locator("#handed-in")).to_contain_text("Alder, Birch, Cedar, Elm, Fir, Oak")
        expect(desk.locator("#total")).to_have_text("0")

        desk.click("#end-round")
        desk.click("#yes")
        expect(desk.locator("#total")).to_have_text(f"{least_cost(prices):,}")
        rank = 1 + sum(own["L30"] < prices["Alder"]["L30"] for own in prices.values())
        expect(supplier.locator("#bids tr").first).to_contain_text(f"Rank {rank}")
        desk.click("#next-round")
        desk.click("#round-dialog .primary")
        expect(supplier.locator("#notice")).to_contain_text("Round 2 is sealed")
        before = least_cost(prices)
        prices["Alder"] |= dict.fromkeys(LOTS[:3], 700)
        hand_in(
            supplier,
            filled(supplier, tmp_path, dict.fromkeys(LOTS[:3], 700)),
            "27 rows only repeat",
        )
        expect(desk.locator("#handed-in")).to_have_text("Handed in so far: Alder.")
        expect(desk.locator("#total")).to_have_text(f"{before:,}")

        desk.click("#close")
        desk.click("#yes")
        desk.get_by_label("Adopt No scenario").click()
        desk.fill("#adopt-dialog [name=reason]", "The least cost")
        desk.click("#adopt-dialog .primary")
        expect(supplier.locator("#notice")).to_contain_text("The award has been made")
        expect(supplier.locator("#awarded")).to_contain_text("700 for L01")
        assert f"{least_cost(prices):,}" not in supplier.content()
        assert_accessible(supplier)
    with Auction.open(path) as auction:
        assert auction.winners().adopted and auction.winners().total == least_cost(prices)
        assert auction.verify().bids == 7 * 30 + 3


def least_cost(prices):
    return sum(min(own[lot] for own in prices.values()) for lot in LOTS)


def set_up(desk, tmp_path):
    """Gives each supplier's link."""
    rows = "".join(f"{lot},Lane {number}\n" for number, lot in enumerate(LOTS))
    (catalog := tmp_path / "lots.csv").write_text(f"lot,description\n{rows}")
    desk.set_input_files("#catalog", catalog)
    desk.select_option("#reverse", "sealed")
    desk.select_option("#feedback", "status")
    desk.select_option("#decimals", "0")
    expect(desk.locator("#rules")).to_contain_text("their rank on each lot")
    desk.click("#create")
    expect(desk.locator("#paddle")).to_be_visible(timeout=PATIENCE * 1000)
    desk.click("#invite")
    desk.fill("[name=names]", "\n".join([*ONLINE, BY_MAIL]))
    desk.click("#invite-dialog .primary")
    expect(desk.locator("#links")).to_be_visible()
    lines = desk.input_value("#links").splitlines()
    desk.click("#invite-dialog .cancel")
    return {name: next(line for line in lines if name in line).split()[-1] for name in ONLINE}


def filled(page, tmp_path, prices, bad_row=False):
    book = openpyxl.load_workbook(path := download(page, "#own-sheet", tmp_path / "sheet.xlsx"))
    for lot, price in prices.items():
        book.active[f"C{FIRST_ROW + LOTS.index(lot)}"] = price
    if bad_row:
        book.active["A37"], book.active["C37"] = "L01, L99", 5
    book.save(path)
    return path


def hand_in(page, file, summary="30 bids", looks=False):
    receipts = page.locator("#sheet-receipts code").count()
    page.set_input_files("#sheet-file", file)
    expect(page.locator("#sheet-progress")).to_contain_text("not handed in yet")
    expect(page.locator("#sheet-summary")).to_contain_text(summary)
    if looks:
        assert_accessible(page, PHONE, DESKTOP)
    page.click("#hand-in")
    expect(page.locator("#sheet-receipts code")).to_have_count(receipts + 1)
