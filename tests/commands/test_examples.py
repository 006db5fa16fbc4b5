"""The examples in the help pages run, and the manual lists the JSON fields that they print."""

import re
import shlex
import shutil

import pytest
from cabstore_cli.app import build_app, commands_below
from cabstore_cli.help_pages import examples

from cabstore import Auction, RefusedError

from ..conftest import ROOT

COMMANDS = {"cabstore": build_app(), **dict(commands_below(build_app()))}
WITH_JSON = [path for path, c in COMMANDS.items() if any("--json" in p.opts for p in c.params)]
FILES = {
    "few.toml": '[[limit]]\nmeasure = "winners"\nat_most = 1\n',
    "bids.csv": "bidder,items,amount\nacme,west,300\nbolt,east,200\n",
    "crane.csv": "items,amount\nwest,310\n",
    "delta.csv": "items,amount\neast,210\n",
    "lots.csv": "item,reserve\nnorth,900\nsouth,800\n",
    "values.csv": "items,value\nnorth,2000\n",
}
KEYED_BY_USERS_WORDS = {"descriptions", "reserves", "understood", "detail"}


@pytest.fixture(scope="module")
def sale(tmp_path_factory):
    path = tmp_path_factory.mktemp("examples") / "auction.cab"
    with Auction.create(
        path, "north,south,east,west", reserves={"all": 10}, rounds=True
    ) as auction:
        auction.bid("north,south", 1000, "acme")
        auction.bid("north", 400, "bolt")
        auction.bid("south", 500, "crane")
        with pytest.raises(RefusedError):
            auction.bid("east", 1, "bolt")
        auction.add_bidder("acme")
    return path


@pytest.fixture
def run_example(run, sale, tmp_path_factory, monkeypatch):
    """Run an example in a directory of its own, which has what the examples speak of."""
    monkeypatch.setattr(Auction, "serve", lambda self, host, port, ready: ready(f"{host}:{port}"))
    monkeypatch.setattr(Auction, "set_up", lambda *_, ready, time_limit: ready("link"))

    def example(line, *more):
        directory = tmp_path_factory.mktemp("example")
        monkeypatch.chdir(directory)
        for name, text in FILES.items():
            (directory / name).write_text(text)
        program, *arguments = shlex.split(line)
        assert program == "cabstore"
        if arguments[0] != "new":
            shutil.copytree(sale, "sale.cab" if "sale.cab" in arguments else "auction.cab")
        if arguments[0] == "award":
            run("close")
        return run(*arguments, *more)

    return example


@pytest.mark.parametrize("path", COMMANDS)
def test_each_page_has_examples_that_run(run_example, path):
    assert examples(COMMANDS[path])
    for line in examples(COMMANDS[path]):
        outcome = run_example(line)
        assert line.startswith(path) and outcome.code == 0 and outcome.out, (line, outcome.err)


def field_names(value):
    if isinstance(value, list):
        return {name for element in value for name in field_names(element)}
    if isinstance(value, dict):
        inner = [value[name] for name in value if name not in KEYED_BY_USERS_WORDS]
        return set(value) | field_names(inner)
    return set()


def listed_fields(anchor):
    """The names after "JSON:" in a section of the manual, and in the sections that it links to."""
    _, *parts = re.split(r"^#+ (.*)", (ROOT / "docs" / "commands.md").read_text(), flags=re.M)
    anchors = [heading.replace("`", "").replace(" ", "-").lower() for heading in parts[::2]]
    text = dict(zip(anchors, parts[1::2], strict=True))[anchor].rpartition("JSON:")[2]
    linked = map(listed_fields, re.findall(r"\]\(#([\w-]+)\)", text))
    return set(re.findall(r"`(\w+)`", text)).union(*linked)


@pytest.mark.parametrize("path", WITH_JSON)
def test_the_manual_lists_each_json_field(run_example, path):
    printed = field_names(run_example(examples(COMMANDS[path])[0], "--json").json)
    assert printed and printed - listed_fields(path.replace(" ", "-")) == set()
