"""The sparse engine beside the peer."""

import multiprocessing
import re
import statistics
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from cabstore import Auction
from cabstore.engine.preloading import load_all_for_serving
from cabstore.model.limits import NO_LIMITS

from . import peers, workloads
from .measuring import table, timed

PEER_SAMPLES = 40
TOO_HARD = "arbitrary-250"
HEADINGS = ["Quote, mean", "Worst", "Bid, mean", "One search", "Times faster", "MB", "Peer"]


def _quote_and_bid(path, load):
    """The seconds of each quote and bid, the winning levels, and the process's peak megabytes."""
    money, seconds, levels = load.settings.money, [], []
    load_all_for_serving()
    with Auction.create(path, load.settings.items.names, money.decimals) as auction:
        for items, amount in load.typed():
            quoting, quote = timed(auction.quote, items)
            bidding, receipt = timed(auction.bid, items, amount)
            assert quote.proven and receipt.proven
            seconds.append((quoting, bidding))
            levels.append(money.units(quote.winning_level, zero=True))
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return seconds, levels, int(peak) * 1024 / 1e6


def _peer_seconds_a_quote(load, levels):
    """One search, without the bundle. The total is known, and the deadness level is left out."""
    offers, samples = load.offers, []
    for row in (len(offers) * (2 * n + 1) // (2 * PEER_SAMPLES) for n in range(PEER_SAMPLES)):
        state, span = offers[:row], offers.spans.item(row)
        samples.append((row, state, state[state.spans & span == 0]))
    peer, seconds = peers.fastest([rest for _, _, rest in samples[2::5]]), []
    for row, state, rest in samples:
        took, without = peer.solve(rest)
        assert peer.solve(state)[1] - without == levels[row]
        seconds.append(took)
    return peer.name, statistics.mean(seconds)


def _sale_row(bench, load):
    runs = []
    for _ in range(bench.repeats):
        fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        with bench.store() as path, fresh:
            seconds, levels, megabytes = fresh.submit(_quote_and_bid, path, load).result()
        (quotes, bids), (name, peer) = np.array(seconds).T, _peer_seconds_a_quote(load, levels)
        milliseconds = 1000 * np.array([quotes.mean(), quotes.max(), bids.mean(), peer])
        runs.append([*milliseconds, peer / quotes.mean(), megabytes])
    return [load.name, len(load.offers), *np.median(runs, axis=0).tolist(), name]


def land_sales(bench):
    table(
        "A quote and then the durable bid, through a land sale, ms",
        ["Sale", "Bids", *HEADINGS],
        (_sale_row(bench, workloads.read(file)) for file in bench.files("wide/land-*.csv")),
    )


def against_one_solve(bench, file, limits=NO_LIMITS):
    load, totals = workloads.read(file, ignore_xor=False), set()
    peer = peers.fastest([load.offers], limits)

    def ours():
        with Auction.open(path) as auction:
            seconds, winners = timed(auction.winners)
        assert winners.proven
        totals.add(load.settings.money.units(winners.total))
        return seconds

    def theirs():
        seconds, total = peer.solve(load.offers)
        totals.add(total)
        return seconds

    with bench.store() as path:
        options = {"engine": "sparse", "skip_invalid": True, **limits.given()}
        Auction.create_from(path, file, **options).release()
        took = bench.medians(ours=ours, theirs=theirs)
    assert len(totals) == 1
    return [1000 * took["ours"], peer.name, 1000 * took["theirs"], took["theirs"] / took["ours"]]


def proven_answers(bench):
    files = bench.files("wide/*-*", "hard/land-*", "cats/*-24.txt", "public/hard0000.txt")
    table(
        "The proven winners, from the log alone, against one solve for the total",
        ["File", "`Auction.winners`, ms", "Peer", "Its ms", "Times faster"],
        ([file.stem, *against_one_solve(bench, file)] for file in files if file.stem != TOO_HARD),
    )
