"""What cabstore is measured against: the paper's loop, and the bare work."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numba
import numpy as np

from cabstore.engine.arrays.sweeps import CORES
from cabstore.storage.sqlite.connection import Connection

BARE_COMMAND = [
    sys.executable,
    "-c",
    "import numpy, sqlite_utils, typer\ndef main(name: str): print(name)\ntyper.run(main)",
    "bare",
]


@numba.njit(cache=True)
def baseline(values, lasts, ids, spans, scores):
    """The paper's section 3.3 on one thread. Returns each bid's fate (0 dead, 1 live, 2 winning)
    and the total after it. Supersets come in ascending order, which the cache likes best."""
    fates, totals = np.zeros(len(ids), np.int64), np.zeros(len(ids), np.int64)
    cells, one = np.uint64(len(values)), np.uint64(1)
    for row in range(len(ids)):
        span, score, bid = np.uint64(spans[row]), scores[row], ids[row]
        if score > values[span]:
            superset = span
            while superset < cells:
                candidate = score + values[superset ^ span]
                if candidate > values[superset]:
                    values[superset], lasts[superset] = candidate, bid
                superset = (superset + one) | span
            fates[row] = 1 + (lasts[-1] == bid)
        totals[row] = values[-1]
    return fates, totals


@numba.njit(cache=True, nogil=True)
def _touch(values, lasts):
    for cell in range(len(values)):
        values[cell] += 1
    for cell in range(len(lasts)):
        lasts[cell] += 1


def bare_pass(arrays, pool: ThreadPoolExecutor):
    """Read and write every cell of both arrays, on all cores."""
    list(pool.map(_touch, *(np.array_split(array, CORES) for array in arrays)))


def bare_commits(path, count):
    """The seconds that SQLite takes for this many durable commits of one small row."""
    path.touch()
    with closing(Connection(path)) as connection:
        connection.rows("PRAGMA journal_mode = WAL")
        connection.rows("CREATE TABLE bare (row)")
        start = time.perf_counter()
        for _ in range(count):
            connection.rows("INSERT INTO bare VALUES (?)", "x" * 120)
        return time.perf_counter() - start
