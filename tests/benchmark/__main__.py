"""Measure all that docs/speed.md reports on this machine, and print it as Markdown."""

import argparse
import compileall
import platform
import tempfile
from pathlib import Path

from cabstore.engine.arrays import sweeps
from cabstore.engine.preloading import load_kernels

from . import in_process, limits, processes, room, serving, waiting, wide, workloads
from .measuring import Bench, run_baseline, touched

SECTIONS = {
    section.__name__: section
    for section in (
        in_process.table_5,
        in_process.bid_profile,
        processes.table_4,
        in_process.table_6,
        in_process.table_7,
        processes.commands,
        waiting.worst_bids,
        waiting.after_one_group,
        waiting.with_groups,
        waiting.side_questions,
        processes.scale,
        processes.first_compile,
        processes.one_solve,
        serving.server,
        wide.land_sales,
        wide.growth,
        wide.proven_answers,
        wide.whole_board,
        room.beside_the_board,
        limits.limited_awards,
        limits.core_payments,
    )
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
    parser.add_argument("folder", type=Path, help="CATS files: *-24, L3-25, regions-28, regions-30")
    parser.add_argument(
        "--wide", type=Path, help="the wide files. By default, `wide` beside the folder"
    )
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    parser.add_argument("--chart", type=Path, help="write the chart of table_5 to this image")
    options = parser.parse_args()

    for package in (
        "cabstore",
        "cli",
    ):  # As an install does, whatever PYTHONDONTWRITEBYTECODE says.
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    warm_up = workloads.generated(workloads.SCHEMES[2], 18, 10)
    run_baseline(touched(18), warm_up)
    for kernel in (sweeps.rebuild, sweeps.fold):
        kernel(touched(18), warm_up)
        kernel(touched(18), warm_up[:1])
    sweeps.add_group(touched(18), warm_up)
    load_kernels()
    print(f"{sweeps.CORES} cores, {platform.platform()}, Python {platform.python_version()}")
    with tempfile.TemporaryDirectory(
        dir=".", prefix=".benchmark"
    ) as scratch:  # /tmp may be memory.
        wide_folder = options.wide or options.folder.parent / "wide"
        bench = Bench(
            options.folder, wide_folder, Path(scratch).absolute(), options.repeats, options.chart
        )
        for name in options.only:
            SECTIONS[name](bench)


if __name__ == "__main__":
    main()
