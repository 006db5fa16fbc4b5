"""Reproduce the paper's Tables 4 to 7 on this machine, and print them as Markdown."""

import argparse
import compileall
import platform
import tempfile
from pathlib import Path

from cabstore.engine.arrays import sweeps

from . import in_process, processes, serving, workloads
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
        in_process.latency,
        processes.scale,
        processes.first_compile,
        processes.one_solve,
        serving.server,
    )
}

parser = argparse.ArgumentParser(prog="python -m tests.benchmark", description=__doc__)
parser.add_argument("folder", type=Path, help="CATS files: *-24, L3-25, regions-28, regions-30")
parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
parser.add_argument("--chart", type=Path, help="write the chart of table_5 to this image")
options = parser.parse_args()

for package in ("cabstore", "cli"):  # As an install does, whatever PYTHONDONTWRITEBYTECODE says.
    compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
warm_up = workloads.generated(workloads.SCHEMES[2], 18, 10)
run_baseline(touched(18), warm_up)
for kernel in (sweeps.rebuild, sweeps.fold):
    kernel(touched(18), warm_up)
    kernel(touched(18), warm_up[:1])
sweeps.add_group(touched(18), warm_up)
print(f"{sweeps.CORES} cores, {platform.platform()}, Python {platform.python_version()}")
with tempfile.TemporaryDirectory(dir=".", prefix=".benchmark") as scratch:  # /tmp may be memory.
    bench = Bench(options.folder, Path(scratch).absolute(), options.repeats, options.chart)
    for name in options.only:
        SECTIONS[name](bench)
