"""Measure all that docs/speed.md reports on this machine, and print it as Markdown."""

import argparse
import compileall
import logging
import platform
import tempfile
from pathlib import Path

from cabstore.engine.arrays import sweeps
from cabstore.engine.preloading import load_all_for_serving

from . import (
    hard,
    in_process,
    large,
    limits,
    processes,
    room,
    scenarios,
    serving,
    supply,
    waiting,
    wide,
    workloads,
)
from .measuring import Bench, run_baseline, touched

# These run on generated bids, and on the reference files too if there are any.
HEADLINES = [
    waiting.worst_bids,
    wide.land_sales,
    hard.hard_quotes,
    hard.boards,
    hard.replacements,
    wide.proven_answers,
    limits.limited_awards,
    limits.few_winners_among_strewn_bidders,
    limits.core_payments,
    supply.supplies,
    large.large_tenders,
    in_process.table_5,
    processes.table_4,
    processes.first_compile,
]
ON_REFERENCE_FILES = [
    in_process.bid_profile,
    in_process.table_6,
    in_process.table_7,
    processes.commands,
    processes.scale,
    waiting.after_one_group,
    waiting.with_groups,
    waiting.side_questions,
    serving.server,
    room.beside_the_board,
    scenarios.scenarios,
    large.tied_together,
]
SECTIONS = {section.__name__: section for section in HEADLINES + ON_REFERENCE_FILES}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", help="the reference files, if any")
    parser.add_argument("--only", nargs="+", choices=SECTIONS)
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    parser.add_argument("--chart", type=Path, help="write the chart of table_5 to this image")
    options = parser.parse_args()

    possible = HEADLINES + (ON_REFERENCE_FILES if options.folder else [])
    sections = [SECTIONS[name] for name in options.only] if options.only else possible
    if lacking := [section.__name__ for section in sections if section not in possible]:
        parser.error(f"{lacking[0]} needs the folder of reference files")

    logging.getLogger("cabstore").setLevel(logging.ERROR)  # Its notes would break up the tables.
    # As an install does, whatever PYTHONDONTWRITEBYTECODE says.
    for package in ("cabstore", "cli"):
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    warm_up = workloads.generated(workloads.SCHEMES[2], 18, 10)
    run_baseline(touched(18), warm_up)
    for kernel in (sweeps.rebuild, sweeps.fold):
        kernel(touched(18), warm_up)
        kernel(touched(18), warm_up[:1])
    sweeps.add_group(touched(18), warm_up)
    load_all_for_serving()
    print(f"{sweeps.CORES} cores, {platform.platform()}, Python {platform.python_version()}")
    # Not in /tmp, which may be memory.
    with tempfile.TemporaryDirectory(prefix=".benchmark", dir=".") as scratch:
        bench = Bench(options.folder, Path(scratch).absolute(), options.repeats, options.chart)
        for section in sections:
            section(bench)


if __name__ == "__main__":
    main()
