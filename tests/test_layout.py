"""Released names stay, methods are documented, and the architecture page lists every folder."""

import inspect
import re
from contextlib import closing

import pytest

import cabstore
from cabstore import Auction
from cabstore.formats.options import ReadOptions
from cabstore.operations.creating.new_auction import NewOptions

from .conftest import ROOT

FOLDERS = sorted(str(f.parent.relative_to(ROOT)) for f in ROOT.glob("cabstore/**/__init__.py"))
METHODS = [name for name in vars(Auction) if name[0] != "_" and callable(getattr(Auction, name))]

# Each release's public names, with their parameters. Add to these; never take one away.
RELEASED_CLASSES = """Auction Backup Bid Bidder CabstoreError Coalition Exported Imported InputError
    Invitation Payment Payments Problem Quote Receipt Refusal RefusedError Report Row Share Status
    StoreError Suggestion Suggestions Total Verified Winners"""
RELEASED_METHODS = """open(path,*,clock) create(path,items,decimals,*,clock) release()
    create_from(path,source,*,items,decimals,clock) preview_from(source,*,items,decimals)
    bid(items,amount,bidder,key,*,alternatives) import_bids(source,*,dry_run,again) export(path)
    winners(within,*,at) quote(items,*,at) bids(status,bidder) suggest(source,bidder) status()
    coalition(ids) payments(rule) close() refusals() totals() report(path) checkpoint() rebuild()
    replay() verify(receipt) backup(destination) add_bidder(name,*,auctioneer,url) bidders()
    revoke_bidder(name) serve(host,port,*,ready)"""


def parameters(method):
    found = dict(inspect.signature(getattr(Auction, method)).parameters)
    found.pop("self", None)
    return found


def test_the_architecture_page_lists_the_folders_and_top_modules():
    page = (ROOT / "docs" / "architecture.md").read_text()
    listed = re.findall(r"^\| `(cabstore/[^`]*)` \|", page, re.MULTILINE)
    modules = [f"cabstore/{file.name}" for file in ROOT.glob("cabstore/[a-z]*.py")]
    assert sorted(listed) == sorted([f"{folder}/" for folder in FOLDERS[1:]] + modules)


def test_released_names_and_parameters_are_kept():
    assert set(RELEASED_CLASSES.split()) <= set(cabstore.__all__)
    for method, text in re.findall(r"(\w+)\((.*?)\)", RELEASED_METHODS):
        positional, _, keywords = (re.findall(r"\w+", part) for part in text.partition("*"))
        assert list(parameters(method))[: len(positional)] == positional, method
        assert set(keywords) <= set(parameters(method)), method


@pytest.mark.parametrize("method", METHODS)
def test_a_method_explains_its_arguments_and_its_result(method):
    text = inspect.getdoc(getattr(Auction, method))
    assert [name for name in parameters(method) if not re.search(rf"\b{name}: ", text)] == []
    returns = inspect.signature(getattr(Auction, method)).return_annotation
    assert "Returns:" in text or returns is None


def test_create_spells_out_every_rule():
    rules = NewOptions.__annotations__.keys() - ReadOptions.__annotations__.keys()
    assert rules <= parameters("create").keys()


def test_close_still_ends_the_auction_but_warns(auction):
    with pytest.warns(FutureWarning, match="end_bidding"), closing(auction):
        pass
    assert auction.status().closed
