"""The board against `quote`, and against the definitions."""

import random
from contextlib import suppress
from dataclasses import replace
from itertools import count

import pytest

from cabstore import Auction, RefusedError
from cabstore.engine import board_levels
from cabstore.engine.deadline import Deadline
from cabstore.operations.asking.board import board as board_of

from ..benchmark import generating
from ..conftest import ids
from ..machine.model import Model

PLACES = {5: range(5), 256: (0, 63, 64, 128, 255)}
RESERVES = {"plain": (0,) * 5, "reserves": (3, 0, 5, 2, 0), "tender": (12, 9, 14, 11, 10)}


class Sale:
    """An auction on five items, perhaps among many, and its model."""

    def __init__(self, path, clock, engine, item_count, market, increment):
        self.rng, self.clock = random.Random(f"{engine} {item_count} {market} {increment}"), clock
        self.model = Model(
            RESERVES[market], market == "tender", increment, uses_floors=engine == "sparse"
        )
        self.items = list(map(str, PLACES[item_count]))
        reserves = dict.fromkeys(map(str, range(item_count)), RESERVES[market][0])
        self.auction = Auction.create(
            path,
            item_count,
            0,
            engine=engine,
            reserves=reserves | dict(zip(self.items, RESERVES[market], strict=True)),
            reverse=market == "tender",
            increment=increment or None,
        )

    def names(self, span):
        return [name for item, name in enumerate(self.items) if span >> item & 1]

    def offer(self):
        span = sum(1 << item for item in self.rng.sample(range(5), self.rng.choice([1, 1, 2, 3])))
        return span, max(1, self.model.amount(span, self.rng.randrange(5) * span.bit_count()))

    def place(self, offers, bidder, earlier=None):
        first, *others = [(self.names(span), amount) for span, amount in offers]
        with suppress(RefusedError):
            self.auction.bid(*first, bidder, alternatives=others, replaces=earlier and earlier.id)
            self.model, _ = self.model.placing(offers, bidder, self.clock(), earlier)

    def change(self):
        rng, model = self.rng, self.model
        what = rng.choice(["bid", "bid", "bid", "group", "group", "raise", "void"])
        if what == "void" and model.bids:
            bid = rng.choice([*model.best(), model.bids[-1]]).id
            self.auction.void([bid], reason="typo")
            self.model = replace(model, voided=model.voided | {bid})
        elif what == "raise" and model.bids:
            old = rng.choice(model.bids)
            group = [bid for bid in model.bids if bid.arrival == old.arrival]
            self.place(
                [(b.span, max(1, b.amount + 2 * model.sign)) for b in group], old.bidder, old
            )
        else:
            self.place([self.offer() for _ in range(1 + (what == "group"))], rng.choice("xyz"))

    def check(self):
        board, model, winners = self.auction.board(), self.model, self.auction.winners()
        expected = model.board()
        assert sorted(ids(board.rows)) == sorted(ids(expected))
        listed, bids = self.auction.bids(), {bid.id: bid for bid in expected}
        for row in board.rows:
            span = bids[row.id].span
            assert row.price_to_win == model.price(model.winning_level(span), span)
            assert row.price_to_win == self.auction.quote(row.items).price_to_win
            assert vars(listed[row.id - 1]).items() <= vars(row).items()
        leaders = sorted(model.best(), key=lambda bid: bid.span & -bid.span)
        assert ids(board.rows[: len(leaders)]) == ids(leaders)
        others = board.rows[len(leaders) :]
        gaps = [abs(row.price_to_win - row.amount) if row.price_to_win else 999 for row in others]
        assert gaps == sorted(gaps)
        assert (board.total, board.as_of, board.proven) == (model.total(), len(model.logged), True)
        assert (board.savings, board.unsold) == (winners.savings, winners.unsold)


@pytest.mark.parametrize(
    ("market", "increment"), [("plain", 0), ("reserves", 2), ("tender", 0), ("tender", 2)]
)
@pytest.mark.parametrize(("engine", "item_count"), [("arrays", 5), ("sparse", 5), ("sparse", 256)])
def test_rows_and_prices_are_those_of_the_definition(
    path, clock, engine, item_count, market, increment
):
    sale = Sale(path, clock, engine, item_count, market, increment)
    with sale.auction as auction:
        sale.check()
        for _ in range(4):
            for _ in range(4):
                sale.change()
            sale.check()
        auction.amend(step=3, bundle_size="1-2")
        sale.model = model = replace(sale.model, step=3, sizes=range(1, 3))
        sale.check()
        auction.void(item=sale.items[0], reason="sold")
        gone = {bid.id for bid in model.logged if bid.span & 1}
        sale.model = replace(model, voided=model.voided | gone, voided_items={0})
        sale.check()


