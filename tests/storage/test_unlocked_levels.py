"""Quotes that take no lock are exact at every instant of a fold."""

import random

import pytest

from cabstore import Auction
from cabstore.engine.arrays import kernels, sweeps
from cabstore.storage.store import Store

from .. import oracle
from ..oracle import names

ITEMS = 7


@pytest.mark.parametrize("seed", range(12))
def test_levels_between_any_two_tiles(seed, path, small_budgets, monkeypatch):
    rng, checked = random.Random(seed), []
    offers = oracle.random_offers(rng, ITEMS, 40)
    monkeypatch.setattr(sweeps, "CORES", 1)
    with Auction.create(path, ITEMS, 0) as writer, Auction.open(path) as other:

        def quote_now():
            values = oracle.papers_loop(ITEMS, offers[: writer._store.end.bid]).values.tolist()
            with monkeypatch.context() as patch:
                patch.delattr(Store, "current")  # It would wait for this very fold.
                for reader in (writer, other):
                    quote = reader.quote(names(span := rng.randrange(1, 2**ITEMS)))
                    levels = values[span], values[-1] - values[len(values) - 1 - span]
                    assert (quote.deadness_level, quote.winning_level) == levels
            checked.append(quote.as_of)

        def tile_by_tile(kernel):
            def run(tiles, *arguments):
                for place in range(len(tiles)):
                    kernel(tiles[place : place + 1], *arguments)
                    quote_now()

            return run

        for name in ("fold_tiles", "build_tiles"):
            monkeypatch.setattr(kernels, name, tile_by_tile(getattr(kernels, name)))
        monkeypatch.setattr(Store, "checkpoint_if_due", lambda *_: True)
        for offer in offers:
            if not writer.status().bids - writer.status().checkpoint:
                other.status()  # It then falls several bids behind.
            writer.bid(names(offer.span), offer.score)
            if offer.id % 5 == 0:
                rng.choice([writer.checkpoint, writer.rebuild])()
    assert len(checked) > 20
