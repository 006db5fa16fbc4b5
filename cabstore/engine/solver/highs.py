"""Set packing with HiGHS. It works in floating point, so its caller checks what it returns."""

import threading
from math import inf
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from cabstore.model.columns import Ints

Floats = NDArray[np.float64]

MAX_EXACT_TOTAL = 2**53  # Past this, a float cannot tell a total from the next.
DENSE_BID_SIZE = 6  # From this many elements a bid, presolve costs more than it saves.
LARGEST_COST = 2.0**20
_JUST_PROVE = {
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Packing(NamedTuple):
    """Choose bids that share no element. Bid *n* holds `elements[starts[n] : starts[n + 1]]`."""

    starts: Ints
    elements: Ints
    scores: Ints
    element_count: int

    @property
    def is_dense(self) -> bool:
        return len(self.elements) >= DENSE_BID_SIZE * len(self.scores)


class Outcome(NamedTuple):
    chosen: Ints | None  # None if nothing was found.
    is_finished: bool  # Then nothing better exists, as far as floating point can tell.
    bound: float


def element_prices(packing: Packing, seconds: float) -> Floats:
    """The dual of the linear relaxation. Any prices are sound, and these are the tightest."""
    unit = max(1.0, float(packing.scores.max()) / LARGEST_COST)
    solver = _solver(packing, packing.scores / unit, seconds, is_integer=False)
    solver.setOptionValue("presolve", "off")
    _run(solver)
    prices = np.abs(np.nan_to_num(solver.getSolution().row_dual)) * unit
    return prices if len(prices) == packing.element_count else np.zeros(packing.element_count)


def best_packing(
    packing: Packing,
    at_least: int,
    is_close: bool,
    seconds: float,
    earlier_than: Ints | None = None,
    one_of: Ints | None = None,
) -> Outcome:
    """The best choice that scores `at_least`, wins a tie with `earlier_than`, and has `one_of`.

    `is_close` says that `at_least` is near the best, so that most of the work is the proof.
    """
    unit = int(np.gcd.reduce(packing.scores)) or 1
    solver = _solver(packing, (packing.scores // unit).astype(float), seconds, is_integer=True)
    solver.setOptionValue("presolve", "off" if packing.is_dense else "on")
    solver.setOptionValue("objective_bound", 0.5 - -(-at_least // unit))
    for name, value in _JUST_PROVE.items() if is_close else ():
        solver.setOptionValue(name, value)
    if earlier_than is not None:
        _require_earlier(solver, len(packing.scores), np.sort(earlier_than))
    if one_of is not None:
        solver.addRow(1, inf, len(one_of), one_of.astype(np.int32), np.ones(len(one_of)))
    _run(solver)
    info, statuses = solver.getInfo(), highspy.HighsModelStatus
    chosen = None
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        chosen = np.flatnonzero(
            np.array(solver.getSolution().col_value)[: len(packing.scores)] > 0.5
        )
    bound = -info.mip_dual_bound * unit
    is_finished = solver.getModelStatus() in (statuses.kOptimal, statuses.kInfeasible)
    largest = max(at_least, 0 if chosen is None else int(packing.scores[chosen].sum()))
    if largest // unit >= MAX_EXACT_TOTAL:
        return Outcome(chosen, False, inf)
    return Outcome(chosen, is_finished, bound)


def _require_earlier(solver: Any, count: int, rival: Ints) -> None:
    """The tie rule: drop one of the rival's bids, and take no later bid that the rival lacks.

    For each of the rival's bids, a new variable says that it or an earlier one is the one dropped.
    """
    size = len(rival)
    solver.addVars(size, np.append(np.zeros(size - 1), 1), np.ones(size))
    dropped = np.arange(count, count + size, dtype=np.int32)
    solver.changeColsIntegrality(size, dropped, np.full(size, highspy.HighsVarType.kInteger))

    def at_most(limit: int, terms: dict[int, int]) -> None:
        solver.addRow(-inf, limit, len(terms), np.array([*terms], np.int32), [*terms.values()])

    for bid, place in enumerate(rival.searchsorted(np.arange(count)).tolist()):
        this, previous = count + place, count + place - 1
        if place < size and rival[place] == bid:
            at_most(1, {bid: 1, this: 1} | ({previous: -1} if place else {}))
            if place:
                at_most(0, {previous: 1, this: -1})
        elif place:
            at_most(1, {bid: 1, previous: 1})


def _solver(packing: Packing, gains: Floats, seconds: float, is_integer: bool) -> Any:
    """Minimises the negative gain, since HiGHS takes a bound on the objective only that way."""
    count, model = len(gains), highspy.HighsLp()
    model.num_col_, model.num_row_ = count, packing.element_count
    model.col_cost_ = -gains
    model.col_lower_, model.col_upper_ = np.zeros(count), np.full(count, 1.0 if is_integer else inf)
    model.row_lower_ = np.full(packing.element_count, -inf)
    model.row_upper_ = np.ones(packing.element_count)
    model.a_matrix_.start_, model.a_matrix_.index_ = packing.starts, packing.elements
    model.a_matrix_.value_ = np.ones(len(packing.elements))
    if is_integer:
        model.integrality_ = [highspy.HighsVarType.kInteger] * count
    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": seconds}
    for name, value in options.items():
        solver.setOptionValue(name, value)
    solver.passModel(model)
    return solver


def _run(solver: Any) -> None:
    """On a thread of its own, so that this one hears Ctrl-C."""
    stop, done = threading.Event(), threading.Event()

    def work() -> None:
        try:
            solver.run()
        finally:
            done.set()

    def interrupt_if_asked(event: Any) -> None:
        event.data_in.user_interrupt = stop.is_set()

    solver.cbMipInterrupt += interrupt_if_asked
    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    try:
        done.wait()
    finally:
        stop.set()
        done.wait()
