"""Messages name an option as their reader would write it."""

import ast
import inspect
import io
import re

import pytest

from cabstore import Auction, InputError
from cabstore.feedback import for_the_caller
from cabstore.formats.options import ReadOptions

from .conftest import ROOT

BAD_ROW = "items,amount\na,5\nb,soon\n"


def texts_in_the_library():
    """Every string but the docstrings, with `x` for what an f-string fills in."""
    for file in (ROOT / "cabstore").rglob("*.py"):
        nodes = list(ast.walk(ast.parse(file.read_text())))
        parts = {part for n in nodes if isinstance(n, ast.JoinedStr) for part in n.values}
        parts |= {node.value for node in nodes if isinstance(node, ast.Expr)}
        for node in set(nodes) - parts:
            if isinstance(node, ast.JoinedStr):
                yield "".join(p.value if isinstance(p, ast.Constant) else "x" for p in node.values)
            elif isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value


def test_every_option_in_a_message_is_a_keyword_of_some_method():
    methods = [getattr(Auction, name) for name in vars(Auction) if name[0] != "_"]
    keywords = {p for m in filter(callable, methods) for p in inspect.signature(m).parameters}
    keywords |= {*ReadOptions.__annotations__, "create_from", "x", "x_column"}
    with_flags = [text for text in texts_in_the_library() if re.search("--[a-z]", text)]
    assert len(with_flags) > 50
    for text in with_flags:
        assert not re.search("--[a-z]", for_the_caller(text))
        for option in re.findall("`--[^`]*`", text):
            assert re.match(r"`(\w+)", for_the_caller(option))[1] in keywords, text


def test_a_program_reads_keywords_and_a_command_reads_flags(auction, run):
    with pytest.raises(InputError, match="pass `skip_invalid=True` to take"):
        auction.import_bids(io.StringIO(BAD_ROW))
    with pytest.raises(InputError, match="`decimal_mark='point'` or `decimal_mark='comma'`"):
        auction.import_bids(io.StringIO("items;amount\na;1,250\n"))
    assert "pass --skip-invalid to take" in run("import", "-", stdin=BAD_ROW.encode()).err


@pytest.mark.parametrize(
    "arguments",
    [
        ["new", "--catalog", "one.csv", "--catalog", "other.csv", "--store", "new.cab"],
        ["bid", "a", 5, "--bidder", "acme", "--bidder=bolt"],
        ["void", "--item", "a", "--item", "b", "--reason", "flooded"],
    ],
)
def test_a_second_value_for_an_option_is_refused_and_not_dropped(auction, run, arguments):
    before, outcome = auction.verify(), run(*arguments)
    assert outcome.code == 2 and "is given more than once" in outcome.err
    assert auction.verify() == before


@pytest.mark.parametrize("typed", ["`--a `", "`--from`"])
def test_a_users_text_is_never_taken_for_an_option(auction, typed):
    with pytest.raises(InputError, match=f"Unknown item '{typed}'"):
        auction.bid(typed, 5)


def test_a_wrapper_may_still_override_the_store(auction, run, path):
    assert run("status", "--store", "elsewhere", "--store", path, "--json", "--json").json["items"]
