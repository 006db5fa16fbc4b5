"""The manual's examples run, and the manual covers the public surface."""

import doctest
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from cabstore_cli import reference

import cabstore

from .conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(console|pycon)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_examples_print_what_the_page_shows(page, run, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    for kind, block in EXAMPLE.findall(page.read_text()):
        if kind == "pycon":
            test = doctest.DocTestParser().get_doctest(block, {}, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed
            continue
        for step in re.split(r"^\$ cabstore ", block, flags=re.MULTILINE)[1:]:
            command, _, expected = step.partition("\n")
            outcome = run(*shlex.split(command))
            shown = outcome.err + outcome.out
            assert bool(outcome.code) == expected.startswith("Error"), shown
            assert doctest.OutputChecker().check_output(expected, shown, doctest.ELLIPSIS), shown


def test_the_demo_shows_winners():
    demo = [sys.executable, ROOT / "examples" / "demo.py"]
    output = subprocess.run(demo, capture_output=True, text=True, check=True).stdout
    assert "24 items" in output and "Total 1688300.00 after 121 bids." in output


def test_the_reference_is_up_to_date():
    written = (ROOT / "docs" / "reference.md").read_text()
    assert written == reference.reference(), f"Run: {reference.COMMAND}"


def test_every_public_name_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    members = {name: kind for name, kind in vars(cabstore.Auction).items() if name[0] != "_"}
    methods = [name + "(" * (not isinstance(kind, property)) for name, kind in members.items()]
    assert [name for name in (*cabstore.__all__, *methods) if name not in manual] == []


def test_links_lead_somewhere():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page.name, target)