@pytest.mark.parametrize(
    "rules", [{}, {"reserves": {"all": 1}, "step": 1, "increment": 1}, {"max_items_per_winner": 9}]
)
def test_a_board_that_is_cut_short_has_a_sure_price_in_every_row(path, tmp_path, rules):
    (file,) = generating.files_like("wide/land-40.csv", tmp_path)
    Auction.create_from(path, file, decimals=0, skip_invalid=True, **rules).release()
    with Auction.open(path) as auction:
        hasty = board_of(auction._store, Deadline(0))
    with Auction.open(path) as auction:
        unproven = [row for row in hasty.rows if not row.proven]
        assert len(unproven) > 100 and not hasty.proven
        for row in unproven[::10]:
            quote = auction.quote(row.items, bidder=row.bidder)
            assert row.price_to_win is None and quote.price_to_win <= row.sure_price
            assert quote.winning_level <= row.bound < row.sure_price


def test_the_nearest_rows_are_proven_first(path, tmp_path, monkeypatch):
    (file,) = generating.files_like("wide/land-40.csv", tmp_path)
    with Auction.create_from(path, file) as auction:
        full = [row for row in auction.board().rows if row.status != "winning"]
    monkeypatch.setattr(board_levels, "THREADS", 1)
    monkeypatch.setattr(board_levels, "monotonic", count(step=100).__next__)  # Time looks short.
    monkeypatch.setattr(board_levels._Board, "prove", lambda *_: None)
    with Auction.open(path) as auction:
        rows = [row for row in auction.board().rows if row.status != "winning"]
    gaps = [[row.price_to_win - row.amount for row in some[:20]] for some in (rows, full)]
    assert gaps[0] == gaps[1] and sum(row.proven for row in rows) < len(rows) / 2


@pytest.mark.parametrize("engine", ["arrays", "sparse"])
def test_a_board_with_no_standing_bid(path, engine):
    with Auction.create(path, "a,b,c,d", engine=engine) as auction:
        for item in "abcd":
            auction.bid(item, 1, "x")
        auction.void(bidder="x", reason="no deposit")
        board = auction.board()
    assert (board.rows, board.total, board.unsold, board.as_of) == ([], 0, list("abcd"), 4)


def test_a_winner_stands_for_its_bundle_though_an_alternative_is_higher(auction):
    auction.bid("a", 50, "x", alternatives=[("b", 90)])
    auction.bid("a", 10, "y")
    assert [(row.id, row.status) for row in auction.board().rows] == [
        (3, "winning"),
        (2, "winning"),
    ]


def test_a_land_sale_of_100_tracts(path, shared):
    Auction.create_from(path, shared / "wide" / "land-100.csv")
    with Auction.open(path, time_limit="none") as auction:
        board, winners = auction.board(), auction.winners()
        assert (board.total, board.proven) == (winners.total, True)
        assert {row.id for row in board.rows if row.status == "winning"} == {*ids(winners.bids)}
        best = {}
        for bid in auction.bids():
            best[tuple(bid.items)] = max(bid.amount, best.get(tuple(bid.items), 0))
        assert sorted((tuple(row.items), row.amount) for row in board.rows) == sorted(best.items())
        for row in random.Random(0).sample(board.rows, 12):
            assert row.price_to_win == auction.quote(row.items).price_to_win


def test_the_command(auction, run):
    assert run("board", "--json").json["rows"] == [] and "Leading" not in run("board").out
    for bid in [("b", 4, "x"), ("a", 1, "x"), ("a,b", 10, "y"), ("b", 3, "z")]:
        auction.bid(*bid)
    assert [" ".join(line.split()) for line in run("board").out.splitlines()][:11] == [
        "Leading:",
        "Bid Bidder Amount To win Items",
        "3 y 10.00 10.01 a, b",
        "",
        "To get back in:",
        "Bid Bidder Amount To win Items",
        "1 x 4.00 9.01 b",
        "2 x 1.00 6.01 a",
        "",
        "Total 10.00 after 4 bids.",
        "Unsold: c, d, e",
    ]
    board = run("board", "--json").json
    assert (board["total"], board["as_of"]) == ("10.00", 4)
    assert run("bids", "--json").json[2].items() <= board["rows"][0].items()
    assert [row["price_to_win"] for row in board["rows"]] == ["10.01", "9.01", "6.01"]
