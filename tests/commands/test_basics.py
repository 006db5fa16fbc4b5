import subprocess
import sys

import pytest


@pytest.fixture
def sale(run):
    run("new", "--items", "a,b,c")
    run("bid", "a,b", "10", "--bidder", "acme")
    run("bid", "a", "5")
    run("bid", "a", "4", "--bidder", "acme")
    return run


def test_json_fields(sale):
    bid = sale("bid", "B", "5.5", "--json").json
    assert bid["placed_at"].endswith("Z")
    expected = {"id": 4, "bidder": None, "items": ["b"], "amount": "5.50", "status": "winning"}
    assert bid.items() >= {**expected, "total": "10.50"}.items()
    winners = sale("winners", "--json").json
    assert winners.items() >= {"total": "10.50", "unsold": ["c"], "as_of": 4}.items()
    assert winners["bids"][1].items() >= expected.items()
    assert sale("quote", "b,c", "--json").json == {
        "items": ["b", "c"],
        "deadness_level": "5.50",
        "winning_level": "5.50",
        "price_to_live": "5.51",
        "price_to_win": "5.51",
        "as_of": 4,
        "refusal": None,
        "proven": True,
        "bound": None,
        "size": None,
        "price_to_live_per_unit": None,
        "price_to_win_per_unit": None,
        "deadness_exact": True,
        "sure_price": None,
        "sure_price_per_unit": None,
        "bill": None,
        "quantities": None,
    }
    status = {"items": ["a", "b", "c"], "decimals": 2, "bids": 4, "total": "10.50", "checkpoint": 0}
    assert sale("status", "--json").json.items() >= status.items()
    assert sale("checkpoint", "--json").json["checkpoint"] == 4


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ([], [1, 2, 3]),
        (["--status", "live"], [1, 2]),
        (["--status", "winning"], [1]),
        (["--status", "dead", "--bidder", "acme"], [3]),
    ],
)
def test_bids_filters(sale, options, expected):
    assert [bid["id"] for bid in sale("bids", *options, "--json").json] == expected


def test_a_subauction_winner_keeps_its_status_in_the_whole_auction(sale):
    within = sale("winners", "--within", "a,c", "--json").json
    assert [(bid["id"], bid["status"]) for bid in within["bids"]] == [(2, "live")]
    assert (within["total"], within["unsold"]) == ("5.00", ["c"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["bid", "a", "-5"], "amount '-5' is negative"),
        (["bid", "a", "-1.5e3", "--json"], "negative"),
        (["bid", "a", "0"], "zero"),
        (["bid", "a", "nan"], "not a number"),
        (["bid", "a", "1.001"], "too many decimals"),
        (["bid", "a,a", "1"], "repeated"),
        (["bid", "z", "1"], "Unknown item 'z'"),
        (["bid", "-north", "1"], "Unknown item '-north'"),
        (["bid", "", "1"], "empty"),
        (["bid", "a", "1", "--bider", "x"], "--bider"),
        (["bid", "a", "1", "--bidder", "x" * 201], "200 characters"),
        (["bid", "a", "1", "--bidder", "\udcff"], "not text"),
        (["bids", "--status", "lost"], "winning, live or dead"),
        (["new", "--items", "3"], "already exists"),
        (["new", "--store", "other"], "--items"),
        (["new", "--items", "3", "--decimals", "10", "--store", "other"], "0 to 9"),
        (["winners", "--store", "other"], "no auction at"),
        (["import", "absent.csv"], "absent.csv"),
    ],
)
def test_bad_input_exits_2_and_changes_nothing(sale, tmp_path, arguments, cause):
    before = sale("bids", "--json").json
    outcome = sale(*arguments)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err
    assert sale("bids", "--json").json == before and not (tmp_path / "other").exists()


def test_import_takes_all_rows_or_none(sale):
    rows = b'bidder,items,amount\nx,"b,c",7\n'
    failed = sale("import", "-", stdin=rows + b"x,q,1\nx,a,0\n")
    assert (
        failed.code == 2 and "line 3: Unknown" in failed.err and "line 4: The amount" in failed.err
    )
    assert sale("import", "-", "--json", stdin=rows).json["as_of"] == 4


def test_the_store_comes_from_the_flag_then_the_environment(run, tmp_path, monkeypatch):
    monkeypatch.setenv("CABSTORE_STORE", "from env?#%")
    run("new", "--items", "2")
    run("new", "--items", "2", "--store", "flag")
    assert {path.name for path in tmp_path.iterdir()} == {"from env?#%", "flag"}


def test_names_cannot_drive_a_terminal(sale):
    name = "\x1b[2J\x9b\u202eevil\nx"
    assert sale("bid", "c", "1", "--bidder", name, "--json").json["bidder"] == name
    for outcome in (sale("winners"), sale("bids"), sale("quote", name[:-2])):
        assert not set("\x1b\x9b\u202e") & set(outcome.out + outcome.err)
        assert "evil" in outcome.out + outcome.err


@pytest.mark.parametrize("arguments", [["bid", "c", "9"], ["quote", "a"], ["winners"]])
def test_ordinary_commands_load_nothing_heavy(sale, arguments):
    script = (
        "import atexit, sys, cabstore_cli\n"
        "atexit.register(lambda: print(*sys.modules, file=sys.stderr))\n"
        "cabstore_cli.main()"
    )
    command = [sys.executable, "-c", script, *arguments]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stderr.split())
    assert "numpy" in loaded and not loaded & {
        "numba",
        "rich.console",
        "openpyxl",
        "fastapi",
        "pandas.core",
        "ortools",
    }


@pytest.mark.parametrize("command", [["bid", "a"], ["quote"], ["import"], ["bidders", "revoke"]])
def test_a_missing_argument_is_a_usage_error(auction, run, command):
    outcome = run(*command)
    assert outcome.code == 2 and "Missing argument" in outcome.err
