"""A whole land sale, with `cabstore serve --setup` as its only command."""

import json
import re
import subprocess
import time
from contextlib import ExitStack, contextmanager

import openpyxl
from playwright.sync_api import expect

from cabstore import Auction

from ...conftest import ROOT
from ...faults.harness import PATIENCE, command_line
from .browsing import PHONE, assert_accessible, bid, download

MAP = ROOT / "examples" / "land-sale.geojson"
HALL = {"width": 1024, "height": 768}
RULES = {"title": "Cedar Creek", "currency": "USD", "step_per_unit": "25", "deposit": "10%"}
REGISTER = "204, Buyer One, 555-0104\n311\tBuyer Two Farms\t555-0111\n007; Buyer Three"


@contextmanager
def serving(path, port=0):
    """Yields the process, and the link that it prints."""
    command = command_line("serve", "--setup", "--store", path, "--port", port)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server, server.stdout.readline().split()[-1]
        finally:
            server.kill()


def test_from_the_set_up_to_the_statements(path, tmp_path, visit):
    with ExitStack() as stack:
        server, link = stack.enter_context(serving(path))
        set_up(desk := visit(link, HALL), path, tmp_path)
        desk.context.add_init_script("window.print = () => (window.wasPrinted = true)")
        phone = visit(register(desk), PHONE)
        with desk.expect_popup() as opened:
            desk.click("#open-board")
        sell_single_tracts(desk, board := opened.value, phone)

        desk.click("#move-end")
        desk.keyboard.type("2s\n")
        expect(desk.locator("#end-dialog")).to_be_hidden()
        server.kill()
        server.wait(PATIENCE)
        time.sleep(2)  # The round ends while nothing runs.
        _, again = stack.enter_context(serving(path, re.search(r":(\d+)/", link)[1]))
        assert "/desk#token=" in again
        for page in (desk, board, phone):
            expect(page.locator("#notice")).to_contain_text("Round 1 has ended", timeout=60_000)

        sell_combinations(desk, phone)
        desk.click("#close")
        desk.click("#yes")
        desk.get_by_label("Reassign bid 1", exact=True).click()
        desk.keyboard.type("007")
        expect(desk.locator("#right-bidder-note")).to_have_text("Buyer Three")
        assert_accessible(desk, PHONE, HALL)
        desk.keyboard.press("Enter")
        expect(desk.locator("#control-news")).to_contain_text("Tract 1: from 204 to 007.")
        expect(phone.locator("#award")).to_contain_text("premium of $18,000, $378,000 is due")
        check_the_paperwork(desk, tmp_path)
    with Auction.open(path) as auction:
        assert auction.verify().bids == 4


def set_up(page, path, tmp_path):
    tracts = [one["properties"]["tract"] for one in json.loads(MAP.read_text())["features"]]
    rows = "".join(f"{tract},Field {tract},40,3000\n" for tract in tracts)
    (catalog := tmp_path / "tracts.csv").write_text(f"tract,description,acres,reserve/acre\n{rows}")
    expect(page.locator("#create")).to_be_disabled()
    page.set_input_files("#catalog", catalog)
    page.set_input_files("#map", MAP)
    expect(page.locator("#outlines path")).to_have_count(40)
    expect(page.locator("#next-step")).to_contain_text("First settle")
    assert_accessible(page, PHONE, HALL)
    page.locator("#doubts").get_by_text("The reserves are per acre").click()
    expect(page.locator("#items tbody tr").first).to_contain_text("120,000")
    page.select_option("#decimals", "0")
    page.select_option("#bundle_size", "1")
    for name, value in (RULES | {"time_zone": "America/Chicago", "premium": "five"}).items():
        page.fill(f"#{name}-field", value)
    page.press("#premium-field", "Tab")
    expect(page.locator("#rules-error")).to_contain_text("Write it like 5%")
    page.fill("#premium-field", "5%")
    expect(page.locator("#rules")).to_contain_text("premium of 5%")
    assert not path.exists()
    page.click("#create")
    expect(page.locator("#paddle")).to_be_focused(timeout=PATIENCE * 1000)


def register(desk):
    """Gives the link on the card of paddle 311."""
    desk.click("#invite")
    desk.fill("[name=names]", REGISTER)
    desk.click("#invite-dialog .primary")
    with desk.expect_popup() as opened:
        desk.click("#print-links")
    sheet = opened.value
    expect(sheet.locator(".cards img")).to_have_count(3)
    assert_accessible(sheet, PHONE, HALL)
    link = sheet.locator("li", has_text="Buyer Two Farms").locator("code").inner_text()
    sheet.close()
    assert_accessible(desk)
    desk.click("#invite-dialog .cancel")
    return link


def sell_single_tracts(desk, board, phone):
    desk.keyboard.press("Alt+A")
    desk.keyboard.type("204\n1\n4300\n7\n2\n")
    desk.keyboard.press("Alt+N")
    expect(board.locator("#selling")).to_have_text(
        "Now selling tract 2 · 40 acres · Asking $120,000 ($3,000/acre)"
    )
    desk.keyboard.type("4000\n")
    expect(desk.locator("#outcome .bad")).to_contain_text("'7' is new, and looks like '007'")
    desk.keyboard.type("007\n2\n4000\n")
    expect(board.locator("#leaders tr", has_text="204")).to_have_text(
        "140 acres204$172,000$4,300/acre$173,000$4,325/acre"
    )
    expect(board.locator("#selling")).to_contain_text("007 leads at $4,000/acre")

    desk.click("#ease-reserve")
    desk.keyboard.type("3")
    desk.type("#reserve-dialog [name=amount]", "2500\n")  # Per acre, as the form is.
    expect(desk.locator("#details")).to_have_text("Tract 3: from $120,000 to $100,000.")
    desk.click("#yes")
    expect(desk.locator("#log")).to_contain_text("Eased the reserve: $100,000 for 3.")
    bid(phone, "3", "100000")
    expect(phone.locator("#due")).to_have_text("$105,000")
    for page in (desk, board, phone):
        assert_accessible(page, PHONE, HALL)


def sell_combinations(desk, phone):
    desk.click("#next-round")
    desk.keyboard.press("Enter")
    expect(phone.locator("#clock-label")).to_have_text("Round 2")
    bid(phone, "2,3", "360000")
    desk.get_by_label("Undo bid 4", exact=True).click()
    expect(desk.locator("#consequences")).to_contain_text("Tract 2: from 311 to 007.")
    assert_accessible(desk)
    desk.click("#undo-dialog .cancel")


def check_the_paperwork(desk, tmp_path):
    with desk.expect_popup() as opened:
        desk.click("#statements")
    paper = opened.value
    expect(paper.locator("h1")).to_have_text(["Seller's statement", *["Buyer's statement"] * 2])
    expect(paper.locator(".party").first).to_contain_text("Buyer Three")
    expect(paper.locator(".sums").nth(1).locator("dd")).to_have_text(
        ["40", "4,300", "172,000", "8,600", "180,600", "18,060", "162,540"]
    )
    assert paper.evaluate("window.wasPrinted")
    assert len(re.findall(rb"/Type /Page\b", paper.pdf(format="Letter"))) == 3
    assert_accessible(paper, PHONE, HALL)
    book = openpyxl.load_workbook(download(desk, "#workbook", tmp_path / "award.xlsx"))
    assert [row[:2] for row in book["Payments"].values][1:] == [
        ("007", "Buyer Three"),
        ("311", "Buyer Two Farms"),
    ]
