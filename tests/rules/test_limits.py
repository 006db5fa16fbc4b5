"""Limits per winner, as rules and as what-ifs. The state machine holds them against brute force."""

import io

import pytest

from cabstore import Auction, InputError, RefusedError
from cabstore.model.limits import Limits

from ..benchmark import peers, workloads
from ..conftest import ids

BIDS = [
    ("a", 10, "acme"),
    ("b", 10, "acme"),
    ("c", 10, "bolt"),
    ("b", 7, "cargo"),
    ("a,b,c", 24, "delta"),
]


def sale_of(path, bids=BIDS, **rules):
    auction = Auction.create(path, "a,b,c,d", 0, **rules)
    for bid in bids:
        auction.bid(*bid)
    return auction


def said(outcome):
    return " ".join((outcome.err + outcome.out).split())


@pytest.mark.parametrize(
    ("limit", "winners", "cost"),
    [
        ({"max_winners": 1}, [5], 6),
        ({"max_winners": 2}, [1, 2, 3], 0),
        ({"max_items_per_winner": 1}, [1, 3, 4], 3),
        ({"max_bids_per_winner": 1}, [1, 3, 4], 3),
    ],
)
def test_a_rule_and_a_what_if_give_the_same_award(tmp_path, limit, winners, cost):
    with (
        sale_of(tmp_path / "free") as free,
        sale_of(tmp_path / "ruled", BIDS[:4], **limit) as ruled,
    ):
        before = free.verify().hash
        imagined = free.winners(**limit)
        assert (ids(imagined.bids), imagined.cost, free.verify().hash) == (winners, cost, before)
        if "max_items_per_winner" not in limit:
            ruled.bid(*BIDS[4])
        assert ids(ruled.winners().bids) == winners and ruled.winners().cost is None
        assert ruled.verify().proven and ruled.status().engine == "sparse"
    with Auction.open(tmp_path / "ruled") as again:
        assert vars(again.status()).items() >= limit.items()


def test_a_what_if_counts_dead_bids_and_says_what_changes_hands(path, run):
    sale_of(path).release()
    outcome = run("winners", "--without", "acme", "--without", "delta")
    assert "Total 17 after 5 bids. Unsold: a, d" in said(outcome)
    assert "gives up 13 against the real award" in said(outcome)
    assert "acme (unsold) a acme cargo b" in said(outcome)
    found = run("winners", "--without", "acme", "--without", "delta", "--json").json
    assert [(bid["id"], bid["status"]) for bid in found["bids"]] == [(3, "winning"), (4, "dead")]
    assert found["cost"] == "13"
    assert found["changes"][0] == {
        "item": "a",
        "from_bid": 1,
        "from_bidder": "acme",
        "to_bid": None,
        "to_bidder": None,
        "quantity": 1,
    }
    assert "No item changes hands" in said(run("winners", "--max-winners", 9))
    assert run("winners", "--max-winners", 1, "--at", 4, "--json").json["total"] == "20"


def test_a_what_if_may_loosen_a_rule(path, run):
    sale_of(path, max_winners=1).release()
    assert run("winners", "--max-winners", 2, "--json").json["cost"] == "-6"
    assert "gains 6" in said(run("winners", "--max-winners", 2))


def test_bad_limits_and_unknown_bidders_are_refused(path, run):
    for options in (["--max-winners", 0], ["--max-items-per-winner", 1, "--bundle-size", "2-"]):
        assert run("new", "--items", 3, *options).code == 2 and not path.exists()
    with sale_of(path) as auction:
        for bad in (0, -1, 1.5, True, "2", 10**7):
            with pytest.raises(InputError, match="`max_bids_per_winner` is a whole number"):
                auction.winners(max_bids_per_winner=bad)
        with pytest.raises(InputError, match="Did you mean 'acme'"):
            auction.winners(without="Acme")
        with pytest.raises(InputError, match="blank"):
            auction.winners(without=[" "])
        assert auction.winners(without="acme") == auction.winners(without=["acme"])


def test_a_bid_that_could_never_be_awarded_is_refused(path):
    with sale_of(path, [], max_items_per_winner=2) as auction:
        with pytest.raises(RefusedError, match="at most 2 items, so a bid on 3 could never win"):
            auction.bid("a,b,c", 5, "acme")
        with pytest.raises(RefusedError, match="needs a bidder"):
            auction.bid("a", 5)
        assert "never win" in auction.quote("all", bidder="acme").refusal
        rows = [{"bidder": "acme", "items": "a", "amount": n} for n in range(1, 30)]
        rows += [
            {"bidder": "", "items": "b", "amount": 1},
            {"bidder": "x", "items": "all", "amount": 1},
        ]
        result = auction.import_bids(rows, skip_invalid=True)
        assert (result.imported, result.skipped, len(auction.refusals())) == (29, 2, 4)


