"""What differs between a terminal and a pipe."""

import re
from collections import Counter

import pytest
from cabstore_cli.output.printing import ROWS_MEASURED
from cabstore_cli.output.terminal import text_width, wrap

ITEMS = "Aix-en-Provence,Saint-Étienne,Clermont-Ferrand,Boulogne-Billancourt,Lyon,東京都,Bordeaux"


@pytest.fixture
def sale(run):
    run("new", "--items", ITEMS, "--reserve", "all=1000")
    run("bid", "all", "1250000", "--bidder", "Continental Air and Sea")
    run("bid", "Lyon", "2500", "--bidder", "acme")
    assert run("bid", "all", "5", "--bidder", "acme").code == 3


@pytest.mark.parametrize("columns", [80, 44])
@pytest.mark.parametrize(
    "line",
    ["winners", "bids", "status", "quote all", "payments", "refusals", "replay", "bid all 5"],
)
def test_lines_fit_and_no_word_is_broken_or_lost(sale, run, at_terminal, line, columns):
    piped, seen = run(*line.split()), at_terminal(*line.split(), columns=columns)
    assert max(map(text_width, (seen.out + seen.err).splitlines())) <= columns
    without_separators = re.sub(r"(?<=\d),(?=\d)", "", seen.out + seen.err)
    assert Counter(without_separators.split()) >= Counter((piped.out + piped.err).split())


def test_the_last_column_wraps_under_itself_but_not_in_a_pipe(sale, run, at_terminal):
    heading, first, second, *_ = at_terminal("winners").out.splitlines()
    margin = heading.index("Items")
    assert first[margin:].startswith("Aix-en-Provence,") and second[:margin].isspace()
    assert run("winners").out.splitlines()[1].endswith(ITEMS.replace(",", ", "))


def test_colours_take_no_room(sale, at_terminal, monkeypatch):
    plain = at_terminal("replay").out
    monkeypatch.delenv("NO_COLOR")
    monkeypatch.setenv("TERM", "xterm")
    coloured = at_terminal("replay").out
    assert "\x1b[32mwinning" in coloured and re.sub(r"\x1b\[\d+m", "", coloured) == plain


def test_a_stream_is_measured_again_as_it_goes(run, at_terminal):
    run("new", "--items", "Lyon")
    rows = "".join(f"x,Lyon,{amount}\n" for amount in range(1, ROWS_MEASURED + 1))
    run("import", "-", stdin=f"bidder,items,amount\n{rows}".encode())
    run("bid", "Lyon", "2500000", "--bidder", "Harbour Link")
    shown = at_terminal("replay").out
    assert shown.count("Status") == 2 and "Harbour Link  2,500,000.00  Lyon" in shown


def test_a_hash_and_a_link_stay_whole_on_their_own_line(sale, at_terminal):
    assert re.fullmatch("[0-9a-f]{64}", at_terminal("bid", "Lyon", "3000").out.splitlines()[-1])
    url = "https://sealed-bids.procurement.example.org"
    assert re.search(rf"^{url}\S+$", at_terminal("bidders", "add", "x", "--url", url).out, re.M)


def test_notes_wrap(sale, at_terminal):
    bid = "bid", "Lyon", "3000", "--key", "k"
    at_terminal(*bid)
    note = at_terminal(*bid, columns=40).err
    assert note == "This key was used for bid 3, so no new\nbid was placed.\n"


def test_wide_characters_count_double():
    assert wrap("東京 大阪 京都", 9) == ["東京 大阪", "京都"]


def test_amounts_and_counts_have_separators_and_ids_do_not(run, at_terminal):
    rows = "".join(f"a,{amount}\n" for amount in range(1, 1251))
    run("new", "--from", "-", stdin=f"items,amount\n{rows}".encode())
    assert "1250  -       1,250.00  a" in at_terminal("winners").out
    assert re.search(r"Bids +1,250\nTotal +1,250.00\n", at_terminal("status").out)
    assert re.search(r"Bids +1250\nTotal +1250.00\n", run("status").out)
    assert at_terminal("winners", "--json").json["total"] == "1250.00"


@pytest.mark.parametrize("decimals", [0, 2, 3])
@pytest.mark.parametrize("amount", [1250, 1250000])
def test_a_price_can_be_typed_back(run, at_terminal, decimals, amount):
    run("new", "--items", "a", "--decimals", decimals)
    run("bid", "a", amount)
    price = run("quote", "a", "--json").json["price_to_win"]
    shown = re.search(r"To win now  bid (\S+)", at_terminal("quote", "a").out)[1]
    assert "," in shown and run("bid", "a", shown, "--json").json["amount"] == price


@pytest.mark.parametrize(
    ("typed", "closes"),
    [("y\n", True), ("YES\n", True), ("n\n", False), ("\n", False), ("", False)],
)
def test_close_asks_first(sale, run, at_terminal, typed, closes):
    outcome = at_terminal("close", typed=typed)
    assert "for good" in outcome.err and "1,250,000.00, after 2 bids" in outcome.err
    assert outcome.code == (0 if closes else 1)
    assert run("status", "--json").json["closed"] == closes


@pytest.mark.parametrize("flag", ["--yes", "-y"])
def test_close_can_be_told_not_to_ask(sale, at_terminal, flag):
    outcome = at_terminal("close", flag, "--json")
    assert outcome.json["closed"] and outcome.err == ""


def test_close_does_not_ask_a_script_or_when_bidding_has_ended(sale, run, at_terminal):
    for outcome in (run("close", "--json"), at_terminal("close", "--json")):
        assert outcome.json["closed"] and outcome.err == ""
