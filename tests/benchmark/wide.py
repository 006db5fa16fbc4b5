"""The sparse engine beside HiGHS."""

import multiprocessing
import re
import statistics
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from cabstore import Auction

from . import rivals, workloads
from .measuring import table, timed

PEER_SAMPLES = 40
TOO_HARD = "arbitrary-250"
HEADINGS = ["Median, ms", "99th percentile", "Worst", "Mean", "HiGHS, mean", "Times faster", "MB"]


def _quote_and_bid(path, load):
    """Each step's seconds and winning level, and the peak megabytes of the process."""
    money, seconds, levels = load.settings.money, [], []
    with Auction.create(path, load.settings.items.names, money.decimals) as auction:

        def step(items, amount):
            quote, receipt = auction.quote(items), auction.bid(items, amount)
            assert quote.proven and receipt.proven
            levels.append(money.units(quote.winning_level, zero=True))

        seconds = [timed(step, *bid)[0] for bid in load.typed()]
    peak = re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]
    return seconds, levels, int(peak) * 1024 / 1e6


def _peer_seconds_a_quote(load, levels):
    """The total is known from the last bid, so HiGHS solves only without and within the bundle."""
    offers, samples = load.offers, []
    for row in (len(offers) * (2 * n + 1) // (2 * PEER_SAMPLES) for n in range(PEER_SAMPLES)):
        state, span = rivals.best_on_each_bundle(offers[:row]), offers.spans.item(row)
        samples.append(
            (row, state, state[state.spans & span == 0], state[state.spans & ~span == 0])
        )
    presolve = rivals.best_presolve(load.item_count, [rest for _, _, rest, _ in samples[::4]])
    solve, seconds = partial(rivals.highs, load.item_count, presolve=presolve), []
    for row, state, rest, within in samples:
        took, without = timed(solve, rest)
        assert solve(state) - without == levels[row]
        seconds.append(took + timed(solve, within)[0])
    return statistics.mean(seconds)


def _sale_row(bench, load):
    runs = []
    for _ in range(bench.repeats):
        fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
        with bench.store() as path, fresh:
            seconds, levels, megabytes = fresh.submit(_quote_and_bid, path, load).result()
        ours, peer = statistics.mean(seconds), _peer_seconds_a_quote(load, levels)
        milliseconds = 1000 * np.array([*np.percentile(seconds, [50, 99, 100]), ours, peer])
        runs.append([*milliseconds, peer / ours, megabytes])
    return [load.name, len(load.offers), *np.median(runs, axis=0).tolist()]


def land_sales(bench):
    files = sorted(bench.wide_folder.glob("land-*.csv"), key=lambda file: file.stat().st_size)
    table(
        "A quote and then the durable bid, through a land sale",
        ["Sale", "Bids", *HEADINGS],
        (_sale_row(bench, workloads.cats(file)) for file in files),
    )


def growth(bench):
    sizes = [(40, 320), (40, 3200), (100, 800), (250, 1000)]
    table(
        "The same, in generated sales",
        ["Sale", "Bids", *HEADINGS],
        (_sale_row(bench, workloads.land_sale(*size)) for size in sizes),
    )


def _answer_row(bench, file):
    load = workloads.cats(file, ignore_xor=False)
    offers, totals = rivals.best_on_each_bundle(load.offers), set()
    presolve = rivals.best_presolve(load.item_count, [offers])

    def ours():
        with Auction.open(path) as auction:
            seconds, winners = timed(auction.winners)
        assert winners.proven
        totals.add(load.settings.money.units(winners.total))
        return seconds

    def peer():
        seconds, total = timed(rivals.highs, load.item_count, offers, presolve)
        totals.add(total)
        return seconds

    with bench.store() as path:
        Auction.create_from(path, file, engine="sparse").release()
        took = bench.medians(ours=ours, peer=peer)
    assert len(totals) == 1
    return [file.stem, 1000 * took["ours"], 1000 * took["peer"], took["peer"] / took["ours"]]


def _board_row(bench, file):
    load = workloads.cats(file)
    offers, boards = rivals.best_on_each_bundle(load.offers), []
    presolve = rivals.best_presolve(load.item_count, [offers])

    def board():
        with Auction.open(path) as auction:
            seconds, found = timed(auction.board)
        boards.append(found)
        return seconds

    def quotes():
        with Auction.open(path) as auction:
            seconds, found = timed(lambda: [auction.quote(row.items) for row in boards[0].rows])
        assert [q.price_to_win for q in found] == [row.price_to_win for row in boards[0].rows]
        return seconds

    with bench.store() as path:
        Auction.create_from(path, file, engine="sparse").release()
        board()  # Loads the kernels.
        took = bench.medians(
            board=board,
            quotes=quotes,
            peer=lambda: timed(rivals.highs, load.item_count, offers, presolve)[0],
        )
    milliseconds = [1000 * took[side] for side in ("board", "quotes", "peer")]
    return [file.stem, len(boards[0].rows), *milliseconds, took["board"] / took["peer"]]


def whole_board(bench):
    files = sorted(bench.wide_folder.glob("land-*.csv"), key=lambda file: file.stat().st_size)
    table(
        "A whole board, from the log alone",
        [
            "Sale",
            "Rows",
            "`Auction.board`, ms",
            "A quote a row",
            "One HiGHS solve",
            "Board / solve",
        ],
        (_board_row(bench, file) for file in files),
    )


def proven_answers(bench):
    files = [*bench.wide_folder.glob("*-*"), *bench.folder.glob("*-*.txt")]
    files += bench.folder.parent.glob("public/hard0000.txt")
    table(
        "The proven winners, from the log alone, against one solve",
        ["File", "`Auction.winners`, ms", "HiGHS, ms", "Times faster"],
        (_answer_row(bench, file) for file in sorted(files) if file.stem != TOO_HARD),
    )
