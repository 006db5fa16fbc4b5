"""The peers: a plain model of the award, solved by CP-SAT or by HiGHS, each at its best settings.

The model shares no code with cabstore's, so the tests use it as an independent check too.
"""

import multiprocessing
import re
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from math import gcd, inf

import numpy as np

from cabstore.engine.solver import backends
from cabstore.model.limits import NO_LIMITS

_PLAIN = "linearization_level: 2, cp_model_probing_level: 0, symmetry_level: 0"
_LITTLE_PRESOLVE = "max_presolve_iterations: 1"
CP_SAT_SETTINGS = [
    f"{backends.QUICK}, cp_model_presolve: false",
    f"{backends.QUICK}, {_LITTLE_PRESOLVE}",
    f"{_PLAIN}, {_LITTLE_PRESOLVE}, num_workers: 1",
    f"{_PLAIN}, {_LITTLE_PRESOLVE}, num_workers: 2",
]


def model_of(offers, limits, by_bidder=False):
    """Gains, and rows of coefficients by column with their room. Only the best on each bundle."""
    best = {}
    for offer in offers.rows():
        key = offer.span, offer.group, offer.bidder if limits or by_bidder else None
        if offer.score > best.setdefault(key, offer).score:
            best[key] = offer
    offers = [
        offer
        for offer in best.values()
        if offer.span.bit_count() <= (limits.max_items_per_winner or inf)
    ]
    gains, bids_of = [offer.score for offer in offers], defaultdict(list)
    for column, offer in enumerate(offers):
        bids_of[offer.bidder].append(column)

    def sharing(columns):
        holders = defaultdict(list)
        for column in columns:
            _, span, _, group, _ = offers[column]
            held = [found.start() for found in re.finditer("1", f"{span:b}"[::-1])]
            for element in held + [-group] * bool(group):
                holders[element].append(column)
        return [dict.fromkeys(some, 1) for some in set(map(tuple, holders.values()))]

    rows = [(terms, 1) for terms in sharing(range(len(offers)))]
    for own in bids_of.values():
        if limits.max_items_per_winner:
            rows.append(({n: offers[n].span.bit_count() for n in own}, limits.max_items_per_winner))
        if limits.max_bids_per_winner:
            rows.append((dict.fromkeys(own, 1), limits.max_bids_per_winner))
        if limits.max_winners:
            rows += [(terms | {len(gains): -1}, 0) for terms in sharing(own)]
            gains.append(0)
    if limits.max_winners:
        rows.append((dict.fromkeys(range(len(offers), len(gains)), 1), limits.max_winners))
    return gains, rows


def by_cp_sat(settings, gains, rows, seconds):
    from ortools.sat.python import cp_model

    model, solver, unit = cp_model.CpModel(), cp_model.CpSolver(), gcd(*gains)
    takes = [model.new_bool_var("") for _ in gains]
    for terms, room in rows:
        if set(terms.values()) <= {1, -1} and room + sum(v < 0 for v in terms.values()) == 1:
            model.add_at_most_one(takes[n] if v > 0 else ~takes[n] for n, v in terms.items())
        else:
            model.add(sum(value * takes[n] for n, value in terms.items()) <= room)
    model.maximize(cp_model.LinearExpr.weighted_sum(takes, [gain // unit for gain in gains]))
    assert solver.parameters.parse_text_format(f"{settings}, absolute_gap_limit: 0")
    solver.parameters.catch_sigint_signal = False
    solver.parameters.max_time_in_seconds = seconds
    start = time.perf_counter()
    if solver.solve(model) != cp_model.OPTIMAL:
        return inf, None
    took = time.perf_counter() - start
    return took, sum(gain for gain, take in zip(gains, takes, strict=True) if solver.value(take))


def _highs_here(presolve, gains, rows, seconds):
    import highspy

    solver, count = highspy.Highs(), len(gains)
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
    for option, value in (options | {"presolve": presolve, "time_limit": seconds}).items():
        solver.setOptionValue(option, value)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, columns, -np.array(gains, float))
    solver.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger))
    for terms, room in rows:
        solver.addRow(-inf, room, len(terms), np.array([*terms], np.int32), [*terms.values()])
    start = time.perf_counter()
    solver.run()
    took, values = time.perf_counter() - start, solver.getSolution().col_value
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return inf, None
    return took, sum(gain for gain, value in zip(gains, values, strict=True) if value > 0.5)


@cache
def _child():
    """HiGHS's own library cannot share a process with the copy of it that OR-Tools brings."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def by_highs(*arguments):
    return _child().submit(_highs_here, *arguments).result()


class Peer:
    def __init__(self, name, solver, limits):
        self.name, self._solver, self._limits = name, solver, limits

    def solve(self, offers, seconds=inf):
        """The solver's own seconds, without those for building its model, and the best total."""
        gains, rows = model_of(offers, self._limits)
        return self._solver(gains, rows, seconds) if any(gains) else (0.0, 0)


def fastest(states, limits=NO_LIMITS):
    """The solver and settings that get through these sets of offers soonest."""
    peers = [Peer("CP-SAT", partial(by_cp_sat, settings), limits) for settings in CP_SAT_SETTINGS]
    peers += [Peer("HiGHS", partial(by_highs, presolve), limits) for presolve in ("off", "on")]
    took = {}
    for peer in peers:
        best, seconds = min(took.values(), default=inf), 0.0
        for offers in states:
            if seconds < best:  # A slower one is cut short.
                seconds += peer.solve(offers, best - seconds)[0]
        took[peer] = seconds
    return min(took, key=took.get)


def best_total(offers, limits=NO_LIMITS):
    return Peer("CP-SAT", partial(by_cp_sat, CP_SAT_SETTINGS[0]), limits).solve(offers)[1]
