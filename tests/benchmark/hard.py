"""Hard sales, boards against the clock, and replacements."""

import random
import statistics
from collections import Counter

from cabstore import Auction

from . import peers, workloads
from .measuring import table, timed

QUOTES = 12
SEARCHES_FOR_A_BOARD = 7  # The time limit. Reading the log and bounding the other rows come on top.
NEAREST = 20


def _as_offers(auction):
    """The standing bids as the engine scores them, so that the peer solves the same problem."""
    return auction._store.view().standing_offers()


def _with_groups(load, path):
    """Each bidder's bids become either-or groups of up to three."""
    counts, rows = {}, []
    for (items, amount), bidder in zip(load.typed(), load.offers.bidders, strict=True):
        counts[bidder] = counts.get(bidder, -1) + 1
        rows.append(
            {"bidder": bidder, "items": items, "amount": amount, "group": counts[bidder] // 3 + 1}
        )
    return Auction.create_from(
        path, rows, items=load.settings.items.names, reserves={"all": 50_000}, skip_invalid=True
    )


def _quotes_row(bench, file, is_plain):
    load = workloads.read(file)
    with bench.store() as path:
        (Auction.create_from(path, file) if is_plain else _with_groups(load, path)).release()
        with Auction.open(path) as auction:
            offers, scoring = _as_offers(auction), auction._store.settings.scoring
            peer = peers.fastest([offers])
            winning, winners = timed(auction.winners)
            search, total = peer.solve(offers)
            ours, theirs = [], []
            for span in random.Random(0).sample(offers.spans.tolist(), QUOTES):
                seconds, quote = timed(auction.quote, scoring.items.names_in(span))
                took, rest = peer.solve(offers[offers.spans & span == 0])
                level = scoring.amount(span, scoring.surplus_in(total - rest))
                assert quote.proven and quote.winning_level == load.settings.money.amount(level)
                ours.append(seconds)
                theirs.append(took)
    assert winners.proven
    mean, name = statistics.mean(theirs), file.stem + " with both" * (not is_plain)
    quoting = (
        1000 * statistics.mean(ours),
        1000 * mean,
        mean / statistics.mean(ours),
        max(ours) / mean,
    )
    return [name, *quoting, 1000 * winning, winning / search, peer.name]


def hard_quotes(bench):
    headings = ["Quote, mean", "One search", "Times faster", "Worst quote / search"]
    table(
        "Hard sales, plain and with both groups and reserves, ms",
        ["Sale", *headings, "`winners`", "`winners` / search", "Peer"],
        (
            _quotes_row(bench, f, plain)
            for f in bench.files("hard/land-*")
            for plain in (True, False)
        ),
    )


def _least_distances(board):
    """Of the proven rows. Two that are equally near to winning are as good as each other."""
    rows = (row for row in board.rows if row.price_to_win and row.status != "winning")
    return Counter(sorted(abs(row.price_to_win - row.amount) for row in rows)[:NEAREST])


def _board_row(bench, file, **rules):
    with bench.store() as path:
        Auction.create_from(path, file, **rules).release()
        with Auction.open(path) as auction:
            offers = _as_offers(auction)
        peer = peers.fastest([offers])
        search = statistics.median(peer.solve(offers)[0] for _ in range(3))
        with Auction.open(path, time_limit="none") as auction:
            whole, full = timed(auction.board)
        with Auction.open(path, time_limit=SEARCHES_FOR_A_BOARD * search) as auction:
            hasty, board = timed(auction.board)
    prices = {row.id: row.price_to_win for row in full.rows}
    assert full.proven and all(row.price_to_win in (None, prices[row.id]) for row in board.rows)
    nearest = (_least_distances(full) & _least_distances(board)).total()
    excess = [abs(row.sure_price / prices[row.id] - 1) for row in board.rows if row.sure_price]
    cut_short = hasty / search, sum(row.proven for row in board.rows), nearest
    rest = f"{statistics.median(excess):.0%}" if excess else "", whole / search / len(full.rows)
    return [file.stem, len(full.rows), 1000 * search, *cut_short, *rest]


def boards(bench):
    def rows():
        for file in bench.files("wide/land-40.csv", "wide/land-100.csv", "hard/land-*"):
            yield _board_row(bench, file)
        for file in bench.reference("tenders/freight-250.csv"):
            yield _board_row(
                bench, file, catalog=file.with_stem("lanes-250"), reverse=True, decimals=0
            )

    cut_short = [
        "Cut short, searches",
        "Rows proven",
        f"Of the {NEAREST} nearest",
        "Sure price off by",
    ]
    table(
        "A board from the log alone: cut short, and whole",
        ["Sale", "Rows", "One search, ms", *cut_short, "Whole, searches a row"],
        rows(),
    )


def _replacements_row(bench, engine, is_raise):
    rng, plain, replacing = random.Random(0), [], []
    offers = workloads.generated(workloads.SCHEMES[2], 24, 30_000)
    with bench.store() as path:
        file = workloads.write_csv(offers, bench.scratch / "many.csv")
        with Auction.create_from(path, file, items=24, engine=engine) as auction:
            auction.winners()
            bids = rng.sample(auction.bids(), 200 if is_raise else 20)
            for other, old in zip(bids[::2], bids[1::2], strict=True):
                plain.append(timed(auction.bid, other.items, other.amount + 1, other.bidder)[0])
                arguments = old.items, old.amount + is_raise, old.bidder
                replacing.append(
                    timed(lambda a=arguments, o=old: auction.bid(*a, replaces=o.id))[0]
                )
    means = statistics.mean(plain), statistics.mean(replacing)
    what = "A higher amount" if is_raise else "The same amount"
    return [engine, what, 1000 * means[0], 1000 * means[1], means[1] / means[0]]


def replacements(bench):
    table(
        "A replacement among 30,000 bids on 24 items, mean ms",
        ["Engine", "With", "A plain bid", "A replacement", "Ratio"],
        (_replacements_row(bench, e, r) for r in (True, False) for e in ("arrays", "sparse")),
    )
