"""Tenders of 500 to 5,000 lanes, beside solvers that are given only the bids worth having."""

import os
import random
import shutil
import statistics
from functools import partial
from math import inf

import numpy as np

from cabstore import Auction

from ..freight import Tender, simulated
from . import peers
from .measuring import command, command_seconds, table, timed, watched_command

LANES = [250, 500, 1000, 2000, 5000]
QUOTES, CHECKED, BIDS, SOLVES = 300, 5, 500, 5


def best_peers(bench, tender):
    """CP-SAT and HiGHS, each at its best settings and returning its seconds, and the savings."""
    base, gains, rows = tender.pruned()
    cp_sat = [partial(peers.by_cp_sat, settings) for settings in peers.CP_SAT_SETTINGS]
    highs = [partial(peers.by_highs, presolve) for presolve in ("off", "on")]
    runs = {
        solve: [solve(gains, rows, 60) for _ in range(bench.repeats)] for solve in cp_sat + highs
    }
    (gain,) = {total for some in runs.values() for _, total in some} - {None}

    def best(solves):
        solve = min(solves, key=lambda one: statistics.median(took for took, _ in runs[one]))
        return lambda: statistics.median(solve(gains, rows, 60)[0] for _ in range(SOLVES))

    return best(cp_sat), best(highs), base + gain


def check_quote(auction, tender, savings, lanes):
    base, gains, rows = tender.pruned(without=lanes)
    rest = base + peers.by_cp_sat(peers.CP_SAT_SETTINGS[0], gains, rows, inf)[1]
    expected = sum(map(tender.reserves.get, lanes)) - (savings - rest)
    assert auction.quote(lanes).winning_level == expected


def packages_of(tender):
    return [bid for bid in tender.bids if len(bid[1]) > 1]


def mean_quote(path, tender, savings):
    with Auction.open(path) as auction:
        assert auction.winners().savings == savings
        packages = random.Random(1).sample(packages_of(tender), QUOTES)
        quotes = [timed(auction.quote, lanes) for _, lanes, _ in packages]
        assert all(quote.proven for _, quote in quotes)
        for _, quote in quotes[:CHECKED]:
            check_quote(auction, tender, savings, quote.items)
    return statistics.mean(took for took, _ in quotes)


def mean_quote_for_a_carrier(path, tender):
    with Auction.open(path) as auction:
        auction.status()
        own = [lanes for name, lanes, _ in tender.bids if name == tender.bids[-1][0]]
        return statistics.mean(timed(auction.quote, lanes)[0] for lanes in own)


def slow_bid(path, tender):
    """The 99th percentile, in a copy of the store. A second `Auction` finds the prices."""
    rng, copy, bids = random.Random(1), path.with_name("copy.cab"), []
    rng.sample(packages := packages_of(tender), QUOTES)  # Skips the draws of `mean_quote`.
    shutil.copytree(path, copy)
    os.sync()
    with Auction.open(copy) as prices, Auction.open(copy) as auction:
        auction.status()
        for _, lanes, _ in rng.sample(tender.bids, BIDS // 2) + rng.sample(packages, BIDS // 2):
            near = int(int(prices.quote(lanes).price_to_win or 1) * rng.uniform(0.97, 1.03))
            amount = min(max(1, near), sum(map(tender.reserves.get, lanes)))
            bids.append(timed(auction.bid, lanes, amount, "new"))
    shutil.rmtree(copy)
    assert all(receipt.proven for _, receipt in bids)
    return np.percentile([took for took, _ in bids], 99)


def tenders(bench):
    for lanes in sorted(
        bench.reference("tenders/lanes-*.csv"), key=lambda file: file.stat().st_size
    ):
        freight = lanes.with_name(lanes.name.replace("lanes", "freight"))
        yield freight.stem, Tender.read(lanes, freight), lanes, freight
    for count in LANES:
        tender, files = simulated(count), (bench.scratch / "lanes.csv", bench.scratch / "bids.csv")
        tender.write(*files)
        yield f"generated-{count}", tender, *files


def large_tenders(bench):
    commands = []

    def rows():
        for name, tender, lanes, freight in tenders(bench):
            cp_sat, highs, savings = best_peers(bench, tender)
            with bench.store() as path:
                Auction.create(path, catalog=lanes, reverse=True, decimals=0).release()
                importing, _, peak = watched_command(path, "import", freight)
                log = sum(file.stat().st_size for file in path.glob("log.sqlite*")) / 1e6
                winners = bench.medians(one=lambda: command_seconds(path, "winners"))["one"]
                commands.append([name, len(tender.bids), importing, peak, log, winners])
                search, by_highs, *ours = bench.medians(
                    cp_sat=cp_sat,
                    highs=highs,
                    quote=partial(mean_quote, path, tender, savings),
                    carrier=partial(mean_quote_for_a_carrier, path, tender),
                    bid=partial(slow_bid, path, tender),
                ).values()
            cells = (f"{1000 * took:.2f} ({search / took:.3g}x)" for took in ours)
            yield name, 1000 * search, 1000 * by_highs, *cells

    headings = ["Tender", "CP-SAT, ms", "HiGHS, ms", "A quote", "Each of a carrier's", "A bid, p99"]
    table("Large tenders: ms (times as fast as CP-SAT)", headings, rows())
    headings = ["Tender", "Bids", "Import, s", "Its memory, MB", "Log, MB", "winners, s"]
    table("Large tenders: whole commands", headings, commands)


def tied_together(bench):
    lanes, freight = (bench.folder / "tenders" / f"{name}-850.csv" for name in ("lanes", "freight"))

    def rows():
        with bench.store() as path:
            Auction.create_from(path, freight, catalog=lanes, reverse=True, decimals=0).release()
            for seconds in (5, 20, 60):
                took, award = command(
                    path, "winners", "--max-winners", "12", "--time-limit", f"{seconds}s"
                )
                gap = int(award["total"]) - int(award["bound"] or award["total"])
                yield seconds, took, int(award["savings"]), gap

    table("At most 12 winners on freight-850", ["Limit, s", "Took, s", "Savings", "Gap"], rows())
