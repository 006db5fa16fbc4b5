"""What cabstore is measured against: the baseline, the peer and the floors."""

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
    "floor",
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


def best_on_each_bundle(offers):
    """All that the peer needs. An alternative stays unless a lone bid on its bundle is as good."""
    best = {}
    for row, offer in enumerate(offers.rows()):
        if not offer.group and offer.score > best.get(offer.span, (0, 0))[0]:
            best[offer.span] = offer.score, row
    floors = np.array([best.get(span, (0, 0))[0] for span in offers.spans.tolist()])
    is_kept = (offers.groups > 0) & (offers.scores > floors)
    is_kept[[row for _, row in best.values()]] = True
    return offers[is_kept]


def best_presolve(item_count, states):
    """Whichever setting solves these sets of offers sooner. A slower try is cut short."""
    took = {}
    for presolve in ("off", "on"):
        start = time.perf_counter()
        for offers in states:
            highs(item_count, offers, presolve, time_limit=min(took.values(), default=np.inf))
        took[presolve] = time.perf_counter() - start
    return min(took, key=took.get)


def highs(item_count, offers, presolve="off", time_limit=np.inf):
    """The best total, by one solve at zero gap."""
    import highspy

    if not len(offers):
        return 0
    groups = np.unique(offers.groups[offers.groups > 0])
    data = b"".join(span.to_bytes(32, "little") for span in offers.spans.tolist())
    items = np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little").reshape(-1, 256)
    holds = np.hstack([items[:, :item_count], offers.groups[:, None] == groups]).astype(np.int64)
    count, constraints = holds.shape
    model = highspy.HighsLp()
    model.num_col_, model.num_row_, model.sense_ = count, constraints, highspy.ObjSense.kMaximize
    model.col_cost_ = offers.scores.astype(float)
    model.col_lower_, model.col_upper_ = np.zeros(count), np.ones(count)
    model.row_lower_, model.row_upper_ = np.zeros(constraints), np.ones(constraints)
    model.integrality_ = [highspy.HighsVarType.kInteger] * count
    model.a_matrix_.start_ = np.concatenate(([0], holds.sum(axis=1).cumsum()))
    model.a_matrix_.index_ = holds.nonzero()[1]
    model.a_matrix_.value_ = np.ones(holds.sum())
    solver = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for option, value in (options | {"presolve": presolve, "time_limit": time_limit}).items():
        solver.setOptionValue(option, value)
    solver.passModel(model)
    solver.run()
    return int(offers.scores[np.array(solver.getSolution().col_value) > 0.5].sum())


def highs_within(
    offers, max_winners=None, max_items_per_winner=None, max_bids_per_winner=None, presolve="on"
):
    """The best total of lone bids under limits, by one solve at zero gap."""
    import highspy

    solver = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "presolve": presolve}
    for option, value in options.items():
        solver.setOptionValue(option, value)
    offers = [o for o in offers if o.span.bit_count() <= (max_items_per_winner or 256)]
    bidders = {name: len(offers) + n for n, name in enumerate(sorted({o.bidder for o in offers}))}
    count = len(offers) + len(bidders)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(len(offers), columns[: len(offers)], [-float(o.score) for o in offers])
    solver.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger))

    def at_most(most, terms):
        solver.addRow(-np.inf, most, len(terms), np.array([*terms], np.int32), [*terms.values()])

    def sharing_an_item(some):
        return {tuple(n for n in some if offers[n].span >> item & 1) for item in range(256)} - {()}

    for holders in sharing_an_item(range(len(offers))):
        at_most(1, dict.fromkeys(holders, 1))
    for bidder, wins in bidders.items():
        own = [n for n, offer in enumerate(offers) if offer.bidder == bidder]
        for holders in sharing_an_item(own) if max_winners else ():
            at_most(0, dict.fromkeys(holders, 1) | {wins: -1})
        if max_items_per_winner:
            at_most(max_items_per_winner, {n: offers[n].span.bit_count() for n in own})
        if max_bids_per_winner:
            at_most(max_bids_per_winner, dict.fromkeys(own, 1))
    if max_winners:
        at_most(max_winners, dict.fromkeys(bidders.values(), 1))
    solver.run()
    shares = solver.getSolution().col_value
    return sum(offer.score for offer, share in zip(offers, shares, strict=False) if share > 0.5)
