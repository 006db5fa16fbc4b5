"""Whole commands, each a new process."""

import os
import statistics
import subprocess
from collections import defaultdict

from cabstore import Auction

from . import peers, rivals, workloads
from .measuring import (
    assert_same,
    clear,
    command,
    run_baseline,
    stored_arrays,
    table,
    timed,
    touched,
    watched_command,
)

BIDS = 500_000
STOPS = 25


def _import_row(bench, scheme, item_count):
    offers, expected = workloads.generated(scheme, item_count, BIDS), touched(item_count)
    file = workloads.write_csv(offers, bench.scratch / "bids.csv")

    def durable():
        with bench.store(item_count) as path:
            seconds, _ = command(path, "import", file)
            assert_same(stored_arrays(path), expected)
        return seconds

    took = bench.medians(baseline=lambda: run_baseline(clear(expected), offers)[0], ours=durable)
    return [scheme, item_count, took["baseline"], took["ours"], took["baseline"] / took["ours"]]


def table_4(bench):
    table(
        "500,000 generated bids (Table 4)",
        ["Scheme", "Items", "Baseline, s", "`cabstore import`, s", "Times faster"],
        (_import_row(bench, scheme, 24) for scheme in workloads.SCHEMES),
    )


def _sample_commands(path, bids):
    """Place the bids, stopping now and then to run commands on whatever the tail holds then."""
    took, step = defaultdict(list), len(bids) // STOPS
    for start in range(0, step * STOPS, step):
        *quiet, (items, amount) = bids[start : start + step]
        with Auction.open(path) as auction:
            for bid in quiet:
                auction.bid(*bid)
        took["bare"].append(timed(subprocess.check_output, rivals.BARE_COMMAND)[0])
        for arguments in (["bid", items, amount], ["quote", items], ["winners"]):
            took[arguments[0]].append(command(path, *arguments)[0])
    bare, *others = map(statistics.median, took.values())
    return [bare, *(seconds / bare for seconds in others)]


def commands(bench):
    def rows():
        for name in ("regions-24", "paths-24", "regions-28"):
            load = workloads.read(bench.folder / "cats" / f"{name}.txt")
            with bench.store(load.item_count, load.settings.money.decimals) as path:
                yield [name, *_sample_commands(path, load.typed())]
        offers = workloads.generated(workloads.SCHEMES[1], 24, BIDS + 2000)
        with bench.store(24) as path:
            command(path, "import", workloads.write_csv(offers[:BIDS], bench.scratch / "bids.csv"))
            later = workloads.Workload("", workloads.plain_settings(24), offers[BIDS:], path)
            yield ["24 items, 500,000 bids", *_sample_commands(path, later.typed())]

    table(
        "Commands as whole processes: median time over the bare one's",
        ["Store", "Bare, s", "`bid`", "`quote`", "`winners`"],
        rows(),
    )


def scale(bench):
    def imports():
        for count in (BIDS, 10 * BIDS):
            offers = workloads.generated(workloads.SCHEMES[1], 24, count)
            file = workloads.write_csv(offers, bench.scratch / "bids.csv")
            expected, runs = touched(24), []
            run_baseline(expected, offers)
            for _ in range(bench.repeats):
                with bench.store(24) as path:
                    runs.append(watched_command(path, "import", file))
                    assert_same(stored_arrays(path), expected)
            seconds, _, megabytes = zip(*runs, strict=True)
            yield [
                f"`import`, {count:,} bids, 24 items",
                statistics.median(seconds),
                max(megabytes),
            ]

    def large(item_count):
        load = workloads.read(bench.folder / "cats" / f"regions-{item_count}.txt")
        best = load.settings.money.text(peers.best_total(load.offers))
        with bench.store() as path:
            for label, arguments in [
                ("`new --from`", ["new", "--from", load.path, "--ignore-xor"]),
                ("`bid`", ["bid", "0", "1"]),
                ("`winners`", ["winners"]),
                ("`winners`, arrays deleted", ["winners"]),
            ]:
                if "deleted" in label:
                    for name in ("value_level.i64", "last_win_bid.u32"):
                        (path / name).unlink()
                seconds, answer, megabytes = watched_command(path, *arguments)
                assert answer["total"] == best
                yield [f"{label}, {item_count} items", seconds, megabytes]

    table(
        "Scale",
        ["Work", "Seconds", "MB beside the mapped files"],
        (row for rows in (imports(), large(28), large(30)) for row in rows),
    )


def first_compile(bench):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(bench.scratch / "cache")}
    with bench.store(12) as path:
        row = [command(path, "rebuild", env=cold)[0] for _ in range(2)]
    table("`cabstore rebuild` of a tiny store, s", ["The first ever", "Kernels cached"], [row])