def test_the_price_to_win_depends_on_who_asks(path, run):
    with sale_of(path, BIDS[:4], max_winners=2) as auction:
        prices = {
            name: auction.quote("d", bidder=name).price_to_win for name in ("acme", "cargo", None)
        }
        assert prices == {"acme": 1, "cargo": 11, None: 11}
        values = io.BytesIO(b"items,value\nd,50")
        assert auction.suggest(values, "acme").suggestions[0].price_to_win == 1
        assert [(row.id, row.price_to_win) for row in auction.board().rows] == [
            (1, 11),
            (2, 11),
            (3, 11),
        ]
        with pytest.raises(InputError, match="at most 2 winners"):
            auction.coalition([1, 3, 4])
    assert "has not bid yet. For a bidder's, give --bidder" in said(run("quote", "d"))
    assert "Did you mean 'acme'" in said(run("quote", "d", "--bidder", "Acme"))
    assert not run("quote", "d", "--bidder", "acme").err
    assert "Limits at most 2 winners" in said(run("status"))


def test_only_the_bidders_own_bids_make_a_bid_dead(path):
    with sale_of(path, BIDS[:3], max_bids_per_winner=1) as auction:
        assert auction.bid("c", 1, "cargo").status == "live"
        assert auction.bid("c", 9, "bolt").status == "dead"
        assert auction.bid("a,b", 15, "acme").status == "winning"  # Its two bids cannot both win.
        assert auction.bid("all", 25, "delta").status == "dead"


def test_quotes_and_receipts_say_that_the_deadness_level_is_only_a_floor(path, run):
    sale_of(path, [("a", 100, "acme")], max_winners=2).release()
    assert "may be live" in said(run("bid", "a", 1, "--bidder", "bolt"))
    assert "deadness level is not exact" in said(run("quote", "a", "--bidder", "bolt"))
    receipt = run("bid", "a", 1, "--bidder", "cargo", "--json").json
    assert (receipt["status"], receipt["proven"], receipt["deadness_exact"]) == (
        "live",
        True,
        False,
    )
    assert run("quote", "a", "--json").json["deadness_exact"] is False
    assert run("quote", "all", "--json").json["deadness_exact"] is True


def test_the_arrays_are_declined_with_a_note(run):
    outcome = run("new", "--items", 4, "--engine", "arrays", "--max-winners", 2)
    assert (
        outcome.code == 0 and "keeps none" in said(outcome) and "at most 2 winners" in said(outcome)
    )


def test_an_increment_without_a_step_gets_a_note(run):
    assert "give --step too" in said(run("new", "--items", 4, "--max-winners", 2, "--increment", 5))
    assert "give --step too" in said(run("amend", "--increment", 6))
    assert not run("amend", "--step", 2).err


def test_without_time_the_board_leaves_its_prices_out(path):
    sale_of(path, max_winners=2).release()
    with Auction.open(path, time_limit=1e-9) as auction:
        board, winners = auction.board(), auction.winners()
    assert not board.proven and {(row.price_to_win, row.proven) for row in board.rows} == {
        (None, False)
    }
    assert not winners.proven and winners.total <= 30 <= winners.bound


def test_the_report_gives_the_cost_of_fewer_winners(tmp_path):
    with sale_of(tmp_path / "named", [*BIDS, ("d", 2, "cargo")]) as auction:
        auction.report(tmp_path / "named.html")
    with sale_of(tmp_path / "nameless", [bid[:2] for bid in BIDS]) as auction:
        auction.report(tmp_path / "nameless.html")
    section = (
        (tmp_path / "named.html")
        .read_text()
        .split("The cost of fewer winners")[1]
        .split("</section>")[0]
    )
    cells = [cell.split(">")[-1] for cell in section.replace("</data>", "").split("</td>")[:-1]]
    assert cells == ["2", "acme, bolt", "30", "2", "1", "1", "delta", "24", "8", "1"]
    assert "fewer winners" not in (tmp_path / "nameless.html").read_text()


@pytest.mark.parametrize(
    ("limit", "total"),
    [
        ({"max_winners": 10}, 57_356_000),
        ({"max_items_per_winner": 5}, 58_467_000),
        ({"max_bids_per_winner": 1}, 60_086_000),
    ],
)
def test_each_limit_on_a_hundred_tracts(path, shared, limit, total, thorough):
    """The totals are those of HiGHS at zero gap. `--thorough` asks a plain CP-SAT model too."""
    file = shared / "wide" / "land-100.csv"
    with Auction.create_from(path, file, skip_invalid=True, **limit) as auction:
        winners = auction.winners(time_limit="none")
    assert (winners.total, winners.proven) == (total, True)
    if thorough:
        assert peers.best_total(workloads.read(file).offers, Limits(**limit)) == 100 * total
