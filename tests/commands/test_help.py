"""Help, completion, the version and tracebacks."""

import subprocess
import sys

import pytest
from cabstore_cli.app import COMMANDS, build_app, commands_below

import cabstore
from cabstore.formats.options import ReadOptions

PAGES = {"cabstore": build_app(), **dict(commands_below(build_app()))}


@pytest.mark.parametrize("path", PAGES)
def test_a_page_fits_80_columns_with_every_word_whole(run, at_terminal, path):
    words = path.split()[1:]
    page = at_terminal(*words, "-h")
    assert page.code == 0 and page.out == run(*words, "--help").out
    assert max(map(len, page.out.splitlines())) <= 80
    command = PAGES[path]
    texts = [command.help, *(p.help for p in command.params if p.param_type_name == "option")]
    texts += [child.help.splitlines()[0] for child in getattr(command, "commands", {}).values()]
    flowing = " ".join(page.out.split())
    for paragraph in "\n\n".join(texts).split("\n\n"):
        assert " ".join(paragraph.split()) in flowing


def test_help_is_grouped(run):
    assert "Awarding:\n  compare " in run("-h").out
    page = run("new", "-h").out
    assert page.index("Rules:") < page.index("--increment") < page.index("Reading a file:")
    assert "AMOUNT      Such as 1250.50" in run("bid", "-h").out


def test_every_reading_option_of_the_library_is_offered():
    assert {option.name for option in PAGES["cabstore import"].params} > {
        *ReadOptions.__annotations__
    }


def test_a_usage_error_is_plain(at_terminal):
    outcome = at_terminal("bid", "a")
    assert outcome.code == 2 and outcome.err.isascii()
    assert outcome.err.startswith("Usage: cabstore bid [OPTIONS] ITEMS AMOUNT\n")
    assert outcome.err.splitlines()[-1].startswith("Error: Missing argument")


def test_the_module_runs_and_shows_the_version():
    output = subprocess.check_output([sys.executable, "-m", "cabstore", "--version"], text=True)
    assert output == f"cabstore {cabstore.__version__}\n"


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("cabstore ", [name for names in COMMANDS.values() for name in names]),
        ("cabstore bi", ["bid", "bids", "bidders"]),
        ("cabstore bidders re", ["revoke"]),
        ("cabstore new --re", ["--reserve", "--reverse", "--registered-only"]),
        ("cabstore bid a 5 --bi", ["--bidder"]),
        ("cabstore --traceback bidders add --au", ["--auctioneer"]),
    ],
)
def test_completion(run, monkeypatch, line, offered):
    monkeypatch.setenv("_CABSTORE_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", line)
    monkeypatch.setenv("COMP_CWORD", str(line.count(" ")))
    assert run().out.split() == offered


def test_only_the_named_command_is_built():
    assert list(build_app(["--traceback", "quote", "a"]).commands) == ["quote"]


@pytest.mark.parametrize(
    ("line", "variable", "shown"),
    [
        ("status", "", False),
        ("status", "0", False),
        ("status", "1", True),
        ("--traceback status", "", True),
        ("status --traceback", "", True),
        ("bidders list --traceback", "", True),
    ],
)
def test_a_bug_shows_its_traceback_on_request(run, monkeypatch, line, variable, shown):
    monkeypatch.setenv("CABSTORE_TRACEBACK", variable)
    monkeypatch.setattr(cabstore.Auction, "open", lambda path, **options: 1 / 0)
    outcome = run(*line.split())
    assert outcome.code == 1 and "has a bug: ZeroDivisionError" in outcome.err
    assert ("Traceback (most recent" in outcome.err) == shown
    assert ("add --traceback" in outcome.err) != shown


def test_a_traceback_keeps_the_exit_code(run):
    outcome = run("status", "--traceback")
    assert outcome.code == 2 and "Traceback" in outcome.err and "no auction at" in outcome.err
