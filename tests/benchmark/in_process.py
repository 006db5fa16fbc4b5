"""The paper's Tables 5 to 7."""

import statistics
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from cabstore import Auction
from cabstore.engine.array_sources import PrivateArrays
from cabstore.engine.arrays import sweeps
from cabstore.model.lots.bundles import Bundles

from . import peers, rivals, workloads
from .measuring import (
    assert_same,
    clear,
    print_geometric_means,
    run_baseline,
    stored_arrays,
    table,
    timed,
    touched,
)

PEER_SAMPLES = 8
FATES = ("dead", "live", "winning")


def through_engine(arrays, offers, rows):
    """The paper's method alone: the arrays and their tail, with no search beside them."""
    items = Bundles(arrays.everything.bit_length())
    source, fates, totals = PrivateArrays(items, offers, lambda: arrays), [], []
    for offer in rows:
        verdict = source.wait_for(offer.id - 1, frozenset()).judge([offer])
        source.take(offer.id - 1, verdict)
        fates.append(len(verdict.live) + bool(verdict.winner))
        totals.append(verdict.total.score)
    return fates, totals


def through_store(auction, bids):
    """Each bid's seconds and its receipt."""
    return zip(*(timed(auction.bid, *bid) for bid in bids), strict=True)


def _table_5_row(bench, load):
    offers, money = load.offers, load.settings.money
    expected, arrays = touched(load.item_count), touched(load.item_count)
    _, (fates, totals) = run_baseline(expected, offers)

    def engine():
        seconds, answers = timed(through_engine, clear(arrays), offers, offers.rows())
        assert answers == (fates.tolist(), totals.tolist())
        return seconds

    def kernel():
        seconds, _ = timed(sweeps.rebuild, clear(arrays), offers)
        assert_same(arrays, expected)
        return seconds

    def durable():
        with bench.store(load.item_count, money.decimals) as path, Auction.open(path) as auction:
            seconds, receipts = through_store(auction, load.typed())
        assert [FATES.index(receipt.status) for receipt in receipts] == fates.tolist()
        assert [money.units(receipt.total) for receipt in receipts] == totals.tolist()
        return sum(seconds)

    def rebuild():
        with bench.store() as path:
            Auction.create_from(path, load.path, ignore_xor=True).release()
            with Auction.open(path) as auction:
                seconds, _ = timed(auction.rebuild)
            assert_same(stored_arrays(path), expected)
        return seconds

    states = [len(offers) * (2 * n + 1) // (2 * PEER_SAMPLES) for n in range(PEER_SAMPLES)]
    solver = peers.fastest([offers[:state] for state in states[1::2]])

    def peer():
        solves = [solver.solve(offers[:n]) for n in states]
        assert [total for _, total in solves] == [totals[state - 1] for state in states]
        return statistics.mean(seconds for seconds, _ in solves) * len(offers)

    took = bench.medians(
        baseline=lambda: run_baseline(clear(arrays), offers)[0],
        **{side.__name__: side for side in (engine, durable, kernel, rebuild, peer)},
    )
    ratios = [took["baseline"] / took[side] for side in ("engine", "durable", "kernel", "rebuild")]
    return [load.name, took["baseline"], *ratios, took["peer"] / took["durable"], solver.name]


def table_5(bench):
    sides = ["Engine", "`Auction.bid`", "Rebuild kernel", "`Auction.rebuild`"]
    for files in filter(None, [bench.generated("*-24.txt"), bench.reference("cats/*-24.txt")]):
        rows = table(
            "24 items (Table 5): times faster than the baseline",
            ["File", "Baseline, s", *sides, "`Auction.bid` against the peer", "Peer"],
            (_table_5_row(bench, workloads.read(file)) for file in files),
        )
        print_geometric_means([row[:-1] for row in rows])
    if bench.chart:
        from .chart import draw

        draw(bench.chart, [side.strip("`") for side in sides], rows)


def _one_live_bid(bench, start, arrays, span, pool):
    """The median milliseconds of the baseline, the fold and a bare pass, for a bid that wins."""
    everything = start.everything
    score = int(start.values[everything] - start.values[everything ^ span]) + 1
    offer, ends = workloads.numbered([span], [score]), []
    offer.ids[0] = start.lasts.max() + 1

    def after_reset(work):
        for array, original in zip(arrays, start, strict=True):
            array[:] = original
        seconds, _ = timed(work)
        ends.append([int(array.sum()) for array in arrays])
        return 1000 * seconds

    bid = offer.row(0)
    patient = replace(bench, repeats=3 * bench.repeats)  # These are short, and so noisy.
    took = patient.medians(
        baseline=lambda: after_reset(lambda: rivals.baseline(*arrays, *offer.columns[:3])),
        fold=lambda: after_reset(lambda: sweeps.add(arrays, bid)),
        bare=lambda: 1000 * timed(rivals.bare_pass, arrays, pool)[0],
    )
    assert all(end == ends[0] for end in ends)
    return took


def table_6(bench):
    rng, offers = (
        np.random.default_rng(6),
        workloads.read(bench.folder / "cats" / "regions-24.txt").offers,
    )

    def measure(item_count, spans):
        start, arrays = touched(item_count), touched(item_count)
        run_baseline(start, offers[offers.spans <= start.everything])
        with ThreadPoolExecutor(sweeps.CORES) as pool:
            return [_one_live_bid(bench, start, arrays, span, pool) for span in spans]

    def by_size(size):
        cells = []
        for item_count in (24, 20):
            picks = [rng.permutation(item_count)[:size] for _ in range(8)]
            took = measure(item_count, [int((1 << pick).sum()) for pick in picks])
            cells += [statistics.mean(t[side] for t in took) for side in ("baseline", "fold")]
        return [size, *cells]

    singles = measure(24, [1 << item for item in range(24)])
    ratios = [took["fold"] / took["bare"] for took in singles]
    bare = statistics.median(took["bare"] for took in singles)
    table(
        "A winning bid on each single item of 24, applied to the arrays: time over the bare one's",
        ["Bare pass, ms", "Best item", "Median item", "Worst item"],
        [[bare, min(ratios), statistics.median(ratios), max(ratios)]],
    )
    table(
        "A winning bid applied to the arrays (Table 6), ms",
        ["Span size", *(f"{n} items: {s}" for n in (24, 20) for s in ("baseline", "cabstore"))],
        map(by_size, [*range(1, 9), 12, 16]),
    )


def table_7(bench):
    load = workloads.read(bench.folder / "cats" / "L3-25.txt")
    arrays = touched(load.item_count)

    def row(count):
        offers, totals = load.offers[:count], []

        def baseline():
            seconds, (_, after) = run_baseline(clear(arrays), offers)
            totals.append(after[-1])
            return seconds

        def engine():
            seconds, (_, after) = timed(through_engine, clear(arrays), offers, offers.rows())
            totals.append(after[-1])
            return seconds

        took = bench.medians(baseline=baseline, engine=engine)
        assert len(set(totals)) == 1
        return [count, took["baseline"], took["engine"], took["baseline"] / took["engine"]]

    table(
        "Three-item bids on 25 items (Table 7)",
        ["Bids", "Baseline, s", "Engine, s", "Times faster"],
        map(row, (100, 200, 400, 600, 800, 1000)),
    )


def bid_profile(bench):
    def row(file):
        load = workloads.read(file)
        with bench.store(24, load.settings.money.decimals) as path:
            with Auction.open(path) as auction:
                seconds, _ = through_store(auction, load.typed())
                last_fold, _ = timed(auction.release)
            commits = rivals.bare_commits(path / "bare.sqlite", len(seconds))
        baseline, _ = run_baseline(touched(24), load.offers)
        return baseline, sum(seconds), commits, last_fold

    rows = map(row, bench.reference("cats/*-24.txt"))
    table(
        "Where the time of `Auction.bid` goes: mean seconds a CATS file",
        ["Baseline", "`Auction.bid`", "As many bare commits", "The fold on release"],
        [list(map(statistics.mean, zip(*rows, strict=True)))],
    )
