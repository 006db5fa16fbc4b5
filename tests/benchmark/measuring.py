"""Clocks, stores and tables for the benchmark's sections."""

import json
import re
import shutil
import statistics
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cabstore import Auction
from cabstore.engine.arrays.cells import Arrays

from . import generating, rivals


@dataclass(frozen=True)
class Bench:
    folder: Path | None  # Of the reference files.
    scratch: Path
    repeats: int
    chart: Path | None

    def generated(self, *patterns):
        return [file for one in patterns for file in generating.files_like(one, self.scratch)]

    def reference(self, *patterns):
        return [file for one in patterns if self.folder for file in sorted(self.folder.glob(one))]

    def files(self, *patterns):
        return self.generated(*patterns) + self.reference(*patterns)

    @contextmanager
    def store(self, item_count=None, decimals=2):
        """A path for a store, which holds an empty auction if `item_count` is given."""
        path = self.scratch / "bench.cab"
        if item_count:
            Auction.create(path, item_count, decimals).release()
        try:
            yield path
        finally:
            shutil.rmtree(path, ignore_errors=True)

    def medians(self, **sides):
        """Each side returns its seconds. They take turns, so that drift hits all alike."""
        runs = [{name: side() for name, side in sides.items()} for _ in range(self.repeats)]
        return {name: statistics.median(run[name] for run in runs) for name in sides}


def timed(work, *arguments):
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def touched(item_count):
    return clear(Arrays.zeros(1 << item_count))


def clear(arrays):
    arrays.values.fill(0)
    arrays.lasts.fill(0)
    return arrays


def run_baseline(arrays, offers):
    return timed(rivals.baseline, *arrays, offers.ids, offers.spans, offers.scores)


def assert_same(arrays, expected):
    assert all(map(np.array_equal, arrays, expected)), "the arrays differ from the baseline's"


def stored_arrays(path):
    values = np.memmap(path / "value_level.i64", np.int64, "r")
    return values, np.memmap(path / "last_win_bid.u32", np.uint32, "r")


def command_line(path, *arguments):
    return [sys.executable, "-m", "cabstore_cli", *arguments, "--store", path, "--json"]


def command(path, *arguments, **options):
    """The seconds and the answer of a whole process."""
    line = command_line(path, *arguments)
    seconds, output = timed(lambda: subprocess.check_output(line, **options))
    return seconds, json.loads(output)


def command_seconds(path, *arguments):
    return command(path, *arguments)[0]


def watched_command(path, *arguments):
    """As `command`, with the peak megabytes of memory that is not a mapped file (Linux only)."""
    start, peak = time.perf_counter(), 0
    with subprocess.Popen(command_line(path, *arguments), stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            with suppress(OSError, TypeError):
                status = Path(f"/proc/{process.pid}/status").read_text()
                peak = max(peak, int(re.search(r"RssAnon:\s*(\d+)", status)[1]))
            time.sleep(0.005)
        return time.perf_counter() - start, json.load(process.stdout), peak * 1024 / 1e6


def table(title, headings, rows):
    """Print rows as Markdown as they come, and return them."""
    print(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}", flush=True)
    return [print_row(row) for row in rows]


def print_row(row):
    print(f"| {' | '.join(map(_figure, row))} |", flush=True)
    return row


def print_geometric_means(rows):
    columns = list(zip(*rows, strict=True))[1:]
    return print_row(["**geometric mean**", *map(statistics.geometric_mean, columns)])


def _figure(value):
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    return f"{value:,}" if isinstance(value, int) else value
